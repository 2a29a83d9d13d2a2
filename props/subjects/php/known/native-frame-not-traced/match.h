#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::native_frame_not_traced {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kUncollected;
  void event(const Scene& scene, Event event, model::Value /*value*/) override {
    if (starts_pass(event)) pass_ended(scene);
  }
  void pass_ended(const Scene& scene) override {
    touch(scene.heap, garbage_of_kind(scene.heap, {"FiberInCallback"}));
  }
};

}  // namespace cyclecheck::php::native_frame_not_traced
