// When an automatic collection is due.
//
// A run that walks n live values is paid for by n new possible roots, or by the memory of n new
// values, whichever comes first. That keeps the cost linear, and garbage in proportion to the live
// graph, however few roots it hangs from.
#pragma once

#include <cstddef>

namespace rcheap::detail {

class Trigger {
 public:
  Trigger(std::size_t base_threshold, std::size_t memory_limit);

  /// Whether a root buffer of this length calls for a collection.
  bool is_due(std::size_t roots) const { return roots >= due_at_; }
  /// Hears of each change in the bytes that are in use.
  void note_use(std::size_t bytes) noexcept;
  /// A run has walked `live` values' worth, and left `roots` in the buffer.
  void restart(std::size_t roots, std::size_t live) noexcept;

  std::size_t threshold() const { return threshold_; }
  std::size_t base_threshold() const { return base_threshold_; }

 private:
  std::size_t threshold_;
  std::size_t due_at_;  // the threshold, or less once memory has grown enough
  std::size_t base_threshold_;
  std::size_t memory_limit_;
  std::size_t bytes_ = 0;
  std::size_t least_bytes_ = 0;  // since the last run
  std::size_t roots_left_ = 0;
  double live_a_byte_ = 0;  // what that run walked, over the bytes that were then in use
};

}  // namespace rcheap::detail
