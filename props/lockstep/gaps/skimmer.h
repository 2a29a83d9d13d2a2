// The rules walk the whole heap, which on a large one would make a run quadratic. This decides
// which events and steps get their walk, so that the walks stay in proportion to the statements.
// The rest are skimmed, and counted as a Gap.
//
// Some rules ask whether a value has ever been garbage, and a skimmed event fails to note that. But
// garbage comes back to life only when a statement gets at it through `this` or a weak reference.
// So the values that statements get in those ways are noted meanwhile, and at the next walk all
// that the variables reach without passing through one of them is known to have been live
// throughout.
#pragma once

#include <cstdint>
#include <functional>
#include <unordered_set>
#include <vector>

#include "lockstep/tally.h"
#include "model/rules.h"

namespace cyclecheck {

/// A driver runs a longer repeat by itself, and a longer one lets unreported values be skimmed.
inline constexpr std::uint32_t kMostExactTurns = 260;

/// In nodes, members and variables read. The defaults leave a run of any size linear.
struct WalkBudget {
  std::uint64_t small_heap = 1024;  // outside a repeat, one of this size is never skimmed
  std::uint64_t a_step = 50'000;
  std::uint64_t a_statement = 20;
  std::uint64_t walks_a_step = 64;  // more, unless the step is a repeat
  /// Steps on a larger heap that are checked before any is passed over, and as many more that are
  /// a `collect` or a repeat.
  std::uint64_t large_steps = 100;
  bool is_unlimited = false;
};

class Skimmer {
 public:
  /// `is_ahead` is SubjectType::is_ahead. No walk is of use while frees have yet to be reported.
  Skimmer(const WalkBudget& budget, const std::function<bool()>& is_ahead, model::Heap& heap,
          model::Referee& referee, Tally& tally);

  /// Each step, and shutdown, gets an allowance of its own. The last of them is always checked.
  void step_started(model::Op op, bool is_last);
  void statement_started(bool is_repeat);
  /// Around the model's carrying out a statement.
  void applying(const model::Statement& statement);
  void applied(const model::Statement& statement, const model::Effect& effect);
  /// An operation takes its operand back, which may have been garbage meanwhile.
  void taken_back(model::Value operand);

  // Each of these comes before the referee hears of the event, and sets Referee::skims for it.
  // They may throw model::Violation.

  void freeing();
  void destructing(model::Id id);
  /// A callback starts, or a weak reference refuses.
  void asking_for_garbage();
  void collection_starting();
  void pass_ending();
  /// Returns whether the whole heap is to be compared. If so, the freed nodes must be forgotten.
  bool step_ending();
  /// The same between two turns of a repeat, where it pays only once much has been freed.
  bool turn_ending();

  bool is_small() const { return size() <= budget_.small_heap; }
  bool can_walk() const;
  /// Whether the survey can say what is live, from a new walk or the last one.
  bool can_survey() const { return can_walk() || (!is_behind() && referee_.survey().is_current()); }

 private:
  bool is_behind() const { return is_ahead_ && is_ahead_(); }
  std::uint64_t size() const;
  void decide(bool skims);
  void decide_for_event();
  void catch_up();
  bool goes_through_suspect(model::Place place) const;
  void suspect(model::Value value);

  WalkBudget budget_;
  const std::function<bool()>& is_ahead_;
  model::Heap& heap_;
  model::Referee& referee_;
  Tally& tally_;
  std::uint64_t allowed_visits_ = 0;
  std::uint64_t measured_size_ = 0;  // after the latest step that was checked
  double steps_affordable_;
  std::uint64_t frees_forgotten_ = 0;
  bool is_step_checked_ = true;
  bool has_repeated_ = false;  // in this step
  bool is_collection_skimmed_ = false;

  // Since the first skimmed event that should have noted the garbage, until the next walk.
  bool has_missed_garbage_ = false;
  std::unordered_set<model::Id> suspects_;  // which may have been garbage when a statement got them
  std::vector<model::Id> destructed_;       // on trust
  bool statement_has_suspect_ = false;
};

}  // namespace cyclecheck
