// Checked steps from a handle to its cell.
#pragma once

#include "core.h"

namespace rcheap::detail {

[[noreturn]] void throw_wrong_kind(const char* wanted, Kind found);

/// `value`, or what it holds if it is a reference.
inline Value& through_reference(Value& value) {
  return value.kind() == Kind::Reference ? Access::cell<Reference>(value)->value : value;
}

/// What `value` is or refers to. Throws UsageError unless that is a `kind`.
inline const Value& require(const Value& value, Kind kind) {
  const Value& plain = value.deref();
  if (plain.kind() != kind) throw_wrong_kind(name_of(kind), plain.kind());
  return plain;
}

/// The slot with this index or name, or null.
Value* find_slot(Object* object, const Value& key);

}  // namespace rcheap::detail
