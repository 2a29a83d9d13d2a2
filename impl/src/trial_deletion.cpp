// Trial deletion, after Bacon and Rajan (2001).
//
// Take every value that the possible roots reach, and subtract the edges among them. A count that
// is still above zero is a holder outside the set, so that value is live, and so is all it
// reaches: their edges are added back. The rest is held only by itself.
//
//     black --decrement--> purple --mark--> grey --scan: held from outside--> black
//       `---------------- mark -----------'   `---scan: not-----------------> white
//
// Marking is breadth first, and the list that it leaves behind serves every later phase. White
// is only what an observer is told: a header that is still grey after the scan means the same.
// Blackening takes the newest values first, which keeps it near to where it has just been.
//
// A weak-map entry is one edge with two sources. It is subtracted when its map or its key is
// marked, and added back once neither is grey. Each end looks at it once a walk, so chains of
// entries take linear time.
//
// Any set of values can be tried in this way, since an edge from outside it counts as a holder. A
// young pass stops at each old value that keeps a holder, and buffers it. So whatever garbage lies
// behind it, or is held by that, can still be reached from a root. With slices on, a young pass
// that outgrows one is undone.
#include <algorithm>

#include "core.h"
#include "edges.h"

namespace rcheap::detail {
namespace {

constexpr std::size_t kValuesAtOnce = 64;

template <Reach kReach>
struct Marker {
  static constexpr bool kIsFirstWalk = true;
  static constexpr bool kGoesFar = kReach == Reach::All || kReach == Reach::Listed;
  static constexpr Refusal kRefuses =
      kReach == Reach::YoungInASlice ? Refusal::Wide : Refusal::None;
  Core* core;
  Cell** end;              // of the list of visited values
  std::size_t unheld = 0;  // values whose count has reached zero

  [[gnu::always_inline]] void follow(Cell* cell) {
    if (__builtin_sub_overflow(cell->count, 1U, &cell->count)) fatal(Core::kNotHeld);
    unheld += cell->count == 0 ? 1U : 0U;
    if (kReach == Reach::Listed) return;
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

  static bool may_be_foreign(const Object* held) {
    return kReach == Reach::All || !has(held, kVisited);
  }
  static bool takes(WeakEntry& entry) { return !std::exchange(entry.subtracted, true); }
};

struct Blackener {
  static constexpr bool kIsFirstWalk = false;
  static constexpr bool kGoesFar = true;
  static constexpr Refusal kRefuses = Refusal::None;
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
    cell->info = (cell->info & ~kVisited) | kOld;
  }

