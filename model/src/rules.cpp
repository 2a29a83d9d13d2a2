// The core rules. No profile can waive one.
//
// 1. Nothing is freed that a variable reaches, and no variable comes to reach what is freed.
// 2. A value is freed once. An object's destructor runs once, and ends before it is freed.
// 3. Outside shutdown, only an object that has been garbage is destructed.
// 4. A weak reference gives its target or null, and null only once either has been garbage.
// 5. A collection that is asked for, and changes nothing, leaves no garbage.
// 6. No collection starts by itself after `gc off`, and each ends within its step, or if it
//    goes in slices, each slice does. The other rules hold throughout.
// 7. Shutdown leaves nothing.
// 8. A callback runs once at most, and not before its target has been garbage. If the target was
//    freed before such a collection as in 5, it runs within that step, unless the watcher has been
//    garbage too.
#include "model/rules.h"

#include <algorithm>
#include <utility>

#include "model/describe.h"

namespace model {

void Referee::check(Occasion occasion, Id id) {
  if (skims && occasion != Occasion::NestedCollection) return;
  check_promises(claimed_, occasion,
                 {heap_, survey_, sliced_, collection(), shutting_down, id, is_exempt_});
}

void Referee::note_garbage() {
  if (skims || std::exchange(garbage_noted_at_, heap_.mutations()) == heap_.mutations()) return;
  const std::vector<bool>& live = survey_.live();
  for (Id id = 0; id < live.size(); ++id) heap_.nodes[id].has_been_garbage |= !live[id];
}

std::vector<Id> Referee::freed(Id id) {
  const auto fail = [&](Cause cause, const std::string& why) {
    blame(heap_, cause, "freed", {id}, why);
  };
  if (!heap_.nodes[id].alive()) fail(Cause::FreedTwice, "it was already freed");
  const bool is_running = std::ranges::count(heap_.frames, heap_.value_of(id), &Frame::self) != 0;
  if (is_running || (!skims && survey_.live()[id]))
    fail(Cause::FreedReachable, "it is reachable: " + path_to(heap_, id));
  if (heap_.nodes[id].pending()) fail(Cause::FreedUndestructed, "its destructor has not run");
  check(Occasion::Free, id);
  if (collection_) ++collection_->freed;
  if (collection_) collection_->is_idle = false;
  std::vector<Id> dropped = heap_.free(id);
  if (collection_ && collection_->is_slice) sliced_.released(dropped);
  // Between slices, only a weak map's entry can let go of old garbage.
  for (const Id member : dropped) {
    if (!collection_) sliced_.used(heap_.value_of(member));
  }
  return dropped;
}

void Referee::check_was_garbage(Id destructed) const {
  if (heap_.nodes[destructed].has_been_garbage) return;
  blame(heap_, Cause::DestructedEarly, "started the destructor of", {destructed},
        "it is reachable: " + path_to(heap_, destructed));
}

void Referee::destructor_started(Id id) {
  Node& node = heap_.nodes[id];
  if (!node.pending()) {
    blame(heap_, Cause::DestructedAgain, "started the destructor of", {id},
          !node.alive()     ? "it is already freed"
          : node.destructed ? "that destructor has already run"
                            : "it has none");
  }
  note_garbage();
  if (!shutting_down && !skims) check_was_garbage(id);
  check(Occasion::Destructor, id);
  node.destructed = true;
  sliced_.used(heap_.value_of(id));
  if (collection_) collection_->is_idle = false;
  heap_.enter(heap_.value_of(id));
}

std::uint32_t Referee::callback_started(Id id) {
  note_garbage();
  Node& watcher = heap_.nodes[id];
  const bool is_pending = watcher.alive() && watcher.callback != kNoRoutine;
  const bool is_due = !watcher.target.is_node() || shutting_down || skims ||
                      heap_.nodes[watcher.target.id()].has_been_garbage;
  if (!is_pending || !is_due) {
    blame(heap_, Cause::CalledBackWrongly, "started the callback of", {id},
          is_pending ? "its target is reachable: " + path_to(heap_, watcher.target.id())
                     : "it has none to run");
  }
  if (collection_) collection_->is_idle = false;
  sliced_.used(heap_.value_of(id));
  heap_.enter(heap_.value_of(id));
  return std::exchange(watcher.callback, kNoRoutine);
}

void Referee::weak_gave(Id weak, Value given) {
  const Value target = heap_.nodes[weak].target;
  if (given == target) return;
  note_garbage();
  if (given == Value{} &&
      (skims || heap_.nodes[weak].has_been_garbage || heap_.nodes[target.id()].has_been_garbage)) {
    // A collection in slices has until its end to free the target.
    heap_.nodes[weak].has_refused = sliced_.is_in_progress();
    if (!sliced_.is_in_progress()) check(Occasion::WeakRefusal, weak);
    return;
  }
  throw Violation{Cause::WrongWeakValue, "a weak reference gave " + describe(heap_, given),
                  "it gives " + describe(heap_, target),
                  target.is_node() ? std::vector{target.id()} : std::vector<Id>{}};
}

void Referee::collection_started(bool is_slice, bool is_automatic, std::vector<Id> in_release,
                                 std::vector<Id> excused) {
  if (collection_) {
    ++nested_collections_;
    return check(Occasion::NestedCollection);
  }
  if (is_automatic && !gc_is_on)
    throw Violation{Cause::CollectionUnasked, "started an automatic collection", "gc is off"};
  const auto is_destructor = [](const Frame& frame) { return frame.self.is_node(); };
  const bool is_between_statements =
      !is_automatic && !shutting_down && std::ranges::none_of(heap_.frames, is_destructor);
  collection_ = {is_slice, is_automatic, is_between_statements, std::move(in_release)};
  excuse(std::move(excused));
  begin_pass();
  if (is_slice && !sliced_.is_in_progress()) sliced_.begin(collection_->due);
}

void Referee::excuse(std::vector<Id> excused) {
  if (!collection_)
    throw Violation{Cause::CollectionUnpaired, "went on with or ended a collection",
                    "none is running"};
  collection_->excused = std::move(excused);
}

void Referee::begin_pass() {
  if (skims) return;
  const auto garbage_without = [&](const std::vector<Id>& held) {
    std::vector<bool> garbage = heap_.reachable(held);
    for (Id id = 0; id < garbage.size(); ++id)
      garbage[id] = !garbage[id] && heap_.nodes[id].alive();
    return garbage;
  };
  note_garbage();
  collection_->unreachable = garbage_without(collection_->in_release);
  const bool has_more = collection_->excused.size() != collection_->in_release.size();
  collection_->due = has_more ? garbage_without(collection_->excused) : collection_->unreachable;
}

void Referee::collection_repeated(std::vector<Id> excused) {
  if (nested_collections_ != 0 || (collection_ && skims)) return;
  // What the last pass left with no holder is in a release, which this pass may finish or not.
  const std::vector<Id> unheld = heap_.unheld();
  excused.insert(excused.end(), unheld.begin(), unheld.end());
  excuse(std::move(excused));
  std::erase_if(collection_->in_release,
                [&](Id id) { return std::ranges::count(unheld, id) == 0; });
  if (!collection_->is_slice) check(Occasion::PassEnd);
  begin_pass();
}

std::optional<std::uint64_t> Referee::collection_finished(bool is_slice, std::vector<Id> excused) {
  if (nested_collections_ != 0) {
    --nested_collections_;
    return std::nullopt;
  }
  excuse(std::move(excused));
  if (is_slice != collection_->is_slice) {
    throw Violation{Cause::CollectionUnpaired,
                    is_slice ? "ended a slice" : "ended a whole collection",
                    is_slice ? "a whole collection is running" : "a slice is running"};
  }
  if (is_slice) {
    note_garbage();
  } else {
    if (collection_->is_between_statements && collection_->is_idle && !skims)
      check_idle_collection();
    check(Occasion::PassEnd);
    check(Occasion::CollectionEnd);
  }
  return std::exchange(collection_, std::nullopt)->freed;
}

void Referee::sliced_collection_ended() {
  if (skims) return;
  for (const Id weak : heap_.select([&](Id id) { return heap_.nodes[id].has_refused; })) {
    heap_.nodes[weak].has_refused = false;
    if (heap_.nodes[weak].target.is_node()) check(Occasion::WeakRefusal, weak);
  }
  check(Occasion::SlicedCollectionEnd);
}

void Referee::check_idle_collection() {
  callbacks_due_ = heap_.due_callbacks();
  std::erase_if(callbacks_due_,
                [&](Id id) { return std::ranges::count(collection_->excused, id); });
  const std::vector<bool> spared = heap_.reachable(collection_->excused);
  const std::vector<Id> kept = heap_.select([&](Id id) { return !spared[id]; });
  std::vector<Id> missed = kept;
  std::erase_if(missed, [&](Id id) { return !heap_.nodes[id].pending(); });
  blame(heap_, Cause::GarbageUndestructed, "collected, and did not destruct", missed,
        "unreachable when the collection began");
  blame(heap_, Cause::GarbageUnfreed, "collected, and kept", kept,
        "unreachable, and not waiting for any destructor");
}

void Referee::step_finished() {
  if (collection_) {
    throw Violation{
        Cause::CollectionUnpaired,
        collection_->is_slice ? "left a slice unfinished" : "left a collection unfinished",
        "it ends within its step"};
  }
  check_called_back(heap_, std::exchange(callbacks_due_, {}));
  if (skims) return;
  if (std::ranges::count(heap_.nodes, Node::State::Freed, &Node::state) != 0) check_after_frees();
  check(Occasion::StepEnd);
}

void Referee::check_after_frees() const {
  const std::vector<bool> live = heap_.reachable();
  for (Id id = 0; id < live.size(); ++id) {
    if (live[id] && !heap_.nodes[id].alive())
      blame(heap_, Cause::FreedHeld, "freed", {id},
            "something still points at it: " + path_to(heap_, id));
  }
}

void Referee::shutdown_finished() const {
  blame(heap_, Cause::LeftAtShutdown, "shut down, and left", heap_.select([](Id) { return true; }),
        "shutdown frees everything");
}

}  // namespace model
