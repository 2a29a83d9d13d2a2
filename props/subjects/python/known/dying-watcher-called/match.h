#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::python::dying_watcher_called {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kDied | cause_set({model::Cause::CalledBackWrongly});
  std::size_t dying_in = 0;  // the statements that were in progress as a watcher began to be freed

  void event(const Scene& scene, Event event, model::Value value) override {
    if (event == Event::Freed && dying_in == 0 &&
        scene.heap.nodes[value.id()].callback != model::kNoRoutine)
      dying_in = history->running.size();
    if (event == Event::CollectionStarted || event == Event::SliceStarted)
      note_collection(scene.heap);
  }
  void statement_finished(const Scene& /*scene*/, const model::Statement& /*statement*/) override {
    if (history->running.size() <= dying_in) dying_in = 0;
  }
  /// A crash takes the report of its collection with it.
  void failed(const Scene& scene, Failure& /*failure*/, const Tally& /*tally*/) override {
    if (is_in_destructor(scene)) note_collection(scene.heap);
  }

  void note_collection(const model::Heap& heap) {
    is_corrupt = is_corrupt || dying_in != 0;
    for (const model::Id id : heap.unheld()) {
      if (heap.nodes[id].callback != model::kNoRoutine) corrupt(heap, {id});
    }
  }
};

}  // namespace cyclecheck::python::dying_watcher_called
