#pragma once

#include "subjects/known/known_bug.h"
#include "subjects/php/known/loop_operands.h"

namespace cyclecheck::php::loop_not_rooted_in_fiber {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kUncollected;
  void pass_ended(const Scene& scene) override {
    if (has_dying(scene.heap, "Fiber"))
      touch(scene.heap, held_by_temporaries(*history, scene.heap));
  }
};

}  // namespace cyclecheck::php::loop_not_rooted_in_fiber
