// The end of a heap.
#include "core.h"

namespace rcheap::detail {
namespace {

template <typename Visit>
void for_each_cell(Core& core, Visit visit) {
  core.pool.for_each_cell([&](void* block) { visit(static_cast<Cell*>(block)); });
}

void destruct_held_objects(Core& core) {
  for_each_cell(core, [&](Cell* cell) {
    if (has(cell, kPending)) core.doom(static_cast<Object*>(cell));
  });
  core.destruct_doomed();
}

}  // namespace

std::size_t Core::shutdown() noexcept {
  if (nesting != 0 || pauses != 0 || freeing) fatal("shutdown inside a destructor or a Pause");
  // Destructors make objects and garbage, so go on until a round has nothing to do.
  for (bool progress = true; progress && live_values() != 0;) {
    const std::uint64_t destructors = statistics.destructors;
    fields_may_have_moved = true;
    progress = collect(Reason::Asked) != 0 || statistics.destructors != destructors;
    if (progress) continue;
    destruct_held_objects(*this);
    progress = statistics.destructors != destructors;
  }
  return live_values();
}

void Core::tear_down() noexcept {
  freeing = true;
  // With every count out of reach of zero, the handles that the hooks release change nothing.
  for_each_cell(*this, [](Cell* cell) {
    cell->count = kMaxCount;
    paint(cell, Colour::Grey);
  });
  for_each_cell(*this, [&](Cell* cell) {
    if (kind_of(cell) == Kind::Resource) {
      static_cast<Resource*>(cell)->close(static_cast<Resource*>(cell)->data);
    } else if (kind_of(cell) == Kind::WeakMap) {
      weak.for_each_entry(cell, [](WeakEntry& entry) { Access::forget(entry.value); });
    } else if (has(cell, kNative)) {
      auto* const object = static_cast<Object*>(cell);
      class_of(object).native.destroy(object->payload(), this);
    }
  });
  exception = nullptr;
  for (const auto& layout : classes) layout->destructor = nullptr;
}

}  // namespace rcheap::detail
