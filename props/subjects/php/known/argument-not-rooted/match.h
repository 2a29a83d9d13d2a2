#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::argument_not_rooted {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kUncollected;
  void pass_ended(const Scene& scene) override {
    touch(scene.heap, history->held_only_by(scene.heap, {"InternalArgument"}));
  }
};

}  // namespace cyclecheck::php::argument_not_rooted
