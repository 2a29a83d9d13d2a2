// What a heap does with a native type, compiled where its trace hook can be inlined. Not part of
// the stable interface.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <typeinfo>

#include "rcheap/class.h"
#include "rcheap/heap_tracers.h"

namespace rcheap::detail {

struct NativeType {
  const std::type_info* type = nullptr;
  std::size_t size = 0;
  void (*trace)(void* payload, Tracer& tracer) = nullptr;
  /// Adds to a batch the edges of a run of objects: the first, and those after it that have its
  /// class and flags. It stops once the batch is full, or before an object that Lister cannot list
  /// whole, and returns where. REQUIRES: the batch is not full, and first != end.
  Cell* const* (*list)(Cell* const* first, Cell* const* end, EdgeBatch& batch) = nullptr;
  /// Claims the fields and runs the C++ destructor, which must destroy them all.
  /// REQUIRES: the counts that they held are taken.
  void (*destroy)(Object* object, HeapBase* heap) = nullptr;
  /// The same, but it takes those counts first.
  void (*release_and_destroy)(Object* object, Edges edges) = nullptr;
};

/// Each calls the trace hook itself, since clang flattens only the calls that it sees.
template <Native T>
struct NativeHooks {
  static void trace(void* payload, Tracer& tracer) {
    const CopyCheck check;
    static_cast<T*>(payload)->trace(tracer);
  }
  [[gnu::flatten]] static Cell* const* list(Cell* const* next, Cell* const* end, EdgeBatch& batch) {
    const CopyCheck check;
    const Object first = *static_cast<Object*>(*next);
    Cell** cells = batch.cells_end;
    Object** typed = batch.typed_end;
    do {
      auto* const object = static_cast<Object*>(*next);
      Lister lister(object, sizeof(T), batch.listed_tag, cells, typed);
      static_cast<T*>(object->payload())->trace(static_cast<Tracer&>(lister));
      if (!lister.is_whole() || (lister.has_movable && !batch.takes_movable)) break;
      cells += lister.cell_count;
      typed += lister.typed_count;
      batch.leaf_tags |= lister.leaf_tags;
      batch.members_read += lister.untyped_fields;
    } while (++next != end && is_alike(*next, first) && !batch.is_full_at(cells, typed));
    batch.cells_end = cells;
    batch.typed_end = typed;
    return next;
  }
  [[gnu::flatten]] static void destroy(Object* object, HeapBase* heap) {
    T* const payload = static_cast<T*>(object->payload());
    --heap->natives;
    Claimer claimer(heap);
    {
      const CopyCheck check;
      payload->trace(static_cast<Tracer&>(claimer));
    }
    claimer.answered() = 0;
    payload->~T();
    if (claimer.answered() != claimer.claimed) reject_unowned_field(object);
  }
  [[gnu::flatten]] static void release_and_destroy(Object* object, Edges edges) {
    HeapBase* const heap = object->layout->heap;
    Releaser releaser(object, edges);
    static_cast<T*>(object->payload())->trace(static_cast<Tracer&>(releaser));
    destroy(object, heap);
  }
  static NativeType all() {
    return {&typeid(T), sizeof(T), trace, list, destroy, release_and_destroy};
  }
  /// By which a heap finds the type's class without hashing its name; 0 until one has done so.
  static inline constinit std::atomic<std::size_t> number = 0;

 private:
  /// Stands around a call of the trace hook.
  struct CopyCheck {
    unsigned long long before = field_changes;
    ~CopyCheck() {
      if (field_changes != before) reject_copied_field(typeid(T));
    }
  };
};

}  // namespace rcheap::detail
