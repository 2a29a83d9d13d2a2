#pragma once

#include <vector>

#include "model/heap.h"

namespace cyclecheck {

/// For each node, whether it is among `starts` or depends on one: as a member, at any depth, or as
/// the value of an entry whose map or key that is.
inline std::vector<bool> dependants(const model::Heap& heap, std::vector<model::Id> starts) {
  std::vector<bool> reached(heap.nodes.size());
  const auto follow = [&](model::Value value) {
    if (value.is_node()) starts.push_back(value.id());
  };
  while (!starts.empty()) {
    const model::Id id = starts.back();
    starts.pop_back();
    if (reached[id]) continue;
    reached[id] = true;
    for (const model::Member& member : heap.nodes[id].members) follow(member.value);
    for (const model::Value value : heap.values_under(id)) follow(value);
  }
  return reached;
}

}  // namespace cyclecheck
