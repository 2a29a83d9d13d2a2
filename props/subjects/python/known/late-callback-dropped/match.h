#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::python::late_callback_dropped {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = cause_set({model::Cause::NotCalledBack});
  void applied(const Scene& scene, const model::Statement& statement,
               const model::Effect& effect) override {
    if (statement.op == model::Op::Watcher && !effect.did_nothing && scene.collection != nullptr &&
        scene.collection->found(history->running.back().source.id()))
      touched.insert(effect.stored.id());
  }
};

}  // namespace cyclecheck::python::late_callback_dropped
