#include "root_buffer.h"

#include <algorithm>
#include <utility>

#include "rcheap/errors.h"

namespace rcheap::detail {

void RootBuffer::resize(std::size_t capacity) {
  budget_.ask_permission();
  if (roots_ != block_) {
    std::copy_n(roots_, size_, block_);
    std::swap(roots_, work_);
  }
  auto** const block = static_cast<Cell**>(
      budget_.resize(block_, bytes(), bytes_for(capacity), size_ * sizeof(void*)));
  block_ = roots_ = block;
  work_ = block + capacity + kSlack;
  capacity_ = capacity;
}

void RootBuffer::shrink_to(std::size_t values) noexcept {
  if (values + kLeastRoom >= capacity_) return;
  try {
    resize(values + kLeastRoom);
  } catch (const OutOfMemory&) {
    // The larger lists serve as well.
  }
}

void RootBuffer::take_out(Cell* cell) noexcept {
  std::size_t index = cell->info >> kPositionShift;
  while (roots_[index] != cell) index += kPositions;
  take_out_at(index);
}

std::span<Cell*> RootBuffer::move_to_work_list() noexcept {
  peak_ = peak();
  std::swap(roots_, work_);
  passed_over_ = 0;
  return {work_, std::exchange(size_, 0)};
}

std::span<Cell*> RootBuffer::move_young_to_work_list() noexcept {
  peak_ = peak();
  Cell** end = work_;
  std::size_t kept = passed_over_;
  for (Cell* const cell : std::span(roots_ + kept, roots_ + size_)) {
    if (has(cell, kOld)) {
      put(cell, kept++);
    } else {
      paint(cell, Colour::Grey);
      *end++ = cell;
    }
  }
  size_ = kept;
  return {work_, end};
}

}  // namespace rcheap::detail
