// Native objects by their C++ type.
#pragma once

#include "rcheap/class.h"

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
  Handle(const FieldOf<T>& field) : Handle(static_cast<const Value&>(field)) {}

  /// These throw UsageError if the handle is null.
  T* operator->() const { return static_cast<T*>(detail::payload_of(value_)); }
  T& operator*() const { return *operator->(); }
  explicit operator bool() const noexcept { return !value_.is_null(); }

  const Value& value() const noexcept { return value_; }
  operator const Value&() const noexcept { return value_; }

  friend bool operator==(const Handle& a, const Handle& b) noexcept {
    return a.value_.identity() == b.value_.identity();
  }

 private:
  friend class Heap;
  Value value_;
};

/// A Field that is meant to hold null or an object that contains a `T`, so that `n->next->next`
/// works.
template <typename T>
class FieldOf : public Field {
 public:
  FieldOf() noexcept = default;
  FieldOf(std::nullptr_t) noexcept {}
  FieldOf(const Handle<T>& handle) : Field(handle.value()) {}

  /// These throw UsageError unless it holds such an object.
  T* operator->() const { return static_cast<T*>(detail::require_payload(*this, typeid(T))); }
  T& operator*() const { return *operator->(); }
  explicit operator bool() const noexcept { return !is_null(); }

  friend bool operator==(const FieldOf& a, const FieldOf& b) noexcept {
    return a.deref().identity() == b.deref().identity();
  }
  friend bool operator==(const FieldOf& field, const Handle<T>& handle) noexcept {
    return field.deref().identity() == handle.value().identity();
  }
  friend bool operator==(const FieldOf& field, std::nullptr_t) noexcept { return field.is_null(); }
};

}  // namespace rcheap

template <typename T>
struct std::hash<rcheap::Handle<T>> {
  std::size_t operator()(const rcheap::Handle<T>& handle) const noexcept {
    return std::hash<const void*>()(handle.value().identity());
  }
};
