// Decrements, and the freeing of values: by count, and as garbage.
#include "array.h"
#include "core.h"
#include "fields.h"

namespace rcheap::detail {
namespace {

void drop_member(Core& core, const Value& member, Edges edges) {
  if (!member.is_counted() || (edges == Edges::Subtracted && Access::traced(member))) return;
  core.drop(Access::cell(member));
}

[[gnu::noinline]] void clear_weak_holders(Core& core, Cell* cell) {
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

[[gnu::always_inline]] inline void release_native(Cell* object, Edges edges) {
  class_of(object).native.release_and_destroy(static_cast<Object*>(object), edges);
}

/// Releases what a value that is no object owns besides its members, and returns its size.
[[gnu::always_inline]] inline std::size_t dismantle(Core& core, Cell* cell) {
  const Kind kind = kind_of(cell);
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
[[gnu::noinline]] void free_cell_with_members(Core& core, Cell* cell, Edges edges) {
  for (const Value& member : members(cell)) drop_member(core, member, edges);
  if (has(cell, kNative)) release_native(cell, edges);
  core.pool.free(cell,
                 kind_of(cell) == Kind::Object ? class_of(cell).bytes : dismantle(core, cell));
}

/// The same, and quick for a native object that has no slots.
[[gnu::always_inline]] inline void free_cell(Core& core, Cell* cell, Edges edges) {
  if (!has(cell, kNative) || class_of(cell).slot_count != 0)
    return free_cell_with_members(core, cell, edges);
  release_native(cell, edges);
  core.pool.free(cell, class_of(cell).bytes);
}

void drop_and_forget(Core& core, Value& member) {
  drop_member(core, member, Edges::Counted);
  Access::forget(member);
}

void make_shell(Cell* cell) {
  cell->info &= ~(kNative | kDirect);
  paint(cell, Colour::White);
}

/// Frees a listed value, whose memory stays. `held` is what it has left of its members.
[[gnu::always_inline]] inline void empty(Core& core, Cell* cell, std::span<Value> held) {
  for (Value& member : held) drop_and_forget(core, member);
  if (has(cell, kNative)) release_native(cell, Edges::Counted);
  if (kind_of(cell) != Kind::Object) dismantle(core, cell);
  if (kind_of(cell) == Kind::Array) {
    auto& array = *static_cast<Array*>(cell);
    array.first = array.used = array.size = array.capacity = 0;
  }
  make_shell(cell);
}

[[gnu::always_inline]] inline void report_freed(Core& core, Cell* cell) {
  ++core.statistics.freed;
  if (core.observer != nullptr) [[unlikely]]
    core.observer->freed(cell);
  if (has(cell, kWeak)) [[unlikely]]
    clear_weak_holders(core, cell);
}

/// Takes a value whose count is zero out of the buffer. True if the caller is to free it, and false
/// if it now waits for its destructor or for a slice.
[[gnu::always_inline]] inline bool retire(Core& core, Cell* cell) {
  if (colour_of(cell) == Colour::Purple) core.roots.remove(cell);
  if (core.slices.intercepts(cell) && core.slices.take_unheld(cell)) [[unlikely]]
    return false;
  if (!has(cell, kPending)) [[likely]]
    return true;
  if (!has(cell, kDoomed)) enqueue(core.dying, static_cast<Object*>(cell));
  return false;
}

[[gnu::noinline]] void empty_unheld(Core& core, Cell* cell) { empty(core, cell, members(cell)); }

/// Frees `cell`, and then the queued values.
[[gnu::always_inline]] inline void free_from(Core& core, Cell* cell) {
  core.freeing = true;
  while (true) {
    report_freed(core, cell);
    if (has(cell, kListed)) [[unlikely]] {
      empty_unheld(core, cell);
    } else {
      free_cell(core, cell, Edges::Counted);
    }
    if (core.work_size == 0) break;
    cell = core.roots.work_list()[--core.work_size];
  }
  core.freeing = false;
}

/// Frees garbage that holds no leaves without reading its members; false if it owns more.
inline bool free_bare(Core& core, Cell* cell) {
  const Kind kind = kind_of(cell);
  if (kind == Kind::Object) [[likely]] {
    if (has(cell, kNative)) destroy_native(core, cell);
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

Emptied Core::empty_if_narrow(std::span<Cell*> cells, std::size_t most_members) noexcept {
  Cell* const first = cells.front();
  const std::span<Value> held = members(first);
  if (held.size() > most_members || has(first, kWeak)) return {};
  if (!has(first, kNative)) {
    report_freed(*this, first);
    empty(*this, first, held);
    return {1, held.size()};
  }
  EdgeBatch batch(kCounted, true);
  cells = cells.first(list_fields(cells, batch));
  if (cells.empty()) return {};
  for (Cell* const cell : cells) report_freed(*this, cell);
  for (Cell* const target : std::span(batch.cells, batch.cells_end)) drop(target);
  const std::span<Object*> typed(batch.typed, batch.typed_end);
  for (Object* const target : typed) {
    // Most often it is condemned too, and waits for its turn or for its other holders.
    if (is_candidate(target) || (target->count > 1 && has(target, kColourMask))) {
      --target->count;
    } else {
      drop(target);
    }
  }
  for (Value& slot : held) drop_and_forget(*this, slot);
  for (Cell* const cell : cells) {
    destroy_native(*this, cell);
    make_shell(cell);
  }
  return {cells.size(), held.size() + batch.members_read + typed.size()};
}

void Core::empty_edgeless(Cell* cell) noexcept {
  report_freed(*this, cell);
  if (!has(cell, kNative)) return empty(*this, cell, {});
  destroy_native(*this, cell);
  make_shell(cell);
}

void Core::free_emptied(Cell* cell) noexcept {
  const Kind kind = kind_of(cell);
  pool.free(cell, kind == Kind::Object      ? class_of(cell).bytes
                  : kind == Kind::Array     ? sizeof(Array)
                  : kind == Kind::Reference ? sizeof(Reference)
                                            : sizeof(WeakMap));
}

[[gnu::noinline]] Cell* Core::root_for(Cell* cell) noexcept {
  if (kind_of(cell) == Kind::Reference) {
    if (is_candidate(cell) && !slices.has_condemned()) slices.rescue(cell);
    const Value& held = static_cast<Reference*>(cell)->value;
    if (!Access::traced(held)) return nullptr;
    cell = Access::cell(held);
    if (has(cell, not_a_root)) return nullptr;
  }
  if (has(cell, kCandidate)) {
    if (slices.has_condemned()) return nullptr;
    slices.rescue(cell);
  }
  return cell;
}

void Core::possible_root(Cell* cell) noexcept {
  if (has(cell, not_a_root)) return;
  // Only a reference and a weak map have this bit of the kind.
  if (has(cell, kCandidate | static_cast<std::uint32_t>(Kind::Reference))) [[unlikely]] {
    if ((cell = root_for(cell)) == nullptr) return;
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
  if (retire(*this, cell)) roots.work_list()[work_size++] = cell;
}

void Core::free_unheld() noexcept {
  // If a hook has released a handle, the loop that called the hook goes on.
  if (!freeing && work_size != 0) free_from(*this, roots.work_list()[--work_size]);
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

[[gnu::flatten]] void drop_field(Object* owner, const Field& field, Edges edges) noexcept {
  Core& core = *static_cast<Core*>(owner->layout->heap);
  core.require_own_field(owner, field);
  drop_member(core, field, edges);
}

[[gnu::flatten]] void drop_typed_field(HeapBase* heap, Object* held) noexcept {
  static_cast<Core*>(heap)->require_own_field(held);
  static_cast<Core*>(heap)->drop(held);
}

void reject_unowned_field(Object* owner) noexcept { fatal(Core::kNotHeld, class_of(owner).name); }

void release_last(HeapBase* heap, Cell* cell) noexcept {
  Core& core = *static_cast<Core*>(heap);
  if (core.tracing || core.freeing) [[unlikely]] {
    if (core.tracing) fatal(Core::kHookReleased);
    if (core.has_ended) return core.leave();
    core.queue_unheld(cell);
  } else if (retire(core, cell)) {
    free_from(core, cell);
  }
  core.settle();
}

void release_last_field(HeapBase* heap, Cell* cell) noexcept {
  Core& core = *static_cast<Core*>(heap);
  if (core.has_ended) return core.leave();
  ++core.fields_dying;
  release_last(heap, cell);
  --core.fields_dying;
}

[[gnu::flatten]] void release_shared(HeapBase* heap, Cell* cell) noexcept {
  Core& core = *static_cast<Core*>(heap);
  core.possible_root(cell);
  core.settle();
}

[[gnu::flatten]] void note_root(Object* object) noexcept {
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
