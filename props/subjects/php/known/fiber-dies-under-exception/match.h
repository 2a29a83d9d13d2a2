#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::fiber_dies_under_exception {

struct Match : BugMatch {
  static constexpr CauseSet kCauses =
      kFreedInUse | kLeaked | cause_set({model::Cause::WrongException});
  void event(const Scene& scene, Event event, model::Value value) override {
    if (event == Event::DestructorStarted ? is_of_kind(scene.heap, value, {"Fiber"})
                                          : event == Event::Freed && is_sealed(scene.heap, value))
      note_death(scene, value);
  }
  /// The driver may die before it reports the free.
  void failed(const Scene& scene, Failure& /*failure*/, const Tally& /*tally*/) override {
    for (const model::Id id : garbage(scene.heap)) {
      if (is_sealed(scene.heap, scene.heap.value_of(id)))
        note_death(scene, scene.heap.value_of(id));
    }
  }

  /// Such a fiber has no destructor to report.
  static bool is_sealed(const model::Heap& heap, model::Value value) {
    return is_of_kind(heap, value, {"FiberAutoloading", "FiberRunningGenerator"});
  }
  void note_death(const Scene& scene, model::Value fiber) {
    if (history->running.empty()) return;
    const Running& now = history->running.back();
    if (now.has_thrown)
      corrupt(scene.heap, nodes_among({fiber, now.source, now.holder, now.overwritten}));
  }
};

}  // namespace cyclecheck::php::fiber_dies_under_exception
