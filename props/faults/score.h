// How quickly the suite finds a fault, and how small it makes the failure.
#pragma once

#include <cstdint>
#include <string>

#include "generate/generators.h"
#include "profile/subject_type.h"
#include "support/text.h"

namespace cyclecheck {

/// One search for one fault, by random generation alone.
struct Trial {
  bool found = false;
  bool is_false_alarm = false;  // and so not found: the result fails on the control too
  std::uint64_t sequences = 0;  // up to the failing one, or all that were run
  std::uint64_t steps = 0;
  model::Rule rule = model::Rule::Crash;
  std::uint64_t start_size = 0;       // of the failing sequence
  std::uint64_t rapidcheck_size = 0;  // after RapidCheck's shrinking alone
  std::uint64_t rapidcheck_evaluations = 0;
  std::uint64_t size = 0;  // after the minimiser
  std::uint64_t evaluations = 0;
  bool is_one_minimal = false;  // removing any statement loses the failure or hides it in shutdown
};

enum class Shrink { None, Minimiser, CompareWithRapidCheck };

/// `control` is the same collector without the fault, if there is one.
Trial run_trial(const SubjectType& type, const Recipe& recipe, std::uint64_t seed,
                std::uint64_t runs, Seconds timeout, Shrink shrink,
                const SubjectType* control = nullptr);

}  // namespace cyclecheck
