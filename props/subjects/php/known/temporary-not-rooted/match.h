#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::temporary_not_rooted {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kUncollected;
  void event(const Scene& scene, Event event, model::Value /*value*/) override {
    if (starts_pass(event)) pass_ended(scene);
  }
  void pass_ended(const Scene& scene) override {
    Ids held;
    for (const Running& each : history->running) {
      if (each.has_run_block) continue;
      held.insert(each.operands.begin(), each.operands.end());
      held.insert(each.containers.begin(), each.containers.end());
    }
    if (!held.empty())
      touch(scene.heap,
            except(scene.heap, with_dependants(scene.heap, held), scene.heap.reachable()));
  }
};

}  // namespace cyclecheck::php::temporary_not_rooted
