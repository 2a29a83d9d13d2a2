#pragma once

#include <vector>

#include "lockstep/gaps/kind_waivers.h"
#include "model/rules.h"
#include "profile/subject_type.h"

namespace cyclecheck {

/// Makes up for what a subject does out of sight, before its events reach the rules.
///
/// If it reports only objects, the other values are freed here, as early as they may be. If it
/// waives `releases-at-once`, `ephemerons` or `automatic-is-full`, what it may then be holding is
/// worked out here, to be excused from a collection. A partial one is excused from everything.
///
/// While the heap is too large to walk, only values that lose their last holder are freed at once.
class UnreportedValues {
 public:
  UnreportedValues(const SubjectType& type, model::Heap& heap, model::Referee& referee,
                   KindWaivers& waivers, const Skimmer& skimmer);

  /// Before the model carries out a statement, or shutdown begins a round.
  void statement_started(const model::Statement& statement);
  void applied(const model::Effect& effect);
  void statement_finished();
  /// The subject has freed a value, and these lost a holder.
  void freed(const std::vector<model::Id>& dropped);

  // Each of these comes before the referee hears of the event.
  void destructor_starting(model::Id id);
  /// A release may hold all the watchers of its target until it has called the last.
  void callback_starting(model::Id watcher);
  /// A loop may hold any member of its operand.
  void block_starting(model::Value operand);
  /// Returns what the release in progress is sure to hold.
  std::vector<model::Id> collection_starting(bool is_slice, bool is_automatic);
  void collection_finishing();
  void sliced_collection_ended();
  void shutdown_round_finished();

  /// Frees what was left for want of a walk. It must come before the whole heap is judged.
  void catch_up();

  /// What the running or starting collection may keep, though no root reaches it.
  std::vector<model::Id> excused();
  /// Whether the latest collection was free to keep any garbage.
  bool was_partial() const { return is_partial_; }
  /// Whether unreported garbage may outlast a collection here, though the subject has freed it.
  bool may_linger() const;

 private:
  void note_dropped(const std::vector<model::Id>& ids);
  /// Returns the values that lost a holder.
  std::vector<model::Id> free_unseen(model::Id id);
  /// Passes over reported values, and returns how many it freed.
  std::size_t free_unreported(const std::vector<model::Id>& ids);
  void free_unheld(std::vector<model::Id> dropped);
  void free_all_unheld();
  void free_lingering();

  const SubjectType& type_;
  const Profile& profile_;
  model::Heap& heap_;
  model::Referee& referee_;
  KindWaivers& waivers_;
  const Skimmer& skimmer_;
  bool has_unreported_;
  bool is_behind_ = false;      // a walk has been left out
  bool asks_for_part_ = false;  // the latest statement does
  bool is_partial_ = false;     // the latest collection to start need not be thorough
  bool is_slice_ = false;       // or it was a slice
  /// Some collection was excused from garbage that the subject may have freed out of sight.
  bool may_have_freed_more_ = false;
  std::vector<std::vector<model::Id>>
      releasing_;                // for each statement in progress, what it may hold
  std::vector<model::Id> held_;  // what is excused from the running collection
  /// Of the weak maps freed here in this step. The subject's release may not have come to the map,
  /// whose values may then be garbage.
  std::vector<model::Id> map_values_;
};

}  // namespace cyclecheck
