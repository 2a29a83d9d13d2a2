// Running every destructor that is left.
#include "core.h"

namespace rcheap::detail {
namespace {

void destruct_held_objects(Core& core) {
  core.for_each_cell([&](Cell* cell) {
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
    pacer.note_moved_fields();
    progress = collect(Reason::Asked) != 0 || statistics.destructors != destructors;
    if (progress) continue;
    destruct_held_objects(*this);
    progress = statistics.destructors != destructors;
  }
  return live_values();
}

}  // namespace rcheap::detail
