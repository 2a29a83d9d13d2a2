// When the collector runs, and where it starts. The pacer is told what happened, and answers what
// to do next. It knows no value and reads no statistics.
//
// A collection that walks n live values is paid for by 2n new possible roots, or by the memory of n
// new values, whichever comes first. That keeps the cost linear, and garbage in proportion to the
// live graph, however few roots it hangs from.
//
// Meanwhile young passes keep new garbage small, until one frees too little for its work. Their
// work pays for a collection too, at a low rate, so that old garbage goes in the end.
//
// Collections pay in turn for one that starts from every native object, which finds the cycles that
// moved containers of fields have closed.
//
// While a collection goes in slices, each new root and each byte of growth adds to a debt of work,
// and a slice is due for as long as the debt is worth one. So the collection ends before the heap
// has grown by more than a share of what it walks. A visit takes longer in a heap that the cache
// does not hold, so slices there are smaller and more frequent.
#pragma once

#include <cstddef>
#include <cstdint>

namespace rcheap::detail {

/// Why a collection runs.
enum class Reason : std::uint8_t { Asked, Due, Shortage };

/// Where trial deletion starts.
enum class Start : std::uint8_t { Roots, RootsAndNatives, EveryValue };

/// The size of a heap.
struct Census {
  std::size_t values;
  std::size_t natives;
  std::size_t roots;
};

/// What one trial deletion visited.
struct Walk {
  std::size_t live;     // values
  std::size_t members;  // of the live values
  std::size_t garbage;  // values
};

class Pacer {
 public:
  Pacer(std::size_t base_threshold, std::size_t memory_limit, std::size_t slice_work);

  /// Whether a root buffer of this length calls for a collection or a young pass.
  bool is_due(std::size_t roots) const { return roots >= due_at_; }
  /// Whether it calls for a collection, or a slice of one.
  bool is_full(std::size_t roots) const { return roots >= full_at_; }
  /// Whether work that is due has waited too long for a store.
  bool is_overdue() const;
  Start start_for(Reason reason, const Census& heap) const;
  std::size_t threshold() const { return threshold_; }
  /// Of an automatic slice; 0 if automatic collections are whole.
  std::size_t slice_work() const;
  /// With slices, what a young pass may mark. It goes over that twice more.
  std::size_t young_work_limit() const { return slice_work_ / 3; }

  /// The bytes that are in use have changed.
  void note_use(std::size_t bytes) noexcept;
  /// The host asked for a collection where none could run.
  void note_request() noexcept { due_at_ = full_at_ = 0; }
  /// The next collection that is not automatic must start from every native object.
  void note_moved_fields() noexcept { fields_may_have_moved_ = true; }
  /// An object was made while work waited for a store.
  void note_wait(std::size_t roots) noexcept;
  void note_start(Start start) noexcept;
  /// A collection has tried deleting from `start`, in a heap of `values`.
  void note_walk(Start start, std::size_t values, const Walk& walk) noexcept;
  /// It has ended, and left `roots` in the buffer.
  void note_collection(Reason reason, std::size_t roots) noexcept;
  /// A young pass has started from `new_roots`, freed `freed`, and left `roots`.
  void note_young_pass(std::size_t new_roots, const Walk& walk, std::size_t freed,
                       std::size_t roots) noexcept;
  /// There are to be none until the next collection.
  void end_young_passes() noexcept { due_at_ = full_at_; }
  /// Around a slice, asked for or not.
  void note_slice_start(std::size_t roots) noexcept;
  void note_slice_end(std::size_t work, std::size_t roots) noexcept;

 private:
  double still_live() const;

  std::size_t threshold_;
  std::size_t full_at_;  // the threshold, or less once memory has grown enough
  std::size_t due_at_;
  std::size_t base_threshold_;
  std::size_t memory_limit_;
  std::size_t slice_work_;
  std::size_t young_threshold_;  // the new roots that start a young pass
  std::size_t bytes_ = 0;
  std::size_t live_ = 0;  // the cost of the longest walk of the running collection

  // Since the last collection.
  std::size_t least_bytes_ = 0;
  std::size_t roots_left_ = 0;
  double live_a_byte_ = 0;  // what it walked, over the bytes that were then in use
  std::size_t young_work_ = 0;

  // Of a collection that goes in automatic slices.
  bool is_slicing_ = false;
  std::size_t debt_ = 0;
  std::size_t roots_after_slice_ = 0;

  // Since work was last done.
  std::size_t waits_ = 0;  // each with more roots than the one before
  std::size_t roots_at_wait_ = 0;

  // Since the last walk from every native object.
  bool fields_may_have_moved_ = false;
  std::size_t native_sweep_cost_ = 0;
  std::size_t native_sweep_credit_;

  int whole_sweeps_left_ = 0;
};

}  // namespace rcheap::detail
