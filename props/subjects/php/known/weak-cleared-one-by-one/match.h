#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::weak_cleared_one_by_one {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kDied | cause_set({model::Cause::WrongWeakValue});
  Ids watching_dead_keys;  // weak references to the keys that this step has freed

  void event(const Scene& scene, Event event, model::Value value) override {
    if (event != Event::Freed || history->maps_with_key(scene.heap, value.id()) == 0) return;
    for (const model::Id weak : scene.heap.nodes[value.id()].watchers) {
      if (scene.heap.nodes[weak].target == value) watching_dead_keys.insert(weak);
    }
  }
  void statement_started(const Scene& scene, const model::Statement& statement) override {
    if (scene.is_step()) watching_dead_keys.clear();
    const model::Value weak = history->running.back().source;
    touched.clear();
    if (statement.op == model::Op::Deref && weak.is_node() &&
        watching_dead_keys.contains(weak.id()))
      touch(scene.heap, {weak.id()});
  }
};

}  // namespace cyclecheck::php::weak_cleared_one_by_one
