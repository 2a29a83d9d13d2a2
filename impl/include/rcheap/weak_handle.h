#pragma once

#include "rcheap/handle.h"

namespace rcheap {

/// Null, or a weak reference to an object that contains a `T` or a subclass. It keeps nothing
/// alive, so it serves as a variable or a member, and a trace hook may name it or leave it out.
/// Making one from a handle or a field may throw OutOfMemory.
template <typename T>
class WeakHandle {
 public:
  WeakHandle() noexcept = default;
  WeakHandle(std::nullptr_t) noexcept {}
  /// Throws UsageError unless `value` is null, an object or a weak reference. lock() checks the
  /// type.
  explicit WeakHandle(const Value& value) {
    if (!value.deref().is_null()) reference_ = detail::weak_reference_to(value);
  }
  template <detail::Typed Strong>
  requires std::is_convertible_v<const Strong&, Handle<T>> WeakHandle(const Strong& target)
      : WeakHandle(static_cast<const Value&>(target)) {}
  template <detail::ConvertsTo<T> U>
  WeakHandle(const WeakHandle<U>& other) : reference_(other.value()) {}

  /// The target, or null once it is freed or being freed. A C++ destructor may call this.
  Handle<T> lock() const { return reference_.is_null() ? nullptr : Handle<T>(reference_.lock()); }
  bool expired() const { return reference_.is_null() || reference_.target_identity() == nullptr; }
  /// The weak reference, or null.
  const Value& value() const& noexcept { return reference_; }
  Value value() const&& { return reference_; }
  void trace(Tracer& /*tracer*/) const noexcept {}

  /// Whether they were made from one object, even if that is gone.
  friend bool operator==(const WeakHandle& a, const WeakHandle& b) noexcept {
    return a.reference_.identity() == b.reference_.identity();
  }

 private:
  Value reference_;
};

}  // namespace rcheap
