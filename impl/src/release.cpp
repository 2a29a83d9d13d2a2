// Decrements, and the freeing of values: by count, and as garbage.
#include "array.h"
#include "core.h"
#include "fields.h"

namespace rcheap::detail {
namespace {

/// Whether trial deletion has already taken the counts of a dying value's traced members.
enum class Edges : bool { Counted, Subtracted };

void drop_member(Core& core, const Value& member, Edges edges) {
  if (!member.is_counted() || (edges == Edges::Subtracted && Access::traced(member))) return;
  core.drop(Access::cell(member));
}

void clear_weak_holders(Core& core, Cell* cell) {
  if (kind_of(cell) == Kind::Object) {
    WeakReference* const reference = core.weak.reference_to(static_cast<Object*>(cell));
    if (reference != nullptr) core.weak.clear(reference);
  }
  while (WeakEntry* const entry = core.weak.any_entry(cell)) {
    const Edges edges = entry->subtracted ? Edges::Subtracted : Edges::Counted;
    Value value = core.weak.remove(*entry);
    drop_member(core, value, edges);
    Access::forget(value);
  }
}

void drop_fields(Core& core, Object* object, Edges edges) {
  const auto drop_field = [&core, object, edges](const Value& field) {
    core.require_own_field(object, field);
    drop_member(core, field, edges);
  };
  Object* typed[Lister::kRoom];
  const FieldList list(object, typed);
  if (!list.is_whole()) return for_each_field(object, drop_field, edges == Edges::Subtracted);
  for (const Field* const field : list.untyped()) drop_field(*field);
  if (edges == Edges::Subtracted) return;
  for (Object* const held : list.typed()) {
    core.require_own_field(held);
    // Most often an object that stays and needs no buffering, for which a call would cost most.
    if (held->count > 1 && has(held, core.not_a_root)) {
      --held->count;
      ++core.roots_seen;
    } else {
      core.drop(held);
    }
  }
}

/// Releases what the value owns besides its members, and returns its size.
std::size_t dismantle(Core& core, Cell* cell, Edges edges) {
  const Kind kind = kind_of(cell);
  if (kind == Kind::Object) {
    auto* const object = static_cast<Object*>(cell);
    if (has(object, kNative)) {
      drop_fields(core, object, edges);
      destroy_native(core, object);
    }
    return class_of(object).bytes;
  }
  if (kind == Kind::Array) {
    auto* const array = static_cast<Array*>(cell);
    for (const Value& key : stored_keys(*array)) drop_member(core, key, Edges::Counted);
    free_storage(core, *array);
    return sizeof(Array);
  }
  if (kind == Kind::Reference) return sizeof(Reference);
  if (kind == Kind::String) return static_cast<String*>(cell)->bytes();
  if (kind == Kind::Resource) {
    auto* const resource = static_cast<Resource*>(cell);
    resource->close(resource->data);
    return sizeof(Resource);
  }
  if (kind == Kind::WeakMap) return sizeof(WeakMap);
  core.weak.clear(static_cast<WeakReference*>(cell));
  return sizeof(WeakReference);
}

/// REQUIRES: the value's weak holders are cleared, and the observer has been told.
void free_cell(Core& core, Cell* cell, Edges edges) {
  for (const Value& member : members(cell)) drop_member(core, member, edges);
  core.pool.free(cell, dismantle(core, cell, edges));
}

/// The same for a listed value, whose memory stays. `held` is what it has left of its members.
[[gnu::always_inline]] inline void empty(Core& core, Cell* cell, std::span<Value> held) {
  for (Value& member : held) {
    drop_member(core, member, Edges::Counted);
    Access::forget(member);
  }
  if (kind_of(cell) != Kind::Object || has(cell, kNative)) dismantle(core, cell, Edges::Counted);
  if (kind_of(cell) == Kind::Array) {
    auto& array = *static_cast<Array*>(cell);
    array.first = array.used = array.size = array.capacity = 0;
  }
  cell->info &= ~(kNative | kDirect);
  paint(cell, Colour::White);
}

[[gnu::always_inline]] inline void report_freed(Core& core, Cell* cell) {
  ++core.statistics.freed;
  if (core.observer != nullptr) core.observer->freed(cell);
  if (has(cell, kWeak)) clear_weak_holders(core, cell);
}

/// REQUIRES: its fields hold nothing, or their counts are taken.
void destroy_emptied_native(Core& core, Cell* cell) {
  destroy_native(core, static_cast<Object*>(cell));
  cell->info &= ~kNative;
}

/// Frees garbage that holds no leaves without reading its members; false if it owns more.
inline bool free_bare(Core& core, Cell* cell) {
  const Kind kind = kind_of(cell);
  if (kind == Kind::Object) {
    if (has(cell, kNative)) destroy_native(core, static_cast<Object*>(cell));
    core.pool.free(cell, class_of(cell).bytes);
  } else if (kind == Kind::Reference) {
    core.pool.free(cell, sizeof(Reference));
  } else if (kind == Kind::Array && !static_cast<Array*>(cell)->hashed) {
    free_storage(core, *static_cast<Array*>(cell));
    core.pool.free(cell, sizeof(Array));
  } else {
    return false;
  }
  return true;
}

}  // namespace

std::size_t Core::empty_if_narrow(Cell* cell, std::size_t most_edges) noexcept {
  std::size_t edges = members(cell).size();
  if (edges > most_edges || has(cell, kWeak)) return kTooWide;
  if (has(cell, kNative)) {
    Object* typed[Lister::kRoom];
    const FieldList list(cell, typed);
    if (!list.is_whole()) return kTooWide;
    report_freed(*this, cell);
    for (const Field* const field : list.untyped()) {
      require_own_field(cell, *field);
      drop_member(*this, *field, Edges::Counted);
    }
    for (Object* const held : list.typed()) {
      // Most often it is condemned too, and waits for its turn or for its other holders.
      if (is_candidate(held) || (held->count > 1 && has(held, kColourMask))) {
        --held->count;
      } else {
        drop(held);
      }
    }
    destroy_emptied_native(*this, cell);
    edges += list.typed().size() + list.untyped().size();
  } else {
    report_freed(*this, cell);
  }
  empty(*this, cell, members(cell));
  return edges;
}

void Core::empty_edgeless(Cell* cell) noexcept {
  report_freed(*this, cell);
  if (has(cell, kNative)) destroy_emptied_native(*this, cell);
  empty(*this, cell, {});
}

void Core::free_emptied(Cell* cell) noexcept {
  const Kind kind = kind_of(cell);
  pool.free(cell, kind == Kind::Object      ? class_of(cell).bytes
                  : kind == Kind::Array     ? sizeof(Array)
                  : kind == Kind::Reference ? sizeof(Reference)
                                            : sizeof(WeakMap));
}

void Core::possible_root(Cell* cell) noexcept {
  if (kind_of(cell) == Kind::Reference) {
    if (is_candidate(cell) && !slices.has_condemned()) slices.rescue(cell);
    const Value& held = static_cast<Reference*>(cell)->value;
    if (!Access::traced(held)) return;
    cell = Access::cell(held);
  }
  if (has(cell, not_a_root)) return;
  if (has(cell, kCandidate)) [[unlikely]] {
    if (slices.has_condemned()) return;
    slices.rescue(cell);
  }
  roots.add(cell);
  announce(cell, Colour::Purple);
}

void Core::drop(Cell* cell) noexcept {
  if (--cell->count == 0) {
    queue_unheld(cell);
  } else if (is_traced(kind_of(cell))) {
    ++roots_seen;
    possible_root(cell);
  }
}

void Core::queue_unheld(Cell* cell) noexcept {
  if (colour_of(cell) == Colour::Purple) roots.remove(cell);
  if (slices.intercepts(cell) && slices.take_unheld(cell)) return;
  if (!has(cell, kPending)) {
    roots.work_list()[work_size++] = cell;
  } else if (!has(cell, kDoomed)) {
    enqueue(dying, static_cast<Object*>(cell));
  }
}

void Core::free_unheld() noexcept {
  if (freeing) return;  // a hook released a handle: the loop that called the hook goes on
  freeing = true;
  while (work_size != 0) {
    Cell* const cell = roots.work_list()[--work_size];
    report_freed(*this, cell);
    if (has(cell, kListed)) [[unlikely]] {
      empty(*this, cell, members(cell));
    } else {
      free_cell(*this, cell, Edges::Counted);
    }
  }
  freeing = false;
}

void Core::free_garbage(const Garbage& garbage) noexcept {
  freeing = true;
  work_size = garbage.cells.size();  // values that die along the way queue behind the garbage
  statistics.freed += garbage.cells.size();
  if (observer != nullptr) {
    for (Cell* const cell : garbage.cells) observer->freed(cell);
  }
  // An entry touches both its ends, so all entries go before any memory does.
  if ((garbage.flags & kWeak) != 0) {
    for (Cell* const cell : garbage.cells) clear_weak_holders(*this, cell);
  }

  std::uint64_t bare_frees = 0;
  const bool may_hold_leaves = garbage.may_hold_leaves;
  for (Cell* const& cell : garbage.cells) {
    prefetch_ahead(&cell);
    if (!may_hold_leaves && free_bare(*this, cell)) {
      ++bare_frees;
    } else {
      free_cell(*this, cell, Edges::Subtracted);
    }
  }
  statistics.bare_frees += bare_frees;

  Cell** const work = roots.work_list();
  work_size -= garbage.cells.size();
  for (std::size_t i = 0; i < work_size; ++i) work[i] = work[garbage.cells.size() + i];
  freeing = false;
  free_unheld();
}

void release_last(HeapBase* heap, Cell* cell) noexcept {
  Core& core = *static_cast<Core*>(heap);
  if (core.tracing) fatal(Core::kHookReleased);
  if (core.has_ended) return core.leave();
  core.queue_unheld(cell);
  core.free_unheld();
  core.settle();
}

void release_last_field(HeapBase* heap, Cell* cell) noexcept {
  Core& core = *static_cast<Core*>(heap);
  if (core.has_ended) return core.leave();
  ++core.fields_dying;
  release_last(heap, cell);
  --core.fields_dying;
}

void release_shared(HeapBase* heap, Cell* cell) noexcept {
  Core& core = *static_cast<Core*>(heap);
  core.possible_root(cell);
  core.settle();
}

void note_root(Object* object) noexcept {
  Core& core = *static_cast<Core*>(object->layout->heap);
  if (core.has_ended) return;
  core.possible_root(object);
  if (core.is_collection_due() && core.automatic) core.collection_waits = true;
}

void note_moved_out(HeapBase* heap, Cell* cell) noexcept {
  static_cast<Core*>(heap)->note_reached(cell);
}

void store_in_field(Value& field, Value& value) noexcept {
  static_cast<Field&>(field).answer_claim();
  if (field.is_null()) Access::forget(field);
  if (value.is_null()) Access::forget(value);
  if (Access::traced(value)) return Core::of(value).store(field, value, false);
  Access::swap(field, value);
  value = nullptr;
}

}  // namespace rcheap::detail
