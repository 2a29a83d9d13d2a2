// The runs that a sequence gets, and the promises that only several runs can test.
#include "lockstep/lockstep.h"

#include <fmt/format.h>

#include <utility>

#include "cost/plot.h"
#include "cost/usage_sampler.h"
#include "lockstep/gaps/kind_waivers.h"
#include "lockstep/run.h"

namespace cyclecheck {
namespace {

/// A cache or a table that doubles grows in some runs. A leak grows in all of so many.
constexpr int kRunsThatShowALeak = 6;
/// A collector may keep freed memory for a collection or two, in case it is needed again.
constexpr std::size_t kLastCollections = 4;

/// The workload at `scale` times its size, and ending with nothing held. At its own size it stays
/// scaled, so that the subject is told of the same keys in both runs: they may size its objects.
model::Sequence resized(model::Sequence workload, std::int64_t scale) {
  for_each_block(workload, [&](model::Block& block) {
    std::erase_if(block, [](const model::Statement& statement) { return is_query(statement.op); });
    for (model::Statement& statement : block) {
      if (scale != 1 && std::exchange(statement.is_scaled, false)) statement.number *= scale;
    }
  });
  for (std::uint32_t variable = 0; variable < workload.globals.size(); ++variable)
    workload.steps.push_back({model::Op::Unset, {model::Place{model::Scope::Global, 0, variable}}});
  workload.steps.insert(workload.steps.end(), kLastCollections, {model::Op::Collect});
  return workload;
}

/// Says in which run a failure came, and tells the listeners that did not follow that run.
class Messenger final : public Listener {
 public:
  Messenger(const char* run, std::vector<Listener*> others)
      : run_(run), others_(std::move(others)) {}
  void failed(const Scene& scene, Failure& failure, const Tally& tally) override {
    failure.during += (failure.during.empty() ? "" : ", in ") + std::string(run_);
    for (Listener* const listener : others_) listener->failed(scene, failure, tally);
  }

 private:
  const char* run_;
  std::vector<Listener*> others_;
};

class Runs {
 public:
  Runs(const SubjectType& type, const model::Sequence& sequence,
       const std::vector<Listener*>& listeners)
      : type_(type), sequence_(sequence), listeners_(listeners) {}

  Verdict run_all() && {
    if (type_.prepare) type_.prepare();
    const bool may_leak = type_.profile.claims(model::Promise::LeaksNothing);
    const std::uint64_t bytes_before = may_leak ? bytes() : 0;
    verdict_ = run_once(type_, sequence_, listeners_);
    try {
      // What an earlier run left may have gone in this one, and hide a leak.
      if (!verdict_.failure && may_leak && bytes() != bytes_before) look_for_leak();
      if (!verdict_.failure && is_workload(sequence_)) measure();
    } catch (model::Violation& violation) {
      fail(std::move(violation));
    }
    return std::move(verdict_);
  }

 private:
  /// Those of the subject's whole process.
  std::uint64_t bytes() const {
    return type_.driver_counters ? type_.driver_counters->bytes() : process_bytes();
  }

  /// False if it breaks a rule.
  bool run_again(const model::Sequence& sequence, const char* name, Listener* sampler = nullptr) {
    std::vector<Listener*> followers;
    std::vector<Listener*> others;
    for (Listener* const listener : listeners_)
      (listener->follows_every_run() ? followers : others).push_back(listener);
    Messenger messenger(name, std::move(others));
    followers.insert(followers.begin(), &messenger);
    if (sampler != nullptr) followers.push_back(sampler);
    Verdict verdict = run_once(type_, sequence, std::move(followers));
    verdict_.tally.features |= verdict.tally.features;
    for (std::size_t i = 0; i < kGapCount && sampler != nullptr; ++i)
      verdict_.tally.gaps[i].count(verdict.tally.gaps[i].total);
    verdict_.failure = std::move(verdict.failure);
    last_tally_ = verdict.tally;
    return !verdict_.failure;
  }

  void look_for_leak() {
    constexpr const char* kName = "a later run in the same process";
    std::uint64_t leaked = 0;
    for (int run = 1; run < kRunsThatShowALeak; ++run) {
      const std::uint64_t before = bytes();
      if (!run_again(sequence_, kName)) return;
      leaked = std::max(bytes(), before) - before;
      if (leaked == 0) return;
    }
    if (!type_.has_own_process()) show_what_is_left_by([&] { run_again(sequence_, kName); });
    if (verdict_.failure) return;
    throw model::Violation{model::Cause::MemoryLeaked,
                           fmt::format("kept {} more bytes after each run", leaked),
                           "every value is freed, and the subject is destroyed",
                           {},
                           model::Promise::LeaksNothing};
  }

  Usage usage_at(std::int64_t scale, const char* name) {
    const model::Sequence sequence = resized(sequence_, scale);
    UsageSampler sampler(type_.driver_counters.get());
    run_again(sequence, name, &sampler);
    return sampler.take_usage(sequence);
  }

  void measure() {
    small_ = usage_at(1, "the run that measures it");
    if (!verdict_.failure) large_ = usage_at(model::kScale, "the run at ten times the size");
    if (verdict_.failure) return;
    verdict_.tally[Fact::Workload].count();
    verdict_.tally.has_counted_work = large_.samples.back().work != 0;
    if (large_.samples.back().slice_cost != 0 && !can_judge_slices(small_, large_))
      verdict_.tally[Gap::UnjudgedSlices].count();
    check_growth(type_.checked_promises(), type_.profile.bounds, sequence_.root_buffer, small_,
                 large_);
  }

  /// No heap is left by now, so the listeners see an empty one.
  void fail(model::Violation violation) {
    Failure failure = failure_from(std::move(violation), {sequence_.steps.size() + 1});
    if (failure.rule() == model::Rule::Growth)
      failure.plot = plot_growth(failure.cause, small_, large_);
    const model::Heap heap(sequence_);
    model::Survey survey(heap);
    const std::vector<Activation> routines;
    const Scene scene{heap, survey, routines, failure.position};
    if (type_.explain_cost) failure.divergence = type_.explain_cost(failure, last_tally_);
    for (Listener* const listener : listeners_) listener->failed(scene, failure, verdict_.tally);
    verdict_.failure = std::move(failure);
  }

  const SubjectType& type_;
  const model::Sequence& sequence_;
  const std::vector<Listener*>& listeners_;
  Verdict verdict_;
  Tally last_tally_;
  Usage small_;
  Usage large_;
};

}  // namespace

Verdict run_lockstep(const SubjectType& type, const model::Sequence& sequence,
                     const std::vector<Listener*>& listeners) {
  model::Promises waived = type.kinds.waived_for(sequence);
  if (!type.profile.claims(model::Promise::EntriesDieWithKeys)) {
    for_each_statement(sequence, [&](const model::Statement& statement) {
      if (statement.op == model::Op::Attach) waived |= kLateEntryWaives;
    });
  }
  waived &= ~type.profile.waived;
  if (waived.none()) return Runs(type, sequence, listeners).run_all();
  SubjectType lenient = type;
  lenient.profile.waived |= waived;
  lenient.waived_by_kinds = waived & promises_about_values();
  Verdict verdict = Runs(lenient, sequence, listeners).run_all();
  for (std::size_t i = 0; i < waived.size(); ++i) {
    if (waived[i] && !lenient.waived_by_kinds[i]) verdict.tally.waived_by_kinds[i].count();
  }
  return verdict;
}

}  // namespace cyclecheck
