#include "subjects/known/reproducers.h"

#include <sys/wait.h>

#include <list>
#include <thread>

#include "support/errors.h"
#include "support/process.h"

namespace cyclecheck {
namespace {

/// Whether a reproducer has shown its bug; nothing while there is no answer. One that has corrupted
/// its memory may never end, so this does not wait for that.
std::optional<bool> answer_of(RunningProgram& reproducer, Seconds limit) {
  constexpr int kShellsSignalBase = 128;
  constexpr int kPlainError = 255;
  const std::optional<int> status = reproducer.poll();
  const std::string output = "\n" + reproducer.output() + "\n" + reproducer.errors();
  const bool is_ok = contains(output, "\nok\n");
  const bool crashed =
      status && !was_killed(*status) &&
      (WIFSIGNALED(*status) || contains(output, "Sanitizer: ") ||
       (WEXITSTATUS(*status) > kShellsSignalBase && WEXITSTATUS(*status) != kPlainError));
  if (contains(output, "\nFAULT") || (crashed && !is_ok)) return true;
  return is_ok || status || reproducer.silence() > limit ? std::optional(false) : std::nullopt;
}

}  // namespace

std::vector<const KnownBug*> bugs_that_show(const std::vector<KnownBug>& bugs,
                                            const std::vector<std::string>& command,
                                            const std::string& extension, Seconds limit) {
  std::vector<const KnownBug*> shown;
  if (bugs.empty()) return shown;
  const TemporaryFolder folder;
  std::list<std::pair<const KnownBug*, RunningProgram>> running;
  for (auto next = bugs.begin(); next != bugs.end() || !running.empty();) {
    for (; next != bugs.end() && running.size() < std::size_t{4} * default_jobs(); ++next) {
      std::vector<std::string> arguments = command;
      write_file(arguments.emplace_back(folder.path() / (next->name + extension)),
                 next->reproducer);
      running.emplace_back(std::piecewise_construct, std::tuple(&*next), std::tuple(arguments, ""));
    }
    std::this_thread::sleep_for(Seconds(0.002));
    if (interrupted()) throw Interrupted();
    std::erase_if(running, [&](auto& entry) {
      const std::optional<bool> shows = answer_of(entry.second, limit);
      if (shows == true) shown.push_back(entry.first);
      return shows.has_value();
    });
  }
  std::ranges::sort(shown);
  return shown;
}

}  // namespace cyclecheck
