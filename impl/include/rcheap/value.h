#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string_view>
#include <type_traits>
#include <typeinfo>
#include <utility>

#include "rcheap/detail.h"

namespace rcheap {

class Class;
template <typename T>
class Handle;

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

namespace detail {

/// What C++ would sooner turn into a double: a plain enumerator, or a proxy for an integer.
template <typename T>
concept StandsForInteger = !std::is_arithmetic_v<T> && std::is_convertible_v<const T&, double> &&
                           requires(const T& value) {
  { +value } -> std::integral;
};

/// A key given as "name", a std::string or a std::string_view.
template <typename T>
concept Text =
    std::is_convertible_v<const T&, std::string_view> && !std::is_convertible_v<const T&, Value>;

}  // namespace detail

/// A scalar, or a handle that holds one count of a value on a heap.
///
/// Releasing a handle may run destructors and a collection, and never throws. Members that need
/// a certain kind look through a reference, and throw UsageError on any other kind. A result that
/// is a pointer or C++ reference is borrowed: it lasts until the heap next changes.
///
/// A handle may outlive its heap. It can then be copied and released, and its members that read or
/// write the value throw UsageError.
/// REQUIRES: an interned string or an immutable array, which no heap counts, is not used then.
class Value {
 public:
  Value() noexcept = default;
  Value(std::nullptr_t) noexcept {}
  template <std::integral T>
  Value(T number) noexcept
      : payload_{.integer = static_cast<std::int64_t>(number)},
        tag_(static_cast<std::uintptr_t>(std::same_as<T, bool> ? Kind::Boolean : Kind::Integer)) {}
  template <detail::StandsForInteger T>
  Value(const T& number) : Value(+number) {
    if constexpr (std::is_class_v<T> && requires { bool{number}; })
      tag_ = static_cast<std::uintptr_t>(Kind::Boolean);
  }
  Value(double number) noexcept
      : payload_{.real = number}, tag_(static_cast<std::uintptr_t>(Kind::Double)) {}

  /// Throws CountOverflow when the value can take no further holder.
  Value(const Value& other) : payload_(other.payload_), tag_(other.tag_ & ~detail::kField) {
    if (is_counted()) detail::retain(payload_.cell);
  }
  Value(Value&& other) noexcept : payload_(other.payload_), tag_(std::exchange(other.tag_, 0)) {
    if (is_field()) [[unlikely]] {
      other.tag_ = is_null() ? tag_ : detail::kField;
      tag_ = is_null() ? 0 : tag_ & ~detail::kField;
      if ((tag_ & detail::kTraced) != 0) detail::note_moved_out(heap(), payload_.cell);
    }
  }

