#include "campaign/triage.h"

#include <fmt/core.h>

#include <algorithm>

#include "model/text.h"
#include "report/finding.h"
#include "report/html.h"
#include "support/errors.h"
#include "target/input.h"

namespace cyclecheck {
namespace {

using model::Rule;

constexpr std::size_t kMostGroups = 100;
constexpr Seconds kMinimiseTime{60};

/// The rule and the way in which it was broken, with no value or line; for a crash, its kind and
/// innermost frame.
std::string cause_of(const Failure& failure) {
  const std::string rule = name_of(failure.rule) + (": " + failure.divergence);
  if (failure.rule == Rule::Crash || failure.rule == Rule::Invariant) return rule + failure.subject;
  const bool has_fixed_words = failure.rule == Rule::LiveFreed ||
                               failure.rule == Rule::GarbageKept ||
                               failure.rule == Rule::Destructor;
  return has_fixed_words
             ? rule + failure.model.substr(0, failure.model.find_first_of(":0123456789"))
             : rule;
}

/// With pictures if Graphviz is there.
std::string page_for(const SubjectType& type, Seconds timeout, const Finding& finding,
                     const std::string& text_report) {
  if (finding.is_confirmed && find_program("dot")) {
    const SequenceFile file{finding.file_name(), finding.text, model::parse(finding.text)};
    return export_html(film(type, timeout, file), file, type.name);
  }
  return html_page(finding.file_name(), "<pre>" + xml_escaped(text_report) + "</pre>\n");
}

}  // namespace

std::optional<Failure> Triage::replay(const model::Sequence& sequence) {
  std::optional<Failure> failure = sandbox_.run(print(sequence)).failure;
  return failure && !choice_.excuses(*failure) ? failure : std::nullopt;
}

void Triage::replay_corpus() {
  folder_.tidy_corpus();
  for (const fs::path& file : files_in(folder_.corpus())) {
    if (interrupted()) return;
    const std::optional<model::Sequence> sequence = fuzz_sequence(read_file(file), sandbox_.type());
    const std::optional<Failure> failure = sequence ? replay(*sequence) : std::nullopt;
    if (!failure) continue;
    file_under_cause(*sequence, *failure);
    fs::remove(file);
  }
}

void Triage::revisit_groups() {
  for (Group& group : folder_.record.groups) {
    if (interrupted()) return;
    const SequenceFile file = load_sequence(folder_.failure(group.name, ".seq"));
    const std::optional<Failure> failure = replay(file.sequence);
    group.fixed = !failure;
    if (failure && !group.minimal) write_files(group, file.sequence, *failure);
  }
}

void Triage::drain_incoming() {
  for (const fs::path& file : files_in(folder_.incoming())) {
    const std::string name = file.filename().string();
    take(read_file(file), name.substr(0, name.find('-')));
    fs::remove(file);
  }
}

void Triage::take(const std::string& bytes, const std::string& origin) {
  const std::optional<model::Sequence> sequence = fuzz_sequence(bytes, sandbox_.type());
  if (!sequence || sequence->steps.empty()) return;  // cut short as it was written
  fs::remove(folder_.corpus() / (fingerprint(bytes) + ".seq"));
  const Failure unconfirmed{origin == "timeout" ? Rule::Hang : Rule::Crash,
                            (origin == "oom"       ? "ran out of memory"
                             : origin == "timeout" ? "timed out"
                                                   : "failed") +
                                std::string(" under libFuzzer, and not on replay"),
                            "no rule is broken on replay"};
  const Failure failure = sandbox_.run(print(*sequence)).failure.value_or(unconfirmed);
  if (!choice_.excuses(failure)) file_under_cause(*sequence, failure);
}

void Triage::file_under_cause(const model::Sequence& sequence, const Failure& failure) {
  std::vector<Group>& groups = folder_.record.groups;
  const std::string cause = cause_of(failure);
  Group* group = folder_.record.find(cause);
  if (group != nullptr && group->fixed) write_files(*group, sequence, failure);
  if (group == nullptr && groups.size() >= kMostGroups) group = &groups.back();
  if (group == nullptr) {
    Group fresh{"", {cause}, "", ""};
    write_files(fresh, sequence, failure);
    const auto same = std::ranges::find(groups, fresh.name, &Group::name);
    if (same != groups.end()) same->causes.push_back(cause);  // it shrank to a known one
    group = same != groups.end() ? &*same : &groups.emplace_back(std::move(fresh));
    ++group->hits[run_id_];
    folder_.save();
    return;
  }
  ++group->hits[run_id_];
}

void Triage::write_files(Group& group, const model::Sequence& sequence, const Failure& failure) {
  const Finding finding =
      investigate(sandbox_.type(), choice_, sequence, failure, kMinimiseTime, false);
  const std::string name =
      group.name.empty() ? fs::path(finding.file_name()).stem().string() : group.name;
  const std::string text = report(finding, choice_, folder_.failure(name, ".seq"));
  const std::string page = page_for(sandbox_.type(), choice_.timeout, finding, text);
  const auto write_all_three = [&] {
    write_file(folder_.failure(name, ".seq"), finding.text);
    write_file(folder_.failure(name, ".txt"), text);
    write_file(folder_.failure(name, ".html"), page);
  };
  try {
    write_all_three();
  } catch (const EnvironmentError&) {
    fmt::print("{}", text);  // in case even the reserve is not enough
    folder_.release_reserve();
    write_all_three();
  }
  if (std::ranges::count(folder_.record.groups, name, &Group::name) == 0) {
    say_(fmt::format("new failure: {}, {}: {}", name_of(finding.failure.rule),
                     counted(finding.size, "statement"),
                     printable(folder_.failure(name, ".seq").string())));
  }
  group = {name,
           group.causes,
           name_of(finding.failure.rule),
           printable(finding.failure.subject),
           finding.size,
           finding.is_confirmed,
           finding.is_minimal,
           false,
           group.hits};
}

}  // namespace cyclecheck
