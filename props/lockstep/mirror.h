#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "interpreter/setup.h"
#include "model/compare.h"
#include "model/rules.h"
#include "profile/subject_type.h"

namespace cyclecheck {

/// Pairs the subject's handles with the model's nodes, and shows the subject's state to the
/// referee in the model's terms. Members throw model::Violation.
class Mirror final : Inspector {
 public:
  Mirror(const SubjectType& type, const SubjectSetup& setup, const model::Heap& heap,
         model::Referee& referee, Tally& tally)
      : type_(type), setup_(setup), heap_(heap), referee_(referee), tally_(tally) {}

  /// The nodes that the model has just made, and the subject is about to.
  void expect_created(const std::vector<model::Id>& ids);
  model::Id created(Handle handle, Kind kind);
  void check_all_created();

  /// The node with this handle; a freed one is known until forget_freed().
  std::optional<model::Id> find(Handle handle) const;
  /// The same for a handle that an event names. `deed` is what the subject did to it.
  model::Id require(Handle handle, model::Cause cause, const char* deed) const;
  model::Value translate(View view) const;
  void forget_freed();
  /// The handles of the values that are not freed.
  std::vector<Handle> unfreed() const;

  /// Compares whatever the subject can show of its variables, members, counts and statistics.
  /// `heard` is what its events add up to.
  /// With `may_garbage_linger`, the subject may have freed unreported garbage that the model has.
  void check_state(Subject& subject, const model::Totals& heard, bool may_garbage_linger);
  /// REQUIRES: the subject shows the contents of every kind.
  void check_weak_values(Subject& subject);

 private:
  void member(std::uint32_t key, View value) override;
  void entry(Handle key, View value) override;
  model::Value as_seen(model::Value shown, model::Value expected) const;
  void check_contents(Subject& subject, bool may_garbage_linger);
  void add_dying_entries(const model::Node& map);
  std::uint64_t check_members(Subject& subject, model::Id id);

  const SubjectType& type_;
  const SubjectSetup& setup_;
  const model::Heap& heap_;
  model::Referee& referee_;
  Tally& tally_;
  std::unordered_map<Handle, model::Id> ids_;
  std::vector<Handle> handles_;  // by Id
  std::vector<model::Id> awaited_;
  std::vector<model::Member> seen_;
};

}  // namespace cyclecheck
