// The layout of each kind of value, and raw access to handles.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

#include "bases.h"
#include "list.h"
#include "rcheap/native_type.h"
#include "rcheap/observer.h"

namespace rcheap::detail {

// Header flags, after those in detail.h. The kinds give one bit different meanings.
inline constexpr std::uint32_t kDoomed = 1U << 11;  // object: its destructor runs, holders or not
inline constexpr std::uint32_t kFlat = 1U << 11;    // array: known to hold no traced value
inline constexpr std::uint32_t kRoomy = 1U << 11;   // string: its block is a power of two
inline constexpr std::uint32_t kOld = 1U << 12;     // trial deletion has found it live
inline constexpr std::uint32_t kListed = 1U << 13;  // a collection in slices has its address
inline constexpr std::uint32_t kPositionShift = 14;
inline constexpr std::uint32_t kPositionMask = ~0U << kPositionShift;
// Only a purple value has a position. A black one that is listed has kCandidate and these there.
static_assert(kCandidate == 1U << kPositionShift);
inline constexpr std::uint32_t kMovable = 1U << 15;  // a field that can change its owner holds it
inline constexpr std::uint32_t kWasDirect = 1U << 16;
inline constexpr std::uint32_t kTallyShift =
    17;  // the edges seen from candidates, modulo kTallyWrap
inline constexpr std::uint32_t kTallyMask = ~0U << kTallyShift;
inline constexpr std::uint32_t kTallyWrap = 1U << (32 - kTallyShift);

constexpr std::uint32_t bits_of(Colour colour) {
  return static_cast<std::uint32_t>(colour) << kColourShift;
}
/// Set in grey and in white.
inline constexpr std::uint32_t kVisited = bits_of(Colour::Grey);

constexpr bool is_traced(Kind kind) { return kind >= Kind::Array && kind != Kind::WeakReference; }

inline Kind kind_of(const Cell* cell) { return static_cast<Kind>(cell->info & kKindMask); }
inline Colour colour_of(const Cell* cell) {
  return static_cast<Colour>((cell->info & kColourMask) >> kColourShift);
}
inline bool has(const Cell* cell, std::uint32_t flags) { return (cell->info & flags) != 0; }
/// Sets the colour and forgets the root-buffer position.
inline void paint(Cell* cell, Colour colour) {
  cell->info = (cell->info & ~(kColourMask | kPositionMask)) | bits_of(colour);
}

inline bool is_candidate(const Cell* cell) {
  return (cell->info & (kColourMask | kCandidate)) == kCandidate;
}
/// Freed while it was listed. It holds nothing, and keeps its memory until nothing has its address.
inline bool is_emptied(const Cell* cell) {
  return (cell->info & (kColourMask | kListed)) == (bits_of(Colour::White) | kListed);
}

/// The count of an interned string or immutable array, which no handle changes.
inline constexpr std::uint32_t kImmortal = ~0U;

/// Whether a walk of the whole heap starts from it.
inline bool is_held_container(const Cell* cell) {
  return is_traced(kind_of(cell)) && cell->count != 0 && cell->count != kImmortal;
}

struct String : Cell {
  std::size_t hash;  // 0 until it is first needed
  std::size_t size;  // the characters follow

  char* characters() { return reinterpret_cast<char*>(this + 1); }
  std::string_view text() { return {characters(), size}; }
  std::size_t bytes() const { return bytes_for(size, has(this, kRoomy)); }
  static std::size_t bytes_for(std::size_t size, bool is_roomy) {
    return is_roomy ? std::bit_ceil(sizeof(String) + size) : sizeof(String) + size;
  }
};

inline std::size_t hash_of(String& string) {
  if (string.hash == 0) string.hash = std::hash<std::string_view>{}(string.text());
  return string.hash;
}

struct Resource : Cell {
  void* data;
  void (*close)(void*);  // null once the end of the heap has called it
};

/// A list keeps only `values`, and entry i has the key `base + i`. A hashed array keeps, in one
/// block, `capacity` values, as many keys, and an open-addressed index of twice as many entry
/// numbers. An erased entry is a hole until the block is next rebuilt, and has a null key.
struct Array : Cell {
  Value* values;
  std::uint32_t used;  // entries, holes included; the last is no hole
  std::uint32_t size;
  std::uint32_t capacity;
  std::uint32_t first;  // entry that is no hole
  bool hashed;
  bool has_largest_key;
  std::int64_t largest_key;
  std::int64_t base;
  Array* outer;  // that held this one when a Place last passed through; only that Place reads it

  Value* keys() const { return values + capacity; }
  std::uint32_t* index() const { return reinterpret_cast<std::uint32_t*>(keys() + capacity); }
};

struct ClassLayout : Layout, Class {
  ClassLayout(ClassSpec spec, const NativeType& native_type, Core& owner);
  /// The class that `type` is, or is a copy of. Throws UsageError unless it is of this heap.
  static const ClassLayout& of(const Class& type, const Core& core);

