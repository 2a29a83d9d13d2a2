// The two lists of a collection in slices. They grow a chunk at a time, so that growing copies
// nothing, and a chunk that cannot be had only makes the collection smaller.
#pragma once

#include <cstddef>
#include <new>
#include <vector>

#include "budget.h"
#include "cells.h"

namespace rcheap::detail {

class SliceLists {
 public:
  explicit SliceLists(Budget& budget) : budget_(budget) {}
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

  // Those of them that are live, and whose edges are yet to be followed. There is room for all.

  void push(Cell* cell) noexcept { stacked(depth_++) = cell; }
  Cell* pop() noexcept { return stacked(--depth_); }
  Cell*& stacked(std::size_t index) { return chunks_[index / kChunk]->stack[index % kChunk]; }
  std::size_t depth() const { return depth_; }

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

 private:
  static constexpr std::size_t kChunk = 1024;
  struct Chunk {
    Cell* listed[kChunk];
    Cell* stack[kChunk];
  };

  [[gnu::noinline]] bool grow() noexcept {
    if (has_failed_) return false;
    try {
      if (chunks_.size() == chunks_.capacity()) chunks_.reserve(2 * chunks_.size() + 1);
      chunks_.push_back(new (budget_.allocate(sizeof(Chunk))) Chunk);
      capacity_ += kChunk;
    } catch (const std::bad_alloc&) {
      has_failed_ = true;
    }
    return !has_failed_;
  }

  Budget& budget_;
  std::vector<Chunk*> chunks_;
  std::size_t capacity_ = 0;
  std::size_t size_ = 0;
  std::size_t depth_ = 0;
  bool has_failed_ = false;
};

}  // namespace rcheap::detail
