#include "minimise/minimise.h"

#include <fmt/core.h>
#include <sys/wait.h>

#include "cli/common.h"
#include "model/text.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

/// The file that was asked for; else "NAME.min.seq" beside the input, numbered if that exists.
fs::path output_path(const MinimiseOptions& options) {
  if (!options.output.empty()) return options.output;
  const fs::path stem = options.file == "-" ? "stdin" : fs::path(options.file).replace_extension();
  fs::path path = stem.string() + ".min.seq";
  for (int number = 2; fs::exists(path); ++number)
    path = fmt::format("{}.min{}.seq", stem.string(), number);
  return path;
}

/// With `-o -` the sequence goes to standard output, and the words to standard error.
void deliver(const fs::path& path, const std::string& text, const std::string& words) {
  fmt::print(path == "-" ? stderr : stdout, "{}", words);
  if (path == "-") return fmt::print("{}", text);
  write_file(path, text);
}

/// A user's shell command, run on a file of ours.
class OutsideTest {
 public:
  OutsideTest(const std::string& command, Seconds timeout)
      : file_(folder_.path() / "candidate.seq"),
        command_(replaced(command, "{}", shell_quoted(file_.string()))),
        timeout_(timeout) {
    if (command == command_) throw InputError("--test needs {} where the file's name goes");
  }

  Finished run(const std::string& text) const {
    write_file(file_, text);
    Finished finished = run_program({"/bin/sh", "-c", command_}, "", timeout_);
    if (interrupted()) throw Interrupted();
    return finished;
  }

 private:
  TemporaryFolder folder_;
  fs::path file_;
  std::string command_;
  Seconds timeout_;
};

int minimise_against_command(const SubjectChoice& choice, const MinimiseOptions& options,
                             const SequenceFile& file) {
  const OutsideTest test(options.test, choice.timeout);
  const Finished first = test.run(print(file.sequence));
  if (first.succeeded()) {
    fmt::print("{} does not fail: the command exits with 0, so there is nothing to minimise\n",
               printable(file.name));
    return kAllHeld;
  }
  if (first.status && WIFEXITED(*first.status) &&
      (WEXITSTATUS(*first.status) == 126 || WEXITSTATUS(*first.status) == 127)) {
    throw InputError("the --test command cannot be run: " + first.errors);
  }
  std::optional<Search> search(
      std::in_place, file.sequence,
      [&](const std::string& text) { return test.run(text).status == first.status; },
      limits_with_progress(options.time));
  minimise(*search);
  const Finding finding{print(search->best()),
                        {},
                        file.sequence.size(),
                        search->best().size(),
                        search->evaluations(),
                        !search->stopped(),
                        true};
  search.reset();  // and its progress line
  const fs::path path = output_path(options);
  deliver(path, finding.text,
          fmt::format("the command still ends with {} on:\n{}{}\nsaved: {}\n",
                      first.status ? describe_status(*first.status) : "a time-out",
                      indented(printable(finding.text), "  "), finding.effort(),
                      printable(path.string())));
  return kRuleBroken;
}

}  // namespace

int minimise_command(const SubjectChoice& choice, const MinimiseOptions& options) {
  refuse_to_overwrite(options.file, options.output);
  const SequenceFile file = load_sequence(options.file);
  if (!options.test.empty()) return minimise_against_command(choice, options, file);

  const SubjectType type = load_subject(choice);
  require_support(type, file.sequence, file.name);
  const std::optional<Failure> failure = Sandbox(type, choice.timeout).run(file.bytes).failure;
  if (!failure) {
    fmt::print("{} does not fail on {}, so there is nothing to minimise\n", printable(file.name),
               printable(type.name));
    return kAllHeld;
  }
  const Finding finding = investigate(type, choice, file.sequence, *failure, options.time, false);
  const fs::path path = output_path(options);
  deliver(path, finding.text, report(finding, choice, path));
  return kRuleBroken;
}

}  // namespace cyclecheck
