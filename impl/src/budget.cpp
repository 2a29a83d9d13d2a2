#include "budget.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>

namespace rcheap::detail {
namespace {

#ifdef MREMAP_MAYMOVE
constexpr std::size_t kLeastMapped = std::size_t{256} * 1024;
void* remap(void* block, std::size_t bytes, std::size_t new_bytes) {
  return mremap(block, bytes, new_bytes, MREMAP_MAYMOVE);
}
#else
constexpr std::size_t kLeastMapped = SIZE_MAX;
void* remap(void* /*block*/, std::size_t /*bytes*/, std::size_t /*new_bytes*/) {
  return MAP_FAILED;
}
#endif

}  // namespace

void Budget::throw_shortage(std::size_t bytes) const {
  throw Shortage(bytes > limit_ - used_ ? "rcheap: the memory limit is reached"
                                        : "rcheap: the system is out of memory");
}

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
  if (block == nullptr) throw_shortage(bytes);
  used_ += bytes;
  return block;
}

void* Budget::resize(void* block, std::size_t bytes, std::size_t new_bytes, std::size_t kept) {
  const bool is_remapped = std::min(bytes, new_bytes) >= kLeastMapped;
  void* fresh = nullptr;
  if (new_bytes < kLeastMapped) {
    fresh = allocate(new_bytes);
  } else {
    const std::size_t needed = new_bytes - (is_remapped ? std::min(bytes, new_bytes) : 0);
    if (needed > limit_ - used_) reclaim();
    if (needed > limit_ - used_) throw_shortage(needed);
    fresh = is_remapped ? remap(block, bytes, new_bytes)
                        : mmap(nullptr, new_bytes, PROT_READ | PROT_WRITE,
                               MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (fresh == MAP_FAILED) throw_shortage(needed);
    used_ += new_bytes - (is_remapped ? bytes : 0);
  }
  if (is_remapped) return fresh;
  std::copy_n(static_cast<const char*>(block), kept, static_cast<char*>(fresh));
  free_resizable(block, bytes);
  return fresh;
}

void Budget::free_resizable(void* block, std::size_t bytes) noexcept {
  if (bytes < kLeastMapped) return free(block, bytes);
  used_ -= bytes;
  munmap(block, bytes);
}

void Budget::free(void* block, std::size_t bytes) noexcept {
  used_ -= bytes;
  std::free(block);
}

}  // namespace rcheap::detail
