#pragma once

#include <cstdint>

#include "rcheap/value.h"

namespace rcheap {

/// A borrowed position that can be written: a handle, or a member reached from one. Get one from
/// Heap::place, use it at once, and drop it.
///
/// It outlasts what evaluating an argument does: making values, copying and moving handles, and
/// reaching other places. So `place(a).at(0).assign(a)` is `$a[0] = $a`, and
/// `place(a).at(0).bind(place(a).at(1).reference())` is `$a[0] = &$a[1]`. Any other write to the
/// containers on its way ends its validity, as does the end of the handle that it began at.
class Place {
 public:
  /// What is stored here, so possibly a reference.
  const Value& value() const noexcept;
  /// The member `key` of the array or object here. A shared array is separated first, and a
  /// missing member is added as null.
  Place at(const Value& key) const { return member(key); }
  Place at(const detail::Text auto& key) const {
    return member(detail::Key(std::string_view(key)));
  }
  /// A new last member of the array here, as `$a[]`. Its key is the one that Value::push would use.
  Place at_end() const;
  /// Stores `value`, through the reference if this place is one, then releases the old value.
  void assign(Value value) const;
  /// Makes this place a reference, unless it is one, and returns that reference.
  Value reference() const;
  /// Replaces what is here, reference or not, with `value`, which may itself be a reference.
  void bind(Value value) const;
  /// Removes `key` from the array or object here, first separating a shared array.
  void erase(const Value& key) const { erase_member(key); }
  void erase(const detail::Text auto& key) const {
    erase_member(detail::Key(std::string_view(key)));
  }

 private:
  friend class Heap;
  Place(detail::Core* core, Value& anchor, const Value* origin, const void* origin_held) noexcept
      : core_(core), anchor_(&anchor), origin_(origin), origin_held_(origin_held) {}

  inline Value& slot() const noexcept;
  inline Value& slot_for_write(const Value& incoming) const;
  void separate_again(const Value& incoming) const;
  inline void store(Value& target, Value& value) const noexcept;
  inline detail::Array& unshared(Value& array) const;
  Place member(detail::Key key) const;
  void erase_member(detail::Key key) const;

  detail::Core* core_;
  Value* anchor_;  // the place itself, or what holds the outermost of the arrays that it is in
  mutable detail::Array* array_ = nullptr;
  std::int64_t integer_key_ = 0;
  detail::Cell* text_key_ = nullptr;  // the array's own
  const Value* origin_;  // the handle that the walk began at, or null if it began inside the heap
  const void* origin_held_;
  mutable struct {
    bool is_new;  // at() added the member, and these are to take that back
    bool had_largest_key;
    std::int64_t largest_key_before;
  } added_ = {};
};

}  // namespace rcheap
