// The root buffer, and the work list that shares its size.
//
// Invariants:
//  1. Each list has room for every counted value. The room is reserved when a value is made, where
//     failure can be reported, so releasing and collecting never allocate and no root is dropped.
//     Pages that are never reached are never touched.
//  2. The buffer has no holes: removal moves the last entry into the gap.
//  3. Between collections a value is purple exactly when it is buffered, and its header then has
//     its index modulo kPositions.
//  4. A young pass starts only from the entries after those that the last one left. A newer entry
//     that fills a gap among those waits with them. A collection in slices takes its roots from
//     those that wait.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include "budget.h"
#include "cells.h"

namespace rcheap::detail {

class RootBuffer {
 public:
  static constexpr std::size_t kPositions = std::size_t{1} << (32 - kPositionShift);
  /// Entries that may be read, and one that may be written, past the end of a full list.
  static constexpr std::size_t kSlack = 32;

  RootBuffer(Budget& budget, HeapBase& heap) : capacity_(heap.room_for_values), budget_(budget) {}
  RootBuffer(const RootBuffer&) = delete;
  RootBuffer& operator=(const RootBuffer&) = delete;
  ~RootBuffer() { budget_.free_resizable(block_, bytes()); }

  /// Makes room for one value more than `values`. Throws OutOfMemory.
  /// REQUIRES: the work list is not in use.
  void reserve_beyond(std::size_t values) {
    if (!has_room_beyond(values)) resize(capacity_ + capacity_ / 2 + kLeastRoom);
  }
  bool has_room_beyond(std::size_t values) const { return values != capacity_; }
  /// Gives back room if `values` need far less of it. REQUIRES: the work list is not in use.
  void shrink_for(std::size_t values) noexcept {
    if (2 * values + kLeastRoom <= capacity_ / 4) shrink_to(2 * values);
  }
  /// Gives back all room beyond `values` and a little. REQUIRES: the same.
  void shrink_to(std::size_t values) noexcept;

  /// REQUIRES: `cell` is not buffered.
  void add(Cell* cell) noexcept {
    put(cell, size_++);
    ++added;
  }
  /// Leaves `cell` black. REQUIRES: `cell` is buffered.
  void take_out(Cell* cell) noexcept;
  /// The same for an entry of the buffer.
  void take_out_at(std::size_t index) noexcept {
    Cell* const cell = roots_[index];
    peak_ = peak();
    put(roots_[--size_], index);
    paint(cell, Colour::Black);
    passed_over_ = std::min(passed_over_, size_);
  }
  /// The same for a value that has died.
  void remove(Cell* cell) noexcept {
    take_out(cell);
    ++removed;
  }
  /// Empties the buffer into the work list, and returns the entries where they now are.
  std::span<Cell*> move_to_work_list() noexcept;
  /// The same for the new entries that are not old values, which it leaves grey.
  std::span<Cell*> move_young_to_work_list() noexcept;
  std::size_t passed_over() const { return passed_over_; }
  void pass_over_all() { passed_over_ = size_; }
  void pass_over_all_but(std::size_t newest) {
    passed_over_ = std::max(passed_over_, size_ - std::min(size_, newest));
  }
  /// The last entry that was passed over, which now counts as new; null if there is none. Its index
  /// is passed_over().
  inline Cell* take_up_passed_over() noexcept;

  Cell** work_list() const { return work_; }
  /// The rest of the buffer's memory, as a list of values that are not buffered.
  /// REQUIRES: the buffer does not change meanwhile.
  Cell** spare_list() const { return roots_ + size_; }
  std::span<Cell* const> entries() const { return {roots_, size_}; }
  std::size_t size() const { return size_; }
  std::size_t peak() const { return size_ > peak_ ? size_ : peak_; }
  std::size_t bytes() const { return block_ == nullptr ? 0 : bytes_for(capacity_); }

  std::uint64_t added = 0;
  std::uint64_t removed = 0;  // because their value died

 private:
  static constexpr std::size_t kLeastRoom = 8;

  static std::size_t bytes_for(std::size_t capacity) {
    return 2 * (capacity + kSlack) * sizeof(void*);
  }
  void put(Cell* cell, std::size_t index) noexcept {
    roots_[index] = cell;
    paint(cell, Colour::Purple);
    cell->info |= static_cast<std::uint32_t>(index << kPositionShift);
  }
  void resize(std::size_t capacity);

  Cell** roots_ = nullptr;
  std::size_t size_ = 0;
  std::size_t passed_over_ = 0;
  std::size_t peak_ = 0;
  std::size_t& capacity_;
  Cell** work_ = nullptr;
  Cell** block_ = nullptr;
  Budget& budget_;
};

/// Starts loading a value's header and first members, which are often in two cache lines.
inline void prefetch(const Cell* cell) {
  __builtin_prefetch(cell, 1);
  // NOLINTNEXTLINE(performance-no-int-to-ptr): past a list's end, `cell` may be anything.
  __builtin_prefetch(reinterpret_cast<void*>(reinterpret_cast<std::uintptr_t>(cell) + 40));
}

/// The same for the value that a walk along either list will come to soon.
inline void prefetch_ahead(Cell* const* entry) { prefetch(entry[RootBuffer::kSlack - 8]); }

/// For a walk along `cells` that has taken `taken` of them: starts loading as many further on.
[[gnu::always_inline]] inline void prefetch_beyond(std::span<Cell* const> cells,
                                                   std::size_t taken) {
  constexpr std::size_t kAhead = 32;
  if (cells.size() < kAhead + taken) return;
#pragma GCC unroll 1
  for (Cell* const cell : cells.subspan(kAhead, taken)) prefetch(cell);
}

Cell* RootBuffer::take_up_passed_over() noexcept {
  constexpr std::size_t kAhead = 16;
  if (passed_over_ > kAhead) prefetch(roots_[passed_over_ - kAhead]);
  return passed_over_ == 0 ? nullptr : roots_[--passed_over_];
}

}  // namespace rcheap::detail
