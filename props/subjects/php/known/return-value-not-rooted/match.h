#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::return_value_not_rooted {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kUncollected;
  void pass_ended(const Scene& scene) override {
    touch(scene.heap, history->held_only_by(scene.heap, {"Return"}));
  }
};

}  // namespace cyclecheck::php::return_value_not_rooted
