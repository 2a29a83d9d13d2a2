#include "subjects/php/script.h"

#include <fmt/format.h>
#include <sys/wait.h>

#include "model/text.h"
#include "report/origin.h"
#include "report/terminal.h"
#include "subjects/load.h"
#include "subjects/php/helpers_source.h"
#include "subjects/php/recorder.h"
#include "subjects/php/subject.h"
#include "subjects/php/translation.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

/// For starting PHP and running all the steps, beside the time-out for one of them.
constexpr Seconds kScriptTime{30};
constexpr std::size_t kLongestQuote = 200;
constexpr const char* kRuleBrokenMark = "PHP broke a rule";

struct Recording {
  std::string code;  // empty if the run never ended
  std::optional<Failure> failure;
};

Recording record(const SubjectType& type, Seconds timeout, const std::string& text) {
  Recording recording;
  recording.failure = Sandbox(type, timeout, php::record_script)
                          .run(text, [&](const std::string& code) { recording.code = code; })
                          .failure;
  return recording;
}

/// The file without what a script cannot ask of PHP.
std::string for_php(const SequenceFile& file, std::vector<std::string>& doubts) {
  const std::string missing =
      unsupported_features({"PHP", kEverything & ~kAutomaticCollection}, file.sequence);
  if (missing.empty()) return file.bytes;
  doubts.push_back("the script cannot agree with `replay`, which refuses this file: PHP lacks " +
                   missing +
                   ". It leaves out `option root_buffer`, `gc on` and `gc off`, and collects only "
                   "when told to");
  model::Sequence sequence = file.sequence;
  sequence.root_buffer = model::kDefaultRootBuffer;
  for_each_block(sequence, [](model::Block& block) {
    std::erase_if(block, [](const model::Statement& statement) {
      return needs_of(statement.op) == kAutomaticCollection;
    });
  });
  return print(sequence);
}

/// What is amiss in how the script ended, given the verdict of `replay`; empty if nothing.
std::string disagreement(const Finished& run, const std::optional<Failure>& failure) {
  const bool exits_with_one = run.status && WIFEXITED(*run.status) && WEXITSTATUS(*run.status) == 1;
  const bool shows_failure =
      failure && exits_with_one &&
      (failure->cause == model::Cause::Unexpected || contains(run.output, kRuleBrokenMark));
  if (failure ? shows_failure : run.succeeded()) return "";
  const std::string ending = run.status ? describe_status(*run.status) : "a time-out";
  const std::string verdict = failure ? "`replay` gives " + headline(*failure) : "`replay` holds";
  const bool dies_too = failure && !run.succeeded() && !exits_with_one &&
                        failure->rule() == (run.status ? model::Rule::Crash : model::Rule::Hang);
  if (dies_too)
    return fmt::format("the script cannot exit with 1: it ends with {}, as {}", ending, verdict);
  const std::string output = run.output + run.errors;
  const std::vector<std::string_view> lines = lines_of(output);
  return fmt::format(
      "the script does not reproduce the run: {}, and it ends with {}{}. The order in which PHP "
      "meets its roots, or reuses freed memory, may differ outside the driver",
      verdict, ending, lines.empty() ? "" : " (" + clipped(lines.back(), kLongestQuote) + ")");
}

}  // namespace

PhpScript export_php(const SequenceFile& file, const std::string& program, Seconds timeout) {
  PhpScript script;
  const std::string text = for_php(file, script.doubts);
  Recording recording;
  std::string origin;
  if (!program.empty()) {
    const SubjectType type = php_subject(program);
    recording = record(type, timeout, text);
    const std::optional<Origin> saved = origin_of(file.sequence);
    if (saved && saved->subject.starts_with("PHP ") && saved->subject != type.name) {
      script.doubts.push_back(
          fmt::format("this failure was saved for {}, and the script follows {}; give --php",
                      saved->subject, type.name));
    }
    origin = "On " + type.name + ": " +
             (recording.failure ? headline(*recording.failure) : "all rules held") + ".\n";
  }
  if (recording.code.empty()) {
    recording.code = record(load_subject(Target{}), timeout, text).code;
    script.doubts.push_back(
        std::string(program.empty() ? "the script was not run, since there is no PHP here (php-cli)"
                                    : "the run on PHP did not end") +
        ". It follows the built-in subject, so another order of destructors may fail it through no "
        "fault of PHP's");
  }
  // PHP declares functions and plain classes before it runs anything, so the case can come first.
  const auto whole = [&] {
    std::string head = replaced(file.name, "\n", " ") + "\n" + file.sequence.comment;
    head += (head.ends_with('\n') ? "" : "\n") + origin +
            "Run it with `php -n`. It exits with 1 at the first difference from the expected "
            "objects.\n";
    for (const std::string& doubt : script.doubts) head += "Warning: " + doubt + ".\n";
    return "<?php\n" + php::comment(head) + "\n" + recording.code +
           replaced(kHelpersSource, "<?php", "");
  };
  if (!program.empty()) {
    const Finished run = run_program({program, "-n"}, whole(), timeout + kScriptTime);
    if (interrupted()) throw Interrupted();
    if (std::string doubt = disagreement(run, recording.failure); !doubt.empty())
      script.doubts.push_back(std::move(doubt));
  }
  script.text = whole();
  return script;
}

}  // namespace cyclecheck
