// The random sequences of `check` and `faults`, by number.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "model/sequence.h"
#include "profile/subject_type.h"

namespace cyclecheck {

struct Recipe {
  Vocabulary vocabulary = {};
  std::size_t steps = 0;  // in each sequence, which is then an aimed one; 0 for the whole mix
  bool uniform = false;   // the baseline in place of the aimed generator
  bool has_zeal = false;  // each has model::kZeal, and so none is large
  /// Whether a sequence would end early on a known bug. Most such are drawn again.
  std::function<bool(const model::Sequence&)> is_avoided = {};
};

/// Sequence `index` of the run with this seed. It depends on nothing else, so any process can
/// make any part of a run.
model::Sequence random_sequence(const Recipe& recipe, std::uint64_t seed, std::uint64_t index);

/// For each named kind, a sequence that shows its whole life.
std::vector<model::Sequence> lives_of_kinds(const Vocabulary& vocabulary, std::uint64_t seed);

}  // namespace cyclecheck
