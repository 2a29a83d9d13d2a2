#pragma once

#include "subjects/known/known_bug.h"
#include "subjects/php/known/loop_operands.h"

namespace cyclecheck::php::loop_not_rooted_in_destructor {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kUncollected;
  void statement_started(const Scene& scene, const model::Statement& statement) override {
    if (statement.op == model::Op::Collect && scene.collection != nullptr)
      touch(scene.heap, held_by_temporaries(*history, scene.heap));
  }
};

}  // namespace cyclecheck::php::loop_not_rooted_in_destructor
