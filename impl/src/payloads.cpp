// From an object to its C++ value as some type, and back.
//
// A typed handle or field keeps the object's address, whatever its type. While the object has
// kDirect, that is all it needs. The flag goes once a handle holds it by a base that is not at its
// start, or once the value is gone, and each use then comes here. A collection in slices takes it
// for a while, to hear of each use.
#include "kinds.h"

namespace rcheap {
namespace detail {
namespace {

thread_local const Construction* innermost = nullptr;

Core& core_of(const Object* object) { return *static_cast<Core*>(object->layout->heap); }

/// Null if it has none. Throws UsageError if the value is gone, or the place cannot be told.
void* find_base(Object* object, const std::type_info& type) {
  const ClassLayout& own = class_of(object);
  if (own.payload_type == nullptr) return nullptr;
  core_of(object).note_reached(object);
  const bool is_whole = has(object, kNative);
  if (!is_whole && Construction::around(object->payload()) != object) {
    core_of(object).refuse(core_of(object).has_ended
                               ? Core::kEnded
                               : "a handle to a " + own.name +
                                     " was used after its constructor had thrown, or the end of "
                                     "its heap had destroyed it");
  }
  const auto [found, offset] =
      own.bases.find(type, *own.payload_type, is_whole ? object->payload() : nullptr);
  if (found == Bases::Found::Once) return static_cast<char*>(object->payload()) + offset;
  if (found == Bases::Found::No) return nullptr;
  core_of(object).refuse("no handle can hold a " + own.name + " as a " + type_name(type) +
                         (found == Bases::Found::Twice
                              ? ", since it has two such bases"
                              : ", a virtual base, until its constructor has ended"));
}

}  // namespace

bool expose_as(Object* object, const std::type_info& type) {
  if (has(object, kNative) && object->layout->payload_type == &type) return true;
  const void* const base = find_base(object, type);
  if (base != nullptr && base != object->payload())
    object->info &= ~(kDirect | (is_candidate(object) ? kWasDirect : 0));
  return base != nullptr;
}

void require_payload(const Value& value, const std::type_info& type) {
  auto* const object = Access::cell<Object>(require(value, Kind::Object));
  if (!expose_as(object, type)) throw_other_type(class_of(object));
}

void* find_payload(Object* object, const std::type_info& pointer_type) {
  void* const base = find_base(object, pointee_of(pointer_type));
  if (base == nullptr) throw_other_type(class_of(object));
  return base;
}

Construction::Construction(Object* object) noexcept
    : object_(object), outer_(std::exchange(innermost, this)) {}

Construction::~Construction() {
  innermost = outer_;
  if (!has(object_, kNative)) object_->info &= ~kDirect;
}

Object* Construction::around(const void* address) noexcept {
  for (const Construction* each = innermost; each != nullptr; each = each->outer_) {
    const std::uintptr_t offset = reinterpret_cast<std::uintptr_t>(address) -
                                  reinterpret_cast<std::uintptr_t>(each->object_->payload());
    if (offset < class_of(each->object_).native.size) return each->object_;
  }
  return nullptr;
}

Value own_handle(Object* object, const void* self, const std::type_info& type) {
  if (object != nullptr && is_being_freed(object))
    core_of(object).refuse("handle_from() was given a " + type_name(type) + " that is being freed");
  if (object == nullptr || find_base(object, type) != self) {
    throw UsageError("rcheap: handle_from() was given a " + type_name(type) +
                     " that Heap::make did not make");
  }
  return Uncounted(object).value;
}

}  // namespace detail

void* Value::native_payload(const std::type_info& type) const {
  auto* const object = detail::Access::cell<detail::Object>(detail::require(*this, Kind::Object));
  return detail::find_base(object, type);
}

}  // namespace rcheap
