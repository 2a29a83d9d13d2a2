// What the inline parts of a handle must see. Not part of the stable interface.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <typeinfo>

#include "rcheap/statistics.h"

namespace rcheap {
class Value;
}

namespace rcheap::detail {

/// The header that every counted value starts with.
struct Cell {
  std::uint32_t count;
  std::uint32_t info;  // from bit 0: kind (4), colour (2), flags (8), root-buffer position (18)
};
static_assert(sizeof(Cell) == 8);

inline constexpr std::uint32_t kMaxCount = 0x7fffffff;
inline constexpr std::uint32_t kKindMask = 0xf;
inline constexpr std::uint32_t kColourShift = 4;
inline constexpr std::uint32_t kColourMask = 3U << kColourShift;
inline constexpr std::uint32_t kAcyclic = 1U << 6;
inline constexpr std::uint32_t kPending = 1U << 7;  // an object whose destructor has not started
inline constexpr std::uint32_t kNative = 1U << 8;   // an object with a constructed C++ value
// An object whose C++ value can be used, and is at its start for the type of every typed handle.
inline constexpr std::uint32_t kDirect = 1U << 9;
inline constexpr std::uint32_t kWeak = 1U << 10;  // a weak map, or an object in the weak table
// Of a black value: a collection in slices has listed it, and does not know it to be live.
inline constexpr std::uint32_t kCandidate = 1U << 14;

// A value's second word is the address of its heap, with these in the seven low bits.
inline constexpr std::uintptr_t kCounted = 0x10;
inline constexpr std::uintptr_t kTraced = 0x20;  // counted, and able to hold other values
inline constexpr std::uintptr_t kField = 0x40;   // of the handle, whatever it holds: it is a Field
inline constexpr std::uintptr_t kTagMask = 0x7f;

/// The part of a heap that a handle updates without a call.
struct alignas(kTagMask + 1) HeapBase {
  std::uint64_t roots_seen = 0;
  std::uint32_t not_a_root = kColourMask | kAcyclic;  // header bits that make buffering needless
  std::size_t natives = 0;
  std::uint32_t fields_destroyed = 0;  // of those that the native object being freed has claimed
  // These share a byte, so that making an object tests them all at once.
  bool collection_waits : 1 = false;  // for the next store, or the next native object to be made
  bool is_watched : 1 = false;  // an observer, a hook or a sanitizer must hear of each new value
  bool freeing : 1 = false;     // close hooks and C++ destructors run only while this is set
  bool tracing : 1 = false;     // counts are in flux, and trace hooks run
  std::size_t room_for_values = 0;  // in the root buffer
  Statistics statistics;
};

/// How many fields this thread has made and destroyed. No heap is known where a null one is.
extern thread_local constinit unsigned long long field_changes;

struct Link;

/// The part of a class that a handle reads without a call.
struct Layout {
  HeapBase* heap;
  const std::type_info* payload_type;  // or null
  std::size_t slots_offset;
  std::uint32_t slot_count;
  std::uint32_t first_flags;      // of the header of a new object
  std::uint32_t flags_once_made;  // kPending if it has a destructor, and kNative if a C++ value
  const Link* open_slabs;         // of its size, or an empty list if it has a slot or a destructor
};

/// Followed by any native value, then a Link if the class has a destructor, then the slots.
struct Object : Cell {
  const Layout* layout;

  Value* first_slot() {
    return reinterpret_cast<Value*>(reinterpret_cast<char*>(this) + layout->slots_offset);
  }
  void* payload() { return this + 1; }
};

/// A member of at most one List. It leaves in O(1), without knowing which.
struct Link {
  Link* previous = nullptr;
  Link* next = nullptr;

