// The layout of each kind of value, and raw access to handles.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "list.h"
#include "rcheap/class.h"
#include "rcheap/observer.h"
#include "rcheap/place.h"

namespace rcheap::detail {

// Header flags, after kAcyclic. Objects and arrays give the same bits different meanings, except
// kPending, which is tested across kinds.
inline constexpr std::uint32_t kPending = 1U << 7;  // object: its destructor has not started
inline constexpr std::uint32_t kNative = 1U << 8;   // object: contains a constructed C++ value
inline constexpr std::uint32_t kWeak = 1U << 9;     // a weak map, or an object in the weak table
inline constexpr std::uint32_t kDoomed = 1U << 10;  // object: its destructor runs, holders or not
inline constexpr std::uint32_t kFlat = 1U << 10;    // array: known to hold no traced value
inline constexpr std::uint32_t kPositionShift = 11;
inline constexpr std::uint32_t kPositionMask = ~0U << kPositionShift;

constexpr std::uint32_t bits_of(Colour colour) {
  return static_cast<std::uint32_t>(colour) << kColourShift;
}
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

/// The count of an interned string or immutable array, which no handle changes.
inline constexpr std::uint32_t kImmortal = ~0U;

struct String : Cell {
  std::size_t hash;  // 0 until it is first needed
  std::size_t size;  // the characters follow

  char* characters() { return reinterpret_cast<char*>(this + 1); }
  std::string_view text() { return {characters(), size}; }
};

struct Resource : Cell {
  void* data;
  void (*close)(void*);
};

/// A list keeps only `values`, under keys 0 to size - 1. A hashed array keeps, in one block,
/// `capacity` values, as many keys, and an open-addressed index of twice as many entry numbers.
/// An erased entry has a null key and stays until the block is next rebuilt.
struct Array : Cell {
  Value* values;
  std::uint32_t used;  // entries, erased ones included
  std::uint32_t size;
  std::uint32_t capacity;
  bool hashed;
  std::uint64_t next_key;

  Value* keys() const { return values + capacity; }
  std::uint32_t* index() const { return reinterpret_cast<std::uint32_t*>(keys() + capacity); }
};

struct ClassLayout : Class {
  ClassLayout(ClassSpec spec, const NativeType& native_type, Core* owner);

  std::size_t slot_count;
  std::size_t slots_offset;
  std::size_t payload_offset;
  std::size_t bytes;
  NativeType native;
  Core* core;
};

/// Followed by a Link if the class has a destructor, then the slots, then any native value.
struct Object : Cell {
  const ClassLayout* layout;

  Link* link() { return reinterpret_cast<Link*>(this + 1); }
  static Object* of(Link* link) { return reinterpret_cast<Object*>(link) - 1; }
  std::span<Value> slots() {
    return {reinterpret_cast<Value*>(reinterpret_cast<char*>(this) + layout->slots_offset),
            layout->slot_count};
  }
  void* payload() { return reinterpret_cast<char*>(this) + layout->payload_offset; }
};

struct Reference : Cell {
  Value value;  // never itself a reference
};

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
  /// Makes `value` null and leaves its count to the caller.
  static void forget(Value& value) { value.tag_ = 0; }
  /// As forget, and the field reports its destruction to `heap`.
  static void claim(Field& field, HeapBase* heap) {
    field.tag_ = reinterpret_cast<std::uintptr_t>(heap);
  }
  static Place place(Core* core, Value* handle) { return {core, handle, handle}; }
  static Place inner_place(Core* core, Value* slot) { return {core, slot, nullptr}; }
};

/// A handle that holds no count, so that looking makes no possible root.
struct Borrowed {
  Borrowed(HeapBase* heap, Cell* cell) : value(Access::adopt(heap, cell)) {}
  Borrowed(const Borrowed&) = delete;
  Borrowed& operator=(const Borrowed&) = delete;
  ~Borrowed() { Access::forget(value); }

  Value value;
};

/// The values stored in the cell itself. Native fields and weak-map entries are not among them.
inline std::span<Value> members(Cell* cell) {
  const Kind kind = kind_of(cell);
  if (kind == Kind::Object) return static_cast<Object*>(cell)->slots();
  if (kind == Kind::Reference) return {&static_cast<Reference*>(cell)->value, 1};
  if (kind != Kind::Array) return {};
  return {static_cast<Array*>(cell)->values, static_cast<Array*>(cell)->used};
}

/// Reports a mistake by the host that no exception could undo, and aborts.
[[noreturn]] void fatal(const char* message, std::string_view class_name = {}) noexcept;

/// Calls `visit(Field&)` on each field that a native object's trace hook names.
template <typename Visit>
void for_each_field(Cell* cell, Visit visit) {
  struct Adapter final : Tracer {
    explicit Adapter(Visit& function) : visit(function) {}
    void operator()(Field& field) noexcept override { visit(field); }
    Visit& visit;
  } adapter(visit);
  auto* const object = static_cast<Object*>(cell);
  object->layout->native.trace(object->payload(), adapter);
}

}  // namespace rcheap::detail
