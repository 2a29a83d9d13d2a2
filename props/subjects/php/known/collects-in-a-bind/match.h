#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::collects_in_a_bind {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kFreedInUse | kLeaked;
  std::size_t interrupted = 0;  // the statements in progress as a collection began in a bind

  void event(const Scene& scene, Event event, model::Value /*value*/) override {
    if (event == Event::CollectionFinished) interrupted = 0;
    if (event != Event::CollectionStarted || !scene.in_automatic_collection() ||
        history->running.empty())
      return;
    const Running& bind = history->running.back();
    if (bind.op == model::Op::Bind && bind.overwritten.is_node())
      interrupted = history->running.size();
  }
  void statement_started(const Scene& scene, const model::Statement& statement) override {
    if (interrupted == 0) return;
    const Running& bind = history->running[interrupted - 1];
    const Running& now = history->running.back();
    const auto is_bound = [&](const model::Place& place) {
      return place.scope == bind.target.scope && place.variable == bind.target.variable;
    };
    if (bind.holder.is_node() ? now.uses(bind.holder)
                              : std::ranges::any_of(statement.operands(), is_bound)) {
      const model::Value bound = scene.heap.slot(bind.target).value_or(model::Value{});
      corrupt(scene.heap, nodes_among({bind.overwritten, bound, now.source, now.overwritten}));
    }
  }
  void may_have_crashed_collecting(const Scene& scene) override { note_bind_of_member(scene); }
  void failed(const Scene& scene, Failure& /*failure*/, const Tally& /*tally*/) override {
    if (scene.in_automatic_collection()) note_bind_of_member(scene);
  }
  void note_bind_of_member(const Scene& scene) {
    if (history->running.empty()) return;
    const Running& bind = history->running.back();
    if (bind.op == model::Op::Bind && bind.holder.is_node() && bind.overwritten.is_node() &&
        scene.heap.holders()[bind.overwritten.id()] != 0)
      corrupt(scene.heap, nodes_among({bind.overwritten}));
  }
};

}  // namespace cyclecheck::php::collects_in_a_bind
