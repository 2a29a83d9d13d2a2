#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::loop_not_rooted_in_fiber {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kUncollected;
  void pass_ended(const Scene& scene) override {
    if (has_dying(scene.heap, "Fiber"))
      touch(scene.heap,
            history->held_only_by(scene.heap, {"Comparison", "Loop", "Match", "ReferenceLoop"}));
  }
};

}  // namespace cyclecheck::php::loop_not_rooted_in_fiber
