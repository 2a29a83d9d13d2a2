#include "rcheap/value.h"

#include <algorithm>

#include "array.h"
#include "kinds.h"

namespace rcheap {

using detail::Access;
using detail::Array;
using detail::ArrayKey;
using detail::Core;
using detail::Object;
using detail::require;
using detail::require_container;
using detail::WeakEntry;
using detail::WeakMap;

namespace {

Object* weak_key(const Value& map, detail::Key key) {
  if (key.value() == nullptr) detail::throw_wrong_kind("object", Kind::String);
  Core::of(map).require_own(*key.value());
  return Access::cell<Object>(require(*key.value(), Kind::Object));
}

WeakEntry* find_entry(const Value& map, detail::Key key) {
  return Core::of(map).weak.find(Access::cell<WeakMap>(map), weak_key(map, key));
}

Object* target_of(const Value& reference) {
  Object* const target =
      Access::cell<detail::WeakReference>(require(reference, Kind::WeakReference))->target;
  return target == nullptr || is_being_freed(target) ? nullptr : target;
}

/// The array that `handle` is or refers to, ready to be written.
Array& array_to_write(Value& handle) {
  return separate(Core::of(require(handle, Kind::Array)), detail::through_reference(handle));
}

/// Takes a member off the end that `take` knows.
Value take_end(Value& handle, Value (*take)(Core&, Array&) noexcept) {
  if (Access::cell<Array>(require(handle, Kind::Array))->size == 0) return nullptr;
  Core& core = Core::of(handle);
  Value member = take(core, array_to_write(handle));
  core.settle();
  if (member.kind() == Kind::Reference) return member.deref();
  return member;
}

/// A Pause that, having held nothing back, leaves no trace.
class Stillness {
 public:
  explicit Stillness(Core& core)
      : core_(core), was_deferred_(std::exchange(core.work_deferred, false)) {
    ++core.pauses;
  }
  Stillness(const Stillness&) = delete;
  Stillness& operator=(const Stillness&) = delete;
  ~Stillness() {
    --core_.pauses;
    if (std::exchange(core_.work_deferred, was_deferred_)) core_.settle();
  }

