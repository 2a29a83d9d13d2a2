#pragma once

#include <iterator>

#include "rcheap/value.h"

namespace rcheap {

/// A walk over the members of an array, an object or a weak map, as PHP's `foreach` by value. It
/// holds its container and its entry, so the heap may change in any way between two steps.
///
/// An array is walked as it was when the cursor was made. An object or a weak map is walked as it
/// is at each step: an entry removed before its turn is passed over, and a new one comes at the
/// end.
class Cursor {
 public:
  /// An object's key is the index of a slot. A member that is a reference gives its value.
  struct Entry {
    Value key;
    Value value;
  };

  /// A walk that has ended.
  Cursor() noexcept = default;
  /// A walk that is before its first member. Throws UsageError unless `container` has members.
  explicit Cursor(const Value& container);
  Cursor(Cursor&& other) noexcept { take(other); }
  Cursor& operator=(Cursor&& other) noexcept;
  ~Cursor() { leave_map(); }

  /// Goes to the next member. If there is none it lets go of everything, and returns false.
  bool next();
  /// These are null before the first step, and after the last.
  const Value& key() const noexcept { return entry_.key; }
  const Value& value() const noexcept { return entry_.value; }
  const Entry& entry() const noexcept { return entry_; }
  const Value& container() const noexcept { return container_; }

  // What range-`for` needs: `for (const auto& [key, value] : container)`.
  const Entry& operator*() const noexcept { return entry_; }
  Cursor& operator++() {
    next();
    return *this;
  }
  bool operator==(std::default_sentinel_t /*end*/) const noexcept { return container_.is_null(); }

 private:
  void take(Cursor& other) noexcept;
  void leave_map() noexcept;
  bool read_next(Entry& entry);

  Value container_;
  Entry entry_;
  std::size_t position_ = 0;
  detail::WeakLink mark_;  // stands among a weak map's entries, just after the last one given
};

// For range-`for`, which finds them through their argument.
template <std::derived_from<Value> Container>
Cursor begin(const Container& container) {
  Cursor cursor(container);
  cursor.next();
  return cursor;
}

template <std::derived_from<Value> Container>
std::default_sentinel_t end(const Container& /*container*/) noexcept {
  return {};
}

}  // namespace rcheap
