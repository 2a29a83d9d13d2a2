#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::recursive_loop_frees_first {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kDied;
  void event(const Scene& scene, Event event, model::Value /*value*/) override {
    if (event == Event::CollectionStarted && scene.in_automatic_collection()) note_dying(scene);
  }
  void may_have_crashed_collecting(const Scene& scene) override { note_dying(scene); }
  void note_dying(const Scene& scene) {
    is_corrupt = is_corrupt || has_dying(scene.heap, "RecursiveLoop");
  }
};

}  // namespace cyclecheck::php::recursive_loop_frees_first
