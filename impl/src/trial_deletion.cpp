// Trial deletion, after Bacon and Rajan (2001).
//
// Take every value that the possible roots reach, and subtract the edges among them. A count that
// is still above zero is a holder outside the set, so that value is live, and so is all it
// reaches: their edges are added back. The rest is held only by itself.
//
//     black --decrement--> purple --mark--> grey --scan: held from outside--> black
//       `---------------- mark -----------'   `---scan: not-----------------> white
//
// Both walks are breadth first over flat lists, so the values to come are known and can be
// prefetched, and the list that marking leaves behind serves every later phase.
//
// A weak-map entry is one edge with two sources. It is subtracted when its map or its key is
// marked, and added back once neither is grey. Each end looks at it once a walk, so chains of
// entries take linear time.
#include "core.h"

namespace rcheap::detail {
namespace {

// The walkers are passed and returned by value so that the hot loops keep them in registers.

struct Marker {
  Cell** end;              // of the list of visited values
  std::size_t unheld = 0;  // values whose count has reached zero
  std::uintptr_t leaf_tags = 0;

  void follow(const Value& member) {
    if (!Access::traced(member)) {
      leaf_tags |= Access::tag(member);
      return;
    }
    Cell* const cell = Access::cell(member);
#ifndef NDEBUG
    if (cell->count == 0) fatal("a trace hook reported an edge that its object does not hold");
#endif
    unheld += --cell->count == 0 ? 1U : 0U;
    if (!has(cell, kColourMask)) {
      cell->info |= bits_of(Colour::Grey);
      *end++ = cell;
    }
  }
};

struct Blackener {
  Cell** end;  // of the list of values found live

  void add(Cell* cell) {
    paint(cell, Colour::Black);
    *end++ = cell;
  }
  void follow(const Value& member) {
    if (!Access::traced(member)) return;
    Cell* const cell = Access::cell(member);
    ++cell->count;
    // As add() if it is not black, without a branch that a tangled graph would make unpredictable.
    *end = cell;
    end += has(cell, kColourMask) ? 1 : 0;
    cell->info &= ~kColourMask;
  }
};

/// Starts loading what an object a little further along a list points at. In a large graph with no
/// locality those loads are nearly all of the time. One buffer's worth of values is in the cache
/// already; measuring by the buffer also lets tests with tiny ones take this path.
class MemberPrefetcher {
 public:
  explicit MemberPrefetcher(const Core& core)
      : short_list_(core.trigger.base_threshold() + kDistance) {}

  void operator()(Cell* const* next, Cell* const* end) const {
    if (static_cast<std::size_t>(end - next) <= short_list_ ||
        kind_of(next[kDistance]) != Kind::Object)
      return;
    for (const Value& slot : static_cast<Object*>(next[kDistance])->slots()) {
      if (Access::traced(slot)) __builtin_prefetch(Access::cell(slot), 1);
    }
  }

