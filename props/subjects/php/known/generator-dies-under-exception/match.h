#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::php::generator_dies_under_exception {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = cause_set({model::Cause::Crashed});
  void failed(const Scene& scene, Failure& /*failure*/, const Tally& /*tally*/) override {
    is_corrupt = !history->running.empty() && history->running.back().has_thrown &&
                 has_dying(scene.heap, "Generator");
  }
};

}  // namespace cyclecheck::php::generator_dies_under_exception
