#include "export/program.h"

#include <fmt/format.h>
#include <sys/wait.h>

#include <algorithm>

#include "export/paragraphs.h"
#include "export/recorder.h"
#include "model/text.h"
#include "report/origin.h"
#include "report/terminal.h"
#include "support/errors.h"

namespace cyclecheck {
namespace {

/// For compiling or starting, and running all the steps, beside the time-out for one of them.
constexpr Seconds kScriptTime{30};
constexpr std::size_t kLongestQuote = 200;
constexpr std::size_t kMostSpeltOut = 10'000;
constexpr const char* kRuleBrokenMark = " broke a rule";

struct Recording {
  std::string code;  // empty if the run never ended
  std::optional<Failure> failure;
};

Recording record(const SubjectType& type, const ProgramSetting& setting, const std::string& text) {
  const auto watch = [&](Sandbox::Emit emit) {
    return record_program(setting.dialect, setting.dialect.kinds() + setting.own_kinds,
                          std::move(emit));
  };
  Recording recording;
  recording.failure = Sandbox(type, setting.timeout, watch)
                          .run(text, [&](const std::string& code) { recording.code = code; })
                          .failure;
  return recording;
}

/// Writes out each turn of the repeats that use `$i`, since a program's keys are fixed names.
void spell_out_indices(model::Sequence& sequence, model::Block& block, std::uint32_t index) {
  model::Block spelt;
  for (model::Statement& statement : block) {
    for (model::Place& place : statement.operands()) {
      for (model::WrittenKey& key : std::span(place.keys).first(place.depth)) {
        if (key != model::kIndexKey) continue;
        if (key_for(sequence, index) >= model::kFirstNumber)
          sequence.keys.push_back(std::to_string(index));
        key = static_cast<model::WrittenKey>(key_for(sequence, index));
      }
    }
    if (is_during(statement.op) ||
        std::ranges::none_of(statement.body, &model::Statement::has_index)) {
      spell_out_indices(sequence, statement.body, is_during(statement.op) ? index : 0);
      spelt.push_back(std::move(statement));
      continue;
    }
    for (std::uint32_t turn = 0; turn < statement.number; ++turn) {
      model::Block body = statement.body;
      spell_out_indices(sequence, body, turn);
      spelt.insert(spelt.end(), body.begin(), body.end());
      if (spelt.size() > kMostSpeltOut)
        throw InputError("its repeats with `$i` are too long to write out as a program");
    }
  }
  block = std::move(spelt);
}

std::string without_indices(const std::string& text) {
  model::Sequence sequence = model::parse(text);
  if (index_count(sequence) == 0) return text;
  for (model::Routine& routine : sequence.routines) spell_out_indices(sequence, routine.body, 0);
  spell_out_indices(sequence, sequence.steps, 0);
  normalise(sequence);
  return print(sequence);
}

/// The file without its control of automatic collection, if the language has none.
std::string for_language(const ProgramSetting& setting, const SequenceFile& file,
                         std::vector<std::string>& doubts) {
  const Dialect& dialect = setting.dialect;
  const auto lacked_with = [&](std::uint32_t more) {
    return unsupported_features(
        {.name = "", .supports = dialect.supports() | more, .kinds = Kinds::any()}, file.sequence);
  };
  std::string missing = lacked_with(kAutomaticCollection);
  const std::string kinds = dialect.kinds() + setting.own_kinds;
  for (const std::string& kind : file.sequence.kinds) {
    if (paragraphs_for(kinds, "Of" + kind).empty())
      missing.append(missing.empty() ? "the kind " : ", the kind ").append(kind);
  }
  if (!missing.empty()) {
    throw InputError(fmt::format("{} uses what cannot be written in {}: {}", file.name,
                                 dialect.title(), missing));
  }
  if (lacked_with(0).empty()) return file.bytes;
  doubts.push_back(
      fmt::format("the script cannot agree with `replay`, which refuses this file: {} lacks "
                  "control of automatic "
                  "collection. It leaves out `option root_buffer`, `gc on` and `gc off`, and "
                  "collects only when told to",
                  dialect.title()));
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
      "the script does not reproduce the run: {}, and it ends with {}{}. The order in which the "
      "collector "
      "meets its roots, or reuses freed memory, may differ outside the driver",
      verdict, ending, lines.empty() ? "" : " (" + clipped(lines.back(), kLongestQuote) + ")");
}

/// `may_vary` is set if the run crashed, and the script does not.
Program export_once(const SequenceFile& file, const ProgramSetting& setting, bool& may_vary) {
  const Dialect& dialect = setting.dialect;
  Program program;
  const std::string text = without_indices(for_language(setting, file, program.doubts));
  Recording recording;
  std::string origin;
  if (const std::optional<SubjectType>& type = setting.subject) {
    if (const std::string missing = unsupported_features(*type, model::parse(text));
        !missing.empty())
      throw InputError(fmt::format("{} uses what {} lacks: {}", file.name, type->name, missing));
    recording = record(*type, setting, text);
    const std::optional<Origin> saved = origin_of(file.sequence);
    if (saved && saved->subject.starts_with(dialect.title()) && saved->subject != type->name) {
      program.doubts.push_back(fmt::format(
          "this failure was saved for {}, and the script follows {}", saved->subject, type->name));
    }
    origin = "On " + type->name + ": " +
             (recording.failure ? headline(*recording.failure) : "all rules held") + ".\n";
  }
  if (recording.code.empty()) {
    recording.code = record(setting.stand_in, setting, text).code;
    program.doubts.push_back(
        fmt::format("{1} {0}. The script follows the built-in subject, so another order of "
                    "destructors may fail it "
                    "through no fault of {0}'s",
                    dialect.title(),
                    setting.subject ? "the run did not end on" : "the sequence was not run on"));
  }
  if (!setting.run)
    program.doubts.push_back(
        fmt::format("the script was not run, since there is no {} here", dialect.title()));
  // Python reads an encoding from the first two lines, so they hold no text of the user's.
  const auto whole = [&] {
    std::string head = "Written by cyclecheck.\n\n" + replaced(file.name, "\n", " ") + "\n" +
                       file.sequence.comment;
    head += (head.ends_with('\n') ? "" : "\n") + origin + "Run it with `" + setting.how_to_run +
            "`.\nIt exits with 1 at the first difference from the expected objects.\n";
    for (const std::string& doubt : program.doubts) head += "Warning: " + doubt + ".\n";
    return dialect.opening() + dialect.comment(head) + "\n" + recording.code;
  };
  if (setting.run && setting.subject) {
    const Finished run = setting.run(whole(), setting.timeout + kScriptTime);
    if (interrupted()) throw Interrupted();
    may_vary = recording.failure && recording.failure->rule() == model::Rule::Crash && run.status &&
               WIFEXITED(*run.status);
    if (std::string doubt = disagreement(run, recording.failure); !doubt.empty())
      program.doubts.push_back(std::move(doubt));
  }
  program.text = whole();
  return program;
}

}  // namespace

// Whether corrupt memory crashes the run, before it breaks a rule, can depend on its addresses.
Program export_program(const SequenceFile& file, const ProgramSetting& setting) {
  constexpr int kMostRecordings = 4;
  for (int recordings = 1;; ++recordings) {
    bool may_vary = false;
    Program program = export_once(file, setting, may_vary);
    if (!may_vary || recordings == kMostRecordings) return program;
  }
}

}  // namespace cyclecheck
