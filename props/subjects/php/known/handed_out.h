// What two known bugs share: a destructor gets hold of garbage that the pass frees all the same.
#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php {

struct HandedOut : BugMatch {
  void hand_out(const model::Heap& heap, model::Id id) {
    if (!history->condemned.contains(id)) return;
    touch(heap, {id});
    is_in_this_pass = true;
  }

  /// A container that outlasts the pass may now point at one of those values.
  void statement_finished(const Scene& /*scene*/, const model::Statement& statement) override {
    const bool may_link =
        history->running.back().holder.is_node() || statement.op == model::Op::Attach;
    is_corrupt = is_corrupt || (is_in_this_pass && may_link);
  }
  /// No other harm is done unless something still needs one of those values.
  void pass_ended(const Scene& scene) override {
    if (!std::exchange(is_in_this_pass, false)) return;
    const std::vector<bool> needed = scene.heap.reachable(scene.heap.pending());
    const std::vector<std::uint32_t> holders = scene.heap.holders();
    is_corrupt = is_corrupt || std::ranges::any_of(touched, [&](model::Id id) {
                   return scene.heap.nodes[id].alive() ? needed[id] : holders[id] != 0;
                 });
    if (!is_corrupt) touched.clear();
  }
  void failed(const Scene& /*scene*/, Failure& /*failure*/, const Tally& /*tally*/) override {
    is_corrupt = is_corrupt || is_in_this_pass;
  }

  bool is_in_this_pass = false;
};

}  // namespace cyclecheck::php
