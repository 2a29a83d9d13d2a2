// What the host supplies to describe its objects.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <typeinfo>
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
  /// A promise that nothing the object holds leads back to it, so that it is never buffered.
  /// A cycle that breaks the promise may stay until the heap is destroyed.
  bool acyclic = false;
};

/// A class of one heap, which owns it.
class Class : public ClassSpec {
 protected:
  explicit Class(ClassSpec spec) : ClassSpec(std::move(spec)) {}
};

/// A value held by a native type. It is a Value that copies where a Value would move, because
/// moving the last outside handle into a cycle would hide the cycle from the collector.
class Field : public Value {
 public:
  Field() noexcept = default;
  Field(const Value& value) : Value(value.is_null() ? Value() : value) {}
  Field(const Field& other) : Field(static_cast<const Value&>(other)) {}
  Field& operator=(const Value& value) {
    answer_claim();
    Value::operator=(value.is_null() ? Value() : value);
    return *this;
  }
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): the value is copied before it is replaced.
  Field& operator=(const Field& other) {
    *this = static_cast<const Value&>(other);
    return *this;
  }
  ~Field() { answer_claim(); }

  void set(const Value& key, const Value& value) { Value::set(key, value); }
  void push(const Value& value) { Value::push(value); }

 private:
  // Null with a heap's address marks a field that a trace hook named as its object was freed.
  void answer_claim() noexcept {
    if (is_null() && tag_ != 0) detail::note_field_destroyed(heap());
  }
};

/// Passed to a native type's `void trace(Tracer&)`, which calls it once on each Field it owns and
/// does nothing else. A field left out keeps its value alive, as any handle does.
class Tracer {
 public:
  virtual void operator()(Field& field) noexcept = 0;

 protected:
  ~Tracer() = default;
};

/// A C++ type that can live in an object. Its C++ destructor runs when the object is freed, finds
/// its traced fields null, and may use the heap only to release handles.
template <typename T>
concept Native = std::is_nothrow_destructible_v<T> && alignof(T) <= 16 &&
                 requires(T value, Tracer& tracer) {
  value.trace(tracer);
};

namespace detail {

struct NativeType {
  const std::type_info* type = nullptr;
  std::size_t size = 0;
  void (*trace)(void* payload, Tracer& tracer) = nullptr;
  void (*destroy)(void* payload) = nullptr;
};

}  // namespace detail
}  // namespace rcheap