  std::size_t bytes;
  std::size_t size_class;  // of the pool
  NativeType native;
  bool is_implicit = false;  // Heap::make defined it
  mutable Bases bases;
};

/// REQUIRES: `cell` is an object.
inline const ClassLayout& class_of(const Cell* cell) {
  return *static_cast<const ClassLayout*>(static_cast<const Object*>(cell)->layout);
}
inline std::span<Value> slots_of(Object* object) {
  return {object->first_slot(), object->layout->slot_count};
}
/// The word before a Link is its object's layout, or after a native value, the object's address
/// + 1.
inline Link* link_of(Object* object) { return reinterpret_cast<Link*>(object->first_slot()) - 1; }
inline char*& word_before(Link* link) { return reinterpret_cast<char**>(link)[-1]; }
inline Object* object_of(Link* link) {
  char* word = nullptr;
  std::memcpy(&word, &word_before(link), sizeof word);
  if (reinterpret_cast<std::uintptr_t>(word) % 2 == 0) return reinterpret_cast<Object*>(link) - 1;
  return reinterpret_cast<Object*>(word - 1);
}

struct Reference : Cell {
  Value value;  // never itself a reference
};
static_assert(sizeof(Reference) == sizeof(Cell) + sizeof(Value), "Value::deref relies on it");

struct WeakReference : Cell {
  Object* target;
};

struct WeakMap : Cell {
  List entries;
  std::size_t size;
};

/// Reads and writes handles without counting.
struct Access {
  static std::uintptr_t tag(const Value& value) { return value.tag_; }
  static bool traced(const Value& value) { return (value.tag_ & kTraced) != 0; }
  static HeapBase* heap(const Value& value) { return value.heap(); }
  static std::int64_t integer(const Value& value) { return value.payload_.integer; }
  static double real(const Value& value) { return value.payload_.real; }
  template <typename T = Cell>
  static T* cell(const Value& value) {
    return static_cast<T*>(value.payload_.cell);
  }

  /// A handle that takes over one count which `cell` already has.
  static Value adopt(HeapBase* heap, Cell* cell) {
    Value value;
    value.payload_.cell = cell;
    value.tag_ = reinterpret_cast<std::uintptr_t>(heap) | (cell->info & kKindMask);
    if (cell->count != kImmortal) value.tag_ |= kCounted | (is_traced(kind_of(cell)) ? kTraced : 0);
    return value;
  }
  static Value adopt(Object* object) { return Value::adopt(object); }
  /// Writes only the tag, since a loop that wrote all of it would become a slow call of memset.
  static void construct_null(Value& memory) { memory.tag_ = 0; }
  /// Makes `value` null and leaves its count to the caller.
  static void forget(Value& value) { value.tag_ &= kField; }
  static void release(Value& value) { value.release(); }
  static bool is_field(const Value& value) { return value.is_field(); }
  /// Exchanges what two handles hold. A field stays one.
  static void swap(Value& a, Value& b) {
    const std::uintptr_t difference = (a.tag_ ^ b.tag_) & ~kField;
    std::swap(a.payload_, b.payload_);
    a.tag_ ^= difference;
    b.tag_ ^= difference;
  }
  /// Stores `value`, and leaves the count of what `slot` held to the caller.
  static void overwrite(Value& slot, Value value) {
    swap(slot, value);
    forget(value);
  }
  /// An erased entry of an array reads as null to the collector. No real member is a field.
  static void make_hole(Value& value) { value.tag_ = kField; }
  static bool is_hole(const Value& value) { return value.tag_ == kField; }
};

/// A handle that holds no count, so that looking makes no possible root.
class Uncounted {
  Value handle_;

 public:
  Uncounted(HeapBase* heap, Cell* cell) : handle_(Access::adopt(heap, cell)) {}
  explicit Uncounted(Object* object) : handle_(Access::adopt(object)) {}
  Uncounted(const Uncounted&) = delete;
  Uncounted& operator=(const Uncounted&) = delete;
  ~Uncounted() { Access::forget(handle_); }

  const Value& value = handle_;  // so that it can be copied, and never moved from
};

/// The values stored in the cell itself. Native fields and weak-map entries are not among them.
inline std::span<Value> members(Cell* cell) {
  const Kind kind = kind_of(cell);
  if (kind == Kind::Object) return slots_of(static_cast<Object*>(cell));
  if (kind == Kind::Reference) return {&static_cast<Reference*>(cell)->value, 1};
  if (kind != Kind::Array) return {};
  return {static_cast<Array*>(cell)->values, static_cast<Array*>(cell)->used};
}

/// Reports a mistake by the host that no exception could undo, and aborts.
[[noreturn]] void fatal(const char* message, std::string_view class_name = {}) noexcept;

}  // namespace rcheap::detail
