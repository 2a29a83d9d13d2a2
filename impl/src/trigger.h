// When an automatic collection is due.
//
// A run that walks n live values is paid for by 2n new possible roots, or by the memory of n new
// values, whichever comes first. That keeps the cost linear, and garbage in proportion to the live
// graph, however few roots it hangs from.
//
// Meanwhile young passes keep new garbage small, until one frees too little for its work. Their
// work pays for a run too, at a low rate, so that old garbage goes in the end.
#pragma once

#include <cstddef>

namespace rcheap::detail {

class Trigger {
 public:
  Trigger(std::size_t base_threshold, std::size_t memory_limit);

  /// Whether a root buffer of this length calls for a collection or a young pass.
  bool is_due(std::size_t roots) const { return roots >= due_at_; }
  /// Whether it calls for a collection.
  bool is_full(std::size_t roots) const { return roots >= full_at_; }
  /// Hears of each change in the bytes that are in use.
  void note_use(std::size_t bytes) noexcept;
  /// A run has walked `live` values' worth, and left `roots` in the buffer.
  void restart(std::size_t roots, std::size_t live) noexcept;
  /// The same for a young pass, which has looked at `walked` values in all, and freed `freed`.
  void restart_young(std::size_t roots, std::size_t walked, std::size_t freed) noexcept;

  std::size_t threshold() const { return threshold_; }

 private:
  double still_live() const;

  std::size_t threshold_;
  std::size_t full_at_;  // the threshold, or less once memory has grown enough
  std::size_t due_at_;
  std::size_t young_work_ = 0;  // since the last run
  std::size_t base_threshold_;
  std::size_t memory_limit_;
  std::size_t bytes_ = 0;
  std::size_t least_bytes_ = 0;  // since the last run
  std::size_t roots_left_ = 0;
  double live_a_byte_ = 0;  // what that run walked, over the bytes that were then in use
};

}  // namespace rcheap::detail
