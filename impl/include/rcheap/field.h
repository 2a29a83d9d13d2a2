// The members by which a native type holds values.
#pragma once

#include <cstdint>
#include <type_traits>
#include <utility>

#include "rcheap/value.h"

namespace rcheap {

/// A value held by a native type. It is known for one even as a `Value&`, so moving the last
/// outside handle into a cycle cannot hide the cycle. Its own members copy where a Value's would
/// move.
class Field : public Value {
 public:
  constexpr Field() noexcept {
    tag_ = detail::kField;
    if (!std::is_constant_evaluated()) ++detail::field_changes;
  }
  Field(const Value& value) : Value(value) {
    tag_ = (is_null() ? 0 : tag_) | detail::kField;
    ++detail::field_changes;
  }
  Field(const Field& other) : Field(static_cast<const Value&>(other)) {}
  Field& operator=(const Value& value) {
    detail::HeapBase* const owner = (value.tag_ & detail::kTraced) != 0 ? value.heap() : nullptr;
    replace(value);
    if (owner != nullptr && owner->collection_waits) [[unlikely]]
      detail::collect_after_store(owner);
    return *this;
  }
  // A container assigns its elements in this way, so it starts no collection.
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): the value is copied before it is replaced.
  Field& operator=(const Field& other) {
    replace(other);
    return *this;
  }
  [[gnu::always_inline]] ~Field() {
    if (answer_claim()) return;
    ++detail::field_changes;
    if (!is_counted()) return;
    detail::HeapBase* const owner = heap();
    const bool is_traced = (std::exchange(tag_, detail::kField) & detail::kTraced) != 0;
    detail::release<detail::release_last_field>(owner, payload_.cell, is_traced);
  }

  void set(const Value& key, const Value& value) { Value::set(key, value); }
  void set(const detail::Text auto& key, const Value& value) { Value::set(key, value); }
  void push(const Value& value) { Value::push(value); }

 private:
  friend void detail::store_in_field(Value& field, Value& value) noexcept;

  // The source is still a holder, so unlike a move this needs no possible root.
  void replace(const Value& value) {
    Value held = value;
    answer_claim();
    std::swap(payload_, held.payload_);
    held.tag_ =
        std::exchange(tag_, (held.is_null() ? 0 : held.tag_) | detail::kField) & ~detail::kField;
  }
  // Null with a heap's address marks a field that a trace hook named as its object was freed.
  bool answer_claim() noexcept {
    if (!is_null() || heap() == nullptr) return false;
    ++heap()->fields_destroyed;
    return true;
  }
};

namespace detail {

/// A FieldOf, whatever its type: the address of an object, or an odd number for null.
class TypedField {
 public:
  TypedField() noexcept { ++field_changes; }
  TypedField(const TypedField& other) : TypedField(other.held()) {}
  // A container assigns its elements in this way, so it starts no collection.
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): the value is copied before it is replaced.
  [[gnu::always_inline]] TypedField& operator=(const TypedField& other) {
    if (other.holds()) retain(other.object());
    let_go<release_last>(std::exchange(bits_, other.holds() ? other.bits_ : kNull));
    return *this;
  }
  [[gnu::always_inline]] ~TypedField() {
    if (holds() || bits_ == kNull) ++field_changes;
    let_go<release_last_field>(std::exchange(bits_, kNull));
  }

  bool holds() const noexcept { return (bits_ & kNull) == 0; }
  /// REQUIRES: holds().
  Object* object() const noexcept { return address<Object>(bits_); }
  Object* held() const noexcept {
    if (bits_ == 0) __builtin_unreachable();
    return holds() ? object() : nullptr;
  }
  /// Whether held() is `identity`. That is one comparison if it is known not to be null.
  bool points_at(const void* identity) const noexcept {
    return identity != nullptr ? address<void>(bits_) == identity : !holds();
  }
  /// Makes it null, and leaves the count of what it held to the caller.
  void forget() noexcept { bits_ = kNull; }
  Value copy() const {
    if (!holds()) return {};
    retain(object());
    return Value::adopt(object());
  }

