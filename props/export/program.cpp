#include "export/program.h"

#include <fmt/format.h>
#include <sys/wait.h>

#include <algorithm>

#include "export/paragraphs.h"
#include "export/recorder.h"
#include "model/text.h"
#include "report/origin.h"
#include "report/terminal.h"
#include "subjects/runtime/interpreter_subject.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

/// For compiling or starting, and running all the steps, beside the time-out for one of them.
constexpr Seconds kScriptTime{30};
constexpr std::size_t kLongestQuote = 200;
constexpr const char* kRuleBrokenMark = " broke a rule";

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
      "the script does not reproduce the run: {}, and it ends with {}{}. It sees neither counts "
      "nor "
      "contents, and may reuse freed memory otherwise than the driver",
      verdict, ending, lines.empty() ? "" : " (" + clipped(lines.back(), kLongestQuote) + ")");
}

}  // namespace

Exporter::Exporter(const Runtime& runtime, const SubjectChoice& choice, std::uint32_t unobserved)
    : runtime_(runtime),
      program_(program_of(runtime, choice.target)),
      flags_(script_flags(runtime, choice.target.options)),
      timeout_(choice.timeout) {
  if (runtime.driver) own_kinds_ = own_kinds(choice.target.options);
  if (runtime.driver ? program_ != runtime.program || find_program(program_) : !choice.is_builtin())
    subject_ = load_subject(choice);
  if (subject_) subject_->observes &= ~unobserved;
  if (subject_ && runtime_of_subject(subject_->name) != &runtime) {
    throw InputError(fmt::format("--to {} follows {}'s plug-in, and --subject is {}",
                                 runtime.language, runtime.title, subject_->name));
  }
}

/// The file, without its control of automatic collection if the language has none.
std::string Exporter::in_language(const SequenceFile& file,
                                  std::vector<std::string>& doubts) const {
  const auto lacked_with = [&](std::uint32_t more) {
    return unsupported_features(
        {.name = "", .supports = runtime_.notation.supports() | more, .kinds = Kinds::any()},
        file.sequence);
  };
  std::string missing = lacked_with(kAutomaticCollection);
  const std::vector<std::string> defined = kinds_defined_in(runtime_.kinds + own_kinds_);
  for (const std::string& kind : file.sequence.kinds) {
    if (std::ranges::count(defined, kind) == 0 && !(subject_ && subject_->kinds.has(kind)))
      missing.append(missing.empty() ? "the kind " : ", the kind ").append(kind);
  }
  if (!missing.empty())
    throw InputError(fmt::format("{} uses what cannot be written in {}: {}", file.name,
                                 runtime_.title, missing));
  if (lacked_with(0).empty()) return file.bytes;
  doubts.push_back(
      fmt::format("the script cannot agree with `replay`, which refuses this file: {} lacks "
                  "control of automatic "
                  "collection. It leaves out `option root_buffer`, `gc on` and `gc off`, and "
                  "collects only when told to",
                  runtime_.title));
  model::Sequence sequence = file.sequence;
  sequence.root_buffer = model::kDefaultRootBuffer;
  for_each_block(sequence, [](model::Block& block) {
    std::erase_if(block, [](const model::Statement& statement) {
      return needs_of(statement.op) == kAutomaticCollection;
    });
  });
  return print(sequence);
}

/// The code is empty if the run never ended.
std::pair<std::string, std::optional<Failure>> Exporter::record(const SubjectType& type,
                                                                const std::string& text) const {
  const auto watch = [&](Sandbox::Emit emit) {
    return record_case(runtime_.notation, std::move(emit));
  };
  std::string code;
  Verdict verdict =
      Sandbox(type, timeout_, watch).run(text, [&](const std::string& lines) { code = lines; });
  return {std::move(code), std::move(verdict.failure)};
}

// A compiler may hand the names of its files to another through a shell.
Finished Exporter::run(const std::string& text) const {
  const TemporaryFolder folder;
  const ShellSafePath alias(folder.path());
  write_file(folder.path() / ("exported" + runtime_.extension), text);
  std::vector<std::string> command = {program_};
  for (const std::string& flag : flags_)
    command.push_back(replaced(flag, "<folder>", alias.string()));
  command.push_back(alias.string() + "/exported" + runtime_.extension);
  return run_program(command, "", timeout_ + kScriptTime);
}

Program Exporter::write(const SequenceFile& file) const {
  Program program;
  const std::string text = in_language(file, program.doubts);
  std::string code;
  std::optional<Failure> failure;
  std::string origin;
  if (subject_) {
    require_support(*subject_, model::parse(text), file.name);
    std::tie(code, failure) = record(*subject_, text);
    const std::optional<Origin> saved = origin_of(file.sequence);
    if (saved && runtime_of_subject(saved->subject) == &runtime_ &&
        saved->subject != subject_->name)
      program.doubts.push_back(
          fmt::format("this failure was saved for {}, and the script follows {}", saved->subject,
                      subject_->name));
    origin =
        "On " + subject_->name + ": " + (failure ? headline(*failure) : "all rules held") + ".\n";
  }
  if (code.empty()) {
    code = record(load_subject(Target{}), text).first;
    program.doubts.push_back(fmt::format(
        "{1} {0}. The script follows the built-in subject, so another order of destructors may "
        "fail it through no fault of {0}'s",
        runtime_.title, subject_ ? "the run did not end on" : "the sequence was not run on"));
  }
  const bool can_run = find_program(program_).has_value();
  if (!can_run)
    program.doubts.push_back("the script was not run, since there is no " + runtime_.title +
                             " here");

  std::string command = runtime_.program;
  for (const std::string& flag : flags_) command += contains(flag, "<folder>") ? "" : " " + flag;
  const std::string rest = own_kinds_ + runtime_.apart_from(runtime_.prelude, own_kinds_) + "\n" +
                           as_comment(runtime_.notation, "The case.") + code;
  const std::string opening = runtime_.notation.fill("opening");
  const std::string kinds = runtime_.apart_from(runtime_.kinds, own_kinds_);
  const std::string body = runtime_.as_one_file(paragraphs_for(kinds, rest) + rest);
  // Python reads an encoding from the first two lines, so they hold no text of the user's.
  const auto whole = [&] {
    std::string head = "Written by cyclecheck. The case is at the end.\n\n" +
                       replaced(file.name, "\n", " ") + "\n" + file.sequence.comment;
    head += (head.ends_with('\n') ? "" : "\n") + origin + "Run it with `" + command +
            " FILE`.\nIt exits with 1 at the first difference from the expected objects.\n";
    for (const std::string& doubt : program.doubts) head += "Warning: " + doubt + ".\n";
    return opening + as_comment(runtime_.notation, head) + "\n" + body;
  };
  if (can_run && subject_) {
    const Finished ran = run(whole());
    if (interrupted()) throw Interrupted();
    if (std::string doubt = disagreement(ran, failure); !doubt.empty())
      program.doubts.push_back(std::move(doubt));
  }
  program.text = whole();
  return program;
}

}  // namespace cyclecheck
