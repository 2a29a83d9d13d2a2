#pragma once

#include "subjects/known/known_bug.h"

namespace cyclecheck::python::trashcan_defers_free {

struct Match : BugMatch {
  static constexpr CauseSet kCauses = kUncollected;
  /// CPython stops at 50, and one value of a kind may be four containers deep.
  static constexpr std::size_t kLeastDeaths = 12;
  std::size_t deaths = 0;  // in this step, at whose end all that was put aside has gone

  void statement_started(const Scene& scene, const model::Statement& /*statement*/) override {
    if (scene.is_step()) deaths = 0;
  }
  void event(const Scene& /*scene*/, Event event, model::Value /*value*/) override {
    deaths += event == Event::Freed || event == Event::DestructorStarted ? 1 : 0;
  }
  void failed(const Scene& scene, Failure& /*failure*/, const Tally& /*tally*/) override {
    if (is_in_destructor(scene) && deaths >= kLeastDeaths) touch(scene.heap, garbage(scene.heap));
  }
};

}  // namespace cyclecheck::python::trashcan_defers_free
