// The state of one heap.
//
// Invariants, outside trial deletion:
//  1. A value's count is the number of handles, members, fields and entries that hold it.
//  2. All garbage can be reached from a buffered value that is garbage too, taking a weak-map
//     entry as an edge from both its map and its key. That is why a collection is complete.
//     A decrement keeps this true, and so does store(). A container of fields can change its owner
//     with neither, so sweep_natives() makes up for it.
//  3. Only an object with a pending destructor, queued on `doomed` or on a list of the dying,
//     outlasts its last holder. Nothing points at it, so a collection takes its edges as roots.
//     A weak reference or map may lend it, and any copy then revives it: its count is looked at
//     again when its turn comes.
//  4. Destructors, collections and young passes start only in run_due_work() and collect(), once
//     the operation that caused them is complete. So no code here has to survive the host changing
//     the heap under it. with_room() collects too, with no destructor, once an operation has failed
//     and been undone.
//  5. Nothing recurses on the shape of the heap. Destructors nest kMaxNesting deep at most, plus
//     one for a collection; deeper ones wait for the destructor that released them to return.
//  6. No release calls the trace hook of a live object, since a container may be releasing its
//     fields. While there is a native object, a collection waits for a Point::Store.
//  7. While a collection in slices is in progress, its candidates count as buffered, and those that
//     it has condemned or doomed may have no holder. Whatever removes an edge to a value, or lends
//     one that no handle led to, calls possible_root() or note_reached().
#pragma once

#include <array>
#include <cstddef>
#include <exception>
#include <memory>
#include <new>
#include <span>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "budget.h"
#include "cells.h"
#include "pacer.h"
#include "pool.h"
#include "rcheap/heap.h"
#include "root_buffer.h"
#include "slices.h"
#include "weak.h"

namespace rcheap::detail {

/// What trial deletion found.
struct Garbage {
  std::span<Cell*> cells = {};  // at the start of the work list, their edges subtracted
  Walk walk{};
  std::uint32_t flags = 0;       // the header bits of all visited values, or-ed
  bool may_hold_leaves = false;  // some visited slot held a counted value that is not traced
  bool is_undone = false;
};

struct Emptied {
  std::size_t values = 0;
  std::size_t members = 0;
};

/// Whether trial deletion goes on past the values that it has found live before. With Listed, every
/// value that it could reach is a candidate already.
enum class Reach : std::uint8_t { All, Listed, Young, YoungInASlice };

/// Where the host is. A container must stay whole while it makes or assigns an element, since that
/// may throw, but not while it destroys one.
enum class Point : bool { Release, Store };

/// A call that has no effect, and that a released program may make.
enum class Mistake : std::uint8_t { CollectInPause, CollectInDestruction, LostWrite };
inline constexpr std::size_t kMistakes = 3;

struct Core : HeapBase {
  static constexpr int kMaxNesting = 8;
  static constexpr const char* kForeign = "a native object holds a value of another heap";
  static constexpr const char* kNotHeld =
      "a trace hook named one edge twice, or reported an edge that its object does not hold";
  static constexpr const char* kEnded = "a handle was used after its heap ended";
  static constexpr const char* kHookReleased = "a trace hook released a handle";
  static constexpr const char* kSweptInUse =
      "a collection in slices freed an object that is still held: a trace hook named an edge that "
      "it does not own, or a raw pointer was used to reach garbage or to move a container";

  explicit Core(Options options);

  void set_observer(Observer* listener) noexcept;
  static Core& of(const Value& value) { return *static_cast<Core*>(Access::heap(value)); }
  std::size_t live_values() const { return statistics.allocated - statistics.freed; }
  bool is_collection_due() const { return pacer.is_due(roots.size()); }
  /// Throws UsageError if `value` belongs to another heap.
  void require_own(const Value& value) const {
    if (Access::heap(value) != this && Access::heap(value) != nullptr) throw_foreign();
  }
  [[noreturn]] static void throw_foreign();
  /// Throws UsageError. A destructor turns that into std::terminate, so where one is likely it
  /// warns first.
  [[noreturn]] void refuse(const std::string& mistake) const;
  void warn(std::string_view text) const noexcept;
  void warn_once(Mistake mistake) noexcept;
  /// A field does not know its object, so a foreign value is found only when it is traced.
  void require_own_field(Cell* object, const Value& field) const noexcept {
    if (field.is_counted() && Access::heap(field) != this) fatal(kForeign, class_of(object).name);
  }
  void require_own_field(const Object* held) const noexcept {
    if (held->layout->heap != this) fatal(kForeign);
  }

