// What walks of the heap have found. A free cannot change what is reachable, so each walk serves
// until the next mutation, however many values are freed and destructed meanwhile.
#pragma once

#include <vector>

#include "model/heap.h"

namespace model {

class Survey {
 public:
  explicit Survey(const Heap& heap) : heap_(heap) {}

  /// For each node, whether a variable reaches it.
  const std::vector<bool>& live();
  /// Whether that needs no walk.
  bool is_current() const { return live_at_ == heap_.mutations(); }
  /// Whether a variable or a member holds it.
  bool is_held(Id id) const;
  /// Whether a variable, or an object with a pending or running destructor, leads to it.
  /// REQUIRES: its own destructor is neither.
  bool is_awaited(Id id);

 private:
  static constexpr std::uint64_t kNever = ~std::uint64_t{0};

  const Heap& heap_;
  std::vector<bool> live_;
  std::vector<bool> awaited_;
  // When each was found, by the heap's mutations.
  std::uint64_t live_at_ = kNever;
  std::uint64_t awaited_at_ = kNever;
};

}  // namespace model
