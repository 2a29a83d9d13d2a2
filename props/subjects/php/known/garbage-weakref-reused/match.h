#pragma once

#include "subjects/php/known/handed_out.h"

namespace cyclecheck::php::garbage_weakref_reused {

struct Match : HandedOut {
  static constexpr CauseSet kCauses = kFreedInUse;
  void applied(const Scene& scene, const model::Statement& statement,
               const model::Effect& effect) override {
    if (statement.op == model::Op::WeakRef && effect.stored.is_node() &&
        std::ranges::count(effect.created, effect.stored.id()) == 0)
      hand_out(scene.heap, effect.stored.id());
  }
};

}  // namespace cyclecheck::php::garbage_weakref_reused
