#pragma once

#include <vector>

#include "lockstep/listener.h"
#include "profile/subject_type.h"

namespace cyclecheck {

/// Counts what a run exercises, and tells `audience` of each Fact.
class Tallier final : public Listener {
 public:
  Tallier(Tally& tally, const std::vector<Listener*>& audience, const SubjectType& type)
      : tally_(tally),
        audience_(audience),
        asked_kinds_(type.kinds.asked()),
        wants_sample_(!type.has_own_process()) {}

  void statement_started(const Scene& scene, const model::Statement& statement) override;
  void applied(const Scene& scene, const model::Statement& statement,
               const model::Effect& effect) override;
  void statement_finished(const Scene& scene, const model::Statement& statement) override;
  void event(const Scene& scene, Event event, model::Value value) override;
  void pass_ended(const Scene& scene) override;
  void count(const Scene& scene, Fact fact, std::uint64_t times = 1);

 private:
  void count_garbage(const Scene& scene, model::Id id);

  Tally& tally_;
  const std::vector<Listener*>& audience_;
  const std::vector<std::string>& asked_kinds_;
  bool freed_cycle_ = false;      // in the running collection
  bool is_in_slices_ = false;     // the latest collection to run
  bool fetches_garbage_ = false;  // of the latest statement
  std::uint64_t values_ = 0;      // that are not freed
  bool wants_sample_;
  Handle sample_ = nullptr;  // freed in this step
};

}  // namespace cyclecheck
