#include "cli/causes.h"

#include <algorithm>

#include "cli/common.h"
#include "support/output.h"

namespace cyclecheck {

void Causes::add_regression(const model::Sequence& sequence, const Failure& failure) {
  ++groups_.try_emplace(failure.cause_name(), Group{sequence, failure}).first->second.regressions;
}

void Causes::add(const Batch& batch, const BatchResult& result) {
  for (const auto& [name, seen] : result.causes) {
    Group& group = groups_[name];
    group = {*batch.source(seen.first_index), seen.first, seen.sequences, group.regressions};
  }
}

std::size_t Causes::failing() const {
  return static_cast<std::size_t>(std::ranges::count_if(
      groups_, [&](const auto& entry) { return !choice_.excuses(entry.second.failure); }));
}

std::vector<TestCase> Causes::report(const SubjectType& type, const fs::path& out) const {
  // One bug that corrupts memory can have many causes. The later ones are saved as they are.
  constexpr std::size_t kMostMinimised = 20;
  std::vector<TestCase> cases;
  for (const auto& [name, group] : groups_) {
    if (choice_.excuses(group.failure)) continue;
    const Clock::time_point start = Clock::now();
    std::string text = report_and_save(type, choice_, group.sequence, group.failure, out,
                                       Seconds(cases.size() < kMostMinimised ? 120 : 0));
    cases.push_back({name, Clock::now() - start, TestCase::Outcome::Failed, name, std::move(text)});
  }
  return cases;
}

std::string Causes::list() const {
  std::string text;
  std::vector<std::string> in_regressions_only;
  bool has_divergence = false;
  for (const auto& [name, group] : groups_) {
    const bool is_divergence = !group.failure.divergence.empty();
    has_divergence = has_divergence || is_divergence;
    if (is_divergence && group.sequences == 0 && choice_.excuses(group.failure)) {
      in_regressions_only.push_back(printable(name));
      continue;
    }
    std::vector<std::string> counts;
    if (group.sequences != 0) counts.push_back(counted(group.sequences, "sequence"));
    if (group.regressions != 0) counts.push_back(counted(group.regressions, "saved regression"));
    text +=
        fmt::format("{}{} {}: {}\n", choice_.accepts(group.failure) ? "accepted " : "",
                    is_divergence ? "known divergence" : "cause", printable(name), joined(counts));
  }
  if (!in_regressions_only.empty())
    text +=
        "known divergences that only saved regressions hit: " + joined(in_regressions_only) + "\n";
  if (!text.empty()) text += "those sequences were checked up to their failure\n";
  if (has_divergence && !choice_.strict)
    text += "a known divergence is a bug that the subject is known to have; --strict fails on it\n";
  for (const std::string& name : choice_.accepted) {
    const auto is_it = [&](const auto& entry) { return entry.second.failure.is_named(name); };
    if (std::ranges::none_of(groups_, is_it))
      text += "accepted, and not met: " + printable(name) + "\n";
  }
  return text;
}

std::string Causes::as_accepted(const SubjectType& type) const {
  std::set<std::string> names = choice_.accepted;
  for (const auto& [name, group] : groups_) names.insert(name);
  return "# Causes of failure on " + replaced(printable(type.name), "\n", " ") +
         ", for `cyclecheck check --accept`.\n" + joined({names.begin(), names.end()}, "\n") + "\n";
}

}  // namespace cyclecheck
