// One collection, or young pass, from trial deletion to freeing.
//
// Destructors may do anything to the heap, so no conclusion reached before them is kept. If the
// garbage has any, it is put back as it was and buffered, the destructors run as ordinary code,
// and trial deletion starts over. That second pass sees resurrection by any route, a moved edge
// or a weak reference included, and also finds the garbage that the destructors made.
// A young pass leaves such garbage to a collection.
#include <algorithm>

#include "core.h"

namespace rcheap::detail {
namespace {

/// So many members cost about as much to walk as a value.
constexpr std::size_t kMembersAValue = 16;
/// What each collection may spend on sweeps besides its share, so that a small heap always has one.
constexpr std::size_t kSweepAllowance = 256;
/// How many automatic collections go through the whole heap in order, after one that reached most.
constexpr int kWholeSweeps = 7;

/// Finds the garbage, and raises the count of live values to what their members cost.
Garbage weighed(Core& core, std::span<Cell*> candidates, Reach reach) {
  const std::uint64_t members_before = core.statistics.members_walked;
  Garbage garbage = core.find_garbage(candidates, reach);
  garbage.live = std::max<std::size_t>(
      garbage.live, (core.statistics.members_walked - members_before) / kMembersAValue);
  return garbage;
}

/// Finds the garbage, from every native object too if that is due or has been paid for.
Garbage look_from_roots(Core& core, Reason reason) {
  core.sweep_credit += kSweepAllowance;
  const bool sweeps =
      core.natives != 0 && ((core.fields_may_have_moved && reason != Reason::Due) ||
                            core.sweep_credit >= std::max(core.natives, core.sweep_cost));
  if (sweeps) core.sweep_natives();
  const Garbage garbage = weighed(core, core.roots.move_to_work_list(), Reach::All);
  core.sweep_credit = sweeps ? 0 : core.sweep_credit + (garbage.live + garbage.cells.size()) / 16;
  if (sweeps) core.sweep_cost = garbage.live;
  return garbage;
}

/// The same from every value, for a while after the roots have led to most, and to much that lives.
Garbage look(Core& core, Reason reason) {
  const std::size_t values = core.live_values();
  if (reason == Reason::Due && core.whole_sweeps_left != 0 && core.roots.size() >= values / 8) {
    --core.whole_sweeps_left;
    return weighed(core, core.sweep_all(), Reach::All);
  }
  const Statistics before = core.statistics;
  const Garbage garbage = look_from_roots(core, reason);
  const std::size_t marked = core.statistics.marked_grey - before.marked_grey;
  const bool is_wide = marked >= values - values / 4 && marked - garbage.cells.size() > marked / 4;
  if (core.statistics.native_sweeps == before.native_sweeps)
    core.whole_sweeps_left = is_wide ? kWholeSweeps : 0;
  return garbage;
}

bool has_pending_destructor(const Garbage& garbage) {
  return (garbage.flags & kPending) != 0 &&
         std::any_of(garbage.cells.begin(), garbage.cells.end(),
                     [](const Cell* cell) { return has(cell, kPending); });
}

void put_back_and_doom(Core& core, const Garbage& garbage) {
  for (Cell* const& cell : garbage.cells) {
    prefetch_ahead(&cell);
    core.restore_edges(cell);
    if (kind_of(cell) == Kind::Reference || has(cell, core.not_a_root & kAcyclic)) {
      paint(cell, Colour::Black);  // never a root itself: the second pass reaches it from one
    } else {
      core.roots.add(cell);
    }
    core.announce(cell, colour_of(cell));
    if (has(cell, kPending)) core.doom(static_cast<Object*>(cell));
  }
}

/// Frees the garbage, except that which a destructor yet to run could see.
void free_what_no_destructor_needs(Core& core, Garbage& garbage) {
  List spared;
  if (has_pending_destructor(garbage)) core.spare_pending(garbage, spared);
  while (!spared.empty()) {
    Object* const object = object_of(spared.pop_front());
    if (has(object, kDoomed)) enqueue(core.doomed, object);  // where shutdown had put it
    if (object->count == 0) {
      core.queue_unheld(object);  // all its holders are about to be freed
    } else {
      core.possible_root(object);
    }
  }
  core.free_garbage(garbage);
}

void note_pause(Statistics& statistics, std::chrono::steady_clock::time_point start) {
  const std::chrono::nanoseconds pause = std::chrono::steady_clock::now() - start;
  statistics.collecting_time += pause;
  statistics.longest_pause = std::max(statistics.longest_pause, pause);
}

}  // namespace

void Core::sweep_natives() noexcept {
  ++statistics.native_sweeps;
  fields_may_have_moved = false;
  pool.for_each_block(Use::Native, [this](void* block) {
    auto* const object = static_cast<Cell*>(block);
    if (has(object, kNative) && object->count != 0) possible_root(object);
  });
}

std::span<Cell*> Core::sweep_all() noexcept {
  ++statistics.whole_sweeps;
  Cell** end = roots.move_to_work_list().data();  // which all come up again
  pool.for_each_cell([&end](void* block) {
    auto* const cell = static_cast<Cell*>(block);
    if (!is_traced(kind_of(cell)) || cell->count == 0 || cell->count == kImmortal) return;
    paint(cell, Colour::Grey);
    *end++ = cell;
  });
  return {roots.work_list(), end};
}

std::size_t Core::collect(Reason reason) noexcept {
  if (collecting || pauses != 0 || freeing) return 0;
  collecting = true;
  ++statistics.runs;
  if (reason == Reason::Shortage) ++statistics.shortages;
  if (observer != nullptr) observer->collection_started(reason != Reason::Asked);
  const std::uint64_t freed_before = statistics.freed;
  const auto start = std::chrono::steady_clock::now();
  pool.trim_idle();
  roots.shrink_for(live_values());
  weak.shrink();

  Garbage garbage = look(*this, reason);
  std::size_t live = garbage.live;
  if (reason != Reason::Shortage && has_pending_destructor(garbage)) {
    put_back_and_doom(*this, garbage);
    destruct_doomed();
    garbage = look(*this, reason);
    live = std::max(live, garbage.live);
  }
  free_what_no_destructor_needs(*this, garbage);

  // What a shortage has left for its destructors is still due.
  if (reason != Reason::Shortage) trigger.restart(roots.size(), live);
  const std::size_t freed = statistics.freed - freed_before;
  statistics.collected += freed;
  note_pause(statistics, start);
  collecting = false;
  if (observer != nullptr) observer->collection_finished(freed);
  if (reason != Reason::Shortage) destruct_dying();
  return freed;
}

void Core::pass_over_young() noexcept {
  if (collecting) return;
  collecting = true;
  ++statistics.young_passes;
  const std::uint64_t freed_before = statistics.freed;
  const auto start = std::chrono::steady_clock::now();
  const std::size_t new_roots = roots.size() - roots.passed_over();

  Garbage garbage = weighed(*this, roots.move_young_to_work_list(), Reach::Young);
  const std::size_t walked = std::max(new_roots, garbage.live + garbage.cells.size());
  free_what_no_destructor_needs(*this, garbage);
  roots.pass_over_all();

  const std::size_t freed = statistics.freed - freed_before;
  trigger.restart_young(roots.size(), walked, freed);
  statistics.freed_young += freed;
  note_pause(statistics, start);
  collecting = false;
  destruct_dying();
}

}  // namespace rcheap::detail
