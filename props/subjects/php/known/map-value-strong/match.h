#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::map_value_strong {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kUncollected;
  void event(const Scene& scene, Event event, model::Value /*value*/) override {
    if (event == Event::CollectionStarted) touched.clear();
    if (starts_pass(event)) touch_entries(scene, {});
  }
  void pass_ended(const Scene& scene) override { touch_entries(scene, scene.heap.pending()); }

  /// The garbage that would be live if a map held its values whatever their keys.
  void touch_entries(const Scene& scene, std::vector<model::Id> held) {
    const auto is_map = [&](model::Id id) {
      return scene.heap.nodes[id].kind == model::Kind::WeakMap;
    };
    const std::vector<model::Id> maps = scene.heap.select(is_map);
    if (maps.empty()) return;
    if (scene.depth != 0) held.insert(held.end(), maps.begin(), maps.end());  // a statement may
    model::Heap strong = scene.heap;
    for (const model::Id map : maps) strong.nodes[map].kind = model::Kind::Array;
    Ids kept = garbage(scene.heap, held);
    const std::vector<bool> reached = strong.reachable(held);
    std::erase_if(kept, [&](model::Id id) { return !reached[id]; });
    touched.merge(kept);
  }
};

}  // namespace cyclecheck::php::map_value_strong
