#include "report/caveats.h"

#include <algorithm>
#include <numeric>
#include <set>

#include "model/text.h"
#include "report/origin.h"
#include "subjects/runtime/runtime.h"
#include "support/output.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

constexpr std::size_t kLongestQuotedName = 40;
constexpr std::uint64_t kFreesThatTell = 10;

std::string at_line(const SequenceFile& file, std::uint32_t line) {
  return fmt::format("{}:{}", file.name, line);
}

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char c : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t i = 1; i < row.size(); ++i) {
      const std::size_t changed = std::exchange(diagonal, row[i]) + (c == to[i - 1] ? 0 : 1);
      row[i] = std::min({changed, row[i] + 1, row[i - 1] + 1});
    }
  }
  return row.back();
}

std::string suggestion_for(const std::string& name) {
  const std::string word = lower_case(name);
  if (word == "true" || word == "false") return "; there are no booleans, so write an integer";
  if (word == "acyclic") return "; for an acyclic object, start the file with `cyclecheck 2`";
  for (const model::Form& form :
       std::span(model::kForms).first(static_cast<std::size_t>(model::Op::Attach))) {
    if (word.size() > 2 && edit_distance(word, form.keyword) <= (word.size() + 1) / 3)
      return fmt::format("; did you mean `{}`?", form.keyword);
  }
  return "";
}

void warn_about_unset_variables(const SequenceFile& file) {
  // A local is known by its routine's body as well.
  using Variable = std::pair<const model::Block*, std::uint32_t>;
  const auto variable = [](const model::Block& block, const model::Place& place) {
    return Variable{place.scope == model::Scope::Local ? &block : nullptr, place.variable};
  };
  const auto each_statement = [&](auto visit) {
    const auto within = [&](const model::Block& block) {
      for_each_statement_within(
          block, [&](const model::Statement& statement) { visit(block, statement); });
    };
    for (const model::Routine& routine : file.sequence.routines) within(routine.body);
    within(file.sequence.steps);
  };
  std::set<Variable> settled;
  each_statement([&](const model::Block& block, const model::Statement& statement) {
    const std::size_t written = statement.op == model::Op::Unset ? 0 : written_count(statement.op);
    for (const model::Place& place :
         statement.operands().first(written).subspan(statement.appends ? 1 : 0)) {
      if (place.depth == 0 && place.scope != model::Scope::This)
        settled.insert(variable(block, place));
    }
  });
  each_statement([&](const model::Block& block, const model::Statement& statement) {
    for (const model::Place& place : statement.operands()) {
      if (place.scope == model::Scope::This && &block == &file.sequence.steps)
        warn("`this` is null outside a routine", at_line(file, statement.line));
      if (place.scope == model::Scope::This || !settled.insert(variable(block, place)).second)
        continue;
      const std::string name = clipped(
          print(file.sequence, model::Place{place.scope, 0, place.variable}), kLongestQuotedName);
      warn(fmt::format("`{}` is read but never set, so it is null{}", name, suggestion_for(name)),
           at_line(file, statement.line));
    }
  });
}

void warn_about_unused_routines(const SequenceFile& file) {
  std::set<std::uint32_t> used;
  for_each_statement(file.sequence, [&](const model::Statement& s) { used.insert(s.routine); });
  for (std::uint32_t index = 0; index < file.sequence.routines.size(); ++index) {
    const model::Routine& routine = file.sequence.routines[index];
    if (used.contains(index) || routine.body.empty()) continue;
    warn(fmt::format("this never runs: no `object {0}` or `call {0}` names its routine",
                     clipped(routine.name, kLongestQuotedName)),
         at_line(file, routine.body[0].line));
  }
}

std::string flags_for(const std::string& subject) {
  if (contains(subject, " with fault "))
    return "--fault " + shell_quoted(after(subject, " with fault "));
  if (subject.starts_with("builtin")) return "--subject " + shell_quoted(subject);
  const Runtime* const runtime = runtime_of_subject(subject);
  return runtime != nullptr && runtime->driver
             ? fmt::format("--subject {0}, and --{0} for that version", runtime->name)
             : "--subject and its plug-in or driver";
}

}  // namespace

