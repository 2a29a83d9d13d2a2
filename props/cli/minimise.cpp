#include "minimise/minimise.h"

#include <sys/wait.h>

#include "cli/common.h"
#include "model/text.h"
#include "report/caveats.h"
#include "support/errors.h"
#include "support/output.h"

namespace cyclecheck {
namespace {

constexpr std::size_t kLongestErrors = 500;

/// The file that was asked for; else "NAME.min.seq" beside the input, numbered if that exists.
fs::path output_path(const MinimiseOptions& options) {
  if (!options.output.empty()) return options.output;
  const fs::path stem = options.file == "-" ? "stdin" : fs::path(options.file).replace_extension();
  fs::path path = stem.string() + ".min.seq";
  for (int number = 2; fs::exists(path); ++number)
    path = fmt::format("{}.min{}.seq", stem.string(), number);
  return path;
}

/// With `-o -` the sequence goes to standard output, and the words to standard error. `words` is
/// given where the sequence went, or an empty path if it could not be saved.
void deliver(const fs::path& path, const std::string& text,
             const std::function<std::string(const fs::path&)>& words) {
  if (path != "-") return print_text(words(save_failure(path, text) ? path : ""));
  std::fputs(words(path).c_str(), stderr);
  print_text(text);
}

/// A user's shell command, run on a file of ours. The file's name needs no quoting, so `{}` may
/// stand bare, in quotes, or in a command that is passed on to another shell.
class OutsideTest {
 public:
  OutsideTest(const std::string& command, Seconds timeout)
      : command_(replaced(command, "{}", alias_.string() + "/" + kFile)), timeout_(timeout) {
    if (command == command_) throw InputError("--test needs {} where the file's name goes");
  }

  Finished run(const std::string& text, Seconds time_left = Seconds::max()) const {
    write_file(folder_.path() / kFile, text);
    Finished finished = run_program({"/bin/sh", "-c", command_}, "", timeout_, time_left);
    if (interrupted()) throw Interrupted();
    return finished;
  }

 private:
  static constexpr const char* kFile = "candidate.seq";
  TemporaryFolder folder_;
  ShellSafePath alias_{folder_.path()};
  std::string command_;
  Seconds timeout_;
};

int minimise_against_command(const SubjectChoice& choice, const MinimiseOptions& options,
                             const SequenceFile& file, const fs::path& path) {
  const Clock::time_point start = Clock::now();
  const OutsideTest test(options.test, choice.timeout);
  const Finished first = test.run(print(file.sequence));
  if (first.succeeded()) {
    say("{} does not fail: the command exits with 0, so there is nothing to minimise\n",
        printable(file.name));
    return kAllHeld;
  }
  if (first.status && WIFEXITED(*first.status) &&
      (WEXITSTATUS(*first.status) == 126 || WEXITSTATUS(*first.status) == 127)) {
    throw InputError("the --test command cannot be run: " + first.errors);
  }
  std::optional<Search> search(
      std::in_place, file.sequence,
      [&](const std::string& text, Seconds left) {
        return test.run(text, left).status == first.status;
      },
      limits_with_progress(options.time - (Clock::now() - start)));
  minimise(*search);
  const Finding finding{print(search->best()), {},   file.sequence.size(), search->best().size(),
                        search->evaluations(), true, search->stopped_by()};
  search.reset();  // and its progress line
  if (finding.size == 0) {
    warn(
        "the command ends the same way on an empty sequence, so it may be failing for a reason "
        "of its own\n" +
        indented(clipped(first.errors, kLongestErrors), "  "));
  }
  deliver(path, finding.text, [&](const fs::path& saved) {
    return fmt::format("the command still ends with {} on:\n{}{}\n{}\n",
                       first.status ? describe_status(*first.status) : "a time-out",
                       indented(printable(finding.text), "  "), finding.effort(),
                       saved.empty() ? "not saved" : "saved: " + printable(saved.string()));
  });
  return kRuleBroken;
}

}  // namespace

int minimise_command(const SubjectChoice& choice, const MinimiseOptions& options) {
  refuse_to_overwrite(options.file, options.output);
  const SequenceFile file = load_sequence(options.file);
  const fs::path path = output_path(options);
  try {
    if (path != "-") require_writable_file(path);
  } catch (const std::runtime_error& error) {
    if (!options.output.empty()) throw;
    warn(fmt::format("{}; the result would be printed and not saved, so give -o", error.what()));
  }
  if (!options.test.empty()) return minimise_against_command(choice, options, file, path);

  const Clock::time_point start = Clock::now();
  const SubjectType type = load_subject(choice);
  require_support(type, file.sequence, file.name);
  warn_if_saved_with_other_settings(file, type);
  std::optional<Finding> finding = reproduce(type, choice.timeout, file.sequence);
  if (!finding) {
    warn_if_saved_for_another(file, type);
    say("{} does not fail on {}, so there is nothing to minimise\n", printable(file.name),
        printable(type.name));
    return kAllHeld;
  }
  shrink(*finding, type, choice.timeout, options.time - (Clock::now() - start), false);
  deliver(path, finding->text, [&](const fs::path& saved) {
    return report(*finding, saved, choice.replay_command(saved)) + export_hint(type, choice, saved);
  });
  return kRuleBroken;
}

}  // namespace cyclecheck
