#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::array_object_releases_first {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kFreedInUse | kLeaked;
  void statement_started(const Scene& scene, const model::Statement& /*statement*/) override {
    const Running& now = history->running.back();
    for (const Running& store : std::span(history->running).first(history->running.size() - 1)) {
      if (is_store(store.op) && !store.has_run_block &&
          is_of_kind(scene.heap, store.holder, {"ArrayObject", "ArrayIterator"}) &&
          now.uses(store.holder))
        corrupt(scene.heap,
                nodes_among({store.holder, store.overwritten, now.source, now.overwritten}));
    }
  }
};

}  // namespace cyclecheck::php::array_object_releases_first
