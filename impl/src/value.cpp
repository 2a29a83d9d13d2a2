#include "rcheap/value.h"

#include <algorithm>
#include <limits>

#include "array.h"
#include "kinds.h"

namespace rcheap {

using detail::Access;
using detail::Array;
using detail::Core;
using detail::Object;
using detail::require;
using detail::WeakEntry;
using detail::WeakMap;

namespace {

/// What `value` is or refers to. Throws UsageError unless that has members.
const Value& require_container(const Value& value) {
  const Value& plain = value.deref();
  const Kind kind = plain.kind();
  if (kind != Kind::Array && kind != Kind::Object && kind != Kind::WeakMap) {
    detail::throw_wrong_kind("array, object or weak map", kind);
  }
  return plain;
}

Object* weak_key(const Value& map, const Value& key) {
  Core::of(map).require_own(key);
  return Access::cell<Object>(require(key, Kind::Object));
}

WeakEntry* find_entry(const Value& map, const Value& key) {
  return Core::of(map).weak.find(Access::cell<WeakMap>(map), weak_key(map, key));
}

}  // namespace

Value* detail::find_slot(Object* object, const Value& key) {
  const std::vector<std::string>& names = object->layout->slots;
  const auto index = static_cast<std::size_t>(
      key.kind() == Kind::Integer
          ? Access::integer(key)
          : std::find(names.begin(), names.end(), key.as_string()) - names.begin());
  return index < object->layout->slot_count ? &object->slots()[index] : nullptr;
}

const Value& Value::deref() const noexcept {
  return kind() == Kind::Reference ? Access::cell<detail::Reference>(*this)->value : *this;
}

bool Value::as_boolean() const { return Access::integer(require(*this, Kind::Boolean)) != 0; }

std::int64_t Value::as_integer() const { return Access::integer(require(*this, Kind::Integer)); }

double Value::as_double() const { return Access::real(require(*this, Kind::Double)); }

std::string_view Value::as_string() const {
  return Access::cell<detail::String>(require(*this, Kind::String))->text();
}

void* Value::resource_data() const {
  return Access::cell<detail::Resource>(require(*this, Kind::Resource))->data;
}

const Class& Value::object_class() const {
  return *Access::cell<Object>(require(*this, Kind::Object))->layout;
}

void* Value::native_payload(const std::type_info& type) const {
  auto* const object = Access::cell<Object>(require(*this, Kind::Object));
  const bool matches = has(object, detail::kNative) && *object->layout->native.type == type;
  return matches ? object->payload() : nullptr;
}

std::size_t Value::size() const {
  const Value& self = require_container(*this);
  if (self.kind() == Kind::Array) return Access::cell<Array>(self)->size;
  if (self.kind() == Kind::Object) return Access::cell<Object>(self)->layout->slot_count;
  return Access::cell<WeakMap>(self)->size;
}

const Value* Value::find(const Value& key) const {
  const Value& self = require_container(*this);
  if (self.kind() == Kind::Array) return find_member(*Access::cell<Array>(self), key);
  if (self.kind() == Kind::Object) return find_slot(Access::cell<Object>(self), key);
  const WeakEntry* const entry = find_entry(self, key);
  return entry == nullptr ? nullptr : &entry->value;
}

Value Value::get(const Value& key) const {
  const Value* const member = find(key);
  return member == nullptr ? Value() : member->deref();
}

void Value::set(const Value& key, Value value) {
  const Value& self = require_container(*this);
  Core& core = Core::of(self);
  core.require_own(value);
  if (self.kind() != Kind::WeakMap) {
    return Access::place(&core, this).at(key).assign(std::move(value));
  }
  WeakEntry* entry = find_entry(self, key);
  if (entry == nullptr) entry = &core.weak.insert(Access::cell<WeakMap>(self), weak_key(self, key));
  Access::inner_place(&core, &entry->value).assign(std::move(value));
}

void Value::push(Value value) {
  const std::uint64_t key = Access::cell<Array>(require(*this, Kind::Array))->next_key;
  if (key > std::numeric_limits<std::int64_t>::max()) {
    throw UsageError("rcheap: the array has used the largest integer key");
  }
  set(key, std::move(value));
}

void Value::erase(const Value& key) {
  const Value& self = require_container(*this);
  if (self.kind() != Kind::WeakMap) return Access::place(&Core::of(self), this).erase(key);
  if (WeakEntry* const entry = find_entry(self, key)) Core::of(self).weak.remove(*entry);
}

void Value::for_each(const std::function<void(const Value&, const Value&)>& visit) const {
  const Value& self = require_container(*this);
  if (self.kind() == Kind::WeakMap) {
    Core::of(self).weak.for_each_entry(Access::cell(self), [&](const WeakEntry& entry) {
      visit(detail::Borrowed(self.heap(), entry.key).value, entry.value);
    });
    return;
  }
  const std::span<Value> values = members(Access::cell(self));
  const std::span<Value> keys =
      self.kind() == Kind::Array ? stored_keys(*Access::cell<Array>(self)) : std::span<Value>();
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (keys.empty()) {
      visit(i, values[i]);
    } else if (!keys[i].is_null()) {
      visit(keys[i], values[i]);
    }
  }
}

Value Value::lock() const {
  Object* const target =
      Access::cell<detail::WeakReference>(require(*this, Kind::WeakReference))->target;
  return target == nullptr ? Value() : Core::of(*this).revive(target);
}

const void* Value::target_identity() const {
  return Access::cell<detail::WeakReference>(require(*this, Kind::WeakReference))->target;
}

}  // namespace rcheap
