#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::result_read_late {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kFreedInUse | kLeaked;
  void statement_started(const Scene& scene, const model::Statement& /*statement*/) override {
    const Running& inner = history->running.back();
    for (const Running& outer : std::span(history->running).first(history->running.size() - 1)) {
      if (outer.op != model::Op::DuringStore || outer.has_run_block || !inner.writes()) continue;
      const model::Value old = value_at(scene.heap, inner.target);
      if (inner.target == outer.target ||
          (old.is_node() && (old == outer.source || old == outer.holder)))
        corrupt(scene.heap, nodes_among({outer.source, outer.holder, inner.source}));
    }
  }
  /// A new value in the same place becomes the result.
  void applied(const Scene& scene, const model::Statement& /*statement*/,
               const model::Effect& effect) override {
    const Running& inner = history->running.back();
    for (const Running& outer : std::span(history->running).first(history->running.size() - 1)) {
      if (outer.op == model::Op::DuringStore && !outer.has_run_block &&
          inner.target == outer.target)
        touch(scene.heap, {effect.created.begin(), effect.created.end()});
    }
  }
};

}  // namespace cyclecheck::php::result_read_late
