#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::python::native_collect_ignores_disable {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kDied;
  /// The kind checks the call's result itself, and ends the driver.
  void statement_started(const Scene& scene, const model::Statement& statement) override {
    if (statement.op == model::Op::CollectPart && scene.collection == nullptr &&
        scene.heap.sequence().kinds[statement.kind] == "NativeCollection")
      is_corrupt = true;
  }
};

}  // namespace cyclecheck::python::native_collect_ignores_disable
