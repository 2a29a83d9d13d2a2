// What making an object needs of the allocator, with no call. Not part of the stable interface.
#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <utility>

#include "rcheap/detail.h"

namespace rcheap::detail {

/// A block that was given back. No cell has 0 in its first word.
struct [[gnu::may_alias]] UnusedBlock {
  std::uintptr_t zero;
  UnusedBlock* next;
};

/// Blocks of one size, which follow it. It is linked while it has one to give.
struct alignas(64) Slab : Link {
  Link in_use;
  UnusedBlock* free;
  char* untouched;          // the first block that was never handed out
  std::uint32_t available;  // blocks not in use
  std::uint32_t capacity;
  std::uint32_t block_bytes;
  std::uint32_t size_class;

  char* first_block() { return reinterpret_cast<char*>(this + 1); }
  /// REQUIRES: linked().
  [[gnu::always_inline]] void* take() noexcept {
    void* taken = free;
    if (taken != nullptr) {
      free = free->next;
      __builtin_prefetch(free, 1);
    } else {
      taken = std::exchange(untouched, untouched + block_bytes);
      __builtin_prefetch(static_cast<char*>(taken) + 256, 1);
    }
    if (--available == 0) [[unlikely]]
      unlink();
    return taken;
  }
};

/// An object with nothing but its header, or null if it takes more than an open slab to make one.
[[gnu::always_inline]] inline Object* take_object_if_plain(const Layout& layout) noexcept {
  HeapBase& heap = *layout.heap;
  Link* const slab = layout.open_slabs->next;
  if (heap.is_watched || heap.freeing || heap.tracing || heap.collection_waits ||
      slab == layout.open_slabs ||
      heap.statistics.allocated - heap.statistics.freed == heap.room_for_values) [[unlikely]]
    return nullptr;
  ++heap.statistics.allocated;
  ++heap.statistics.direct_objects;
  return new (static_cast<Slab*>(slab)->take()) Object{{1, layout.first_flags}, &layout};
}

}  // namespace rcheap::detail
