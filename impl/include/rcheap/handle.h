// Native objects by their C++ type.
#pragma once

#include <compare>
#include <concepts>
#include <functional>

#include "rcheap/native_type.h"

namespace rcheap {

template <typename T>
class FieldOf;
template <typename T>
class Borrowed;
template <typename T>
class Ref;

namespace detail {

/// A subclass of `T`, or `T` without its const.
template <typename U, typename T>
concept ConvertsTo = !std::same_as<U, T> && std::is_convertible_v<U*, T*>;

/// Lets typed handles hold as a `T` what one holds as a `U`, and returns it. It may be null.
template <typename T, typename U>
Object* upcast(Object* object) {
  if (object == nullptr) return nullptr;
  const T* const base = payload_of<U>(object);
  if (base != object->payload()) expose_as(object, typeid(T));
  return object;
}

/// What an lvalue Handle converts to. Were it Value itself, g++ would find it as good as the
/// conversion of an rvalue in `return handle;`, and warn.
struct HandleValue : Value {};

template <typename T>
inline constexpr bool kIsTyped = false;
template <typename T>
inline constexpr bool kIsTyped<Handle<T>> = true;
template <typename T>
inline constexpr bool kIsTyped<FieldOf<T>> = true;
template <typename T>
inline constexpr bool kIsTyped<Borrowed<T>> = true;
template <typename T>
inline constexpr bool kIsTyped<Ref<T>> = true;
template <typename T>
concept Typed = kIsTyped<T>;

template <typename Pointer, typename T>
inline constexpr bool kIsOneWordTo = false;
template <typename U, typename T>
inline constexpr bool kIsOneWordTo<Borrowed<U>, T> = std::is_convertible_v<U*, T*>;
template <typename U, typename T>
inline constexpr bool kIsOneWordTo<Ref<U>, T> = std::is_convertible_v<U*, T*>;
/// A Borrowed or a Ref, to a `T` or a subclass.
template <typename Pointer, typename T>
concept OneWordTo = kIsOneWordTo<Pointer, T>;

}  // namespace detail

/// Null, or a handle to an object that contains a `T` or a subclass. It converts to a Value, and so
/// can be stored anywhere. It is for variables: a native type holds a Field or a FieldOf, which can
/// be traced.
template <typename T>
class Handle {
 public:
  Handle() noexcept = default;
  Handle(std::nullptr_t) noexcept {}
  /// Throws UsageError unless `value` is null, or is or refers to such an object.
  explicit Handle(const Value& value) {
    if (value.deref().is_null()) return;
    detail::require_payload(value, typeid(T));
    static_cast<Value&>(value_) = value.deref();
  }
  Handle(const FieldOf<T>& field) : value_{field.copy()} {}
  Handle(const Handle& other) = default;
  Handle(Handle&& other) noexcept { value_.swap(other.value_); }
  [[gnu::always_inline]] Handle& operator=(Handle other) noexcept {
    value_.swap(other.value_);
    other.value_.release_object();
    return *this;
  }
  [[gnu::always_inline]] ~Handle() { value_.release_object(); }
  /// These throw UsageError if the object has two bases of type `T`.
  template <detail::ConvertsTo<T> U>
  Handle(Handle<U> other) : value_(std::move(other.value_)) {
    detail::upcast<T, U>(*this ? value_.object() : nullptr);
  }
  template <detail::ConvertsTo<T> U>
  Handle(const FieldOf<U>& field) : Handle(Handle<U>(field)) {}

  /// These throw UsageError if the handle is null, or its C++ value is gone with its heap.
  [[gnu::always_inline]] T* operator->() const {
    if (value_.is_null()) detail::throw_null_handle();
    return detail::payload_of<T>(value_.object());
  }
  T& operator*() const { return *operator->(); }
  explicit operator bool() const noexcept { return !value_.is_null(); }
  const void* identity() const noexcept { return *this ? value_.object() : nullptr; }

  // A temporary gives a Value of its own, which a `const Value&` keeps alive. Only an lvalue binds
  // to `const volatile&`.
  const Value& value() const& noexcept { return value_; }
  Value value() && noexcept { return std::move(value_); }
  Value value() const&& { return value_; }
  operator const detail::HandleValue&() const volatile& noexcept {
    return const_cast<const detail::HandleValue&>(value_);
  }
  operator Value() && noexcept { return std::move(value_); }
  operator Value() const&& { return value_; }
  // g++ takes the first for an rvalue all the same, as a near match, unless a template has failed.
  template <typename Never>
  requires(sizeof(Never*) == 0) operator const Never&() const;

  friend bool operator==(const Handle& a, const Handle& b) noexcept {
    return a.identity() == b.identity();
  }

 private:
  friend class Heap;
  template <typename>
  friend class Handle;
  friend class Borrowed<T>;
  friend class Ref<T>;
  template <typename To>
  friend Handle<To> handle_cast(const Value& value);

