#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::python::late_weakref_not_cleared {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kFreedInUse;
  Ids late;  // the weak references that this collection's finalizers have made

  void applied(const Scene& scene, const model::Statement& statement,
               const model::Effect& effect) override {
    if (statement.op == model::Op::WeakRef && scene.collection != nullptr)
      late.merge(nodes_among({effect.stored}));
  }
  void event(const Scene& /*scene*/, Event event, model::Value /*value*/) override {
    if (ends_run(event)) late.clear();
  }
  void statement_started(const Scene& scene, const model::Statement& statement) override {
    const model::Value weak = history->running.back().source;
    if (statement.op != model::Op::Deref || weak.kind != model::Kind::WeakRef ||
        !late.contains(weak.id()))
      return;
    const auto was_found = [&](model::Value value) {
      return value.is_node() && scene.collection->found(value.id());
    };
    const model::Value target = scene.heap.nodes[weak.id()].target;
    // The garbage is cleared once its own finalizers have run.
    if ((!target.is_node() || was_found(target)) &&
        std::ranges::none_of(scene.heap.frames, was_found, &model::Frame::self))
      touch(scene.heap, nodes_among({weak, target}));
  }
};

}  // namespace cyclecheck::python::late_weakref_not_cleared
