#pragma once

#include <unordered_map>

#include "cost/driver_counters.h"
#include "cost/growth.h"
#include "cost/meter.h"
#include "lockstep/listener.h"

namespace cyclecheck {

/// Samples one run of a workload, at a cost linear in the work that it asks for.
class UsageSampler final : public Listener {
 public:
  /// `driver` is null for a subject in this process.
  explicit UsageSampler(const DriverCounters* driver) : driver_(driver) {}

  void started(const Scene& scene) override;
  void statement_started(const Scene& scene, const model::Statement& statement) override;
  void applied(const Scene& scene, const model::Statement& statement,
               const model::Effect& effect) override;
  void event(const Scene& scene, Event event, model::Value value) override;

  /// REQUIRES: `sequence` is the one that ran.
  Usage take_usage(const model::Sequence& sequence);

 private:
  std::uint64_t work() const;
  std::uint64_t visits() const;
  void sample(const Scene& scene);
  void follow_slice(const Scene& scene, Event event);
  void ask(const model::Statement& statement, std::uint64_t work);

  const DriverCounters* driver_;
  Sample driver_at_start_;
  Meter meter_;
  Usage usage_;
  std::unordered_map<const model::Statement*, std::uint64_t> asked_;
  const model::Statement* first_of_turn_ = nullptr;  // in the step that is running
  std::uint64_t made_in_turn_ = 0;
  std::uint64_t statements_ = 0;
  std::uint64_t collections_ = 0;
  std::uint64_t all_asked_ = 0;
  std::uint64_t paid_for_ = 0;          // of the automatic collections' work
  std::uint64_t next_sample_ = 0;       // in work asked for
  std::uint64_t size_ = 0;              // of the heap at the latest sample, in members' worth
  std::uint64_t slice_resumed_at_ = 0;  // in visits: as it began, or as a routine returned to it
  std::uint64_t slice_work_done_ = 0;   // before that
  std::uint64_t slice_cost_ = 0;
};

}  // namespace cyclecheck