 private:
  Core& core_;
  bool was_deferred_;
};

}  // namespace

namespace detail {

Value* find_named_slot(Object* object, Key key) {
  const std::vector<std::string>& names = class_of(object).slots;
  const std::string_view name = key.value() != nullptr ? key.value()->as_string() : key.text();
  const auto found = std::find(names.begin(), names.end(), name);
  return found == names.end() ? nullptr
                              : &slots_of(object)[static_cast<std::size_t>(found - names.begin())];
}

void throw_no_slot(const Object* object) {
  throw UsageError("rcheap: class " + class_of(object).name + " has no such slot");
}

void Core::erase(Value& container, Key key) {
  Value member;
  if (container.kind() == Kind::Object) {
    Access::swap(require_slot(Access::cell<Object>(container), key), member);
  } else {
    if (container.kind() != Kind::Array) throw_wrong_kind("array or object", container.kind());
    const ArrayKey checked(key);
    Array& array = separate(*this, container);
    if (const Value* const found = find_member(*this, array, checked))
      member = take_entry(*this, array, static_cast<std::uint32_t>(found - array.values));
  }
  member = nullptr;
  if (is_collection_due()) settle();
}

}  // namespace detail

bool Value::as_boolean() const { return Access::integer(require(*this, Kind::Boolean)) != 0; }

std::int64_t Value::referenced_integer() const {
  return Access::integer(require(*this, Kind::Integer));
}

double Value::as_double() const { return Access::real(require(*this, Kind::Double)); }

[[gnu::flatten]] std::string_view Value::as_string() const {
  return Access::cell<detail::String>(require(*this, Kind::String))->text();
}

void* Value::resource_data() const {
  const auto* const resource = Access::cell<detail::Resource>(require(*this, Kind::Resource));
  if (resource->close == nullptr)
    Core::of(*this).refuse("a resource was used after the end of its heap had closed it");
  return resource->data;
}

const Class& Value::object_class() const {
  return class_of(Access::cell(require(*this, Kind::Object)));
}

std::size_t Value::size() const {
  const Value& self = require_container(*this);
  if (self.kind() == Kind::Array) return Access::cell<Array>(self)->size;
  if (self.kind() == Kind::Object) return Access::cell<Object>(self)->layout->slot_count;
  return Access::cell<WeakMap>(self)->size;
}

const Value* Value::find_member(detail::Key key) const {
  const Value& self = require_container(*this);
  if (self.kind() == Kind::Object) return find_slot(Access::cell<Object>(self), key);
  if (self.kind() == Kind::Array)
    return detail::find_member(Core::of(self), *Access::cell<Array>(self), ArrayKey(key));
  const WeakEntry* const entry = find_entry(self, key);
  return entry == nullptr ? nullptr : &entry->value;
}

void Value::set_slot(Value& slot, Value& value) {
  Core& core = Core::of(*this);
  core.require_own(value);
  core.store(detail::through_reference(slot), value, !is_field());
}

void Value::set_member(detail::Key key, Value& value) {
  const Value& self = require_container(*this);
  Core& core = Core::of(self);
  core.require_own(value);
  if (value.kind() == Kind::Reference) {
    Value plain = value.deref();  // the reference is released last, since that may run destructors
    return set_member(key, plain);
  }
  Value* slot = nullptr;
  if (self.kind() == Kind::Object) {
    slot = &require_slot(Access::cell<Object>(self), key);
  } else if (self.kind() == Kind::Array) {
    const ArrayKey checked(key);
    Array& array = array_to_write(*this);
    slot = detail::find_member(core, array, checked);
    if (slot == nullptr) slot = core.with_room([&] { return &add_member(core, array, checked); });
    array.info &= ~detail::kFlat;
  } else {
    WeakEntry* entry = find_entry(self, key);
    const auto insert = [&] {
      return &core.weak.insert(Access::cell<WeakMap>(self), weak_key(self, key));
    };
    if (entry == nullptr) entry = core.with_room(insert);
    return core.store(entry->value, value, false);
  }
  core.store(detail::through_reference(*slot), value, !is_field());
}

void Value::push(Value value) & {
  set_member(Value(next_key(*Access::cell<Array>(require(*this, Kind::Array)))), value);
}

void Value::erase_member(detail::Key key) {
  const Value& self = require_container(*this);
  if (self.kind() != Kind::WeakMap)
    return Core::of(self).erase(detail::through_reference(*this), key);
  if (WeakEntry* const entry = find_entry(self, key)) Core::of(self).weak.remove(*entry);
}

Value Value::pop() { return take_end(*this, detail::take_last); }

Value Value::shift() { return take_end(*this, detail::take_first); }

void Value::reserve(std::size_t members) {
  Array& array = array_to_write(*this);
  Core& core = Core::of(*this);
  core.with_room([&] { reserve_members(core, array, members); });
  core.settle();
}

void Value::for_each(const std::function<void(const Value&, const Value&)>& visit) const {
  const Value& self = require_container(*this);
  const Stillness stillness(Core::of(self));
  if (self.kind() == Kind::WeakMap) {
    Core::of(self).weak.for_each_entry(Access::cell(self), [&](const WeakEntry& entry) {
      if (is_being_freed(entry.key)) return;
      Core::of(self).note_reached(entry.key);
      visit(detail::Uncounted(entry.key).value, entry.value);
    });
  } else if (self.kind() == Kind::Array) {
    const Array& array = *Access::cell<Array>(self);
    for (std::uint32_t i = array.first; i < array.used; ++i) {
      if (is_erased(array, i)) continue;
      if (array.hashed) visit(array.keys()[i], array.values[i]);
      if (!array.hashed) visit(array.base + i, array.values[i]);
    }
  } else {
    const std::span<Value> slots = slots_of(Access::cell<Object>(self));
    for (std::size_t i = 0; i < slots.size(); ++i) visit(i, slots[i]);
  }
}

Value Value::lock() const {
  Object* const target = target_of(*this);
  if (target == nullptr) return nullptr;
  Core::of(*this).note_reached(target);
  return detail::Uncounted(heap(), target).value;
}

const void* Value::target_identity() const { return target_of(*this); }

}  // namespace rcheap
