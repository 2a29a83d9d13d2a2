#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string_view>
#include <typeinfo>
#include <utility>

#include "rcheap/detail.h"

namespace rcheap {

class Class;

enum class Kind : std::uint8_t {
  Null,
  Boolean,
  Integer,
  Double,
  String,
  Resource,
  Array,
  Object,
  Reference,
  WeakReference,
  WeakMap,
};

/// The lower-case name of a kind, for messages.
const char* name_of(Kind kind) noexcept;

/// A scalar, or a handle that holds one count of a value on a heap.
///
/// Releasing a handle may run destructors and a collection, and never throws. Members that need
/// a certain kind look through a reference, and throw UsageError on any other kind. A result that
/// is a pointer or C++ reference is borrowed: it lasts until the heap next changes.
///
/// REQUIRES: no handle to a counted or interned value outlives its heap.
class Value {
 public:
  Value() noexcept = default;
  Value(std::nullptr_t) noexcept {}
  template <std::integral T>
  Value(T number) noexcept
      : payload_{.integer = static_cast<std::int64_t>(number)},
        tag_(static_cast<std::uintptr_t>(std::same_as<T, bool> ? Kind::Boolean : Kind::Integer)) {}
  Value(double number) noexcept
      : payload_{.real = number}, tag_(static_cast<std::uintptr_t>(Kind::Double)) {}

  /// Throws CountOverflow when the value can take no further holder.
  Value(const Value& other) : payload_(other.payload_), tag_(other.tag_) {
    if (!is_counted()) return;
    if (payload_.cell->count >= detail::kMaxCount) detail::throw_count_overflow();
    ++payload_.cell->count;
  }
  Value(Value&& other) noexcept : payload_(other.payload_), tag_(std::exchange(other.tag_, 0)) {}

  /// Rebinds this handle, then releases what it held. Place::assign stores through a reference.
  Value& operator=(Value other) noexcept {
    std::swap(payload_, other.payload_);
    std::swap(tag_, other.tag_);
    other.release();
    return *this;
  }
  ~Value() { release(); }

  Kind kind() const noexcept { return static_cast<Kind>(tag_ & detail::kKindMask); }
  bool is_null() const noexcept { return kind() == Kind::Null; }
  bool is_counted() const noexcept { return (tag_ & detail::kCounted) != 0; }
  /// The number of holders, or 0 if the value is not counted.
  std::uint32_t refcount() const noexcept { return is_counted() ? payload_.cell->count : 0; }
  /// The address by which an Observer names this value, or null for a scalar.
  const void* identity() const noexcept { return kind() < Kind::String ? nullptr : payload_.cell; }
  /// The value inside a reference; any other value is itself.
  const Value& deref() const noexcept;

  bool as_boolean() const;
  std::int64_t as_integer() const;
  double as_double() const;
  std::string_view as_string() const;
  /// The pointer that a resource was made with.
  void* resource_data() const;
  const Class& object_class() const;
  /// The C++ value inside an object, or null unless its class was defined for `T`.
  template <typename T>
  T* native() const {
    return static_cast<T*>(native_payload(typeid(T)));
  }

  // Arrays, objects and weak maps. An array's key is an integer or a string, an object's is the
  // index or name of a slot, and a weak map's is an object.

  std::size_t size() const;
  /// The member as stored, so possibly a reference, or null if there is none.
  const Value* find(const Value& key) const;
  /// A copy of the member's value; a missing member reads as null.
  Value get(const Value& key) const;
  /// Stores a member, first separating a shared array.
  void set(const Value& key, Value value);
  /// Appends to an array, under one more than the largest integer key it has had.
  void push(Value value);
  /// Removes a member; an object's slot becomes null.
  void erase(const Value& key);
  /// Calls `visit(key, member)` in order of insertion; an object's keys are slot indices.
  /// REQUIRES: `visit` does not change the heap.
  void for_each(const std::function<void(const Value&, const Value&)>& visit) const;

  /// A weak reference's target, or null once that is freed.
  Value lock() const;
  /// The identity of a weak reference's target, without adding a holder.
  const void* target_identity() const;

 private:
  friend struct detail::Access;
  friend class Field;

  detail::HeapBase* heap() const noexcept {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the tag shares a word with the address.
    return reinterpret_cast<detail::HeapBase*>(tag_ & ~detail::kTagMask);
  }
  void* native_payload(const std::type_info& type) const;

  // The handle is null before any destructor runs, since a destructor may look at it.
  void release() noexcept {
    if (!is_counted()) return;
    detail::HeapBase* const owner = heap();
    const std::uintptr_t tag = std::exchange(tag_, 0);
    detail::Cell* const cell = payload_.cell;
    if (--cell->count == 0) {
      detail::release_last(owner, cell);
    } else if ((tag & detail::kTraced) != 0) {
      ++owner->roots_seen;
      if ((cell->info & (detail::kColourMask | detail::kAcyclic)) == 0) {
        detail::release_shared(owner, cell);
      }
    }
  }

  union Payload {
    std::int64_t integer;
    double real;
    detail::Cell* cell;
  } payload_{.integer = 0};
  std::uintptr_t tag_ = 0;
};
static_assert(sizeof(Value) == 16);

}  // namespace rcheap
