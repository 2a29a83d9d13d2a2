#pragma once

#include "rcheap/value.h"

namespace rcheap {

/// A borrowed position that can be written: a handle, or a member reached from one. Get one from
/// Heap::place, use it at once, and drop it: any other change to the heap ends its validity.
class Place {
 public:
  /// What is stored here, so possibly a reference.
  const Value& value() const noexcept { return *slot_; }
  /// The member `key` of the array or object here. A shared array is separated first, and a
  /// missing member is added as null.
  Place at(const Value& key) const;
  /// Stores `value`, through the reference if this place is one, then releases the old value.
  void assign(Value value) const;
  /// Makes this place a reference, unless it is one, and returns that reference.
  Value reference() const;
  /// Replaces what is here, reference or not, with `value`, which may itself be a reference.
  void bind(Value value) const;
  /// Removes `key` from the array or object here, first separating a shared array.
  void erase(const Value& key) const;

 private:
  friend struct detail::Access;
  Place(detail::Core* core, Value* slot, const Value* origin) noexcept
      : core_(core), slot_(slot), origin_(origin) {}

  detail::Core* core_;
  Value* slot_;
  const Value* origin_;  // the handle that the walk began at, or null if it began inside the heap
};

}  // namespace rcheap
