// The promises about cost. Each compares a workload with the same at model::kScale times the size,
// by counters alone.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "profile/profile.h"

namespace cyclecheck {

/// One moment of a run.
struct Sample {
  std::uint64_t statements = 0;  // so far
  std::uint64_t collections = 0;
  // The model's. A value weighs 64 bytes, a member 16, and a string its length besides.
  std::uint64_t live_values = 0;
  std::uint64_t garbage_values = 0;
  std::uint64_t live_weight = 0;
  std::uint64_t garbage_weight = 0;
  // The subject's, or 0 if they cannot be counted.
  std::uint64_t work = 0;
  std::uint64_t bytes = 0;
  std::uint64_t live_members = 0;  // the model's too
  /// So far, the most work that a slice has done for each unit that it was given.
  std::uint64_t slice_cost = 0;
};

/// A run, which ends by unsetting every variable and collecting a few times.
struct Usage {
  std::vector<Sample> samples;  // the last is at that end
  /// For each statement, the work that any collector has: its runs, members that they copy, and
  /// the size of the heap at a `collect`. Last, that size at automatic collections, up to four
  /// times the rest: a threshold may spare the smaller run those.
  std::vector<std::uint64_t> asked;
  std::uint64_t steps = 0;
  std::uint64_t most_made_in_a_turn = 0;  // values, in one turn of a repeat among the steps
  bool gc_was_off = false;
};

/// Fills in the model's figures.
Sample weigh(const model::Heap& heap);
/// Whether the heap has more than doubled. If not, more slices only reach a later part of the
/// collection, and their work says nothing.
bool can_judge_slices(const Usage& small, const Usage& large);
/// Throws model::Violation, which names the promise.
void check_growth(const model::Promises& claimed, const CostBounds& bounds,
                  std::uint32_t root_buffer, const Usage& small, const Usage& large);

}  // namespace cyclecheck