  /// Memory for a counted value, zeroed up to the size of `T`. It must reach publish() or go back
  /// to the pool before the heap is used again. Throws OutOfMemory.
  template <typename T>
  T* allocate(Kind kind, std::size_t bytes = sizeof(T), Use use = Use::Cell) {
    if (freeing) fatal("a close hook or a native type's C++ destructor made a value");
    if (tracing) fatal("a trace hook made a value");
    roots.reserve_beyond(live_values());
    T* const cell = new (pool.allocate(bytes, use)) T{};
    cell->count = 1;
    cell->info = static_cast<std::uint32_t>(kind);
    return cell;
  }
  void register_new(Cell* cell) noexcept {
    ++statistics.allocated;
    if (observer != nullptr) observer->created(cell, kind_of(cell));
  }
  Value publish(Cell* cell) noexcept {
    register_new(cell);
    return Access::adopt(this, cell);
  }
  void announce(Cell* cell, Colour colour) const noexcept {
    if (observer != nullptr) [[unlikely]]
      observer->coloured(cell, colour);
  }
  void announce_all(std::span<Cell*> cells, Colour colour) const noexcept {
    if (observer == nullptr) return;
    for (Cell* const cell : cells) observer->coloured(cell, colour);
  }

  /// The program has reached a value in a way that leaves no decrement.
  void note_reached(Cell* cell) noexcept {
    if (is_candidate(cell) && !is_peeking && !tracing) possible_root(cell);
  }
  /// A collection in slices must see the decrements of acyclic objects too.
  void update_root_filter() noexcept {
    not_a_root = kColourMask | (weak.has_entries() || slices.is_in_progress() ? 0 : kAcyclic);
  }

  /// Emptied values are among them. REQUIRES: `visit` neither allocates nor frees.
  template <typename Visit>
  void for_each_cell(Visit visit) const {
    pool.for_each_cell([&visit](void* block) { visit(static_cast<Cell*>(block)); });
  }

  /// Exchanges what `slot` and `value` hold, then releases the old value. A move leaves no
  /// decrement to show that a cycle is cut off, so the new value is a possible root unless
  /// `is_anchored`: a handle outside the heap is known to reach the slot.
  void store(Value& slot, Value& value, bool is_anchored) noexcept {
    const bool is_traced = Access::traced(value);
    if (!is_anchored && is_traced) possible_root(Access::cell(value));
    Access::swap(slot, value);
    Access::release(value);
    if (is_collection_due()) run_due_work(is_traced ? Point::Store : Point::Release);
  }

  // value.cpp

  /// Removes a member from an array or an object. Throws UsageError for any other kind.
  void erase(Value& container, Key key);

  // release.cpp

  /// Buffers `cell`, or what it holds if it is a reference, unless that is needless.
  void possible_root(Cell* cell) noexcept;
  /// Its rare part, for a reference or a candidate. Returns what is to be buffered, or null.
  Cell* root_for(Cell* cell) noexcept;
  /// Takes one count, and if it was the last, queues the value. free_unheld() must follow.
  void drop(Cell* cell) noexcept;
  /// Queues a value whose count is zero, for its destructor or for free_unheld().
  void queue_unheld(Cell* cell) noexcept;
  /// Frees the queued values and all that only they hold. Runs no destructor.
  void free_unheld() noexcept;
  /// Frees what trial deletion found. Runs no destructor.
  void free_garbage(const Garbage& garbage) noexcept;
  /// Frees a listed value, but for its memory, and with a native object the run of those like it.
  /// If the first has more than `most_members` and a few, it does nothing. REQUIRES: `freeing` is
  /// set.
  Emptied empty_if_narrow(std::span<Cell*> cells, std::size_t most_members) noexcept;
  /// The same for one that has let go of everything.
  void empty_edgeless(Cell* cell) noexcept;
  void free_emptied(Cell* cell) noexcept;
  /// Runs the destructors that are due, and the automatic collection if it may start there.
  void settle(Point point = Point::Release) noexcept {
    if (!dying.empty() || is_collection_due()) run_due_work(point);
  }

  // destructors.cpp

  void run_due_work(Point point) noexcept;
  /// Starts the collection that waits, if it may. REQUIRES: collection_waits.
  void collect_before_making() noexcept;
  /// Leaves the object with one more count, which the destructor had.
  void run_destructor(Object* object) noexcept;
  /// Runs the destructors of the objects on `dying`, and of those that die with them.
  void destruct_dying() noexcept;
  /// Commits `object` to its destructor, whatever holds it by then.
  void doom(Object* object) noexcept;
  void destruct_doomed() noexcept;

