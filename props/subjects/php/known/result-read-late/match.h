#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::result_read_late {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kFreedInUse | kLeaked;
  void statement_started(const Scene& scene, const model::Statement& /*statement*/) override {
    const Running& inner = history->running.back();
    if (!inner.writes()) return;
    for (const Running* const store : unfinished_stores()) {
      const model::Value old = value_at(scene.heap, inner.target);
      if (inner.target == store->target ||
          (old.is_node() && (old == store->source || old == store->holder)))
        corrupt(scene.heap, nodes_among({store->source, store->holder, inner.source}));
    }
  }
  /// A new value in the same place becomes the result.
  void applied(const Scene& scene, const model::Statement& /*statement*/,
               const model::Effect& effect) override {
    for (const Running* const store : unfinished_stores()) {
      if (history->running.back().target == store->target)
        touch(scene.heap, {effect.created.begin(), effect.created.end()});
    }
  }

  /// Those outside the running statement whose result is not yet read.
  std::vector<const Running*> unfinished_stores() const {
    std::vector<const Running*> stores;
    for (const Running& outer : std::span(history->running).first(history->running.size() - 1)) {
      if (outer.op == model::Op::DuringStore && !outer.has_run_block) stores.push_back(&outer);
    }
    return stores;
  }
};

}  // namespace cyclecheck::php::result_read_late
