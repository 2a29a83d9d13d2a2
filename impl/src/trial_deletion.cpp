// Trial deletion, after Bacon and Rajan (2001).
//
// Take every value that the possible roots reach, and subtract the edges among them. A count that
// is still above zero is a holder outside the set, so that value is live, and so is all it
// reaches: their edges are added back. The rest is held only by itself.
//
//     black --decrement--> purple --mark--> grey --scan: held from outside--> black
//       `---------------- mark -----------'   `---scan: not-----------------> white
//
// Marking is breadth first, and the list that it leaves behind serves every later phase.
// Blackening takes the newest values first, which keeps it near to where it has just been.
//
// A weak-map entry is one edge with two sources. It is subtracted when its map or its key is
// marked, and added back once neither is grey. Each end looks at it once a walk, so chains of
// entries take linear time.
//
// Any set of values can be tried in this way, since an edge from outside it counts as a holder. A
// young pass stops at each old value that keeps a holder, and buffers it. So whatever garbage lies
// behind it, or is held by that, can still be reached from a root. With slices
// on, a young pass that outgrows one is undone.
#include <algorithm>

#include "core.h"
#include "edges.h"

namespace rcheap::detail {
namespace {

constexpr std::size_t kRootsAtOnce = 64;

template <Reach kReach>
struct Marker {
  static constexpr bool kIsFirstWalk = true;
  static constexpr bool kGoesFar = kReach == Reach::All;
  Core* core;
  Cell** end;              // of the list of visited values
  std::size_t unheld = 0;  // values whose count has reached zero

  void follow(Cell* cell) {
    if (__builtin_sub_overflow(cell->count, 1U, &cell->count)) fatal(Core::kNotHeld);
    unheld += cell->count == 0 ? 1U : 0U;
    if (kReach != Reach::All && (has(cell, kVisited) || !admits(cell))) return;
    // Without a branch, which a tangled graph would make unpredictable.
    const std::uint32_t is_new = has(cell, kColourMask) ? 0 : 1;
    cell->info |= is_new * kVisited;
    *end = cell;
    end += is_new;
  }

  /// Whether a young pass goes on to `cell`, which is then black. A reference cannot be buffered.
  bool admits(Cell* cell) const {
    if (has(cell, kOld) && cell->count != 0 && kind_of(cell) != Kind::Reference) {
      ++core->statistics.old_values_skipped;
      if (!has(cell, core->not_a_root)) core->possible_root(cell);
      return false;
    }
    if (has(cell, kColourMask)) core->roots.take_out(cell);
    return true;
  }

  static bool refuses(const FieldList& fields) {
    return kReach == Reach::YoungInASlice && !fields.is_whole();
  }
  static bool takes(WeakEntry& entry) { return !std::exchange(entry.subtracted, true); }
};

struct Blackener {
  static constexpr bool kIsFirstWalk = false;
  static constexpr bool kGoesFar = true;
  Cell** end;  // of the stack of values found live

  void add(Cell* cell) {
    paint(cell, Colour::Black);
    cell->info |= kOld;
    *end++ = cell;
  }
  void follow(Cell* cell) {
    ++cell->count;
    // As add() if it was visited, and again without a branch.
    const std::uint32_t visited = cell->info & kVisited;
    *end = cell;
    end += visited / kVisited;
    cell->info = (cell->info & ~(visited | visited >> 1)) | kOld;
  }

