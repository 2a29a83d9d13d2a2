#include "rcheap/cursor.h"

#include "array.h"
#include "kinds.h"

namespace rcheap {

using detail::Access;

Cursor::Cursor(const Value& container) : container_(detail::require_container(container)) {
  if (container_.kind() != Kind::WeakMap) return;
  Access::cell<detail::WeakMap>(container_)->entries.push_front(&mark_);
}

/// REQUIRES: this cursor has ended.
void Cursor::take(Cursor& other) noexcept {
  Access::swap(container_, other.container_);
  Access::swap(entry_.key, other.entry_.key);
  Access::swap(entry_.value, other.entry_.value);
  position_ = other.position_;
  if (other.mark_.linked()) mark_.link_after(&other.mark_);
  other.leave_map();
}

// What it held is released last, since a destructor may use this cursor.
Cursor& Cursor::operator=(Cursor&& other) noexcept {
  Cursor fresh(std::move(other));
  const Cursor old(std::move(*this));
  take(fresh);
  return *this;
}

void Cursor::leave_map() noexcept {
  if (mark_.linked()) mark_.unlink();
}

bool Cursor::read_next(Entry& entry) {
  if (container_.is_null()) return false;
  if (detail::require_container(container_).kind() == Kind::WeakMap) {
    const detail::List& entries = Access::cell<detail::WeakMap>(container_)->entries;
    detail::WeakEntry* found = detail::first_entry(entries, mark_.next);
    while (found != nullptr && is_being_freed(found->key))
      found = detail::first_entry(entries, found->in_map.next);
    if (found == nullptr) return false;
    detail::Core::of(container_).note_reached(found->key);
    entry = {detail::Uncounted(Access::heap(container_), found->key).value, found->value};
    mark_.unlink();
    mark_.link_after(&found->in_map);
    return true;
  }
  if (container_.kind() == Kind::Array) {
    const auto& array = *Access::cell<detail::Array>(container_);
    position_ = next_entry(array, static_cast<std::uint32_t>(position_));
    if (position_ >= array.used) return false;
    Value scratch;
    entry = {key_of(array, static_cast<std::uint32_t>(position_), scratch),
             array.values[position_].deref()};
  } else {
    if (position_ == container_.size()) return false;
    entry = {position_, container_.get(position_)};
  }
  ++position_;
  return true;
}

bool Cursor::next() {
  Entry entry;
  if (!read_next(entry)) {
    *this = Cursor();
    return false;
  }
  Access::swap(entry_.key, entry.key);
  Access::swap(entry_.value, entry.value);
  return true;
}

}  // namespace rcheap