void warn_about_text(const SequenceFile& file, const SubjectType& type) {
  warn_about_unset_variables(file);
  warn_about_unused_routines(file);
  warn_if_saved_with_other_settings(file, type);
  if (const Permissions uses = forbidden_uses(type, file.sequence); uses.any()) {
    warn(fmt::format("this does what the profile of {} forbids, so a failure may be no fault: {}",
                     type.name, names_of(uses)),
         file.name);
  }
  for_each_statement(file.sequence, [&](const model::Statement& statement) {
    if (!is_query(statement.op) || can_answer(type, file.sequence, statement.op)) return;
    warn(fmt::format("`{}` is not checked: {} does not {}", keyword_of(statement.op), type.name,
                     statement.op == model::Op::ExpectCollected ? "report every kind of value"
                                                                : "show its counts"),
         at_line(file, statement.line));
  });
}

void warn_if_nothing_was_checked(const SequenceFile& file, const Tally& tally) {
  if (tally.values != 0) return;
  const model::Block& steps = file.sequence.steps;
  warn(steps.empty() ? "nothing was checked: the file has no steps"
                     : "nothing was checked: no step makes a value that the subject reports",
       at_line(file, steps.empty() ? 1 : steps[0].line));
}

void warn_if_saved_for_another(const SequenceFile& file, const SubjectType& type) {
  const std::optional<Origin> origin = origin_of(file.sequence);
  if (!origin || origin->subject == printable(type.name)) return;
  warn(fmt::format("this failure was saved for another subject, {}, and ran on {}; give {}",
                   origin->subject, type.name, flags_for(origin->subject)),
       at_line(file, 1));
}

void warn_if_saved_with_other_settings(const SequenceFile& file, const SubjectType& type) {
  const std::optional<Origin> origin = origin_of(file.sequence);
  if (!origin || origin->subject != printable(type.name)) return;
  std::string flags;
  if (!origin->profile.empty() && origin->profile != type.profile.line())
    flags += " --profile " + path_argument(file.name);
  for (const std::string& option : origin->options) {
    const auto is_same = [&](const std::string& given) { return printable(given) == option; };
    if (std::ranges::none_of(type.options, is_same))
      flags += " --subject-option " + shell_quoted(option);
  }
  if (!flags.empty())
    warn("this failure was saved with other settings; give" + flags, at_line(file, 1));
}

void warn_if_most_were_cut_short(std::uint64_t cut_short, std::uint64_t all, const char* noun) {
  if (2 * cut_short <= all) return;
  warn(fmt::format("{} of {} were cut short by a known divergence or an accepted cause",
                   grouped(cut_short), counted(all, noun)));
}

void warn_about_gaps(const SubjectType& type, std::uint32_t features, const Tally& tally) {
  if (const std::uint32_t missed = features & type.supports & ~tally.features) {
    warn(fmt::format("{} declares what this run never exercised: {}", type.name,
                     describe_features(missed)));
  }
  const auto linear = model::Promise::WorkIsLinear;
  if (tally[Fact::Workload].total != 0 && !tally.has_counted_work && type.profile.claims(linear) &&
      applies(linear, type)) {
    warn(fmt::format("{} was not checked: build {} with clang's -fsanitize-coverage=trace-loads",
                     name_of(linear), type.name));
  }
  if (tally[Fact::CycleCollected].total == 0) warn("no collection in this run freed a cycle");
  if (tally.frees_sampled >= kFreesThatTell && tally.frees_poisoned == 0) {
    warn(type.name +
         " keeps the memory of what it frees, so AddressSanitizer cannot see a use after "
         "free. Build it to use malloc and free (Nim: -d:useMalloc), or to poison its pools");
  }
}

}  // namespace cyclecheck
