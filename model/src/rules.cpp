// The rules on events: frees, destructors and collections.
#include "model/rules.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/describe.h"

namespace model {
namespace {

std::vector<Id> joined(std::vector<Id> first, const std::vector<Id>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace

std::vector<Id> Referee::pending() const {
  return heap_.select([&](Id id) { return heap_.nodes[id].pending(); });
}

/// What has no holder and is not yet freed can only be in the hands of the release in progress.
std::vector<Id> Referee::unheld() const {
  const std::vector<std::uint32_t> holders = heap_.holders();
  return heap_.select([&](Id id) { return holders[id] == 0; });
}

void Referee::note_dropped(const std::vector<Id>& ids) {
  if (!manner_.releases_one_by_one || releasing_.empty()) return;
  releasing_.back().insert(releasing_.back().end(), ids.begin(), ids.end());
}

void Referee::remove(Id id) {
  const std::vector<Id> dropped = heap_.free(id);
  note_dropped(dropped);
  if (!manner_.reports_only_objects || heap_.nodes[id].kind == Kind::Object) return;
  // Whatever may still hold this unreported value may still hold its members.
  const auto pass_on = [&](std::vector<Id>& held) {
    if (std::ranges::count(held, id) != 0) held = joined(held, dropped);
  };
  std::ranges::for_each(releasing_, pass_on);
  if (collection_) pass_on(collection_->maybe_in_release);
}

/// Frees the unreported values that have no holder, or whose member the subject has freed.
void Referee::free_unreported() {
  const auto is_freed = [&](const Member& member) {
    return member.value.is_node() && !heap_.nodes[member.value.id()].alive();
  };
  for (bool again = manner_.reports_only_objects; again;) {
    const std::vector<std::uint32_t> holders = heap_.holders();
    const std::vector<Id> gone = heap_.select([&](Id id) {
      const Node& node = heap_.nodes[id];
      return node.kind != Kind::Object &&
             (holders[id] == 0 ||
              (node.kind != Kind::WeakMap && std::ranges::any_of(node.members, is_freed)));
    });
    for (const Id id : gone) remove(id);
    again = !gone.empty();
  }
}

/// A collection may have freed these already, out of sight.
void Referee::free_unreported_garbage() {
  const std::vector<bool> needed = heap_.reachable(pending());
  for (const Id id : heap_.select([&](Id node) { return doomed(node) && !needed[node]; })) {
    if (heap_.nodes[id].kind != Kind::Object) remove(id);
  }
  free_unreported();
}

Effect Referee::begin(const Statement& statement) {
  releasing_.emplace_back();
  if (manner_.releases_one_by_one) {
    for (const Place& place : statement.operands()) {
      const Value operand = heap_.read(place).value_or(Value{});
      if (operand.is_node()) note_dropped({operand.id()});
    }
  }
  Effect effect = heap_.apply(statement);
  note_dropped(effect.dropped);
  if (effect.stored.is_node()) note_dropped({effect.stored.id()});
  totals_.live_values += effect.created.size();
  free_unreported();
  return effect;
}

void Referee::finish() { releasing_.pop_back(); }

void Referee::freed(Id id) {
  const auto fail = [&](Cause cause, std::string model) {
    throw Violation{cause, "freed " + describe(heap_, heap_.value_of(id)), std::move(model), {id}};
  };
  if (!heap_.nodes[id].alive()) fail(Cause::FreedTwice, "it was already freed");
  if (heap_.reachable(pending())[id]) {
    if (heap_.reachable()[id])
      fail(Cause::FreedReachable, "it is reachable: " + path_to(heap_, id));
    if (heap_.nodes[id].pending()) fail(Cause::FreedUndestructed, "its destructor has not run");
    fail(Cause::FreedAwaited,
         "it must wait for a pending destructor: " + path_to(heap_, id, pending()));
  }
  remove(id);
  --totals_.live_values;
  if (collection_) ++collection_->freed;
  free_unreported();
}

bool Referee::doomed(Id id) const {
  return collection_ && id < collection_->unreachable.size() && collection_->unreachable[id];
}

void Referee::destructor_started(Id id) {
  const auto fail = [&](Cause cause, std::string model) {
    throw Violation{cause,
                    "started the destructor of " + describe(heap_, heap_.value_of(id)),
                    std::move(model),
                    {id}};
  };
  Node& node = heap_.nodes[id];
  if (!node.alive()) fail(Cause::DestructedAgain, "it is already freed");
  if (!node.pending())
    fail(Cause::DestructedAgain,
         node.destructed ? "that destructor has already run" : "it has none");
  const auto may_start = [&] { return heap_.holders()[id] == 0 || doomed(id) || shutting_down_; };
  if (manner_.reports_only_objects && !may_start()) free_unreported_garbage();
  if (!may_start()) {
    fail(Cause::DestructedEarly,
         heap_.reachable()[id] ? "it is reachable: " + path_to(heap_, id)
                               : "it has a holder, and no running collection found it unreachable");
  }
  node.destructed = true;
  destructed_.push_back(node.number);
  ++totals_.destructors;
  heap_.enter(heap_.value_of(id));
}

void Referee::destructor_finished() { heap_.leave(); }

/// Notes what is garbage as the collection begins.
void Referee::survey() {
  collection_->unreachable = heap_.reachable(collection_->in_release);
  collection_->unreachable.flip();
  for (Id id = 0; id < heap_.nodes.size(); ++id) {
    if (!heap_.nodes[id].alive()) collection_->unreachable[id] = false;
  }
  const std::vector<bool> excused =
      heap_.reachable(joined(unheld(), collection_->maybe_in_release));
  collection_->must_destruct =
      heap_.select([&](Id id) { return heap_.nodes[id].pending() && !excused[id]; });
}

void Referee::collection_started(bool allowed) {
  if (collecting()) {
    throw Violation{Cause::CollectionNested, "started a collection during a collection",
                    "a collection asked for during a collection does nothing"};
  }
  if (!allowed) {
    throw Violation{Cause::CollectionUnasked, "started an automatic collection", "gc is off"};
  }
  collection_ = Collection{.in_release = unheld()};
  collection_->maybe_in_release = collection_->in_release;
  for (const std::vector<Id>& dropped : releasing_) {
    collection_->maybe_in_release = joined(collection_->maybe_in_release, dropped);
  }
  ++totals_.collections;
  survey();
}

void Referee::check_destructors_ran() const {
  if (!collection_) {
    throw Violation{Cause::CollectionUnpaired, "went on with or ended a collection",
                    "none is running"};
  }
  std::vector<Id> missed = collection_->must_destruct;
  std::erase_if(missed, [&](Id id) { return heap_.nodes[id].destructed; });
  if (missed.empty()) return;
  throw Violation{Cause::GarbageUndestructed,
                  "collected, and did not destruct " + describe(heap_, missed),
                  "unreachable when the collection began", missed};
}

void Referee::collection_repeated() {
  check_destructors_ran();
  survey();
}

void Referee::collection_finished(std::optional<std::uint64_t> reported_freed) {
  check_destructors_ran();
  const std::vector<bool> spared =
      heap_.reachable(joined(pending(), collection_->maybe_in_release));
  std::vector<Id> kept;
  for (const Id id : heap_.select([&](Id node) { return !spared[node]; })) {
    if (manner_.reports_only_objects && heap_.nodes[id].kind != Kind::Object) {
      remove(id);
    } else {
      kept.push_back(id);
    }
  }
  if (!kept.empty()) {
    throw Violation{Cause::GarbageUnfreed, "collected, and kept " + describe(heap_, kept),
                    "unreachable, and not waiting for any destructor", kept};
  }
  if (reported_freed && *reported_freed != collection_->freed) {
    throw Violation{Cause::WrongTotals,
                    fmt::format("said that the collection freed {}", *reported_freed),
                    fmt::format("it freed {}", collection_->freed)};
  }
  totals_.collected += collection_->freed;
  collection_.reset();
}

void Referee::collection_skipped() {
  collection_started(true);
  collection_finished(std::nullopt);
  --totals_.collections;
}

}  // namespace model
