// Weak references and weak-map entries, kept beside the objects so that others pay nothing.
//
// Invariants:
//  1. An object has kWeak exactly when it has a record here; every weak map has it.
//  2. An entry is on its map's list and on its key's, and holds one count of its value.
//  3. An entry is an edge that no class foresaw, and any acyclic object may be on a cycle through
//     it. So those objects are buffered like others for as long as there is an entry.
#pragma once

#include <cstddef>
#include <unordered_map>
#include <utility>

#include "budget.h"
#include "cells.h"

namespace rcheap::detail {

struct WeakEntry {
  WeakLink in_map;
  WeakLink in_key;
  WeakMap* map = nullptr;
  Object* key = nullptr;
  Value value;
  bool subtracted = false;       // trial deletion has taken this entry's count from the value
  std::uint64_t tallied_in = 0;  // the latest round of a collection in slices that has seen it
};

/// The first entry of `list` from `link` on, passing over cursors; null if there is none.
inline WeakEntry* first_entry(const List& list, Link* link) {
  for (; link != list.end(); link = link->next) {
    if (WeakEntry* const entry = static_cast<WeakLink*>(link)->entry) return entry;
  }
  return nullptr;
}

class WeakTable {
 public:
  WeakTable(Core& core, Budget& budget)
      : core_(core),
        records_(Records::allocator_type(budget)),
        entries_(Entries::allocator_type(budget)) {}

  WeakReference* reference_to(Object* object) const;
  /// Throws OutOfMemory. REQUIRES: `object` has no weak reference.
  void point(WeakReference* reference, Object* object);
  /// Clears `reference`, which may be clear already.
  void clear(WeakReference* reference) noexcept;

  WeakEntry* find(WeakMap* map, Object* key);
  /// A new entry that holds null. Throws OutOfMemory. REQUIRES: there is none for this pair.
  WeakEntry& insert(WeakMap* map, Object* key);
  /// Removes `entry` and hands over its value.
  Value remove(WeakEntry& entry) noexcept;

  /// Gives back the room of tables that are mostly empty.
  void shrink() noexcept;

  /// Calls `visit` on each entry of which `cell` is the map or the key. REQUIRES: has kWeak.
  template <typename Visit>
  void for_each_entry(Cell* cell, Visit visit) const {
    entries_of(cell).for_each([&](Link* link) {
      if (WeakEntry* const entry = static_cast<WeakLink*>(link)->entry) visit(*entry);
    });
  }
  bool has_entries() const { return !entries_.empty(); }
  /// How many entries `cell` is the map or the key of, or more than `most`. REQUIRES: has kWeak.
  std::size_t count_entries(Cell* cell, std::size_t most) const;
  /// A walk of the entries that `cell` has now, which outlasts any change to them. There is one at
  /// a time.
  void start_walk(Cell* cell) noexcept;
  bool is_walking() const { return walk_ != nullptr; }
  /// REQUIRES: is_walking().
  WeakEntry& next_of_walk() noexcept;
  /// Some entry of which `cell` is the map or the key, or null.
  WeakEntry* any_entry(Cell* cell) const;
  /// The first broken invariant, or null.
  const char* check() const;

 private:
  struct Record {
    WeakReference* reference = nullptr;
    List entries;
  };
  using Pair = std::pair<WeakMap*, Object*>;
  struct PairHash {
    std::size_t operator()(const Pair& pair) const noexcept {
      return std::hash<void*>{}(pair.first) * 0x9e3779b97f4a7c15 + std::hash<void*>{}(pair.second);
    }
  };
  using Records = std::unordered_map<Cell*, Record, std::hash<Cell*>, std::equal_to<>,
                                     Budgeted<std::pair<Cell* const, Record>>>;
  using Entries = std::unordered_map<Pair, WeakEntry, PairHash, std::equal_to<>,
                                     Budgeted<std::pair<const Pair, WeakEntry>>>;

  const List& entries_of(Cell* cell) const;
  void walk_on_from(const Link* link) noexcept;
  Record& record_for(Object* object);
  void drop_record_if_unused(Object* object) noexcept;

  Core& core_;
  // The entry that a walk comes to next, and the list that it is on.
  WeakLink* walk_ = nullptr;
  const List* walked_ = nullptr;
  Records records_;
  Entries entries_;
};

}  // namespace rcheap::detail
