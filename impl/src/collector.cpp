// One collection, slice or young pass, from trial deletion to freeing.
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

/// Finds the garbage, from where the pacer says. So many of the roots have a count of zero.
Garbage look(Core& core, Reason reason, std::size_t unheld = 0) {
  const Census heap{core.live_values(), core.natives, core.roots.size()};
  const Start start = core.pacer.start_for(unheld == 0 ? reason : Reason::Asked, heap);
  core.pacer.note_start(start);
  if (start == Start::RootsAndNatives) core.sweep_natives();
  const Garbage garbage =
      start == Start::EveryValue
          ? core.find_garbage(core.sweep_all(), Reach::Listed)
          : core.find_garbage(core.roots.move_to_work_list(), Reach::All, unheld);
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
    core.put_back(cell);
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

/// Buffers the objects whose destructors a collection in slices has left, so that what they hold is
/// found too. Returns how many have no holder.
std::size_t buffer_doomed(Core& core) {
  std::size_t unheld = 0;
  core.doomed.for_each([&](Link* link) {
    Object* const object = object_of(link);
    if (colour_of(object) == Colour::Black) {
      core.roots.add(object);
      core.announce(object, Colour::Purple);
    }
    if (object->count == 0) ++unheld;
  });
  return unheld;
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
    if (!is_held_container(cell)) return;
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
  if (slices.is_in_progress()) slices.finish();
  // A shortage leaves the destructors to later slices.
  const bool ends_slices =
      slices.is_in_progress() && (reason != Reason::Shortage || doomed.empty());
  if (ends_slices) slices.end();
  pool.trim_idle();
  roots.shrink_for(live_values());
  weak.shrink();

  Garbage garbage = look(*this, reason, ends_slices ? buffer_doomed(*this) : 0);
  if (reason != Reason::Shortage &&
      (has_pending_destructor(garbage) || (ends_slices && !doomed.empty()))) {
    put_back_and_doom(*this, garbage);
    destruct_doomed();
    garbage = look(*this, reason);
  }
  free_what_no_destructor_needs(*this, garbage);

  pacer.note_collection(ends_slices && reason == Reason::Shortage ? Reason::Due : reason,
                        roots.size());
  const std::size_t freed = statistics.freed - freed_before;
  statistics.collected += freed;
  note_pause(statistics, start);
  collecting = false;
  if (observer != nullptr) observer->collection_finished(freed);
  if (reason != Reason::Shortage) destruct_dying();
  return freed;
}

bool Core::collect_slice(Reason reason, std::size_t work) noexcept {
  if (!can_collect()) return false;
  collecting = true;
  if (observer != nullptr) observer->slice_started(reason != Reason::Asked);
  const std::uint64_t freed_before = statistics.freed;
  const auto start = std::chrono::steady_clock::now();
  pacer.note_slice_start(roots.size());

  const std::size_t done = slices.run(reason, work);

  const bool has_ended_collection = !slices.is_in_progress();
  pacer.note_slice_end(done, roots.size());
  if (has_ended_collection) pacer.note_collection(reason, roots.size());
  statistics.runs += has_ended_collection ? 1 : 0;
  statistics.collected += statistics.freed - freed_before;
  ++statistics.slices;
  statistics.slice_work += done;
  statistics.longest_slice = std::max<std::uint64_t>(statistics.longest_slice, done);
  note_pause(statistics, start);
  collecting = false;
  if (observer != nullptr) observer->slice_finished(has_ended_collection);
  destruct_dying();
  return has_ended_collection;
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
  // Finishing a collection in slices gives back its lists, and what they kept of freed values.
  const std::size_t lists_before = slices.bytes();
  if (automatic && (collect(Reason::Shortage) != 0 || slices.bytes() < lists_before)) return true;
  if (freeing) return false;
  const std::size_t before = budget.used();
  roots.shrink_to(live_values() + live_values() / 8);
  weak.shrink();
  return budget.used() < before;
}

void Core::pass_over_young() noexcept {
  if (collecting) return;
  if (slices.is_in_progress()) return pacer.end_young_passes();
  collecting = true;
  ++statistics.young_passes;
  const std::uint64_t freed_before = statistics.freed;
  const auto start = std::chrono::steady_clock::now();
  const bool is_bounded = pacer.slice_work() != 0;
  if (is_bounded) roots.pass_over_all_but(pacer.young_work_limit());
  const std::size_t new_roots = roots.size() - roots.passed_over();

  Garbage garbage = find_garbage(roots.move_young_to_work_list(),
                                 is_bounded ? Reach::YoungInASlice : Reach::Young);
  free_what_no_destructor_needs(*this, garbage);
  roots.pass_over_all();

  const std::size_t freed = statistics.freed - freed_before;
  pacer.note_young_pass(new_roots, garbage.walk, freed, roots.size());
  if (garbage.is_undone) pacer.end_young_passes();
  statistics.freed_young += freed;
  note_pause(statistics, start);
  collecting = false;
  destruct_dying();
}

}  // namespace rcheap::detail
