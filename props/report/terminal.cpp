#include "report/terminal.h"

#include <fmt/format.h>

#include <algorithm>

#include "isolate/crash.h"
#include "model/text.h"
#include "report/gaps.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

constexpr std::size_t kWholeListing = 40;
constexpr std::size_t kContextLines = 6;
constexpr std::size_t kLongestLine = 400;
constexpr std::size_t kMostVariablesNamed = 4;

std::string listing(const Position& position, std::string_view file_bytes) {
  const std::string text = printable(model::decode(file_bytes));
  const std::vector<std::string_view> lines = lines_of(text);
  const std::size_t step_line = position.step_line != 0 ? position.step_line : lines.size() + 1;
  const std::size_t width = std::to_string(lines.size()).size();
  std::size_t first = 1;
  while (first <= lines.size() && lines[first - 1].starts_with('#')) ++first;

  std::string result;
  bool in_gap = false;
  for (std::size_t line = first; line <= lines.size(); ++line) {
    const auto is_near = [&](std::size_t mark) {
      return line + kContextLines >= mark && line <= mark + 1;
    };
    const bool is_shown =
        lines.size() <= kWholeListing || is_near(step_line) || is_near(position.line);
    const char* const mark = line == position.line ? ">" : line == step_line ? "*" : " ";
    if (is_shown)
      result += fmt::format("  {} {:{}} | {}\n", mark, line, width,
                            clipped(lines[line - 1], kLongestLine));
    if (!is_shown && !in_gap) result += "    ...\n";
    in_gap = !is_shown;
  }
  if (position.in_shutdown()) {
    result += fmt::format("  {} {:{}} | {}\n", position.line == 0 ? ">" : "*", "", width,
                          shutdown_line(model::parse(file_bytes)));
  }
  return result;
}

std::string percent(std::uint64_t part, std::uint64_t whole) {
  return fmt::format(
      "{:.1f}%", whole == 0 ? 0.0 : 100.0 * static_cast<double>(part) / static_cast<double>(whole));
}

/// A row is shown even at zero if the subject has its features, and a kind of one of its forms.
struct FactRow {
  const char* name;
  std::uint32_t features = 0;
  std::vector<model::Op> forms = {};
};

std::vector<FactRow> fact_rows(const SubjectType& type) {
  using enum model::Op;
  constexpr std::uint32_t kNever = ~0U;
  const bool has_costs =
      (type.checked_promises() >> static_cast<int>(model::Promise::CollectsByItself)).any();
  return {{"steps"},
          {"statements, in blocks too"},
          {"statements that did nothing"},
          {"collections"},
          {"automatic collections", kAutomaticCollection},
          {"collections that freed a cycle"},
          {"destructors", kDestructors},
          {"destructors inside collections", kDestructors},
          {"resurrections", type.profile.allows(Permission::Resurrects) ? kDestructors : kNever},
          {"weak resurrections", kWeakReferences},
          {"map entries collected", kWeakMaps},
          {"exceptions", kExceptions},
          {"separations", kArrays},
          {"failed allocations", kFailedAllocations},
          {"workloads measured", has_costs ? 0 : kNever},
          {"slices", kSlices},
          {"edits between slices", kSlices},
          {"collections that slices ended", kSlices},
          {"values of a named kind", 0, {Holder, Sealed, Frame, Watcher}},
          {"blocks and frames run", 0, {Frame, During}},
          {"callbacks", 0, {Watcher}},
          {"partial collections", 0, {CollectPart}}};
}

}  // namespace

std::string headline(const Failure& failure) {
  const Position& at = failure.position;
  std::string text = model::name_of(failure.rule());
  if (at.line != 0) text += fmt::format(" at line {}", at.line);
  if (at.step_line == 0 && !failure.is_of_whole_run())
    text += at.step == 0 ? " before the first step" : " during shutdown";
  if (at.step_line != 0 && at.step_line != at.line)
    text += fmt::format(", in the step at line {}", at.step_line);
  if (!failure.divergence.empty()) text += " (known divergence " + failure.divergence + ")";
  if (failure.rule() != model::Rule::Crash)
    return printable(text + ": " + meaning_of(failure.cause));
  const std::string words = last_words(failure.log);
  return printable(text + ": " + (words.empty() ? "the subject " + failure.subject : words));
}

std::string shutdown_line(const model::Sequence& sequence) {
  std::string text = "(shutdown: ";
  for (std::size_t i = 0; i < std::min(sequence.globals.size(), kMostVariablesNamed); ++i)
    text += "unset " + clipped(sequence.globals[i], kLongestLine / 10) + ", ";
  return text + (sequence.globals.size() > kMostVariablesNamed ? "unset the rest, " : "") +
         "collect)";
}

std::string explain(const Failure& failure, std::string_view file_bytes) {
  std::string text =
      fmt::format("  subject: {}\n  model:   {}\n", clipped(failure.subject, kLongestLine),
                  clipped(failure.model, kLongestLine));
  if (!failure.during.empty()) text += "  in:      " + clipped(failure.during, kLongestLine) + "\n";
  if (failure.promise && failure.divergence.empty())
    text += fmt::format("  promise: {}, which a profile can waive; see `probe`\n",
                        name_of(*failure.promise));
  text += "\n" + listing(failure.is_of_whole_run() ? Position{} : failure.position, file_bytes);
  if (!failure.plot.empty()) text += "\n" + indented(failure.plot, "  ");
  if (!failure.log.empty()) text += "\n" + indented(readable_log(failure.log), "  ");
  return text;
}

std::string exercised(const Tally& tally, const SubjectType& type) {
  std::vector<std::vector<std::string>> rows = {{"exercised", "total", "sequences"}};
  const auto add = [&](const std::string& name, const Tally::Row& row) {
    rows.push_back({name, grouped(row.total), percent(row.sequences, tally.sequences)});
  };
  const auto has_kind = [&](model::Op form) { return !type.kinds.named(form).empty(); };
  const Tally::Row* count = tally.facts.data();
  for (const auto& [name, features, forms] : fact_rows(type)) {
    const bool can_happen = (type.supports & features) == features &&
                            (forms.empty() || std::ranges::any_of(forms, has_kind));
    if (count->total != 0 || can_happen) add(name, *count);
    ++count;
  }
  rows[1 + static_cast<std::size_t>(Fact::DidNothing)].push_back(
      percent(tally[Fact::DidNothing].total, tally[Fact::Statement].total) + " of statements");
  for (std::size_t i = 0; i < type.counters.size(); ++i)
    add(printable(type.counters[i]), tally.counters[i]);
  for (std::size_t i = 0; i < type.kinds.asked().size(); ++i)
    add("uses of the kind " + type.kinds.asked()[i], tally.asked_kinds[i]);
  rows.push_back({"values in the largest heap", grouped(tally.largest_heap)});
  return table(rows);
}

std::string unchecked(const Tally& tally, const SubjectType& type) {
  const std::string gaps = gaps_table(tally);
  const std::string rules = unchecked_rules(type);
  return (gaps.empty() ? "" : "\n" + gaps + "\n") +
         (rules.empty() ? "" : "not checked on this subject: " + rules + "\n");
}

}  // namespace cyclecheck
