// The state of a collection in slices. slices.cpp opens with the algorithm.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "pacer.h"
#include "slice_lists.h"

namespace rcheap::detail {

class SlicedCollector {
 public:
  SlicedCollector(Core& core, Budget& budget) : core_(core), lists_(budget, work_) {}

  bool is_in_progress() const { return phase_ != Phase::Idle; }
  /// Whether the candidates are known to be garbage.
  bool has_condemned() const { return phase_ == Phase::Sweep; }
  std::size_t bytes() const { return lists_.bytes(); }
  /// The values that have kListed.
  std::size_t listed() const { return lists_.size() - (cursor_ - kept_) + shells_; }

  /// Begins a collection if none is in progress, and goes on with it. Returns the work done.
  std::size_t run(Reason reason, std::size_t work) noexcept;
  /// Does all that is left of one but for its destructors, which stay on Core::doomed.
  void finish() noexcept;
  /// Ends it. REQUIRES: finish(), and the caller runs those destructors.
  void end() noexcept;

  /// The barrier: the program has reached a candidate. REQUIRES: !has_condemned().
  void rescue(Cell* cell) noexcept;
  /// Whether take_unheld() must see a value whose count has reached zero.
  bool intercepts(const Cell* cell) const { return has(cell, intercepted_); }
  /// Returns whether the collection will see to it.
  bool take_unheld(Cell* cell) noexcept;

 private:
  enum class Phase : std::uint8_t {
    Idle,
    ListRoots,
    TourNatives,
    TourOthers,
    Reset,
    Count,
    Scan,
    Sift,
    Doom,
    Spare,
    Sweep,
    Tidy
  };
  /// How far the walk of a value with many edges has come.
  struct Progress {
    enum class Part : std::uint8_t { Members, Fields, Entries };
    Cell* cell = nullptr;
    Part part = Part::Members;
    std::size_t index = 0;
    std::size_t overhead = 0;  // of a call of its trace hook
  };
  struct Counter;
  struct Rescuer;

  // slices.cpp
  void begin(Reason reason) noexcept;
  void go_on() noexcept;
  void enter(Phase phase) noexcept;
  /// False if there is no room. REQUIRES: `cell` is black.
  bool list(Cell* cell) noexcept;
  void list_roots() noexcept;
  void tour() noexcept;
  template <typename Visit>
  bool sift(Visit visit) noexcept;
  bool has_outside_holder(const Cell* cell) const;
  void decide() noexcept;
  void tidy() noexcept;

  // sliced_walks.cpp
  void count_edges() noexcept;
  /// Follows the edges of the values in the queue. False if the work runs out first.
  bool spread_liveness() noexcept;
  template <typename Follower>
  bool walk() noexcept;
  template <typename Follower>
  bool walk_wide(Follower follower) noexcept;
  void carry(Cell* cell) noexcept;

  // sliced_sweep.cpp
  void sweep() noexcept;
  std::size_t empty(std::span<Cell*> cells) noexcept;
  bool cut_edges(Cell* cell) noexcept;
  void unlist(Cell* cell) noexcept;

  Core& core_;
  std::ptrdiff_t work_ = 0;  // that this slice has left
  SliceLists lists_;
  Phase phase_ = Phase::Idle;
  bool may_destruct_ = true;
  std::uint32_t intercepted_ = kListed;

  // Of a pass over the list.
  std::size_t cursor_ = 0;
  std::size_t kept_ = 0;          // entries before the cursor that stay, now at the front
  std::uint32_t kept_flags_ = 0;  // their header bits, or-ed
  Progress wide_;

  // Of a round.
  std::uint64_t round_number_ = 0;                              // in the life of the heap
  std::vector<std::pair<const Cell*, std::uint32_t>> carries_;  // of the tallies that have wrapped
  std::uint32_t rescued_flags_ = 0;
  bool is_interrupted_ = false;  // the program has run meanwhile
  bool may_have_skipped_fields_ = false;

  // Of a collection.
  int rounds_ = 0;
  Start start_ = Start::Roots;
  std::size_t values_at_start_ = 0;
  Walk walk_{};
  std::size_t shells_ = 0;  // emptied values that have left the list, and are still held
};

}  // namespace rcheap::detail
