#pragma once

#include <algorithm>
#include <cstdint>

#include "model/heap.h"

namespace cyclecheck {

/// Keeps the model's walks inside a repeat in proportion to its statements.
class Pace {
 public:
  explicit Pace(const model::Heap& heap) : heap_(heap) {}

  void step_started() { allowed_visits_ = heap_.visits() + kVisitsAStep; }
  /// Asked once for each statement of a repeat.
  bool can_afford_walks() {
    allowed_visits_ += kVisitsAStatement;
    return heap_.visits() <= allowed_visits_;
  }
  bool is_small() const { return heap_.nodes.size() <= kSmallHeap; }

  /// Whether so much has been freed that it pays to forget it in the middle of a repeat.
  bool is_cluttered() const {
    return heap_.frees() - forgotten_ >= std::max<std::size_t>(16, heap_.nodes.size() / 2);
  }
  void freed_forgotten() { forgotten_ = heap_.frees(); }

 private:
  static constexpr std::uint64_t kVisitsAStep = 50'000;
  static constexpr std::uint64_t kVisitsAStatement = 20;
  static constexpr std::size_t kSmallHeap = 256;

  const model::Heap& heap_;
  std::uint64_t allowed_visits_ = 0;
  std::uint64_t forgotten_ = 0;
};

}  // namespace cyclecheck
