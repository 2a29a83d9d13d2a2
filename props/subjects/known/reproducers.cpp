#include "subjects/known/reproducers.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <list>
#include <thread>

#include "support/errors.h"
#include "support/process.h"

namespace cyclecheck {
namespace {

/// One reproducer, running.
class Reproduction {
 public:
  Reproduction(const KnownBug& bug, const std::vector<std::string>& command) : bug_(bug) {
    fcntl(output_.get(), F_SETFL, O_APPEND);
    process_.emplace([&] {
      const rlimit no_core{0, 0};
      setrlimit(RLIMIT_CORE, &no_core);
      dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
      dup2(output_.get(), STDOUT_FILENO);
      dup2(output_.get(), STDERR_FILENO);
      execute(command);
    });
  }

  /// Adds the bug to `shown` if it has shown. False while there is no answer. One that has
  /// corrupted its memory may never end, so this does not wait for that.
  bool has_answered(std::vector<const KnownBug*>& shown, Seconds limit) {
    constexpr int kShellsSignalBase = 128;
    constexpr int kPlainError = 255;
    const std::optional<int> status = process_->poll();
    const std::string output = "\n" + contents_of(output_);
    const bool is_ok = contains(output, "\nok\n");
    const bool crashed =
        status && !was_killed(*status) &&
        (WIFSIGNALED(*status) || contains(output, "Sanitizer: ") ||
         (WEXITSTATUS(*status) > kShellsSignalBase && WEXITSTATUS(*status) != kPlainError));
    const bool shows = contains(output, "\nFAULT") || (crashed && !is_ok);
    if (shows) shown.push_back(&bug_);
    return shows || is_ok || status || clock_.read(process_->id()) > limit;
  }

 private:
  const KnownBug& bug_;
  Descriptor output_ = memory_file();
  std::optional<Process> process_;
  StallClock clock_;
};

}  // namespace

std::vector<const KnownBug*> bugs_that_show(const std::vector<KnownBug>& bugs,
                                            const std::vector<std::string>& command,
                                            const std::string& extension, Seconds limit) {
  std::vector<const KnownBug*> shown;
  if (bugs.empty()) return shown;
  const TemporaryFolder folder;
  std::list<Reproduction> running;
  for (auto next = bugs.begin(); next != bugs.end() || !running.empty();) {
    for (; next != bugs.end() && running.size() < std::size_t{4} * default_jobs(); ++next) {
      std::vector<std::string> arguments = command;
      write_file(arguments.emplace_back(folder.path() / (next->name + extension)),
                 next->reproducer);
      running.emplace_back(*next, arguments);
    }
    std::this_thread::sleep_for(Seconds(0.002));
    if (interrupted()) throw Interrupted();
    for (auto each = running.begin(); each != running.end();)
      each = each->has_answered(shown, limit) ? running.erase(each) : std::next(each);
  }
  std::ranges::sort(shown);
  return shown;
}

}  // namespace cyclecheck