  struct Unchecked {};
  Handle(Unchecked /*tag*/, Value&& object) noexcept { value_.swap(object); }
  detail::Object* object() const noexcept { return *this ? value_.object() : nullptr; }
  /// Hands over its count.
  detail::Object* give_up() noexcept {
    detail::Object* const held = object();
    value_.tag_ = 0;
    return held;
  }
  /// Takes over a count of `held`, which may be null.
  static Handle adopt(detail::Object* held) noexcept {
    return held == nullptr ? Handle() : Handle({}, Value::adopt(held));
  }
  static Handle if_possible(const Value& plain) {
    if (plain.kind() != Kind::Object || !detail::expose_as(plain.object(), typeid(T))) return {};
    return {{}, Value(plain)};
  }

  detail::HandleValue value_;
};

/// What `value` is or refers to, as a handle; null unless it contains a `To` or a subclass. It
/// casts a handle or a field down or across, as `dynamic_cast` does, and needs no virtual function.
template <typename To>
Handle<To> handle_cast(const Value& value) {
  return Handle<To>::if_possible(value.deref());
}

/// Null, or an object that contains a `T` or a subclass, as held by a native type, so that
/// `n->next->next` works. It takes 8 bytes to a Field's 16. Like a Field, it copies where a handle
/// would move.
template <typename T>
class FieldOf : public detail::TypedField {
 public:
  FieldOf() noexcept = default;
  FieldOf(std::nullptr_t) noexcept {}
  FieldOf(const Handle<T>& handle) : TypedField(object_in(handle)) {}
  template <detail::ConvertsTo<T> U>
  FieldOf(const Handle<U>& handle) : TypedField(detail::upcast<T, U>(object_in(handle))) {}
  template <detail::ConvertsTo<T> U>
  FieldOf(const FieldOf<U>& field) : TypedField(detail::upcast<T, U>(field.held())) {}
  template <detail::OneWordTo<T> Pointer>
  FieldOf(const Pointer& pointer) : TypedField(Borrowed<T>(pointer).object_) {}

  [[gnu::always_inline]] FieldOf& operator=(const Handle<T>& handle) {
    assign(handle);
    return *this;
  }
  template <detail::ConvertsTo<T> U>
  FieldOf& operator=(const Handle<U>& handle) {
    detail::upcast<T, U>(object_in(handle));
    assign(handle);
    return *this;
  }
  template <detail::ConvertsTo<T> U>
  FieldOf& operator=(const FieldOf<U>& field) {
    replace(detail::upcast<T, U>(field.held()));
    return *this;
  }
  template <detail::OneWordTo<T> Pointer>
  [[gnu::always_inline]] FieldOf& operator=(const Pointer& pointer) {
    assign(Borrowed<T>(pointer).object_);
    return *this;
  }
  [[gnu::always_inline]] FieldOf& operator=(std::nullptr_t) {
    replace(nullptr);
    return *this;
  }

  // These move an edge, and change no count of what it holds.

  template <std::same_as<Ref<T>> Pointer>
  [[gnu::always_inline]] FieldOf& operator=(Pointer&& ref) noexcept {
    adopt(std::exchange(ref.object_, nullptr));
    return *this;
  }
  /// Leaves the field null.
  [[gnu::always_inline]] Ref<T> take() noexcept { return Ref<T>(give_up()); }
  [[gnu::always_inline]] void swap(FieldOf& other) noexcept { exchange_with(other); }

  /// These throw UsageError if the field is null.
  [[gnu::always_inline]] T* operator->() const { return detail::payload_of<T>(required()); }
  T& operator*() const { return *operator->(); }
  explicit operator bool() const noexcept { return holds(); }

  operator Value() const { return copy(); }
  const void* identity() const noexcept { return held(); }

  friend bool operator==(const FieldOf& a, const FieldOf& b) noexcept {
    return a.identity() == b.identity();
  }
  friend bool operator==(const FieldOf& field, const Handle<T>& handle) noexcept {
    return field.points_at(handle.identity());
  }
  friend bool operator==(const FieldOf& field, std::nullptr_t) noexcept { return !field; }
};

/// Handles and fields compare by identity, so they can be the keys of a set or a map.
bool operator==(const detail::Typed auto& a, const detail::Typed auto& b) noexcept {
  if constexpr (requires { a.points_at(nullptr); }) return a.points_at(b.identity());
  if constexpr (requires { b.points_at(nullptr); }) return b.points_at(a.identity());
  return a.identity() == b.identity();
}
std::strong_ordering operator<=>(const detail::Typed auto& a,
                                 const detail::Typed auto& b) noexcept {
  return std::compare_three_way()(a.identity(), b.identity());
}

}  // namespace rcheap

// It is constrained and no more, so that a host's own wins.
template <rcheap::detail::Typed T>
struct std::hash<T> {
  std::size_t operator()(const T& typed) const noexcept {
    return std::hash<const void*>()(typed.identity());
  }
};
