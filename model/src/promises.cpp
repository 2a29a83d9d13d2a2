#include "model/promises.h"

#include <algorithm>

#include "model/describe.h"
#include "model/slices.h"

namespace model {
namespace {

std::vector<Id> unless_exempt(const Moment& now, Promise promise, std::vector<Id> ids) {
  std::erase_if(ids, [&](Id id) { return now.is_exempt(promise, id); });
  return ids;
}

void frees_at_zero(const Moment& now) {
  blame(now.heap, Cause::UnheldUnfreed, "ended the step without freeing",
        unless_exempt(now, Promise::FreesAtZero, now.heap.unheld()), "no holder is left");
}

void destructs_all_garbage(const Moment& now) {
  const std::vector<bool>& due = now.collection->due;
  std::vector<Id> missed = now.heap.pending();
  std::erase_if(missed, [&](Id id) { return id >= due.size() || !due[id]; });
  blame(now.heap, Cause::GarbageUndestructed, "collected, and did not destruct",
        unless_exempt(now, Promise::DestructsAllGarbage, missed),
        "unreachable when the collection began");
}

void frees_all_garbage(const Moment& now) {
  std::vector<Id> needed = now.heap.pending();
  needed.insert(needed.end(), now.collection->excused.begin(), now.collection->excused.end());
  const std::vector<bool> spared = now.heap.reachable(needed);
  const std::vector<Id> kept = now.heap.select([&](Id id) { return !spared[id]; });
  blame(now.heap, Cause::GarbageUnfreed, "collected, and kept",
        unless_exempt(now, Promise::FreesAllGarbage, kept),
        "unreachable, and not waiting for any destructor");
}

void waits_for_destructors(const Moment& now) {
  if (!now.survey.is_awaited(now.id) || now.is_exempt(Promise::WaitsForDestructors, now.id)) return;
  const bool is_running = now.heap.reachable()[now.id];
  blame(now.heap, is_running ? Cause::FreedReachable : Cause::FreedAwaited, "freed", {now.id},
        (is_running ? "it is reachable: " : "it must wait for a pending destructor: ") +
            path_to(now.heap, now.id, now.heap.pending()));
}

void destructs_in_turn(const Moment& now) {
  const bool was_found = now.collection != nullptr && now.collection->found(now.id);
  if (was_found || now.shutting_down || !now.survey.is_held(now.id) ||
      now.is_exempt(Promise::DestructsInTurn, now.id))
    return;
  blame(now.heap, Cause::DestructedEarly, "started the destructor of", {now.id},
        now.heap.reachable()[now.id]
            ? "it is reachable: " + path_to(now.heap, now.id)
            : "it has a holder, and no running collection found it unreachable");
}

void garbage_stays_whole(const Moment& now) {
  const std::vector<std::uint32_t> holders = now.heap.holders();
  for (Id id = 0; id < holders.size(); ++id) {
    if (now.heap.nodes[id].alive() || holders[id] == 0 ||
        now.is_exempt(Promise::GarbageStaysWhole, id))
      continue;
    const std::vector<Id> all = now.heap.select([](Id) { return true; });
    blame(now.heap, Cause::FreedHeld, "freed", {id},
          "something still points at it: " + path_to(now.heap, id, all));
  }
}

void weak_until_freed(const Moment& now) {
  const Value target = now.heap.nodes[now.id].target;
  if (now.is_exempt(Promise::WeakUntilFreed, target.id())) return;
  throw Violation{Cause::WrongWeakValue,
                  "a weak reference gave null",
                  "it gives " + describe(now.heap, target) + ", which is not yet freed",
                  {target.id()}};
}

void never_nests(const Moment& /*now*/) {
  throw Violation{Cause::CollectionNested, "started a collection during a collection",
                  "a collection asked for during a collection does nothing"};
}

void calls_back_at_once(const Moment& now) {
  check_called_back(now.heap, now.heap.due_callbacks());
}

void slices_free_garbage(const Moment& now) {
  blame(now.heap, Cause::GarbageOutlasted, "ended a collection in slices, and still kept",
        now.sliced.overdue(),
        "garbage, and unused, through " + std::to_string(now.sliced.allowed_collections) +
            " such collections");
}

struct Term {
  Promise promise;
  const char* name;
  const char* meaning;
  Occasion occasion = Occasion::StepEnd;
  void (*check)(const Moment&) = nullptr;
};

constexpr Term kTerms[] = {
    {Promise::FreesAtZero, "frees-at-zero", "a value with no holder is freed within the step",
     Occasion::StepEnd, frees_at_zero},
    {Promise::DestructsAllGarbage, "destructs-all-garbage",
     "a pass destructs all that is unreachable as it begins, resurrected or not", Occasion::PassEnd,
     destructs_all_garbage},
    {Promise::FreesAllGarbage, "frees-all-garbage",
     "one collection frees all garbage that no pending destructor reaches", Occasion::CollectionEnd,
     frees_all_garbage},
    {Promise::WaitsForDestructors, "waits-for-destructors",
     "nothing is freed that a pending or running destructor reaches", Occasion::Free,
     waits_for_destructors},
    {Promise::DestructsInTurn, "destructs-in-turn",
     "an object with a holder is destructed only by a pass that began with it unreachable",
     Occasion::Destructor, destructs_in_turn},
    {Promise::GarbageStaysWhole, "garbage-stays-whole",
     "between steps, garbage that is not yet freed keeps all its members", Occasion::StepEnd,
     garbage_stays_whole},
    {Promise::WeakUntilFreed, "weak-until-freed",
     "a weak reference gives its target until that is freed", Occasion::WeakRefusal,
     weak_until_freed},
    {Promise::NeverNests, "never-nests", "no collection starts inside another",
     Occasion::NestedCollection, never_nests},
    {Promise::CallsBackAtOnce, "calls-back-at-once",
     "a weak callback runs within the step that frees its target", Occasion::StepEnd,
     calls_back_at_once},
    {Promise::ReleasesAtOnce, "releases-at-once",
     "a statement or a freed value lets go of everything before any destructor runs"},
    {Promise::Ephemerons, "ephemerons", "a weak map's value does not keep its own key alive"},
    {Promise::EntriesDieWithKeys, "entries-die-with-keys",
     "a weak map lets go of a value as its key is freed, and not in a later collection"},
    {Promise::AutomaticIsFull, "automatic-is-full",
     "an automatic collection does as much as `collect`"},
    {Promise::SlicesFreeGarbage, "slices-free-garbage",
     "what is garbage as a collection in slices begins is gone after `bound collections` of them",
     Occasion::SlicedCollectionEnd, slices_free_garbage},
    {Promise::SlicesEnd, "slices-end",
     "a collection in slices ends, though the program goes on changing the heap"},
    {Promise::LeaksNothing, "leaks-nothing", "the process gets back all the memory of a run"},
    {Promise::CollectsByItself, "collects-by-itself",
     "garbage does not grow without bound while automatic collection is on"},
    {Promise::CollectsBySize, "collects-by-size",
     "the bytes of garbage follow the live data, however few roots they hang from"},
    {Promise::WorkIsLinear, "work-is-linear",
     "ten times the statements take about ten times the work"},
    {Promise::MemoryFollowsData, "memory-follows-data",
     "memory goes back to the allocator once its data is freed"},
    {Promise::SlicesAreShort, "slices-are-short",
     "the work of a slice does not grow with the heap"},
};
static_assert(std::size(kTerms) == kPromiseCount &&
              std::ranges::is_sorted(kTerms, {}, &Term::promise));

}  // namespace

const char* name_of(Promise promise) { return kTerms[static_cast<std::size_t>(promise)].name; }

const char* meaning_of(Promise promise) {
  return kTerms[static_cast<std::size_t>(promise)].meaning;
}

void check_called_back(const Heap& heap, const std::vector<Id>& watchers) {
  const std::vector<bool> live = watchers.empty() ? std::vector<bool>() : heap.reachable();
  for (const Id id : watchers) {
    const Node& node = heap.nodes[id];
    if (node.callback == kNoRoutine || node.has_been_garbage || !live[id]) continue;
    blame(heap, Cause::NotCalledBack, "did not run the callback of", {id},
          "its target is freed, and it is reachable: " + path_to(heap, id));
  }
}

void check_promises(const Promises& claimed, Occasion occasion, const Moment& moment) {
  for (std::size_t i = 0; i < kPromiseCount; ++i) {
    if (kTerms[i].occasion != occasion || kTerms[i].check == nullptr || !claimed[i]) continue;
    try {
      kTerms[i].check(moment);
    } catch (Violation& violation) {
      violation.promise = kTerms[i].promise;
      throw;
    }
  }
}

}  // namespace model
