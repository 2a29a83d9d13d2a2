#pragma once

#include <map>
#include <string>
#include <vector>

#include "isolate/batch.h"
#include "report/junit.h"
#include "subjects/choice.h"

namespace cyclecheck {

/// The failures that a run went on after, grouped by Failure::cause_name.
class Causes {
 public:
  explicit Causes(const SubjectChoice& choice) : choice_(choice) {}

  void add_regression(const model::Sequence& sequence, const Failure& failure);
  void add(const Batch& batch, const BatchResult& result);

  /// How many are not excused.
  std::size_t failing() const;
  /// Minimises, saves and prints one sequence for each of those, and gives each as a failed test.
  std::vector<TestCase> report(const SubjectType& type, const fs::path& out) const;
  /// A line for each cause, and for each accepted one that was not met.
  std::string list() const;
  /// A file for `--accept` with all that were met or accepted.
  std::string as_accepted(const SubjectType& type) const;

 private:
  struct Group {
    model::Sequence sequence;
    Failure failure;
    std::uint64_t sequences = 0;
    std::uint64_t regressions = 0;
  };

  const SubjectChoice& choice_;
  std::map<std::string, Group> groups_;
};

}  // namespace cyclecheck
