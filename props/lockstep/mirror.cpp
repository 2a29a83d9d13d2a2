#include "lockstep/mirror.h"

#include <algorithm>

#include "model/describe.h"

namespace cyclecheck {
namespace {

using model::Cause;
using model::Id;
using model::Violation;

static_assert(static_cast<int>(Kind::WeakMap) == static_cast<int>(model::Kind::WeakMap));
constexpr Id kUnknown = ~Id{0};

}  // namespace

void Mirror::expect_created(const std::vector<Id>& ids) {
  for (const Id id : ids) {
    if (type_.observes_all(kAllKinds) || heap_.nodes[id].kind == model::Kind::Object)
      awaited_.push_back(id);
  }
}

Id Mirror::created(Handle handle, Kind kind) {
  const auto wanted = static_cast<model::Kind>(std::min(kind, Kind::WeakMap));
  const auto awaited = std::find_if(awaited_.begin(), awaited_.end(),
                                    [&](Id id) { return heap_.nodes[id].kind == wanted; });
  if (awaited == awaited_.end()) {
    throw Violation{Cause::WrongContents, std::string("made a new ") + name_of(wanted),
                    "this statement makes none"};
  }
  const Id id = *awaited;
  awaited_.erase(awaited);
  if (const std::optional<Id> old = find(handle); old && heap_.nodes[*old].alive()) {
    throw Violation{Cause::Overwritten,
                    "made a new value in the place of " + describe(heap_, heap_.value_of(*old)),
                    "that was never reported freed",
                    {*old}};
  }
  handles_.resize(heap_.nodes.size());
  handles_[id] = handle;
  ids_[handle] = id;
  return id;
}

void Mirror::check_all_created() {
  if (awaited_.empty()) return;
  const bool is_array = heap_.nodes[awaited_[0]].kind == model::Kind::Array;
  throw Violation{Cause::WrongContents, "did not make " + describe(heap_, awaited_),
                  is_array ? "this statement makes it, new or by separating a shared array"
                           : "this statement makes it",
                  awaited_};
}

std::optional<Id> Mirror::find(Handle handle) const {
  const auto found = ids_.find(handle);
  return found == ids_.end() ? std::nullopt : std::optional(found->second);
}

model::Value Mirror::translate(View view) const {
  model::Value value{static_cast<model::Kind>(std::min(view.kind, Kind::WeakMap))};
  if (value.kind == model::Kind::Integer) value.number = view.integer;
  if (value.is_node()) value.number = find(view.handle).value_or(kUnknown);
  return value;
}

void Mirror::forget_freed() {
  for (Id id = 0; id < handles_.size(); ++id) {
    if (heap_.nodes[id].state != model::Node::State::Freed) continue;
    if (find(handles_[id]) == id) ids_.erase(handles_[id]);
  }
}

void Mirror::member(std::uint32_t key, View value) { seen_.push_back({key, translate(value)}); }

void Mirror::entry(Handle key, View value) { member(find(key).value_or(kUnknown), value); }

std::uint64_t Mirror::check_members(Subject& subject, Id id) {
  seen_.clear();
  const std::uint64_t count = subject.inspect(handles_[id], *this);
  referee_.check_members(id, seen_);
  return count;
}

void Mirror::check_state(Subject& subject, const std::vector<std::uint32_t>& holders) {
  if (type_.observes_all(kContents)) {
    for (std::uint32_t variable = 0; variable < heap_.globals.size(); ++variable) {
      referee_.check_variable(variable, translate(subject.variable(variable)));
    }
    // Wrong contents make wrong counts, so contents are reported first.
    std::optional<std::pair<Id, std::uint64_t>> miscounted;
    for (Id id = 0; id < heap_.nodes.size(); ++id) {
      if (!heap_.nodes[id].alive()) continue;
      const std::uint64_t count = check_members(subject, id);
      if (!miscounted && count != holders[id]) miscounted = {id, count};
    }
    if (miscounted && type_.observes_all(kCounts)) {
      referee_.check_count(miscounted->first, miscounted->second, holders[miscounted->first]);
    }
  }
  if (type_.observes_all(kStatistics)) {
    const Statistics seen = subject.statistics();
    referee_.check_totals({seen.live_values, seen.destructors, seen.collections, seen.collected});
  }
  if (const char* const problem = type_.observes_all(kSelfCheck) ? subject.self_check() : nullptr) {
    throw Violation{Cause::SelfCheck, std::string("its self-check says: ") + problem,
                    "no other rule is broken yet"};
  }
}

void Mirror::check_weak_values(Subject& subject) {
  if (!type_.observes_all(kContents)) return;
  for (Id id = 0; id < heap_.nodes.size(); ++id) {
    const model::Node& node = heap_.nodes[id];
    const bool is_weak = node.kind == model::Kind::WeakRef || node.kind == model::Kind::WeakMap;
    if (is_weak && node.alive()) check_members(subject, id);
  }
}

}  // namespace cyclecheck
