// The promise `slices-end`: the slices of one collection add up to work in proportion to the heap,
// whatever the program does between them.
#pragma once

#include <cstdint>

#include "model/heap.h"

namespace cyclecheck {

class SliceBudget {
 public:
  /// `passes` is CostBounds::passes. Each value may have a slot for each of `key_count` keys.
  SliceBudget(const model::Heap& heap, std::uint32_t key_count, std::uint64_t passes)
      : heap_(heap), key_count_(key_count), passes_(passes) {}

  /// The model has carried out a statement.
  void applied(const model::Effect& effect);
  /// A slice of this work has left its collection unfinished. Throws model::Violation.
  void spend(std::uint64_t work);
  /// A collection has ended, whole or in slices.
  void renew() { spent_ = 0; }

 private:
  const model::Heap& heap_;
  std::uint64_t key_count_;
  std::uint64_t passes_;
  std::uint64_t spent_ = 0;
  std::uint64_t size_ = 0;   // the largest that was measured
  std::uint64_t added_ = 0;  // members, at most, since the last measure
};

}  // namespace cyclecheck
