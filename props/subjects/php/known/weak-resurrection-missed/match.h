#pragma once

#include "subjects/php/known/handed_out.h"

namespace cyclecheck::php::weak_resurrection_missed {

struct Match : HandedOut {
  static constexpr CauseSet kCauses = kFreedInUse;
  void statement_started(const Scene& scene, const model::Statement& statement) override {
    const model::Value weak = history->running.back().source;
    if (statement.op != model::Op::Deref || weak.kind != model::Kind::WeakRef) return;
    if (const model::Value target = scene.heap.nodes[weak.id()].target; target.is_node())
      hand_out(scene.heap, target.id());
  }
};

}  // namespace cyclecheck::php::weak_resurrection_missed
