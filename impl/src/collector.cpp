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

/// Finds the garbage, from where the pacer says.
Garbage look(Core& core, Reason reason) {
  const Census heap{core.live_values(), core.natives, core.roots.size()};
  const Start start = core.pacer.start_for(reason, heap);
  if (start == Start::RootsAndNatives) core.sweep_natives();
  const Garbage garbage = core.find_garbage(
      start == Start::EveryValue ? core.sweep_all() : core.roots.move_to_work_list(), Reach::All);
  core.pacer.note_walk(start, heap.values, garbage.walk);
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
  pool.for_each_block(Use::Native, [this](void* block) {
    auto* const object = static_cast<Cell*>(block);
    if (has(object, kNative) && object->count != 0) possible_root(object);
  });
}

std::span<Cell*> Core::sweep_all() noexcept {
  ++statistics.whole_sweeps;
  Cell** end = roots.move_to_work_list().data();  // which all come up again
  for_each_cell([&end](Cell* cell) {
    if (!is_traced(kind_of(cell)) || cell->count == 0 || cell->count == kImmortal) return;
    paint(cell, Colour::Grey);
    *end++ = cell;
  });
  return {roots.work_list(), end};
}

std::size_t Core::collect(Reason reason) noexcept {
  if (!can_collect()) return 0;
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
  if (reason != Reason::Shortage && has_pending_destructor(garbage)) {
    put_back_and_doom(*this, garbage);
    destruct_doomed();
    garbage = look(*this, reason);
  }
  free_what_no_destructor_needs(*this, garbage);

  pacer.note_collection(reason, roots.size());
  const std::size_t freed = statistics.freed - freed_before;
  statistics.collected += freed;
  note_pause(statistics, start);
  collecting = false;
  if (observer != nullptr) observer->collection_finished(freed);
  if (reason != Reason::Shortage) destruct_dying();
  return freed;
}

std::size_t Core::collect_on_request() noexcept {
  if (can_collect() || collecting) return collect(Reason::Asked);
  if (pauses == 0 && automatic) {
    pacer.note_request();
    collection_waits = true;
  } else {
    warn_once(pauses != 0 ? Mistake::CollectInPause : Mistake::CollectInDestruction);
  }
  return 0;
}

bool Core::make_room() noexcept {
  if (automatic && collect(Reason::Shortage) != 0) return true;
  if (freeing) return false;
  const std::size_t before = budget.used();
  roots.shrink_to(live_values() + live_values() / 8);
  weak.shrink();
  return budget.used() < before;
}

void Core::pass_over_young() noexcept {
  if (collecting) return;
  collecting = true;
  ++statistics.young_passes;
  const std::uint64_t freed_before = statistics.freed;
  const auto start = std::chrono::steady_clock::now();
  const std::size_t new_roots = roots.size() - roots.passed_over();

  Garbage garbage = find_garbage(roots.move_young_to_work_list(), Reach::Young);
  free_what_no_destructor_needs(*this, garbage);
  roots.pass_over_all();

  const std::size_t freed = statistics.freed - freed_before;
  pacer.note_young_pass(new_roots, garbage.walk, freed, roots.size());
  statistics.freed_young += freed;
  note_pause(statistics, start);
  collecting = false;
  destruct_dying();
}

}  // namespace rcheap::detail
