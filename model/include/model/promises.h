// What a collector may promise beyond the core rules. Each promise is checked only if claimed.
#pragma once

#include <bitset>
#include <cstdint>
#include <functional>
#include <vector>

#include "model/survey.h"

namespace model {

enum class Promise : std::uint8_t {
  FreesAtZero,
  DestructsAllGarbage,
  FreesAllGarbage,
  WaitsForDestructors,
  DestructsInTurn,
  GarbageStaysWhole,
  WeakUntilFreed,
  NeverNests,
  CallsBackAtOnce,
  // These have no rule of their own. Without one, more values are excused from the rules above.
  ReleasesAtOnce,
  Ephemerons,
  EntriesDieWithKeys,
  AutomaticIsFull,
  // These are about a collection in slices.
  SlicesFreeGarbage,
  SlicesEnd,  // the runner checks it, since it is about work
  // These are about a whole run. The runner checks them, by running a sequence again.
  LeaksNothing,
  CollectsByItself,
  CollectsBySize,
  WorkIsLinear,
  MemoryFollowsData,
  SlicesAreShort,
};
inline constexpr std::size_t kPromiseCount = static_cast<std::size_t>(Promise::SlicesAreShort) + 1;
using Promises = std::bitset<kPromiseCount>;

/// The word for it in profiles and reports, such as "frees-at-zero".
const char* name_of(Promise promise);
/// What it promises, in a sentence.
const char* meaning_of(Promise promise);

/// A collection or a slice that is running. It makes one or more passes, each of which looks at the
/// heap afresh.
struct Collection {
  bool is_slice = false;
  bool is_automatic = false;
  bool is_between_statements = false;  // it was asked for, and no destructor is running
  std::vector<Id> in_release = {};     // what the release in progress held as it began
  std::vector<Id> excused = {};        // what the subject may hold unseen, and so may keep
  std::vector<bool> unreachable = {};  // as the pass began
  std::vector<bool> due = {};          // the same, but for what is excused
  std::uint64_t freed = 0;
  bool is_idle = true;  // it has freed and destructed nothing

  bool found(Id id) const { return id < unreachable.size() && unreachable[id]; }
};

/// When promises are checked. Each comes after the core rules for the same event.
enum class Occasion : std::uint8_t {
  Free,
  Destructor,
  PassEnd,
  CollectionEnd,
  SlicedCollectionEnd,
  NestedCollection,
  WeakRefusal,  // a weak reference gave null, and its target is not freed
  StepEnd,
};

/// Asked of a value that has broken a promise: whether that does not apply to it.
using Exemption = std::function<bool(Promise, Id)>;

class SlicedCollections;

struct Moment {
  const Heap& heap;
  Survey& survey;
  const SlicedCollections& sliced;
  const Collection* collection;  // or null
  bool shutting_down;
  Id id;  // the value about to be freed or destructed, or the weak reference
  const Exemption& is_exempt;
};

/// Throws Violation if one of `watchers` is overdue: it has a callback to run, its target is freed,
/// and it has never been garbage.
void check_called_back(const Heap& heap, const std::vector<Id>& watchers);
/// Throws Violation, which names the promise.
void check_promises(const Promises& claimed, Occasion occasion, const Moment& moment);

}  // namespace model