  // trial_deletion.cpp

  /// Finds the garbage that `candidates` reach, of which `unheld` have a count of zero.
  /// REQUIRES: they are all of the work list, and none is black or still in the buffer.
  Garbage find_garbage(std::span<Cell*> candidates, Reach reach, std::size_t unheld = 0) noexcept;
  /// Takes out of `garbage` the objects with pending destructors, which go onto `spared`, and all
  /// that they reach.
  void spare_pending(Garbage& garbage, List& spared) noexcept;
  /// Gives back the counts that trial deletion took for the edges of `cell`.
  void restore_edges(Cell* cell) noexcept;
  /// Makes a visited value a possible root again, if it can be one.
  void put_back(Cell* cell) noexcept;

  // collector.cpp

  /// Whether a collection can run now.
  bool can_collect() const {
    return !collecting && pauses == 0 && !freeing && (fields_dying == 0 || natives == 0);
  }
  /// Does nothing unless it can.
  std::size_t collect(Reason reason) noexcept;
  /// The same, but a request that cannot be met now is kept for later or reported.
  std::size_t collect_on_request() noexcept;
  /// Returns whether the collection in slices has ended.
  bool collect_slice(Reason reason, std::size_t work) noexcept;
  void pass_over_young() noexcept;
  /// Does `operation`, and again for as long as it runs short of memory and some can be freed.
  template <typename Operation>
  [[gnu::always_inline]] auto with_room(Operation operation) -> decltype(operation()) {
    while (true) {
      try {
        return operation();
      } catch (const Shortage&) {
        if (!make_room()) throw;
      }
    }
  }
  /// Frees garbage, or else scratch memory. False if there is neither.
  bool make_room() noexcept;
  /// Makes every native object a possible root.
  void sweep_natives() noexcept;
  /// Empties the root buffer, and makes every traced value a candidate, in the order of memory.
  /// That is much the quickest to walk.
  std::span<Cell*> sweep_all() noexcept;

  // shutdown.cpp

  std::size_t shutdown() noexcept;

  // teardown.cpp

  /// Runs the close hooks and C++ destructors of what is left, and reports what kept it. The Heap
  /// then calls leave().
  void tear_down() noexcept;
  /// The Heap is gone, or the last handle to a value that outlived it. The last to leave deletes
  /// this.
  void leave() noexcept;

  Observer* observer = nullptr;
  Pacer pacer;
  std::size_t work_size = 0;  // entries of the work list in use by freeing
  int pauses = 0;
  int nesting = 0;       // destructors running
  int fields_dying = 0;  // destructors of fields that are running those
  bool automatic = true;
  bool collecting = false;
  bool is_peeking = false;
  bool abandoned = false;
  bool has_ended = false;        // only handles that outlived the heap keep this; `freeing` is set
  bool has_destructors = false;  // some class has one
  std::array<bool, kMistakes> has_warned{};
  bool work_deferred = false;  // a pause has held back destructors or a collection
  std::size_t users = 1;       // the Heap, and each value that outlives it
  const std::uint64_t serial;
  const std::uint64_t hash_seed;
  List dying;   // objects that lost their last holder
  List doomed;  // objects that the running collection or shutdown will destruct
  std::exception_ptr exception;
  std::function<void(std::string_view)> warn_hook;

  Budget budget;
  RootBuffer roots;
  Pool pool;
  WeakTable weak;
  SlicedCollector slices{*this, budget};
  std::vector<std::unique_ptr<ClassLayout>> classes;
  std::unordered_map<std::string_view, String*, std::hash<std::string_view>, std::equal_to<>,
                     Budgeted<std::pair<const std::string_view, String*>>>
      interned;
  Array* empty_array = nullptr;
};

/// Whether the object is past saving, and only waits for its turn to be freed.
inline bool is_being_freed(const Object* object) {
  return has(object, kVisited) || (object->count == 0 && !has(object, kPending)) ||
         (is_candidate(object) && static_cast<Core*>(object->layout->heap)->slices.has_condemned());
}

/// REQUIRES: the counts that its fields held are taken.
inline void destroy_native(Core& core, Cell* object) {
  class_of(object).native.destroy(static_cast<Object*>(object), &core);
}

/// Puts an object with a pending destructor on `list`. One that was revived as it waited may still
/// be on another.
inline void enqueue(List& list, Object* object) {
  if (link_of(object)->linked()) link_of(object)->unlink();
  list.push_back(link_of(object));
}

}  // namespace rcheap::detail
