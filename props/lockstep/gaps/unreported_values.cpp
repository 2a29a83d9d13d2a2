#include "lockstep/gaps/unreported_values.h"

#include <algorithm>
#include <unordered_set>
#include <utility>

namespace cyclecheck {
namespace {

using model::Id;
using model::Promise;

void append(std::vector<Id>& ids, const std::vector<Id>& more) {
  ids.insert(ids.end(), more.begin(), more.end());
}

bool holds_freed(const model::Heap& heap, Id id) {
  return std::ranges::any_of(heap.nodes[id].members, [&](const model::Member& member) {
    return member.value.is_node() && !heap.nodes[member.value.id()].alive();
  });
}

/// Adds the values of each weak map that is reached, whatever their keys.
void add_map_values(const model::Heap& heap, std::vector<Id>& held) {
  std::unordered_set<Id> is_held(held.begin(), held.end());
  for (std::size_t before = SIZE_MAX; std::exchange(before, held.size()) != held.size();) {
    std::vector<Id> starts = heap.pending();
    append(starts, held);
    const std::vector<bool> reached = heap.reachable(starts);
    for (Id map = 0; map < reached.size(); ++map) {
      if (!reached[map] || heap.nodes[map].kind != model::Kind::WeakMap) continue;
      for (const model::Member& entry : heap.nodes[map].members) {
        if (entry.value.is_node() && is_held.insert(entry.value.id()).second)
          held.push_back(entry.value.id());
      }
    }
  }
}

}  // namespace

UnreportedValues::UnreportedValues(const SubjectType& type, model::Heap& heap,
                                   model::Referee& referee, KindWaivers& waivers,
                                   const Skimmer& skimmer)
    : type_(type),
      profile_(type.profile),
      heap_(heap),
      referee_(referee),
      waivers_(waivers),
      skimmer_(skimmer),
      has_unreported_(hides_values(type, heap.sequence())) {}

void UnreportedValues::note_dropped(const std::vector<Id>& ids) {
  if (!profile_.claims(Promise::ReleasesAtOnce) && !releasing_.empty())
    append(releasing_.back(), ids);
}

void UnreportedValues::statement_started(const model::Statement& statement) {
  releasing_.emplace_back();
  asks_for_part_ = statement.op == model::Op::CollectPart;
  if (profile_.claims(Promise::ReleasesAtOnce)) return;
  const auto hold = [&](const model::Place& place) {
    const model::Value value = heap_.read(place).value_or(model::Value{});
    if (value.is_node()) releasing_.back().push_back(value.id());
  };
  for (const model::Place& place : statement.operands()) {
    hold(place);
    if (place.depth != 0) hold(place.parent());
  }
}

void UnreportedValues::callback_starting(Id watcher) {
  if (profile_.claims(Promise::ReleasesAtOnce)) return;
  note_dropped(heap_.select([&](Id id) {
    const model::Node& node = heap_.nodes[id];
    return node.callback != model::kNoRoutine && node.target == heap_.nodes[watcher].target;
  }));
}

void UnreportedValues::block_starting(model::Value operand) {
  if (!operand.is_node()) return;
  for (const model::Member& member : heap_.nodes[operand.id()].members) {
    if (member.value.is_node()) note_dropped({member.value.id()});
    if (operand.kind == model::Kind::WeakMap) note_dropped({member.key});
  }
}

void UnreportedValues::applied(const model::Effect& effect) {
  if (effect.stored.is_node() && !profile_.claims(Promise::ReleasesAtOnce))
    note_dropped({effect.stored.id()});
  freed(effect.dropped);
}

bool UnreportedValues::may_linger() const {
  return has_unreported_ && (may_have_freed_more_ || !profile_.claims(Promise::FreesAllGarbage));
}

void UnreportedValues::statement_finished() {
  releasing_.pop_back();
  if (releasing_.empty()) map_values_.clear();
  if (!releasing_.empty() || !may_linger()) return;
  if (skimmer_.can_walk()) return free_lingering();
  is_behind_ = true;
}

/// Between statements, an entry whose value is freed has lost its key, unless the map has gone.
void UnreportedValues::free_lingering() {
  const std::vector<bool> live = heap_.reachable();
  free_unreported(heap_.select([&](Id id) { return !live[id] && holds_freed(heap_, id); }));
  free_all_unheld();
}

void UnreportedValues::catch_up() {
  if (!std::exchange(is_behind_, false)) return;
  if (releasing_.empty()) free_lingering();
  free_all_unheld();
}

void UnreportedValues::freed(const std::vector<Id>& dropped) {
  note_dropped(dropped);
  if (!has_unreported_) return;
  if (skimmer_.can_walk()) return free_all_unheld();
  is_behind_ = true;
  free_unheld(dropped);
}

std::vector<Id> UnreportedValues::free_unseen(Id id) {
  const bool is_map = heap_.nodes[id].kind == model::Kind::WeakMap;
  std::vector<Id> dropped = heap_.free(id);
  note_dropped(dropped);
  waivers_.freed_unseen(id, dropped);
  // Whatever may still hold this value may still hold its members.
  const auto pass_on = [&](std::vector<Id>& held) {
    if (std::ranges::count(held, id) != 0) append(held, dropped);
  };
  for (std::size_t outer = 0; outer + 1 < releasing_.size(); ++outer) pass_on(releasing_[outer]);
  if (referee_.collection() != nullptr) pass_on(held_);
  if (is_map && !profile_.claims(Promise::ReleasesAtOnce)) {
    append(map_values_, dropped);
  } else {
    pass_on(map_values_);
  }
  return dropped;
}

std::size_t UnreportedValues::free_unreported(const std::vector<Id>& ids) {
  std::size_t freed = 0;
  for (const Id id : ids) {
    if (type_.reports(heap_.nodes[id].kind)) continue;
    free_unseen(id);
    ++freed;
  }
  return freed;
}

/// Frees those of `dropped` that are unreported and have no holder, and so on from there.
void UnreportedValues::free_unheld(std::vector<Id> dropped) {
  while (!dropped.empty()) {
    const Id id = dropped.back();
    dropped.pop_back();
    const model::Node& node = heap_.nodes[id];
    if (node.alive() && !type_.reports(node.kind) && heap_.holders_of(id) == 0)
      append(dropped, free_unseen(id));
  }
}

/// The same for the whole heap, and for values whose member the subject has freed.
void UnreportedValues::free_all_unheld() {
  for (bool again = has_unreported_; again;) {
    const std::vector<Id> gone = heap_.select([&](Id id) {
      const model::Node& node = heap_.nodes[id];
      return !type_.reports(node.kind) &&
             (heap_.holders_of(id) == 0 ||
              (node.kind != model::Kind::WeakMap && holds_freed(heap_, id)));
    });
    std::vector<Id> dropped;
    for (const Id id : gone) append(dropped, free_unseen(id));
    free_unheld(std::move(dropped));
    again = !gone.empty();
  }
}

/// If only garbage holds the object, a collection may have freed that already: the running one, or
/// an earlier one that did not have to be thorough. Other garbage may well be there still.
void UnreportedValues::destructor_starting(Id id) {
  const model::Collection* const collection = referee_.collection();
  const bool is_in_turn =
      referee_.shutting_down || (collection != nullptr && collection->found(id));
  if (referee_.skims) return;
  catch_up();
  if (!has_unreported_ || is_in_turn || (collection == nullptr && !may_linger())) return;
  if (heap_.holders_of(id) == 0 || waivers_.covers(Promise::DestructsInTurn, id)) return;
  const std::vector<bool> needed = heap_.reachable(heap_.pending());
  free_unreported(heap_.select([&](Id node) {
    return !needed[node] && std::ranges::count(heap_.nodes[node].members, heap_.value_of(id),
                                               &model::Member::value) != 0;
  }));
  free_all_unheld();
}

/// A value with no holder is in a release, if the subject frees at zero. If not, it may be, unless
/// no other statement is in progress.
std::vector<Id> UnreportedValues::collection_starting(bool is_slice, bool is_automatic) {
  if (referee_.collection() != nullptr) return {};
  is_slice_ = is_slice;
  is_partial_ =
      !is_slice && (is_automatic ? !profile_.claims(Promise::AutomaticIsFull) : asks_for_part_);
  may_have_freed_more_ = may_have_freed_more_ || is_slice || is_partial_ || referee_.skims;
  held_.clear();
  if (referee_.skims) return {};
  catch_up();
  for (const std::vector<Id>& ids : releasing_) append(held_, ids);
  const bool is_prompt = profile_.claims(Promise::FreesAtZero);
  std::vector<Id> unheld = heap_.unheld();
  if (is_prompt || is_automatic || releasing_.size() > 1) append(held_, unheld);
  std::erase_if(unheld,
                [&](Id id) { return !is_prompt || std::ranges::count(map_values_, id) != 0; });
  return unheld;
}

/// A collection that need not be thorough is sure to have freed them only if it did nothing else.
void UnreportedValues::collection_finishing() {
  const model::Collection* const collection = referee_.collection();
  if (!has_unreported_ || collection == nullptr || is_slice_ || referee_.skims) return;
  catch_up();
  const bool was_idle = collection->is_between_statements && collection->is_idle;
  if (!was_idle && !profile_.claims(Promise::FreesAllGarbage)) return;
  std::vector<Id> needed = excused();
  append(needed, heap_.pending());
  const std::vector<bool> spared = heap_.reachable(needed);
  const std::size_t freed = free_unreported(heap_.select([&](Id id) { return !spared[id]; }));
  // Any other excused value is seen to be freed once a member is. A map may just have lost a key.
  const std::vector<bool> live = heap_.reachable(heap_.pending());
  const auto is_excused_map = [&](Id id) {
    return !live[id] && heap_.nodes[id].kind == model::Kind::WeakMap;
  };
  may_have_freed_more_ = may_have_freed_more_ || !heap_.select(is_excused_map).empty();
  if (freed != 0 && !profile_.claims(Promise::FreesAllGarbage)) referee_.collection_worked_unseen();
}

/// If the subject has kept one after all, what that holds is overdue too.
void UnreportedValues::sliced_collection_ended() {
  if (!has_unreported_ || referee_.skims || !profile_.claims(Promise::SlicesFreeGarbage)) return;
  free_unreported(referee_.sliced().overdue());
}

void UnreportedValues::shutdown_round_finished() {
  if (!has_unreported_ || !heap_.roots().empty()) return;
  const auto is_reported = [&](Id id) { return type_.reports(heap_.nodes[id].kind); };
  if (heap_.select(is_reported).empty()) free_unreported(heap_.select([](Id) { return true; }));
}

std::vector<Id> UnreportedValues::excused() {
  if (referee_.skims) return {};
  if (is_partial_) return heap_.select([](Id) { return true; });
  const bool frees_entries_late = is_slice_ && !profile_.claims(Promise::EntriesDieWithKeys);
  if (!profile_.claims(Promise::Ephemerons) || frees_entries_late) add_map_values(heap_, held_);
  return held_;
}

}  // namespace cyclecheck
