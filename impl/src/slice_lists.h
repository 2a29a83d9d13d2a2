// The two lists of a collection in slices. They grow a chunk at a time, so that growing copies
// nothing, and a chunk that cannot be had only makes the collection smaller.
#pragma once

#include <algorithm>
#include <cstddef>
#include <new>
#include <span>
#include <utility>
#include <vector>

#include "budget.h"
#include "cells.h"

namespace rcheap::detail {

class SliceLists {
 public:
  /// Growing takes time, so it shortens the slice, which has `work` left.
  SliceLists(Budget& budget, std::ptrdiff_t& work) : budget_(budget), work_(work) {}
  SliceLists(const SliceLists&) = delete;
  SliceLists& operator=(const SliceLists&) = delete;
  ~SliceLists() {
    while (free_chunk()) continue;
  }

  // The values that the collection has listed.

  /// False if there is no room.
  bool add(Cell* cell) noexcept {
    if (size_ == capacity_ && !grow()) return false;
    (*this)[size_++] = cell;
    return true;
  }
  Cell*& operator[](std::size_t index) { return chunks_[index / kChunk]->listed[index % kChunk]; }
  std::size_t size() const { return size_; }
  void cut_to(std::size_t size) { size_ = size; }
  /// The entries from `index` on that lie together.
  std::span<Cell*> listed_from(std::size_t index) { return part(&Chunk::listed, index, size_); }

  // A queue of those of them that are live, and whose edges are yet to be followed. There is room
  // for all, since it starts again each time that it is empty.

  void enqueue(Cell* cell) noexcept {
    chunks_[back_ / kChunk]->queued[back_ % kChunk] = cell;
    ++back_;
  }
  bool is_queue_empty() const { return back_ == 0; }
  /// The first entries, which lie together.
  std::span<Cell*> queued() { return part(&Chunk::queued, front_, back_); }
  void dequeue(std::size_t count) noexcept {
    if ((front_ += count) == back_) front_ = back_ = 0;
  }

  /// False if there is none. REQUIRES: both lists are empty.
  bool free_chunk() noexcept {
    has_failed_ = false;
    if (chunks_.empty()) return false;
    budget_.free(chunks_.back(), sizeof(Chunk));
    chunks_.pop_back();
    if ((capacity_ -= kChunk) == 0) chunks_ = decltype(chunks_)();
    return true;
  }
  std::size_t bytes() const { return chunks_.size() * sizeof(Chunk); }
  /// What growing has taken from slices since the last call.
  std::ptrdiff_t take_forgone_work() { return std::exchange(forgone_work_, 0); }

 private:
  static constexpr std::size_t kChunk = 1024;
  /// The page faults in a new chunk take about as long as so many visits.
  static constexpr std::ptrdiff_t kWorkOfAChunk = 3 * kChunk;
  struct Chunk {
    Cell* listed[kChunk];
    Cell* queued[kChunk];
  };

  std::span<Cell*> part(Cell* (Chunk::*list)[kChunk], std::size_t first, std::size_t end) {
    return {chunks_[first / kChunk]->*list + first % kChunk,
            std::min(end - first, kChunk - first % kChunk)};
  }

  [[gnu::noinline]] bool grow() noexcept {
    if (has_failed_) return false;
    try {
      if (chunks_.size() == chunks_.capacity()) chunks_.reserve(2 * chunks_.size() + 1);
      chunks_.push_back(new (budget_.allocate(sizeof(Chunk))) Chunk);
      const auto cost = std::clamp<std::ptrdiff_t>(work_, 0, capacity_ == 0 ? 0 : kWorkOfAChunk);
      work_ -= cost;
      forgone_work_ += cost;
      capacity_ += kChunk;
    } catch (const std::bad_alloc&) {
      has_failed_ = true;
    }
    return !has_failed_;
  }

  Budget& budget_;
  std::ptrdiff_t& work_;
  std::ptrdiff_t forgone_work_ = 0;
  std::vector<Chunk*> chunks_;
  std::size_t capacity_ = 0;
  std::size_t size_ = 0;
  std::size_t front_ = 0;
  std::size_t back_ = 0;
  bool has_failed_ = false;
};

}  // namespace rcheap::detail
