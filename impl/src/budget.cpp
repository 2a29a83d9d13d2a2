#include "budget.h"

#include <cstdlib>

namespace rcheap::detail {

void Budget::consult_hook() const {
  if (fail_()) throw OutOfMemory("rcheap: allocation failed by Options::fail_allocation");
}

// posix_memalign, because aligned_alloc would round a slab up and leave a gap after each.
void* Budget::try_allocate(std::size_t bytes, std::size_t alignment) const {
  void* block = nullptr;
  return bytes <= limit_ - used_ && posix_memalign(&block, alignment, bytes) == 0 ? block : nullptr;
}

void* Budget::allocate(std::size_t bytes, std::size_t alignment) {
  void* block = try_allocate(bytes, alignment);
  if (block == nullptr) {
    reclaim();
    block = try_allocate(bytes, alignment);
  }
  if (block == nullptr) {
    throw Shortage(bytes > limit_ - used_ ? "rcheap: the memory limit is reached"
                                          : "rcheap: the system is out of memory");
  }
  used_ += bytes;
  return block;
}

void Budget::free(void* block, std::size_t bytes) noexcept {
  used_ -= bytes;
  std::free(block);
}

}  // namespace rcheap::detail
