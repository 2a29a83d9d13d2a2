// A heap as a plain graph, for the questions that are asked seldom: what keeps a value, and in
// which order the last ones should go.
#pragma once

#include <cstdint>
#include <vector>

#include "array.h"
#include "fields.h"

namespace rcheap::detail {

/// How one value holds another.
struct Hold {
  enum class As : std::uint8_t { Member, Key, Field, Entry } as;
  std::size_t index;  // among those of its sort
  const WeakEntry* entry = nullptr;
};

/// Calls `visit(held, hold)` on each counted value that `cell` holds. An entry is its map's.
template <typename Visit>
void for_each_held(const Core& core, Cell* cell, Visit visit) {
  std::size_t index = 0;
  const auto next = [&](const Value& held, Hold::As as, const WeakEntry* entry = nullptr) {
    if (held.is_counted() && Access::heap(held) == &core) visit(held, Hold{as, index, entry});
    ++index;
  };
  for (const Value& member : members(cell)) next(member, Hold::As::Member);
  index = 0;
  if (kind_of(cell) == Kind::Array) {
    for (const Value& key : stored_keys(*static_cast<Array*>(cell))) next(key, Hold::As::Key);
  } else if (kind_of(cell) == Kind::WeakMap) {
    core.weak.for_each_entry(cell,
                             [&](WeakEntry& entry) { next(entry.value, Hold::As::Entry, &entry); });
  } else if (has(cell, kNative)) {
    for_each_field(cell, [&](const Value& field) { next(field, Hold::As::Field); });
  }
}

/// An object's class, or another value's kind.
inline std::string sort_of(const Cell* cell) {
  return kind_of(cell) == Kind::Object ? class_of(cell).name : name_of(kind_of(cell));
}

/// The counted values, numbered. It holds no count. Its members throw std::bad_alloc.
class Snapshot {
 public:
  explicit Snapshot(const Core& core);

  std::size_t size() const { return cells_.size(); }
  Cell* cell(std::size_t number) const { return cells_[number]; }
  /// size() if there is no value at `address`.
  std::size_t number_of(const void* address) const;
  /// How many of its holders were no member, field or entry.
  std::uint32_t untraced_holders(std::size_t number) const { return untraced_[number]; }
  /// The other values whose address is in the bytes of a native value, and that have untraced
  /// holders. It sees a Handle that is a member, and not one in a container's own memory.
  std::vector<std::size_t> seemingly_held_by(std::size_t number) const;
  /// Every value before those that it holds or seems to, as far as cycles allow.
  std::vector<Cell*> holders_first() const;

 private:
  const Core& core_;
  std::vector<Cell*> cells_;  // by address
  std::vector<std::uint32_t> untraced_;
};

}  // namespace rcheap::detail
