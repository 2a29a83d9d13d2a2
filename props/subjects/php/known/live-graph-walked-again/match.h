#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::live_graph_walked_again {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = cause_set({model::Cause::WorkGrows});
  /// There were many automatic collections, and values enough that none raised the threshold.
  bool explains_cost(const Tally& tally) const override {
    constexpr std::uint64_t kMany = 20;
    constexpr std::uint64_t kLeastFreed = 100;
    const std::uint64_t collections = tally[Fact::AutomaticCollection].total;
    return collections >= kMany && tally.values >= kLeastFreed * collections;
  }
};

}  // namespace cyclecheck::php::live_graph_walked_again
