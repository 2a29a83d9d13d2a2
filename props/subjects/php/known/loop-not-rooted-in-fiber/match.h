#pragma once

#include "subjects/known/known_bug.h"
#include "subjects/php/known/loop_operands.h"

namespace cyclecheck::php::loop_not_rooted_in_fiber {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kUncollected;
  void statement_started(const Scene& /*scene*/, const model::Statement& /*statement*/) override {
    has_freed_fiber = false;
  }
  void event(const Scene& scene, Event event, model::Value value) override {
    if (event == Event::Freed && is_of_kind(scene.heap, value, {"Fiber"})) has_freed_fiber = true;
    if (starts_pass(event) && may_have_run_in_freed_fiber(scene)) touch_temporaries(scene);
  }
  void pass_ended(const Scene& scene) override {
    if (has_dying(scene.heap, "Fiber") || may_have_run_in_freed_fiber(scene))
      touch_temporaries(scene);
  }

  /// The driver hears of an automatic collection late, and by then the fiber may be gone.
  bool may_have_run_in_freed_fiber(const Scene& scene) const {
    return has_freed_fiber && scene.in_automatic_collection();
  }
  void touch_temporaries(const Scene& scene) {
    touch(scene.heap, held_by_temporaries(*history, scene.heap));
  }

  bool has_freed_fiber = false;  // since the last statement began
};

}  // namespace cyclecheck::php::loop_not_rooted_in_fiber