  static bool refuses(const FieldList& /*fields*/) { return false; }
  static bool takes(WeakEntry& entry) {
    if (has(entry.map, kVisited) || has(entry.key, kVisited)) return false;
    return std::exchange(entry.subtracted, false);
  }
};

void announce_all(const Core& core, std::span<Cell*> cells, Colour colour) {
  if (core.observer == nullptr) return;
  for (Cell* const cell : cells) core.observer->coloured(cell, colour);
}

/// Blackens all that the values on the spare list reach, which it returns as live.
Walk blacken(Core& core, Blackener blackener) {
  constexpr std::ptrdiff_t kAhead = 16;
  Cell** const bottom = core.roots.spare_list();
  EdgeBatch batch;
  EdgeWalk walk(core, blackener, batch);
  std::size_t live = 0;
  while (walk.follower.end != bottom || (walk.flush(), walk.follower.end != bottom)) {
    Cell** const top = --walk.follower.end;
    if (top - bottom >= kAhead) prefetch(top[-kAhead]);
    core.announce(*top, Colour::Black);
    walk.gather(*top);
    ++live;
  }
  core.statistics.members_walked += walk.members_read;
  return {live, walk.members_read, 0};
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
  garbage.walk = blacken(core, blackener);
  if (garbage.walk.live == garbage.cells.size()) {
    ++core.statistics.whitenings_skipped;
    garbage.cells = {};
  } else {
    garbage.cells = whiten(garbage.cells);
  }
}

/// Takes the work of one visit to `cell` from `room`, but for its fields. False if there is too
/// little.
bool fits(const Core& core, Cell* cell, std::size_t& room) {
  const std::size_t work =
      1 + members(cell).size() + (has(cell, kWeak) ? core.weak.count_entries(cell, room) : 0);
  return !__builtin_sub_overflow(room, work, &room);
}

/// Undoes a marking that has gathered the edges of `roots` and `found`.
Garbage give_up(Core& core, std::span<Cell*> visited, std::span<Cell*> roots,
                std::span<Cell*> found) {
  ++core.statistics.young_passes_cut;
  core.statistics.marked_grey += visited.size();
  announce_all(core, visited, Colour::Grey);
  for (Cell* const cell : roots) core.restore_edges(cell);
  for (Cell* const cell : found) core.restore_edges(cell);
  for (Cell* const cell : visited) core.put_back(cell);
  return {.is_undone = true};
}

template <Reach kReach>
[[gnu::noinline]] Garbage try_deleting(Core& core, std::span<Cell*> candidates,
                                       std::size_t unheld) {
  if (candidates.empty()) return {};

  const std::uint64_t releases = core.roots_seen;
  EdgeBatch batch;
  EdgeWalk walk(core, Marker<kReach>{&core, candidates.data() + candidates.size(), unheld}, batch);
  const Marker<kReach>& marker = walk.follower;
  std::uint32_t flags = 0;
  std::size_t room = core.pacer.young_work_limit();
  // A few roots, then all that they lead to, so that values which are near stay so on the list.
  std::span<Cell*> roots = candidates;
  for (Cell** found = marker.end; found != marker.end || !roots.empty(); walk.flush()) {
    std::span<Cell*> turn(std::exchange(found, marker.end), marker.end);
    if (turn.empty()) {
      turn = roots.first(std::min(roots.size(), kRootsAtOnce));
      roots = roots.subspan(turn.size());
    }
    for (Cell* const& cell : turn) {
      if (Marker<kReach>::kGoesFar) prefetch_ahead(&cell);
      flags |= cell->info;
      paint(cell, Colour::Grey);
      if constexpr (kReach != Reach::YoungInASlice) {
        walk.gather(cell);
      } else if (const std::size_t read = walk.members_read;
                 fits(core, cell, room) && walk.gather(cell)) {
        if (has(cell, kNative)) room -= std::min(room, walk.members_read - read);
      } else {
        walk.flush();
        Cell** const here = turn.data() + (&cell - turn.data());
        Cell** const first_found = candidates.data() + candidates.size();
        return give_up(core, {candidates.data(), marker.end},
                       {candidates.data(), std::min(here, roots.data())},
                       {first_found, here < first_found ? found : here});
      }
    }
  }

  if (core.roots_seen != releases) fatal(Core::kHookReleased);

  Garbage garbage{{candidates.data(), marker.end}, {}, flags, walk.may_have_met_leaves()};
  core.statistics.marked_grey += garbage.cells.size();
  core.statistics.field_lists += walk.field_lists;
  announce_all(core, garbage.cells, Colour::Grey);
  if (marker.unheld == garbage.cells.size()) {
    ++core.statistics.scans_skipped;  // from here on, grey is as good as white
  } else {
    scan(core, garbage, garbage.cells.size() - marker.unheld);
  }
  announce_all(core, garbage.cells, Colour::White);
  garbage.walk.garbage = garbage.cells.size();
  return garbage;
}

}  // namespace

Garbage Core::find_garbage(std::span<Cell*> candidates, Reach reach, std::size_t unheld) noexcept {
  tracing = true;
  const auto try_within = reach == Reach::All     ? try_deleting<Reach::All>
                          : reach == Reach::Young ? try_deleting<Reach::Young>
                                                  : try_deleting<Reach::YoungInASlice>;
  const Garbage garbage = try_within(*this, candidates, unheld);
  tracing = false;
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

void Core::put_back(Cell* cell) noexcept {
  if (kind_of(cell) == Kind::Reference || has(cell, not_a_root & kAcyclic)) {
    paint(cell, Colour::Black);  // never a root itself: the next pass reaches it from one
  } else {
    roots.add(cell);
  }
  announce(cell, colour_of(cell));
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
