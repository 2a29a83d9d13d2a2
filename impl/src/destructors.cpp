// When destructors run, and what happens to their objects meanwhile.
#include "core.h"

namespace rcheap::detail {
namespace {

/// Runs the destructor, then lets go as any holder would.
void destruct(Core& core, Object* object) {
  core.run_destructor(object);
  core.drop(object);
  if (core.work_size != 0) core.free_unheld();
}

}  // namespace

void Core::run_destructor(Object* object) noexcept {
  note_reached(object);
  object->info &= ~(kPending | kDoomed);
  ++object->count;
  if (abandoned) return;
  Value self = Access::adopt(object);
  ++statistics.destructors;
  if (observer != nullptr) observer->destructor_started(object);
  ++nesting;
  try {
    class_of(object).destructor(self);
  } catch (...) {
    ++statistics.exceptions;
    if (!exception) exception = std::current_exception();
  }
  --nesting;
  Access::forget(self);
}

void Core::run_due_work(Point point) noexcept {
  work_deferred = work_deferred || pauses != 0;
  if (pauses != 0 || freeing) return;
  destruct_dying();
  const bool is_due = automatic && is_collection_due();
  // A running destructor may have been started by a release.
  collection_waits = is_due && natives != 0 && (point == Point::Release || nesting != 0);
  if (!is_due || collection_waits) return;
  const bool is_full = pacer.is_full(roots.size());
  if (!is_full) pass_over_young();
  if (pacer.slice_work() != 0) {
    if (is_full) collect_slice(Reason::Due, pacer.slice_work());
    collection_waits = natives != 0 && is_collection_due();
    return;
  }
  // The old values that a young pass buffers may fill the buffer.
  if (automatic && pacer.is_full(roots.size())) collect(Reason::Due);
}

void collect_after_store(HeapBase* heap) noexcept {
  static_cast<Core*>(heap)->run_due_work(Point::Store);
}

void Core::collect_before_making() noexcept {
  if (nesting != 0) return;  // no store could have started it here, so this is no long wait
  pacer.note_wait(roots.size());
  if (!has_destructors || pacer.is_overdue()) run_due_work(Point::Store);
}

void Core::destruct_dying() noexcept {
  if (dying.empty() || nesting >= kMaxNesting) return;
  // Each level keeps its own list, so that a release inside a destructor runs only what it killed.
  List waiting;
  for (waiting.prepend(dying); !waiting.empty(); waiting.prepend(dying)) {
    Object* const object = object_of(waiting.pop_front());
    if (object->count == 0) destruct(*this, object);
  }
}

void Core::doom(Object* object) noexcept {
  if (has(object, kDoomed)) return;  // by shutdown, one of whose destructors is now collecting
  object->info |= kDoomed;
  enqueue(doomed, object);
}

void Core::destruct_doomed() noexcept {
  while (!doomed.empty()) {
    destruct(*this, object_of(doomed.pop_front()));
    if (!dying.empty()) destruct_dying();
  }
}

}  // namespace rcheap::detail