 protected:
  explicit TypedField(Object* target) : bits_(retained(target)) { ++field_changes; }

  static Object* object_in(const Value& value) noexcept {
    return value.is_null() ? nullptr : value.object();
  }
  [[gnu::always_inline]] void replace(Object* target) {
    let_go<release_last>(std::exchange(bits_, retained(target)));
  }
  [[gnu::always_inline]] void assign(Object* target) {
    if (target == nullptr) return replace(nullptr);
    assign(target, target->layout->heap);
  }
  /// REQUIRES: `value` is null or an object.
  [[gnu::always_inline]] void assign(const Value& value) {
    if (value.is_null()) return replace(nullptr);
    assign(value.object(), value.heap());
  }
  [[gnu::always_inline]] void assign(Object* target, HeapBase* owner) {
    retain(target);
    let_go<release_last>(std::exchange(bits_, reinterpret_cast<std::uintptr_t>(target)));
    if (owner->collection_waits) [[unlikely]]
      collect_after_store(owner);
  }
  /// A move leaves no decrement to show that it has closed a cycle, or taken an edge from a
  /// collection in slices. So what it moves is a possible root.
  [[gnu::always_inline]] static void note_moved(Object* moved) noexcept {
    if ((moved->info & kColourMask) == 0) note_root(moved);
  }
  [[gnu::always_inline]] void exchange_with(TypedField& other) noexcept {
    const std::uintptr_t mine = bits_;
    const std::uintptr_t theirs = other.bits_;
    bits_ = theirs;
    other.bits_ = mine;
    if ((mine & kNull) == 0) note_moved(address<Object>(mine));
    if ((theirs & kNull) == 0) note_moved(address<Object>(theirs));
  }
  /// Takes over a count of `target`, which may be null.
  [[gnu::always_inline]] void adopt(Object* target) noexcept {
    if (target == nullptr) return let_go<release_last>(std::exchange(bits_, kNull));
    HeapBase* const owner = target->layout->heap;
    const std::uintptr_t old = std::exchange(bits_, reinterpret_cast<std::uintptr_t>(target));
    note_moved(target);
    let_go<release_last>(old);
    if (owner->collection_waits) [[unlikely]]
      collect_after_store(owner);
  }
  /// Hands over its count.
  [[gnu::always_inline]] Object* give_up() noexcept {
    if (!holds()) return nullptr;
    auto* const target = address<Object>(std::exchange(bits_, kNull));
    note_moved(target);
    return target;
  }
  /// Throws UsageError if the field is null.
  Object* required() const {
    if (!holds()) throw_null(bits_);
    return object();
  }

 private:
  friend class Claimer;
  static constexpr std::uintptr_t kNull = 1;

  template <typename T>
  static T* address(std::uintptr_t bits) noexcept {
    return reinterpret_cast<T*>(bits);  // NOLINT(performance-no-int-to-ptr): it is one
  }
  [[gnu::always_inline]] static std::uintptr_t retained(Object* target) {
    if (target == nullptr) return kNull;
    retain(target);
    return reinterpret_cast<std::uintptr_t>(target);
  }
  // Null with a heap's address is a claim, as in a Field.
  template <auto kReleaseLast>
  [[gnu::always_inline]] static void let_go(std::uintptr_t old) noexcept {
    if (old == kNull) return;
    if ((old & kNull) == 0) {
      release<kReleaseLast>(address<Object>(old)->layout->heap, address<Object>(old), true);
    } else {
      ++address<HeapBase>(old & ~kNull)->fields_destroyed;
    }
  }
  [[noreturn, gnu::cold, gnu::noinline]] static void throw_null(std::uintptr_t bits) {
    if (bits != kNull) throw_claimed_field(address<HeapBase>(bits & ~kNull));
    throw_null_handle();
  }

  mutable std::uintptr_t bits_ = kNull;  // the key of a set or a map is const, and is claimed too
};

}  // namespace detail
}  // namespace rcheap
