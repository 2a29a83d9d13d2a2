#pragma once

#include <cstdint>
#include <string>

#include "lockstep/subject_type.h"

namespace cyclecheck {

struct BareResult {
  std::uint64_t values_left = 0;
  std::uint64_t failed_statements = 0;
  std::string problem;  // from the subject's self-check
};

/// Runs `sequence` on the subject with no model, to time it or to let its allocations fail: a
/// statement that throws std::bad_alloc is skipped, and the subject's self-check is asked.
BareResult run_bare(const SubjectType& type, const model::Sequence& sequence);

}  // namespace cyclecheck
