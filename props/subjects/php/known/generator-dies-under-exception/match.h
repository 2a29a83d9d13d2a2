#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::generator_dies_under_exception {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = cause_set({model::Cause::Crashed});
  void failed(const Scene& scene, Failure& /*failure*/, const Tally& /*tally*/) override {
    const auto is_found = [&](model::Id id) {  // by the pass, which destructs it resurrected or not
      return scene.collection != nullptr && scene.collection->found(id) &&
             is_of_kind(scene.heap, scene.heap.value_of(id), {"Generator"});
    };
    is_corrupt = !history->running.empty() && history->running.back().has_thrown &&
                 (has_dying(scene.heap, "Generator") || !scene.heap.select(is_found).empty());
  }
};

}  // namespace cyclecheck::php::generator_dies_under_exception
