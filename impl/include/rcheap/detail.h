// What the inline copy and release of a handle must see. Not part of the stable interface.
#pragma once

#include <cstdint>

namespace rcheap::detail {

/// The header that every counted value starts with.
struct Cell {
  std::uint32_t count;
  std::uint32_t info;  // from bit 0: kind (4), colour (2), flags (5), root-buffer position (21)
};
static_assert(sizeof(Cell) == 8);

inline constexpr std::uint32_t kMaxCount = 0x7fffffff;
inline constexpr std::uint32_t kKindMask = 0xf;
inline constexpr std::uint32_t kColourShift = 4;
inline constexpr std::uint32_t kColourMask = 3U << kColourShift;
inline constexpr std::uint32_t kAcyclic = 1U << 6;

// A value's second word is the address of its heap, with these in the six low bits.
inline constexpr std::uintptr_t kCounted = 0x10;
inline constexpr std::uintptr_t kTraced = 0x20;  // counted, and able to hold other values
inline constexpr std::uintptr_t kTagMask = 0x3f;

/// The part of a heap that a handle updates without a call.
struct alignas(kTagMask + 1) HeapBase {
  std::uint64_t roots_seen = 0;
};

struct Core;
struct Access;

[[noreturn]] void throw_count_overflow();
void release_last(HeapBase* heap, Cell* cell) noexcept;
void release_shared(HeapBase* heap, Cell* cell) noexcept;
void note_field_destroyed(HeapBase* heap) noexcept;

}  // namespace rcheap::detail
