#include "subjects/php/reach.h"

#include <algorithm>

namespace cyclecheck {

Ids difference(const model::Heap& heap, const std::vector<bool>& some,
               const std::vector<bool>& others) {
  const std::vector<model::Id> ids =
      heap.select([&](model::Id id) { return some[id] && !others[id]; });
  return {ids.begin(), ids.end()};
}

Ids garbage_without(const model::Heap& heap, const std::vector<model::Id>& also) {
  return difference(heap, std::vector<bool>(heap.nodes.size(), true), heap.reachable(also));
}

model::Heap with_strong_maps(model::Heap heap) {
  for (model::Node& node : heap.nodes) {
    if (node.kind == model::Kind::WeakMap) node.kind = model::Kind::Array;
  }
  return heap;
}

Ids dependants(model::Heap heap, const Ids& ids) {
  for (model::Node& map : heap.nodes) {
    if (map.kind != model::Kind::WeakMap) continue;
    map.kind = model::Kind::Array;
    for (const model::Member& entry : map.members) heap.nodes[entry.key].members.push_back(entry);
  }
  return difference(heap, heap.reached_from({ids.begin(), ids.end()}),
                    std::vector<bool>(heap.nodes.size()));
}

bool covers(const Ids& ids, const std::vector<model::Id>& values) {
  return !values.empty() &&
         std::ranges::all_of(values, [&](model::Id id) { return ids.contains(id); });
}

}  // namespace cyclecheck
