// A kind may waive a promise that the rest of its subject keeps. The waiver covers the values of
// that kind, the operands of such an operation, what these have held, and all that those lead to.
// A subject that waives `entries-die-with-keys` has such a waiver for the values of dead entries.
#pragma once

#include <unordered_map>
#include <vector>

#include "lockstep/tally.h"
#include "model/heap.h"
#include "profile/subject_type.h"

namespace cyclecheck {

/// The promises that are about single values. A kind waives any other for the whole sequence.
model::Promises promises_about_values();

/// What the value of a dead entry need not keep, if entries outlive their keys.
inline constexpr model::Promises kLateEntryWaives =
    1U << static_cast<int>(model::Promise::FreesAtZero);

class KindWaivers {
 public:
  KindWaivers(const SubjectType& type, const model::Heap& heap, Tally& tally)
      : type_(type), heap_(heap), tally_(tally) {}

  /// Around the model's carrying out a statement.
  void applying(const model::Statement& statement);
  void applied(const model::Statement& statement, const model::Effect& effect);
  /// The subject has freed a value, and the model is about to.
  void freeing(model::Id key);
  /// The model has freed a value that the subject does not report, and may still have.
  void freed_unseen(model::Id id, const std::vector<model::Id>& dropped);

  /// Whether the value need not keep the promise, by the profile or by a kind.
  bool covers(model::Promise promise, model::Id id);
  /// The same for a value that has broken it, which is counted.
  bool excuses(model::Promise promise, model::Id id);

 private:
  void mark(model::Value value, model::Promises waived);
  std::vector<bool> reached_from_marks(model::Promise promise) const;

  const SubjectType& type_;
  const model::Heap& heap_;
  Tally& tally_;
  std::unordered_map<model::Id, model::Promises> marks_;
  const NamedKind* container_ = nullptr;                 // which the latest statement stores into
  std::pair<model::Promise, std::uint64_t> walked_for_;  // with the heap's changes by then
  std::vector<bool> reached_;
};

}  // namespace cyclecheck
