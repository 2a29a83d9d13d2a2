#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::key_of_two_maps {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kFreedInUse;
  Ids leaving;  // the values of a key that is leaving its maps in this step

  void statement_started(const Scene& scene, const model::Statement& /*statement*/) override {
    if (scene.is_step()) leaving.clear();
  }
  void event(const Scene& scene, Event event, model::Value value) override {
    if (starts_pass(event) && !leaving.empty()) corrupt(scene.heap, leaving);
    if (event != Event::Freed || history->maps_with_key(scene.heap, value.id()) < 2) return;
    leaving.merge(with_dependants(scene.heap, {value.id()}));
    // The driver cannot tell whether a collection that started by itself came after the key's free.
    if (scene.in_automatic_collection() && scene.heap.holders()[value.id()] == 0)
      corrupt(scene.heap, {value.id()});
  }
  void may_have_crashed_collecting(const Scene& scene) override { note_dying_keys(scene); }
  void failed(const Scene& scene, Failure& failure, const Tally& /*tally*/) override {
    const bool has_crashed = scene.collection != nullptr && failure.cause == model::Cause::Crashed;
    if (has_crashed || scene.in_automatic_collection()) note_dying_keys(scene);
  }
  void note_dying_keys(const Scene& scene) {
    for (const model::Id key : scene.heap.unheld()) {
      if (history->maps_with_key(scene.heap, key) >= 2) corrupt(scene.heap, {key});
    }
  }
};

}  // namespace cyclecheck::php::key_of_two_maps
