// Typed pointers of one word, for code whose speed matters. A Handle takes two, since it can lend
// itself as a `const Value&`.
#pragma once

#include "rcheap/handle.h"

namespace rcheap {

/// Null, or a pointer to an object that contains a `T` or a subclass. It counts nothing and keeps
/// nothing alive, so it is for parameters and for walking. Unlike a `T*`, it can be stored in a
/// field. REQUIRES: some handle keeps the object, directly or not, while it is used.
template <typename T>
class Borrowed {
 public:
  Borrowed() noexcept = default;
  Borrowed(std::nullptr_t) noexcept {}
  Borrowed(const Handle<T>& handle) noexcept : object_(handle.object()) {}
  Borrowed(const FieldOf<T>& field) noexcept : object_(field.held()) {}
  Borrowed(const Ref<T>& ref) noexcept : object_(ref.object_) {}
  /// This throws UsageError if the object has two bases of type `T`.
  template <template <typename> typename Pointer, detail::ConvertsTo<T> U>
  requires detail::Typed<Pointer<U>> Borrowed(const Pointer<U>& other)
      : object_(detail::upcast<T, U>(Borrowed<U>(other).object_)) {}
  /// A temporary may be the last holder.
  template <template <typename> typename Pointer, typename U>
  requires(detail::Typed<Pointer<U>> && !std::same_as<Pointer<U>, Borrowed<U>>)
      Borrowed(const Pointer<U>&& temporary)
  = delete;

  /// These throw UsageError if it is null, or its C++ value is gone with its heap.
  [[gnu::always_inline]] T* operator->() const {
    if (object_ == nullptr) detail::throw_null_handle();
    return detail::payload_of<T>(object_);
  }
  T& operator*() const { return *operator->(); }
  explicit operator bool() const noexcept { return object_ != nullptr; }
  const void* identity() const noexcept { return object_; }

  /// A new holder.
  Handle<T> handle() const {
    if (object_ != nullptr) detail::retain(object_);
    return Handle<T>::adopt(object_);
  }
  operator Value() const { return handle(); }

  friend bool operator==(Borrowed pointer, std::nullptr_t) noexcept { return !pointer; }

 private:
  template <typename>
  friend class Borrowed;
  friend class FieldOf<T>;
  friend class Ref<T>;

  detail::Object* object_ = nullptr;
};

/// A Handle in one word. Moving one into a field changes no count, and leaves it null.
template <typename T>
class Ref {
 public:
  Ref() noexcept = default;
  Ref(std::nullptr_t) noexcept {}
  Ref(const Ref& other) : Ref(Borrowed<T>(other)) {}
  Ref(Ref&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Ref(Handle<T>&& handle) noexcept : object_(handle.give_up()) {}
  /// From any other typed pointer to a `T` or a subclass.
  template <template <typename> typename Pointer, typename U>
  requires(detail::Typed<Pointer<U>>&& std::is_convertible_v<U*, T*>)
      [[gnu::always_inline]] Ref(const Pointer<U>& pointer)
      : object_(Borrowed<T>(pointer).object_) {
    if (object_ != nullptr) detail::retain(object_);
  }
  [[gnu::always_inline]] Ref& operator=(Ref other) noexcept {
    std::swap(object_, other.object_);
    other.release();
    return *this;
  }
  [[gnu::always_inline]] ~Ref() { release(); }

  /// These throw UsageError if it is null, or its C++ value is gone with its heap.
  [[gnu::always_inline]] T* operator->() const { return Borrowed<T>(*this).operator->(); }
  T& operator*() const { return *operator->(); }
  explicit operator bool() const noexcept { return object_ != nullptr; }
  const void* identity() const noexcept { return object_; }

  Handle<T> handle() const& { return Borrowed<T>(*this).handle(); }
  Handle<T> handle() && noexcept { return Handle<T>::adopt(std::exchange(object_, nullptr)); }
  operator Value() const { return handle(); }

  friend bool operator==(const Ref& ref, std::nullptr_t) noexcept { return !ref; }

 private:
  friend class Borrowed<T>;
  friend class FieldOf<T>;

  /// Takes over a count.
  explicit Ref(detail::Object* object) noexcept : object_(object) {}
  // It is null before any destructor runs, since a destructor may look at it.
  [[gnu::always_inline]] void release() noexcept {
    if (detail::Object* const held = std::exchange(object_, nullptr))
      detail::release(held->layout->heap, held, true);
  }

  detail::Object* object_ = nullptr;
};

}  // namespace rcheap