  /// Rebinds this handle, then releases what it held. Place::assign stores through a reference.
  Value& operator=(Value other) noexcept {
    if (is_field()) [[unlikely]] {
      detail::store_in_field(*this, other);
      return *this;
    }
    swap(other);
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
  const Value& deref() const& noexcept {
    return kind() == Kind::Reference ? *reinterpret_cast<const Value*>(payload_.cell + 1) : *this;
  }
  /// A temporary gives a copy, which a `const Value&` keeps alive.
  Value deref() const&& { return deref(); }

  bool as_boolean() const;
  std::int64_t as_integer() const {
    return kind() == Kind::Integer ? payload_.integer : referenced_integer();
  }
  double as_double() const;
  std::string_view as_string() const;
  /// The pointer that a resource was made with.
  void* resource_data() const;
  const Class& object_class() const;
  /// The C++ value inside an object, or null unless it is a `T` or of a subclass.
  template <typename T>
  T* native() const {
    const bool is_plainly_so = kind() == Kind::Object &&
                               (~payload_.cell->info & (detail::kNative | detail::kDirect)) == 0 &&
                               object()->layout->payload_type == &typeid(T);
    return static_cast<T*>(is_plainly_so ? object()->payload() : native_payload(typeid(T)));
  }

  /// Adds to a string, in amortised constant time a character. Other holders keep the old text.
  void append(std::string_view text) &;

  // Arrays, objects and weak maps. An array's key is an integer or a string, an object's is the
  // index or name of a slot, and a weak map's is an object. A key may be a reference to one, and a
  // string may be given as "name". Range-`for` walks the members; see Cursor.

  std::size_t size() const;
  /// The member as stored, so possibly a reference, or null if there is none.
  const Value* find(const Value& key) const {
    return has_slot(key) ? object()->first_slot() + key.payload_.integer : find_member(key);
  }
  const Value* find(const detail::Text auto& key) const {
    return find_member(detail::Key(std::string_view(key)));
  }
  /// A copy of the member's value; a missing member reads as null.
  Value get(const Value& key) const { return value_of(find(key)); }
  Value get(const detail::Text auto& key) const { return value_of(find(key)); }
  /// Stores a member, first separating a shared array.
  void set(const Value& key, Value value) & {
    if (has_slot(key) && value.kind() != Kind::Reference)
      return set_slot(object()->first_slot()[key.payload_.integer], value);
    set_member(key, value);
  }
  void set(const detail::Text auto& key, Value value) & {
    set_member(detail::Key(std::string_view(key)), value);
  }
  /// Appends to an array, under one more than the largest integer key it has had, or else 0.
  void push(Value value) &;
  /// Removes a member; an object's slot becomes null. Like pop and shift, it needs memory only to
  /// separate a shared array.
  void erase(const Value& key) & { erase_member(key); }
  void erase(const detail::Text auto& key) & { erase_member(detail::Key(std::string_view(key))); }
  /// Removes an array's last member and returns its value, or null if there is none. If it had the
  /// largest integer key, push uses that key again.
  Value pop();
  /// The same for the first member. A list, whose keys are 0, 1, 2 and so on in that order, stays
  /// one: the rest move down, in constant time. Any other array keeps its keys.
  Value shift();
  /// Lets push take an array to `members` with no further allocation, until a member is removed.
  void reserve(std::size_t members);
  /// Calls `visit(key, member)` in order of insertion; an object's keys are slot indices.
  /// It adds no holder, and holds back destructors and collections as a Pause does.
  /// REQUIRES: `visit` changes no container. It may copy what it is lent.
  void for_each(const std::function<void(const Value&, const Value&)>& visit) const;

  // A write to a temporary, as in `a.get(0).push(1)`, tells Options::warn if it changes only the
  // temporary's own copy of a string or an array. Heap::place reaches the original.

  void append(std::string_view text) && { written().append(text); }
  void set(const Value& key, Value value) && { written().set(key, std::move(value)); }
  void set(const detail::Text auto& key, Value value) && { written().set(key, std::move(value)); }
  void push(Value value) && { written().push(std::move(value)); }
  void erase(const Value& key) && { written().erase(key); }
  void erase(const detail::Text auto& key) && { written().erase(key); }

  /// A weak reference's target, or null once that is freed or being freed.
  Value lock() const;
  /// The identity of a weak reference's target, without adding a holder.
  const void* target_identity() const;

  /// As PHP's `===`, through references: strings by their text, arrays by their keys and members in
  /// order, and the other counted kinds by identity. It is a template so that a host's own wins.
  template <typename = void>
  friend bool operator==(const Value& a, const Value& b) {
    return detail::are_equal(a, b);
  }

 private:
  friend struct detail::Access;
  friend class Field;
  friend class Heap;
  friend class detail::Claimer;
  friend class detail::Lister;
  friend class detail::TypedField;
  template <typename T>
  friend class Handle;

  /// Takes over one count which `held` already has.
  static Value adopt(detail::Object* held) noexcept { return adopt(held, held->layout->heap); }
  static Value adopt(detail::Object* held, detail::HeapBase* heap) noexcept {
    Value value;
    value.payload_.cell = held;
    // The mask changes nothing, and tells the compiler all the low bits.
    value.tag_ = (reinterpret_cast<std::uintptr_t>(heap) & ~detail::kTagMask) |
                 static_cast<std::uintptr_t>(Kind::Object) | detail::kCounted | detail::kTraced;
    return value;
  }
  detail::Object* object() const noexcept { return static_cast<detail::Object*>(payload_.cell); }
  bool has_slot(const Value& key) const noexcept {
    return kind() == Kind::Object && key.kind() == Kind::Integer &&
           static_cast<std::uint64_t>(key.payload_.integer) < object()->layout->slot_count;
  }
  /// REQUIRES: neither is a field.
  void swap(Value& other) noexcept {
    std::swap(payload_, other.payload_);
    std::swap(tag_, other.tag_);
  }
  std::int64_t referenced_integer() const;
  Value& written() {
    if ((kind() == Kind::Array || kind() == Kind::String) && refcount() != 1)
      detail::warn_of_lost_write(*this);
    return *this;
  }

  detail::HeapBase* heap() const noexcept {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the tag shares a word with the address.
    return reinterpret_cast<detail::HeapBase*>(tag_ & ~detail::kTagMask);
  }
  bool is_field() const noexcept { return (tag_ & detail::kField) != 0; }
  void* native_payload(const std::type_info& type) const;
  const Value* find_member(detail::Key key) const;
  static Value value_of(const Value* member) {
    return member == nullptr ? Value() : member->deref();
  }
  void set_slot(Value& slot, Value& value);
  void set_member(detail::Key key, Value& value);
  void erase_member(detail::Key key);

  // The handle is null before any destructor runs, since a destructor may look at it.
  void release() noexcept {
    if (!is_counted()) return;
    detail::HeapBase* const owner = heap();
    const std::uintptr_t tag = std::exchange(tag_, 0);
    detail::release(owner, payload_.cell, (tag & detail::kTraced) != 0);
  }

  /// The same with fewer tests. REQUIRES: it is null or an object.
  [[gnu::always_inline]] void release_object() noexcept {
    detail::HeapBase* const owner = heap();
    if (std::exchange(tag_, 0) != 0) detail::release(owner, payload_.cell, true);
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

/// Agrees with `==`. An array's hash takes time linear in its own members.
template <std::same_as<rcheap::Value> T>
struct std::hash<T> {
  std::size_t operator()(const rcheap::Value& value) const noexcept {
    return rcheap::detail::hash_of(value);
  }
};
