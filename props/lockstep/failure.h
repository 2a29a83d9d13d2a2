#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include "model/violation.h"

namespace cyclecheck {

/// How long a subject may go without progress before that is a `hang`.
inline constexpr std::chrono::seconds kDefaultTimeout{10};

/// Where a run is.
struct Position {
  std::uint64_t step = 0;       // top-level steps begun; one more than there are during shutdown
  std::uint32_t step_line = 0;  // of that step; 0 during shutdown
  std::uint32_t line = 0;       // of the innermost statement in progress; 0 if there is none
  std::uint64_t moment = 0;  // statements and events so far, by which a second run finds this point

  bool in_shutdown() const { return step != 0 && step_line == 0; }
};

struct Failure {
  model::Cause cause = model::Cause::Crashed;
  std::string subject = {};  // what the subject did
  std::string model = {};    // what the model has instead
  Position position = {};
  std::string during = {};              // the collection and routines in progress, innermost first
  std::vector<model::Id> values = {};   // on which the two sides differ
  std::vector<std::string> names = {};  // of the first of those; ids mean nothing after the run
  std::string detail = {};      // tells failures of one rule apart: a crash's kind and top frames
  std::string log = {};         // what the subject's process printed as it died
  std::string divergence = {};  // the known divergence of this subject that explains it, if any

  model::Rule rule() const { return rule_of(cause); }
  /// Equal for failures that the minimiser takes to be the same one.
  std::string signature() const { return model::name_of(rule()) + (" " + detail) + divergence; }
};

}  // namespace cyclecheck
