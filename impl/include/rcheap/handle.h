// Native objects by their C++ type.
#pragma once

#include "rcheap/native_type.h"

namespace rcheap {

template <typename T>
class FieldOf;

/// Null, or a handle to an object that contains a `T`. It converts to a Value, and so can be stored
/// anywhere. It is for variables: a native type holds a Field or a FieldOf, which can be traced.
template <typename T>
class Handle {
 public:
  Handle() noexcept = default;
  Handle(std::nullptr_t) noexcept {}
  /// Throws UsageError unless `value` is null, or is or refers to an object that contains a `T`.
  explicit Handle(const Value& value) : value_(value.deref()) {
    if (!value_.is_null()) detail::require_payload(value_, typeid(T));
  }
  Handle(const FieldOf<T>& field) : value_(field.copy()) {}

  /// These throw UsageError if the handle is null.
  T* operator->() const {
    if (value_.is_null()) detail::throw_null_handle();
    return static_cast<T*>(value_.object()->payload());
  }
  T& operator*() const { return *operator->(); }
  explicit operator bool() const noexcept { return !value_.is_null(); }

  const Value& value() const noexcept { return value_; }
  operator const Value&() const noexcept { return value_; }

  friend bool operator==(const Handle& a, const Handle& b) noexcept {
    return a.value_.identity() == b.value_.identity();
  }

 private:
  friend class Heap;
  struct Made {};
  Handle(Made /*tag*/, Value&& object) noexcept : value_(std::move(object)) {}

  Value value_;
};

/// Null, or an object that contains a `T`, as held by a native type, so that `n->next->next` works.
/// It takes 8 bytes to a Field's 16. Like a Field, it copies where a handle would move.
template <typename T>
class FieldOf : public detail::TypedField {
 public:
  FieldOf() noexcept = default;
  FieldOf(std::nullptr_t) noexcept {}
  FieldOf(const Handle<T>& handle) { assign(handle); }
  FieldOf& operator=(const Handle<T>& handle) {
    assign(handle);
    return *this;
  }
  FieldOf& operator=(std::nullptr_t) {
    assign({});
    return *this;
  }

  /// These throw UsageError if the field is null.
  T* operator->() const {
    if (!holds()) detail::throw_null_handle();
    return static_cast<T*>(object()->payload());
  }
  T& operator*() const { return *operator->(); }
  explicit operator bool() const noexcept { return holds(); }

  operator Value() const { return copy(); }
  const void* identity() const noexcept { return holds() ? object() : nullptr; }

  friend bool operator==(const FieldOf& a, const FieldOf& b) noexcept {
    return a.identity() == b.identity();
  }
  friend bool operator==(const FieldOf& field, const Handle<T>& handle) noexcept {
    return field.identity() == handle.value().identity();
  }
  friend bool operator==(const FieldOf& field, std::nullptr_t) noexcept { return !field; }
};

}  // namespace rcheap

template <typename T>
struct std::hash<rcheap::Handle<T>> {
  std::size_t operator()(const rcheap::Handle<T>& handle) const noexcept {
    return std::hash<const void*>()(handle.value().identity());
  }
};
