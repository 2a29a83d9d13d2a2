// The results of `types`, in each of their forms.
#pragma once

#include <string>
#include <vector>

#include "report/junit.h"
#include "types/discovery.h"
#include "types/faults.h"

namespace cyclecheck {

struct TypesReport {
  std::vector<std::string> modules;
  std::string interpreter;
  std::uint64_t seed = 0;
  std::map<std::string, DiscoveredType> types = {};
  TypeVerdicts verdicts = {};

  /// "held", "faulty", "accepted", "holding nothing", "not reached" or "skipped".
  std::string status_of(const std::string& type) const;
  std::size_t count(const std::string& status) const;
  /// Such as "4 types: 2 held, 1 faulty, 1 not reached".
  std::string totals() const;

  /// The faults, the crashes and the table.
  std::string text() const;
  std::string json() const;
  std::string html() const;
  TestSuite test_suite() const;
};

}  // namespace cyclecheck
