#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::dead_map_behind_a_key {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kFreedInUse | kLeaked;
  Ids survivors;  // of a pass, though no global reached them

  void event(const Scene& scene, Event event, model::Value value) override {
    const model::Heap& heap = scene.heap;
    if (event == Event::Created) survivors.erase(value.id());
    if (!starts_pass(event)) return;
    const Ids spared = history->condemned_behind_entries(heap);
    for (const model::Id map : history->condemned) {
      if (heap.nodes[map].kind == model::Kind::WeakMap &&
          (spared.contains(map) || survivors.contains(map)))
        corrupt(heap, {map});
    }
  }
  void pass_ended(const Scene& scene) override {
    const std::vector<bool> reached = reached_from_globals(scene.heap);
    for (model::Id map = 0; map < reached.size(); ++map) {
      const model::Node& node = scene.heap.nodes[map];
      if (node.kind != model::Kind::WeakMap || reached[map]) continue;
      Ids values;
      for (const model::Member& entry : node.members) values.merge(nodes_among({entry.value}));
      if (with_dependants(scene.heap, values).contains(map)) survivors.insert(map);
    }
  }
};

}  // namespace cyclecheck::php::dead_map_behind_a_key
