#include "lockstep/narrator.h"

#include "model/describe.h"

namespace cyclecheck {

void Narrator::failed(const Scene& scene, Failure& failure, const Tally& /*tally*/) {
  constexpr std::size_t kMostNames = 8;
  constexpr std::size_t kMostRoutines = 4;
  for (const model::Id id : failure.values) {
    if (failure.names.size() < kMostNames) failure.names.push_back(describe(scene.heap, id));
  }
  const auto add = [&](const std::string& part) {
    failure.during += (failure.during.empty() ? "" : ", in ") + part;
  };
  for (std::size_t depth = scene.depth;; --depth) {
    if (scene.collection != nullptr && depth == scene.collection_depth)
      add(scene.in_automatic_collection() ? "an automatic collection" : "a collection");
    if (depth == 0) break;
    if (scene.depth - depth >= kMostRoutines) continue;
    const std::string& name =
        scene.heap.sequence().routines[scene.routines[depth - 1].routine].name;
    const model::Value self = scene.heap.frames[depth - 1].self;
    add(self.is_node() ? name + " for " + describe(scene.heap, self) : name);
  }
}

}  // namespace cyclecheck