  static bool may_be_foreign(const Object* /*held*/) { return false; }
  static bool takes(WeakEntry& entry) {
    if (has(entry.map, kVisited) || has(entry.key, kVisited)) return false;
    return std::exchange(entry.subtracted, false);
  }
};

/// It also starts loading the roots of the next turn.
void paint_grey(std::span<Cell*> turn, std::span<Cell*> later) {
  for (std::size_t i = 0; i < turn.size(); ++i) {
    if (i < later.size()) prefetch(later[i]);
    paint(turn[i], Colour::Grey);
  }
}

/// Blackens all that the values on the spare list reach, which it returns as live.
Walk blacken(Core& core, Blackener blackener) {
  Cell** const bottom = core.roots.spare_list();
  EdgeWalk walk(core, blackener);
  std::size_t live = 0;
  for (Cell**& top = walk.follower.end; top != bottom; walk.flush()) {
    // The turn is copied out, since the stack grows over its place.
    Cell* popped[kValuesAtOnce];
    std::size_t count = 0;
    for (Cell** next = top; next != bottom && count != kValuesAtOnce;)
      prefetch(popped[count++] = *--next);
    top -= count;
    live += count;
    std::span<Cell*> turn(popped, count);
    core.announce_all(turn, Colour::Black);
    while (!turn.empty()) turn = turn.subspan(walk.gather(turn));
  }
  core.statistics.members_walked += walk.members_read();
  return {live, walk.members_read(), 0};
}

/// Moves the values that are still grey to the front.
std::span<Cell*> whiten(std::span<Cell*> cells) {
  Cell** kept = cells.data();
  for (Cell* const cell : cells) {
    *kept = cell;
    kept += (cell->info & kVisited) / kVisited;
  }
  return {cells.data(), kept};
}

void scan(Core& core, Garbage& garbage, std::size_t held_from_outside) {
  Blackener blackener{core.roots.spare_list()};
  // From the end, where a young pass has the values that the program is still working on.
  for (Cell** next = garbage.cells.data() + garbage.cells.size(); held_from_outside != 0;) {
    if ((*--next)->count == 0) continue;
    blackener.add(*next);
    --held_from_outside;
  }
  std::reverse(core.roots.spare_list(), blackener.end);
  garbage.walk = blacken(core, blackener);
  if (garbage.walk.live == garbage.cells.size()) {
    ++core.statistics.whitenings_skipped;
    garbage.cells = {};
  } else {
    garbage.cells = whiten(garbage.cells);
  }
}

/// As `walk.gather(cells)`, but it takes the work from `room`, and refuses if there is too little.
template <typename Walk>
std::size_t gather_within(std::size_t& room, const Core& core, Walk& walk, std::span<Cell*> cells) {
  Cell* const first = cells.front();
  if (members(first).size() + (has(first, kWeak) ? core.weak.count_entries(first, room) : 0) >=
      room)
    return 0;
  const std::size_t read_before = walk.members_read();
  const std::size_t taken = walk.gather(affordable_part(cells, room));
  room -= std::min(room, taken + walk.members_read() - read_before);
  return taken;
}

/// Undoes a marking that has gathered the edges of `roots` and `found`.
Garbage give_up(Core& core, std::span<Cell*> visited, std::span<Cell*> roots,
                std::span<Cell*> found) {
  ++core.statistics.young_passes_cut;
  core.statistics.marked_grey += visited.size();
  core.announce_all(visited, Colour::Grey);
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
  EdgeWalk walk(core, Marker<kReach>{&core, candidates.data() + candidates.size(), unheld});
  const Marker<kReach>& marker = walk.follower;
  std::uint32_t flags = 0;
  std::size_t room = core.pacer.young_work_limit();
  // A few roots, then all that they lead to, so that values which are near stay so on the list.
  std::span<Cell*> roots = candidates;
  for (Cell** found = marker.end; found != marker.end || !roots.empty(); walk.flush()) {
    std::span<Cell*> turn(std::exchange(found, marker.end), marker.end);
    if (turn.empty()) {
      turn = roots.first(std::min(roots.size(), kValuesAtOnce));
      roots = roots.subspan(turn.size());
      if (kReach == Reach::All) paint_grey(turn, roots);  // in any other walk they are already
    }
    while (!turn.empty()) {
      flags |= turn.front()->info;
      const std::size_t taken = kReach == Reach::YoungInASlice
                                    ? gather_within(room, core, walk, turn)
                                    : walk.gather(turn);
      if (kReach == Reach::YoungInASlice && taken == 0) {
        walk.flush();
        Cell** const here = turn.data();
        Cell** const first_found = candidates.data() + candidates.size();
        return give_up(core, {candidates.data(), marker.end},
                       {candidates.data(), std::min(here, roots.data())},
                       {first_found, here < first_found ? found : here});
      }
      if (Marker<kReach>::kGoesFar) prefetch_beyond(turn, taken);
      turn = turn.subspan(taken);
    }
  }

  if (core.roots_seen != releases) fatal(Core::kHookReleased);

  Garbage garbage{{candidates.data(), marker.end}, {}, flags, walk.may_have_met_leaves()};
  core.statistics.marked_grey += garbage.cells.size();
  core.statistics.field_lists += walk.field_lists;
  core.announce_all(garbage.cells, Colour::Grey);
  if (marker.unheld == garbage.cells.size()) {
    ++core.statistics.scans_skipped;
  } else {
    scan(core, garbage, garbage.cells.size() - marker.unheld);
  }
  core.announce_all(garbage.cells, Colour::White);
  garbage.walk.garbage = garbage.cells.size();
  return garbage;
}

}  // namespace

Garbage Core::find_garbage(std::span<Cell*> candidates, Reach reach, std::size_t unheld) noexcept {
  tracing = true;
  const auto try_within = reach == Reach::All      ? try_deleting<Reach::All>
                          : reach == Reach::Listed ? try_deleting<Reach::Listed>
                          : reach == Reach::Young  ? try_deleting<Reach::Young>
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
