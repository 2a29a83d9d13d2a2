#include "lockstep/gaps/kind_waivers.h"

#include <unordered_set>
#include <utility>

#include "lockstep/dependants.h"

namespace cyclecheck {

model::Promises promises_about_values() {
  model::Promises promises;
  for (std::size_t i = 0; i <= static_cast<std::size_t>(model::Promise::WeakUntilFreed); ++i)
    promises.set(i);
  return promises;
}

/// While the kind holds an array, a write to that makes a copy, and the members stay in the first.
void KindWaivers::mark(model::Value value, model::Promises waived) {
  if (!value.is_node() || waived.none()) return;
  marks_[value.id()] |= waived;
  std::vector<model::Id> arrays;
  if (value.kind == model::Kind::Array) arrays.push_back(value.id());
  std::unordered_set<model::Id> seen;
  while (!arrays.empty()) {
    const model::Node& array = heap_.nodes[arrays.back()];
    arrays.pop_back();
    for (const model::Member& member : array.members) {
      if (!member.value.is_node()) continue;
      marks_[member.value.id()] |= waived;
      if (member.value.kind == model::Kind::Array && seen.insert(member.value.id()).second)
        arrays.push_back(member.value.id());
    }
  }
}

void KindWaivers::applying(const model::Statement& statement) {
  container_ = nullptr;
  if (type_.waived_by_kinds.none() || !is_store(statement.op)) return;
  const model::Place& target = statement.places[0];
  if (target.depth != 0) {
    container_ = type_.kinds.of(heap_, heap_.read(target.parent()).value_or(model::Value{}));
  } else if (target.scope == model::Scope::Local) {
    container_ = type_.kinds.of(heap_, heap_.frames.back().home);
  }
}

void KindWaivers::applied(const model::Statement& statement, const model::Effect& effect) {
  if (type_.waived_by_kinds.none()) return;
  for (const model::Id id : effect.created) marks_.erase(id);
  if (container_ != nullptr) mark(effect.stored, container_->waived);
  if (!has_kind(statement.op) || effect.did_nothing) return;
  const model::Promises waived =
      type_.kinds.find(statement.op, heap_.sequence().kinds[statement.kind])->waived;
  mark(effect.stored, waived);
  if (statement.op == model::Op::Sealed)
    mark(heap_.nodes[effect.stored.id()].members.begin()->value, waived);
  // A collection's operand is the whole heap.
  if (statement.op != model::Op::CollectPart || waived.none()) return;
  for (const model::Id id : heap_.select([](model::Id) { return true; }))
    mark(heap_.value_of(id), waived);
}

void KindWaivers::freeing(model::Id key) {
  if (type_.profile.claims(model::Promise::EntriesDieWithKeys)) return;
  for (const model::Value value : heap_.values_under(key)) mark(value, kLateEntryWaives);
}

void KindWaivers::freed_unseen(model::Id id, const std::vector<model::Id>& dropped) {
  const auto marked = marks_.find(id);
  if (marked == marks_.end()) return;
  const model::Promises waived = marked->second;
  for (const model::Id member : dropped) mark(heap_.value_of(member), waived);
}

std::vector<bool> KindWaivers::reached_from_marks(model::Promise promise) const {
  std::vector<model::Id> marked;
  for (const auto& [id, waived] : marks_) {
    if (waived[static_cast<std::size_t>(promise)]) marked.push_back(id);
  }
  return dependants(heap_, std::move(marked));
}

bool KindWaivers::covers(model::Promise promise, model::Id id) {
  const auto bit = static_cast<std::size_t>(promise);
  if (!type_.waived_by_kinds[bit]) return !type_.profile.claims(promise);
  const auto marked = marks_.find(id);
  if (marked != marks_.end() && marked->second[bit]) return true;
  // When the others go is worked out from the promises, so nothing can be said of them.
  if (!type_.reports(heap_.nodes[id].kind)) return true;
  const std::pair now(promise, heap_.mutations() + heap_.frees());
  if (std::exchange(walked_for_, now) != now) reached_ = reached_from_marks(promise);
  return reached_[id];
}

bool KindWaivers::excuses(model::Promise promise, model::Id id) {
  if (!covers(promise, id)) return false;
  tally_.waived_by_kinds[static_cast<std::size_t>(promise)].count();
  return true;
}

}  // namespace cyclecheck
