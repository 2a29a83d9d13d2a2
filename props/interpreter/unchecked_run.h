#pragma once

#include <cstdint>
#include <string>

#include "profile/subject_type.h"

namespace cyclecheck {

struct UncheckedResult {
  std::uint64_t values_left = 0;
  std::uint64_t failed_statements = 0;
  std::string problem;  // from the subject's self-check
};

/// Runs `sequence` on the subject with no model, to time it or to fail its allocations for good: a
/// statement that throws std::bad_alloc is skipped, and the subject's self-check is asked.
/// REQUIRES: the sequence has no store that the language refuses; see model::Heap::refuses.
UncheckedResult run_unchecked(const SubjectType& type, const model::Sequence& sequence,
                              std::function<bool()> fails = {});

}  // namespace cyclecheck