  bool linked() const { return next != nullptr; }
  void link_after(Link* other) {
    *this = {other, other->next};
    next->previous = this;
    other->next = this;
  }
  void unlink() {
    previous->next = next;
    next->previous = previous;
    next = nullptr;
  }
};

/// A weak-map entry's place in a list, or with no entry, a Cursor's.
struct WeakLink : Link {
  struct WeakEntry* entry = nullptr;
};

/// A key as it was given: a value or text. It is two words, so that it is passed in registers.
class Key {
 public:
  Key(const Value& given) noexcept : data_(&given), size_(kIsValue) {}
  explicit Key(std::string_view given) noexcept : data_(given.data()), size_(given.size()) {}

  /// Null if it is text.
  const Value* value() const noexcept {
    return size_ == kIsValue ? static_cast<const Value*>(data_) : nullptr;
  }
  std::string_view text() const noexcept { return {static_cast<const char*>(data_), size_}; }

 private:
  static constexpr std::size_t kIsValue = ~std::size_t{0};
  const void* data_;
  std::size_t size_;
};

struct Core;
struct Access;
struct Array;
struct ClassLayout;
class Claimer;
class Lister;
class Releaser;
class TypedField;

/// Takes back the count that was one too many.
[[noreturn]] void throw_count_overflow(Cell* cell);
void release_last(HeapBase* heap, Cell* cell) noexcept;
/// The same from a field's destructor, which a container may call while it cannot be walked.
void release_last_field(HeapBase* heap, Cell* cell) noexcept;
void release_shared(HeapBase* heap, Cell* cell) noexcept;

/// Makes it a possible root if it can be one, and starts nothing.
void note_root(Object* object) noexcept;
/// An edge to a traced value has moved out of a field, with no decrement.
[[gnu::cold]] void note_moved_out(HeapBase* heap, Cell* cell) noexcept;

[[gnu::always_inline]] inline void retain(Cell* cell) {
  if (++cell->count > kMaxCount) throw_count_overflow(cell);
}

template <auto kReleaseLast = release_last>
[[gnu::always_inline]] inline void release(HeapBase* heap, Cell* cell, bool is_traced) noexcept {
  if (--cell->count == 0) {
    kReleaseLast(heap, cell);
  } else if (is_traced) {
    ++heap->roots_seen;
    if ((cell->info & heap->not_a_root) == 0) release_shared(heap, cell);
  }
}

/// Exchanges what the two hold, and then releases `value`.
void store_in_field(Value& field, Value& value) noexcept;
/// Starts the collection that waits, if it may. REQUIRES: HeapBase::collection_waits.
[[gnu::cold]] void collect_after_store(HeapBase* heap) noexcept;

/// The weak reference to what `value` is or refers to; `value` itself if it is one.
Value weak_reference_to(const Value& value);

bool are_equal(const Value& a, const Value& b);
std::size_t hash_of(const Value& value) noexcept;
[[noreturn]] void throw_null_handle();
[[noreturn]] void throw_claimed_field(HeapBase* heap);
[[gnu::cold]] void warn_of_lost_write(const Value& temporary);
[[noreturn]] void reject_copied_field(const std::type_info& owner) noexcept;
[[noreturn]] void reject_unowned_field(Object* owner) noexcept;

/// Whether the object contains a `type` or a subclass. If so, typed handles may hold it as one.
bool expose_as(Object* object, const std::type_info& type);
/// The same for what `value` is or refers to, but it throws UsageError if not.
void require_payload(const Value& value, const std::type_info& type);
/// Where the object has the type that `pointer_type` points at, which may be incomplete. Throws
/// UsageError if its C++ value is gone.
void* find_payload(Object* object, const std::type_info& pointer_type);

/// REQUIRES: the object has been exposed as a `T`, or was made as one.
template <typename T>
[[gnu::always_inline]] inline T* payload_of(Object* object) {
  if ((object->info & kDirect) != 0) [[likely]]
    return static_cast<T*>(object->payload());
  return static_cast<T*>(find_payload(object, typeid(T*)));
}

}  // namespace rcheap::detail