 private:
  static constexpr std::size_t kDistance = 12;
  std::size_t short_list_;
};

Marker mark_array(Core& core, Cell* array, Marker marker) {
  if (has(array, kFlat)) {
    ++core.statistics.flat_arrays_skipped;
    marker.leaf_tags |= kCounted;  // unread, so it may hold any
    return marker;
  }
  for (const Value& member : members(array)) marker.follow(member);
  return marker;
}

Blackener blacken_array(Core& core, Cell* array, Blackener blackener) {
  if (has(array, kFlat)) return blackener;
  core.statistics.members_walked += members(array).size();
  std::uintptr_t tags = 0;
  for (const Value& member : members(array)) {
    tags |= Access::tag(member);
    blackener.follow(member);
  }
  if ((tags & kTraced) == 0) array->info |= kFlat;  // until the next write
  return blackener;
}

Marker mark_fields_and_entries(Core& core, Cell* cell, Marker marker) {
  if (has(cell, kNative)) {
    for_each_field(cell, [&](const Field& field) {
      core.require_own_field(cell, field);
      marker.follow(field);
    });
  }
  if (has(cell, kWeak)) {
    core.weak.for_each_entry(cell, [&](WeakEntry& entry) {
      if (!std::exchange(entry.subtracted, true)) marker.follow(entry.value);
    });
  }
  return marker;
}

Blackener blacken_fields_and_entries(Core& core, Cell* cell, Blackener blackener) {
  if (has(cell, kNative)) {
    for_each_field(cell, [&](const Field& field) {
      ++core.statistics.members_walked;
      blackener.follow(field);
    });
  }
  if (has(cell, kWeak)) {
    core.weak.for_each_entry(cell, [&](WeakEntry& entry) {
      ++core.statistics.members_walked;
      if (has(entry.map, kColourMask) || has(entry.key, kColourMask)) return;
      if (std::exchange(entry.subtracted, false)) blackener.follow(entry.value);
    });
  }
  return blackener;
}

void announce_all(const Core& core, std::span<Cell*> cells, Colour colour) {
  if (core.observer == nullptr) return;
  for (Cell* const cell : cells) core.observer->coloured(cell, colour);
}

/// Blackens all that the values on the spare list reach, and returns how many are on it then.
std::size_t blacken(Core& core, Blackener blackener) {
  Cell** const begin = core.roots.spare_list();
  const MemberPrefetcher prefetch_members_ahead(core);
  std::size_t slots = 0;
  for (Cell** next = begin; next != blackener.end; ++next) {
    prefetch_ahead(next);
    prefetch_members_ahead(next, blackener.end);
    Cell* const cell = *next;
    if (kind_of(cell) == Kind::Array) {
      blackener = blacken_array(core, cell, blackener);
      continue;
    }
    const std::span<Value> held = members(cell);
    slots += held.size();
    for (const Value& member : held) blackener.follow(member);
    if (has(cell, kNative | kWeak)) blackener = blacken_fields_and_entries(core, cell, blackener);
  }
  core.statistics.members_walked += slots;
  const std::span<Cell*> live(begin, blackener.end);
  announce_all(core, live, Colour::Black);
  return live.size();
}

/// Whitens the values that are not black, and moves them to the front.
std::span<Cell*> whiten(std::span<Cell*> cells) {
  std::size_t kept = 0;
  for (Cell* const& cell : cells) {
    prefetch_ahead(&cell);
    if (!has(cell, kColourMask)) continue;
    paint(cell, Colour::White);
    cells[kept++] = cell;
  }
  return cells.first(kept);
}

void scan(Core& core, Garbage& garbage, std::size_t held_from_outside) {
  Blackener blackener{core.roots.spare_list()};
  for (Cell** next = garbage.cells.data(); held_from_outside != 0; ++next) {
    prefetch_ahead(next);
    if ((*next)->count == 0) continue;
    blackener.add(*next);
    --held_from_outside;
  }
  garbage.live = blacken(core, blackener);
  if (garbage.live == garbage.cells.size()) {
    ++core.statistics.whitenings_skipped;
    garbage.cells = {};
  } else {
    garbage.cells = whiten(garbage.cells);
  }
}

}  // namespace

Garbage Core::find_garbage() noexcept {
  const std::span<Cell*> candidates = roots.move_to_work_list();
  if (candidates.empty()) return {};

  Marker marker{candidates.data() + candidates.size()};
  std::uint32_t flags = 0;
  const MemberPrefetcher prefetch_members_ahead(*this);
  for (Cell** next = candidates.data(); next != marker.end; ++next) {
    prefetch_ahead(next);
    prefetch_members_ahead(next, marker.end);
    Cell* const cell = *next;
    const std::uint32_t info = cell->info;
    flags |= info;
    paint(cell, Colour::Grey);
    if (kind_of(cell) == Kind::Array) {
      marker = mark_array(*this, cell, marker);
      continue;
    }
    for (const Value& member : members(cell)) marker.follow(member);
    if ((info & (kNative | kWeak)) != 0) marker = mark_fields_and_entries(*this, cell, marker);
  }

  Garbage garbage{{candidates.data(), marker.end}, 0, flags, (marker.leaf_tags & kCounted) != 0};
  statistics.marked_grey += garbage.cells.size();
  announce_all(*this, garbage.cells, Colour::Grey);
  if (marker.unheld == garbage.cells.size()) {
    ++statistics.scans_skipped;  // from here on, grey is as good as white
  } else {
    scan(*this, garbage, garbage.cells.size() - marker.unheld);
  }
  announce_all(*this, garbage.cells, Colour::White);
  return garbage;
}

void Core::spare_pending(Garbage& garbage, List& spared) noexcept {
  Blackener blackener{roots.spare_list()};
  for (Cell* const cell : garbage.cells) {
    if (!has(cell, kPending)) continue;
    blackener.add(cell);
    enqueue(spared, static_cast<Object*>(cell));
  }
  blacken(*this, blackener);
  garbage.cells = whiten(garbage.cells);
}

void Core::restore_edges(Cell* cell) noexcept {
  const auto restore = [](const Value& member) {
    if (Access::traced(member)) ++Access::cell(member)->count;
  };
  for (const Value& member : members(cell)) restore(member);
  if (has(cell, kNative)) for_each_field(cell, restore);
  if (has(cell, kWeak)) {
    weak.for_each_entry(cell, [&](WeakEntry& entry) {
      if (std::exchange(entry.subtracted, false)) restore(entry.value);
    });
  }
}

}  // namespace rcheap::detail
