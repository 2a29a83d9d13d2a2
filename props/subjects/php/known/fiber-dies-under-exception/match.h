#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::fiber_dies_under_exception {

struct Match : BugMatch {
  static constexpr CauseSet kCauses =
      kFreedInUse | kLeaked | cause_set({model::Cause::WrongException});
  void event(const Scene& scene, Event event, model::Value value) override {
    if (event != Event::DestructorStarted || !is_of_kind(scene.heap, value, {"Fiber"}) ||
        history->running.empty())
      return;
    const Running& now = history->running.back();
    if (now.has_thrown)
      corrupt(scene.heap, nodes_among({value, now.source, now.holder, now.overwritten}));
  }
};

}  // namespace cyclecheck::php::fiber_dies_under_exception
