#include "campaign/engine.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <csignal>
#include <set>
#include <thread>

#include "support/errors.h"
#include "support/installation.h"

namespace cyclecheck {
namespace {

constexpr off_t kTailBytes = 8192;
constexpr off_t kLargestLog = off_t{8} << 20;

std::uint64_t number_after_last(const std::string& text, std::string_view marker,
                                std::uint64_t otherwise) {
  const std::size_t at = text.rfind(marker);
  return at == std::string::npos
             ? otherwise
             : std::max<std::uint64_t>(
                   otherwise, std::strtoull(text.c_str() + at + marker.size(), nullptr, 10));
}

}  // namespace

Engine::Engine(const SubjectChoice& choice, const Folder& folder, std::uint64_t memory_megabytes)
    : command{built_file("bin/cyclecheck-fuzz-target", "cyclecheck-fuzz-target",
                         "fuzzing needs a build with clang and its sanitizers")
                  .string(),
              fmt::format("-max_len={}", kLongestInput),
              fmt::format("-timeout={}", std::ceil(choice.timeout.count())),
              fmt::format("-rss_limit_mb={}", memory_megabytes),
              "-artifact_prefix=" + fs::absolute(folder.incoming()).string() + "/",
              "-report_slow_units=1000000",
              "-detect_leaks=0",
              "-entropic_scale_per_exec_time=1",
              "-print_funcs=0"},
      target(choice.resolved()),
      strict(choice.strict) {}

Fuzzer::Fuzzer(const Engine& engine, const std::vector<std::string>& arguments) {
  void* const memory =
      ftruncate(board_file_.get(), sizeof(Board)) != 0
          ? nullptr
          : mmap(nullptr, sizeof(Board), PROT_READ, MAP_SHARED, board_file_.get(), 0);
  if (memory == nullptr || memory == MAP_FAILED)
    throw EnvironmentError(
        "cannot share memory with a worker");  // NOLINT(performance-no-int-to-ptr)
  board_ = static_cast<Board*>(memory);
  fcntl(log_.get(), F_SETFL, O_APPEND);
  process_.emplace([&] {
    dup2(log_.get(), STDOUT_FILENO);
    dup2(log_.get(), STDERR_FILENO);
    setenv(kBoardVariable, std::to_string(dup(board_file_.get())).c_str(), 1);
    setenv("CYCLECHECK_SUBJECT", engine.target.subject.c_str(), 1);
    setenv("CYCLECHECK_PHP", engine.target.php.c_str(), 1);
    if (engine.strict) setenv("CYCLECHECK_STRICT", "1", 1);
    std::vector<std::string> command = engine.command;
    command.insert(command.end(), arguments.begin(), arguments.end());
    execute(command);
  });
}

Fuzzer::~Fuzzer() { munmap(board_, sizeof(Board)); }

void Fuzzer::kill() {
  process_->signal(SIGKILL);
  process_->wait();
}

std::string Fuzzer::log_tail() const {
  const off_t size = lseek(log_.get(), 0, SEEK_END);
  std::string tail(static_cast<std::size_t>(std::min(size, kTailBytes)), '\0');
  const ssize_t got =
      pread(log_.get(), tail.data(), tail.size(), size - std::min(size, kTailBytes));
  tail.resize(static_cast<std::size_t>(std::max<ssize_t>(got, 0)));
  if (size > kLargestLog && ftruncate(log_.get(), 0) != 0)
    throw EnvironmentError("cannot empty a worker's log");
  return tail;
}

Reading Fuzzer::reading() {
  const std::string tail = log_tail();
  last_.edges = number_after_last(tail, " cov: ", last_.edges);
  last_.features = number_after_last(tail, " ft: ", last_.features);
  if (!poll()) last_.resident_bytes = process_->resident_bytes();
  return last_;
}

void prune(const Engine& engine, const Folder& folder, std::uint64_t most_bytes) {
  folder.tidy_corpus();
  const fs::path scratch = fs::absolute(folder.path() / "pruning");
  fs::remove_all(scratch);
  make_folders(scratch / "kept");
  Fuzzer merge(engine, {"-merge=1", "-merge_control_file=" + (scratch / "control").string(),
                        (scratch / "kept").string(), fs::absolute(folder.corpus()).string()});
  while (!merge.poll() && !interrupted()) std::this_thread::sleep_for(Seconds(0.02));

  std::set<std::string> kept;
  for (const fs::path& file : files_in(scratch / "kept")) kept.insert(read_file(file));
  // On a full disk libFuzzer writes empty files and says nothing.
  const bool is_whole = merge.poll() == 0 && !kept.empty() && !kept.contains("");
  merge.kill();
  if (is_whole) folder.require_space();
  fs::remove_all(scratch);
  if (!is_whole) return;

  std::vector<std::pair<std::size_t, fs::path>> by_size;
  for (const fs::path& file : files_in(folder.corpus())) {
    const std::string text = read_file(file);
    if (kept.erase(text) == 0) {
      fs::remove(file);
    } else {
      by_size.emplace_back(text.size(), file);
    }
  }
  std::ranges::sort(by_size);
  std::uint64_t bytes = 0;
  for (const auto& [size, file] : by_size) {
    if ((bytes += size) > most_bytes) fs::remove(file);
  }
}

}  // namespace cyclecheck
