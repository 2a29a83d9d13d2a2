#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::python::struct_sequence_outlives_type {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kDied | kLeaked;
  void event(const Scene& scene, Event event, model::Value /*value*/) override {
    if (starts_pass(event)) note_garbage(scene.heap);
  }
  /// A crash takes the report of its collection with it.
  void failed(const Scene& scene, Failure& /*failure*/, const Tally& /*tally*/) override {
    note_garbage(scene.heap);
  }
  /// One with no holder is freed by its count, before its type.
  void note_garbage(const model::Heap& heap) {
    for (const model::Id id : garbage_of_kind(heap, {"StatResult", "TimeTuple"})) {
      if (heap.holders_of(id) != 0) corrupt(heap, {id});
    }
  }
};

}  // namespace cyclecheck::python::struct_sequence_outlives_type
