#include "rcheap/place.h"

#include "array.h"
#include "kinds.h"

namespace rcheap {

using detail::Access;

Place Place::at(const Value& key) const {
  Value& container = detail::through_reference(*slot_);
  if (container.kind() == Kind::Array) {
    return {core_, &add_member(*core_, separate(*core_, container), key), origin_};
  }
  if (container.kind() != Kind::Object)
    detail::throw_wrong_kind("array or object", container.kind());
  auto* const object = Access::cell<detail::Object>(container);
  Value* const slot = find_slot(object, key);
  if (slot == nullptr)
    throw UsageError("rcheap: class " + object->layout->name + " has no such slot");
  return {core_, slot, origin_};
}

void Place::assign(Value value) const {
  const Place target(core_, &detail::through_reference(*slot_), origin_);
  if (value.kind() != Kind::Reference) return target.bind(std::move(value));
  // The reference is released last, since that may run destructors.
  target.bind(value.deref());
}

void Place::bind(Value value) const {
  core_->require_own(value);
  // If the last outside handle to this place is being moved in, no decrement reveals the cycle.
  const bool may_be_cut_off = origin_ == nullptr || (origin_ != slot_ && origin_->is_null());
  if (may_be_cut_off && Access::traced(value)) core_->possible_root(Access::cell(value));
  *slot_ = std::move(value);
}

Value Place::reference() const {
  if (slot_->kind() != Kind::Reference) {
    auto* const cell = core_->allocate<detail::Reference>(Kind::Reference);
    cell->value = std::move(*slot_);
    *slot_ = core_->publish(cell);
  }
  return *slot_;
}

void Place::erase(const Value& key) const {
  Value& container = detail::through_reference(*slot_);
  if (container.kind() != Kind::Array) return at(key).bind(nullptr);
  take_member(*core_, separate(*core_, container), key);
}

}  // namespace rcheap
