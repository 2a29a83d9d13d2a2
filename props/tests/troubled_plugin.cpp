// rcheap, with the trouble that the environment variable TROUBLE names. Most start at `resource`.
#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <list>
#include <memory>
#include <string_view>
#include <vector>

#include "subjects/builtin/subject.h"

#ifdef NEEDS_EVERY_CLANGS_HOOKS
extern "C" void __ubsan_handle_function_type_mismatch_abort();
extern "C" void __ubsan_handle_function_type_mismatch_v1_abort();
__attribute__((used)) static void (*const kHooks[])() = {
    __ubsan_handle_function_type_mismatch_abort, __ubsan_handle_function_type_mismatch_v1_abort};
#endif

namespace {

using namespace cyclecheck;

bool has(std::string_view trouble) {
  const char* const named = std::getenv("TROUBLE");
  return named != nullptr && trouble == named;
}

/// Adds a byte to the file "troubles", and returns how many it had.
off_t earlier_troubles() {
  const int file = open("troubles", O_WRONLY | O_CREAT | O_APPEND, 0600);
  const off_t size = lseek(file, 0, SEEK_END);
  if (write(file, "!", 1) != 1) std::abort();
  close(file);
  return size;
}

void give_up_with_a_backtrace() {
  for (int line = 0; line < 30; ++line) std::fprintf(stderr, "chatter %d\n", line);
  std::fputs("thread 'main' panicked at src/cc.rs:40:9:\nthe count is already zero\n", stderr);
  for (int frame = 0; frame < 100; ++frame) std::fprintf(stderr, "  %2d: core::panicking\n", frame);
  std::abort();
}

void stand_still_for_a_while() {
  const pid_t self = getpid();
  if (fork() == 0) {
    for (sleep(2); kill(self, SIGCONT) == 0;) sleep(1);
    _exit(0);
  }
  raise(SIGSTOP);
}

void make_trouble() {
  if (has("panics")) give_up_with_a_backtrace();
  if (has("is-suspended")) stand_still_for_a_while();
  if (has("is-killed") || (has("is-killed-once") && earlier_troubles() == 0)) raise(SIGKILL);
  if (has("crashes-once") && earlier_troubles() == 0) std::abort();
  if (has("crashes-then-hangs") && earlier_troubles() == 0) std::abort();
  while (has("hangs") || has("crashes-then-hangs")) pause();
  for (std::list<std::vector<char>> hoard; has("hoards");) hoard.emplace_back(1 << 24, 'x');
}

class Troubled final : public Subject {
 public:
  Troubled(const Setup& setup, Events& events) : setup_(setup) {
    if (has("never-collects-by-itself")) setup_.root_buffer = ~0U;
    real_.reset(builtin_plugin(true).create(setup_, events));
  }

  void execute(const Statement& statement) override {
    if (statement.op == Op::Resource) make_trouble();
    real_->execute(statement);
  }
  void shutdown() override {
    if (has("cannot-shut-down")) std::abort();
    real_->shutdown();
  }

 private:
  Setup setup_;
  std::unique_ptr<Subject> real_;
};

}  // namespace

const Plugin* cyclecheck_plugin() {
  static constexpr Plugin kPlugin = {.name = "troubled",
                                     .supports = kLeafValues | kAutomaticCollection,
                                     .observes = kAllKinds,
                                     .create = create<Troubled>};
  return &kPlugin;
}
