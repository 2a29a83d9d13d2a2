// One known bug of a runtime: a folder under its known/, whose match.h defines a BugMatch.
#pragma once

#include <algorithm>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <span>
#include <utility>

#include "subjects/known/history.h"

namespace cyclecheck {

using CauseSet = std::uint64_t;
constexpr CauseSet cause_set(std::initializer_list<model::Cause> causes) {
  CauseSet set = 0;
  for (const model::Cause cause : causes) set |= CauseSet{1} << static_cast<int>(cause);
  return set;
}
/// A collection misses garbage, which still counts as a holder.
inline constexpr CauseSet kUncollected =
    cause_set({model::Cause::GarbageUnfreed, model::Cause::GarbageUndestructed,
               model::Cause::LeftAtShutdown, model::Cause::WrongCount});
/// A count is too high.
inline constexpr CauseSet kLeaked = kUncollected | cause_set({model::Cause::UnheldUnfreed});
inline constexpr CauseSet kDied = cause_set({model::Cause::Crashed, model::Cause::Hung});
/// A count is too low, or a pointer dangles.
inline constexpr CauseSet kFreedInUse =
    kDied | cause_set({model::Cause::FreedReachable, model::Cause::FreedAwaited,
                       model::Cause::FreedHeld, model::Cause::FreedTwice,
                       model::Cause::FreedUndestructed, model::Cause::DestructedEarly,
                       model::Cause::DestructedAgain, model::Cause::WrongWeakValue,
                       model::Cause::WrongContents, model::Cause::WrongCount});

/// Follows one run, and says which values its bug touches. Each has a `static constexpr CauseSet
/// kCauses`: the failures that the bug may explain, on those values alone. It hears of an implicit
/// statement as of any other, and of a failure before that is judged.
struct BugMatch : Listener {
  /// The bug affects these values, and what depends on them.
  void touch(const model::Heap& heap, const Ids& ids) {
    if (!ids.empty()) touched.merge(with_dependants(heap, ids));
  }
  /// The same, and it leaves memory unsound: the process may crash at any time, and a value that is
  /// made later may lie where a dangling pointer points.
  void corrupt(const model::Heap& heap, const Ids& ids) {
    touch(heap, ids);
    is_corrupt = true;
  }

  /// The subject has crashed where an automatic collection may have begun, which a driver reports
  /// only at its first destructor or its end.
  virtual void may_have_crashed_collecting(const Scene& /*scene*/) {}

  /// For a cause that compares whole runs, and so names no value: whether the bug explains it, by
  /// what the last of those runs did.
  virtual bool explains_cost(const Tally& /*tally*/) const { return false; }

  const History* history = nullptr;
  Ids touched;
  bool is_corrupt = false;
};

/// For kinds that hide their members from the collector, so that a ring through one is kept.
struct UntracedKinds : BugMatch {
  static constexpr CauseSet kCauses = kUncollected;
  /// The garbage that is of those kinds.
  virtual Ids untraced(const model::Heap& heap) const = 0;

  void event(const Scene& scene, Event event, model::Value /*value*/) override {
    if (starts_pass(event)) pass_ended(scene);
  }
  void pass_ended(const Scene& scene) override { touch(scene.heap, untraced(scene.heap)); }
};

struct KnownBug {
  const char* name;
  const char* reproducer;  // a script that prints `ok`, or else prints FAULT or crashes
  CauseSet causes;
  std::unique_ptr<BugMatch> (*follow)();
};

template <typename Match>
KnownBug known_bug(const char* name, const char* reproducer) {
  return {name, reproducer, Match::kCauses,
          []() -> std::unique_ptr<BugMatch> { return std::make_unique<Match>(); }};
}

}  // namespace cyclecheck
