#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::map_ring_kept {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kUncollected;
  void event(const Scene& scene, Event event, model::Value /*value*/) override {
    if (starts_pass(event)) touch(scene.heap, history->condemned_behind_entries(scene.heap));
  }
};

}  // namespace cyclecheck::php::map_ring_kept
