// What the host supplies to describe its objects.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "rcheap/value.h"

namespace rcheap {

struct ClassSpec {
  std::string name;
  /// The inline slots of each object, null at first.
  std::vector<std::string> slots = {};
  /// Runs once, before the object is freed. It may do anything but destroy or shut down the heap;
  /// what it throws is kept for Heap::take_exception.
  std::function<void(const Value& self)> destructor = {};
  /// A promise that nothing the object holds leads back to it, so that it need not be buffered.
  /// Weak-map entries may lead back. A cycle that breaks the promise may stay until the heap is
  /// destroyed.
  bool acyclic = false;
};

/// A class of one heap, which owns it. A copy stands for the same class, and changing a copy
/// changes nothing.
class Class : public ClassSpec {
 protected:
  explicit Class(ClassSpec spec) : ClassSpec(std::move(spec)) {}

 private:
  friend struct detail::ClassLayout;
  const detail::ClassLayout* layout_ = nullptr;
  std::uint64_t heap_ = 0;  // its serial number, since another heap may take its address
};

/// A value held by a native type. It is known for one even as a `Value&`, so moving the last
/// outside handle into a cycle cannot hide the cycle. Its own members copy where a Value's would
/// move.
class Field : public Value {
 public:
  constexpr Field() noexcept { tag_ = detail::kField; }
  Field(const Value& value) : Value(value) { tag_ = (is_null() ? 0 : tag_) | detail::kField; }
  Field(const Field& other) : Field(static_cast<const Value&>(other)) {}
  // The source is still a holder, so unlike a move this needs no possible root.
  Field& operator=(const Value& value) {
    Value held = value;
    answer_claim();
    std::swap(payload_, held.payload_);
    held.tag_ =
        std::exchange(tag_, (held.is_null() ? 0 : held.tag_) | detail::kField) & ~detail::kField;
    return *this;
  }
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): the value is copied before it is replaced.
  Field& operator=(const Field& other) {
    *this = static_cast<const Value&>(other);
    return *this;
  }
  ~Field() { answer_claim(); }

  void set(const Value& key, const Value& value) { Value::set(key, value); }
  void set(const detail::Text auto& key, const Value& value) { Value::set(key, value); }
  void push(const Value& value) { Value::push(value); }

 private:
  friend void detail::store_in_field(Value& field, Value& value) noexcept;

  // Null with a heap's address marks a field that a trace hook named as its object was freed.
  void answer_claim() noexcept {
    if (is_null() && heap() != nullptr) ++heap()->fields_destroyed;
  }
};

namespace detail {

/// A FieldOf, whatever its type: the address of an object, or an odd number for null.
class TypedField {
 public:
  TypedField() noexcept = default;
  TypedField(const TypedField& other) : bits_(other.holds() ? other.bits_ : kNull) {
    if (holds()) retain(object());
  }
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): the value is copied before it is replaced.
  TypedField& operator=(const TypedField& other) {
    if (other.holds()) retain(other.object());
    replace(other.holds() ? other.bits_ : kNull);
    return *this;
  }
  ~TypedField() { replace(kNull); }

  bool holds() const noexcept { return (bits_ & kNull) == 0; }
  /// REQUIRES: holds().
  Object* object() const noexcept { return address<Object>(bits_); }
  Value copy() const {
    if (!holds()) return {};
    retain(object());
    return Value::adopt(object());
  }

 protected:
  /// REQUIRES: `value` is null or an object.
  [[gnu::always_inline]] void assign(const Value& value) {
    if (!value.is_null()) retain(value.object());
    replace(value.is_null() ? kNull : reinterpret_cast<std::uintptr_t>(value.object()));
  }

 private:
  friend class Claimer;
  static constexpr std::uintptr_t kNull = 1;

  template <typename T>
  static T* address(std::uintptr_t bits) noexcept {
    return reinterpret_cast<T*>(bits);  // NOLINT(performance-no-int-to-ptr): it is one
  }
  // Null with a heap's address is a claim, as in a Field.
  void replace(std::uintptr_t bits) noexcept {
    const std::uintptr_t old = std::exchange(bits_, bits);
    if (old == kNull) return;
    if ((old & kNull) == 0) {
      release(address<Object>(old)->layout->heap, address<Object>(old), true);
    } else {
      ++address<HeapBase>(old & ~kNull)->fields_destroyed;
    }
  }

  std::uintptr_t bits_ = kNull;
};

}  // namespace detail

/// Passed to a native type's `void trace(Tracer&)`, which calls it once on each Field and FieldOf
/// that it owns, and does nothing else. A field left out keeps its value alive, as any handle does.
class Tracer {
 public:
  virtual void operator()(Field& field) noexcept = 0;
  inline void operator()(detail::TypedField& field);

 protected:
  Tracer() = default;
  ~Tracer() = default;

 private:
  friend class detail::Claimer;
  friend class detail::Lister;
  // Compilers see through this for any number of fields, and through a virtual call for a few.
  enum class Role { Other, Lister, Claimer } role_ = Role::Other;

  /// A host's own tracer is shown a copy, which may throw CountOverflow.
  virtual void visit_typed(detail::TypedField& field) {
    Field copy = field.copy();
    (*this)(copy);
  }
};

/// A C++ type that can live in an object. Its C++ destructor runs when the object is freed, finds
/// its traced fields null, and may use the heap only to release handles.
template <typename T>
concept Native = std::is_nothrow_destructible_v<T> && alignof(T) <= 16 &&
                 requires(T value, Tracer& tracer) {
  value.trace(tracer);
};

}  // namespace rcheap
