#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::loop_not_rooted_in_destructor {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kUncollected;
  void statement_started(const Scene& scene, const model::Statement& statement) override {
    if (statement.op == model::Op::Collect && scene.collection != nullptr)
      touch(scene.heap, history->held_only_by(scene.heap, {"Loop", "ReferenceLoop"}));
  }
};

}  // namespace cyclecheck::php::loop_not_rooted_in_destructor
