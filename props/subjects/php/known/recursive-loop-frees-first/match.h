#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::recursive_loop_frees_first {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kDied;
  void event(const Scene& scene, Event event, model::Value /*value*/) override {
    if (event == Event::CollectionStarted && scene.in_automatic_collection())
      is_corrupt = is_corrupt || has_dying(scene.heap, "RecursiveLoop");
  }
  /// An operation or a routine may have let go of the loop, and had no time to report it.
  void may_have_crashed_collecting(const Scene& scene) override {
    const std::vector<bool> live = reached_from_globals(scene.heap);
    const auto is_dying = [&](model::Id id) {
      return !live[id] && is_of_kind(scene.heap, scene.heap.value_of(id), {"RecursiveLoop"});
    };
    is_corrupt = is_corrupt || !scene.heap.select(is_dying).empty();
  }
};

}  // namespace cyclecheck::php::recursive_loop_frees_first
