// Checked steps from a handle to its cell.
#pragma once

#include "core.h"

namespace rcheap::detail {

[[noreturn]] void throw_wrong_kind(const char* wanted, Kind found);
/// The same for what `given` is or refers to, unless it is null for a reason that has a name.
[[noreturn]] void throw_unusable(const char* wanted, const Value& given);
[[noreturn]] void throw_other_type(const Class& type);

/// `value`, or what it holds if it is a reference.
inline Value& through_reference(Value& value) {
  return value.kind() == Kind::Reference ? Access::cell<Reference>(value)->value : value;
}

/// What `value` is or refers to. Throws UsageError unless that is a `kind`, of a heap that lives.
inline const Value& require(const Value& value, Kind kind) {
  const Value& plain = value.deref();
  if (plain.kind() != kind || (kind >= Kind::String && Core::of(plain).has_ended))
    throw_unusable(name_of(kind), value);
  return plain;
}

/// The same for any kind that has members.
inline const Value& require_container(const Value& value) {
  const Value& plain = value.deref();
  const Kind kind = plain.kind();
  if ((kind != Kind::Array && kind != Kind::Object && kind != Kind::WeakMap) ||
      Core::of(plain).has_ended)
    throw_unusable("array, object or weak map", value);
  return plain;
}

Value* find_named_slot(Object* object, Key key);
[[noreturn]] void throw_no_slot(const Object* object);

/// The slot with this index or name, or null.
inline Value* find_slot(Object* object, Key key) {
  if (key.value() == nullptr || key.value()->deref().kind() != Kind::Integer)
    return find_named_slot(object, key);
  const auto index = static_cast<std::size_t>(Access::integer(key.value()->deref()));
  return index < object->layout->slot_count ? &slots_of(object)[index] : nullptr;
}

/// Throws UsageError if there is none.
inline Value& require_slot(Object* object, Key key) {
  Value* const slot = find_slot(object, key);
  if (slot == nullptr) throw_no_slot(object);
  return *slot;
}

/// A string that is not yet published. With `more` after its text, it has room to grow.
String* new_string(Core& core, std::string_view text, std::string_view more = {});

}  // namespace rcheap::detail
