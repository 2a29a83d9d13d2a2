#include "lockstep/mirror.h"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_set>

#include "model/describe.h"

namespace cyclecheck {
namespace {

using model::Cause;
using model::Id;
using model::Violation;

static_assert(static_cast<int>(Kind::WeakMap) == static_cast<int>(model::Kind::WeakMap));
constexpr Id kUnknown = ~Id{0};

/// For each node, its holders among the roots and the `live` nodes.
std::vector<std::uint32_t> live_holders(const model::Heap& heap, const std::vector<bool>& live,
                                        bool with_arrays) {
  std::vector<std::uint32_t> count(heap.nodes.size());
  for (const Id id : heap.roots()) ++count[id];
  for (const Id id : heap.select([&](Id node) { return live[node]; })) {
    if (!with_arrays && heap.nodes[id].kind == model::Kind::Array) continue;
    const bool is_map = heap.nodes[id].kind == model::Kind::WeakMap;
    for (const model::Member& member : heap.nodes[id].members) {
      if (member.value.is_node() && (!is_map || live[member.key])) ++count[member.value.id()];
    }
  }
  return count;
}

}  // namespace

void Mirror::expect_created(const std::vector<Id>& ids) {
  for (const Id id : ids) {
    if (type_.reports(heap_.nodes[id].kind)) awaited_.push_back(id);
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
    blame(heap_, Cause::Overwritten, "made a new value in the place of", {*old},
          "that was never reported freed");
  }
  handles_.resize(heap_.nodes.size());
  handles_[id] = handle;
  ids_[handle] = id;
  return id;
}

void Mirror::check_all_created() {
  if (awaited_.empty()) return;
  const bool is_array = heap_.nodes[awaited_[0]].kind == model::Kind::Array;
  blame(heap_, Cause::WrongContents, "did not make", awaited_,
        is_array ? "this statement makes it, new or by separating a shared array"
                 : "this statement makes it");
}

std::optional<Id> Mirror::find(Handle handle) const {
  const auto found = ids_.find(handle);
  return found == ids_.end() ? std::nullopt : std::optional(found->second);
}

Id Mirror::require(Handle handle, Cause cause, const char* deed) const {
  if (const std::optional<Id> id = find(handle)) return *id;
  throw Violation{cause, fmt::format("{} a value that is not on its heap", deed),
                  "it was freed in an earlier step, or never reported as made"};
}

model::Value Mirror::translate(View view) const {
  model::Value value{static_cast<model::Kind>(std::min(view.kind, Kind::WeakMap))};
  if (value.kind == model::Kind::Integer) value.number = view.integer;
  if (!value.is_node()) return value;
  const std::optional<Id> id = find(view.handle);
  value.number = id.value_or(kUnknown);
  return id && !type_.observes_all(kAllKinds) ? heap_.value_of(*id)
                                              : value;  // all look like objects
}

void Mirror::forget_freed() {
  for (Id id = 0; id < handles_.size(); ++id) {
    if (heap_.nodes[id].state != model::Node::State::Freed) continue;
    if (find(handles_[id]) == id) ids_.erase(handles_[id]);
  }
}

void Mirror::member(std::uint32_t key, View value) { seen_.push_back({key, translate(value)}); }

void Mirror::entry(Handle key, View value) {
  seen_.push_back({find(key).value_or(kUnknown), translate(value)});
}

std::vector<Handle> Mirror::unfreed() const {
  std::vector<Handle> handles;
  for (const auto& [handle, id] : ids_) {
    if (heap_.nodes[id].alive()) handles.push_back(handle);
  }
  return handles;
}

/// A value that was never reported has no name, so any that is not a known one may be it. Such a
/// reference may also be shown as what it holds.
model::Value Mirror::as_seen(model::Value shown, model::Value expected) const {
  if (!expected.is_node() || type_.reports(expected.kind)) return shown;
  const bool is_unknown =
      shown.is_node() && (shown.id() == kUnknown || !heap_.nodes[shown.id()].alive());
  return is_unknown || shown == heap_.deref(expected) ? expected : shown;
}

/// A collection in slices may hide an entry once its key is past saving.
void Mirror::add_dying_entries(const model::Node& map) {
  std::unordered_set<model::Key> shown;
  for (const model::Member& entry : seen_) shown.insert(entry.key);
  for (const model::Member& entry : map.members) {
    if (shown.contains(entry.key) || referee_.survey().live()[entry.key]) continue;
    seen_.push_back(entry);
    tally_[Gap::UnreadGarbage].count();
  }
}

std::uint64_t Mirror::check_members(Subject& subject, Id id) {
  seen_.clear();
  const std::uint64_t count = subject.inspect(handles_[id], *this);
  if (heap_.nodes[id].kind == model::Kind::WeakRef) {
    referee_.weak_gave(id, seen_.empty() ? model::Value{} : seen_[0].value);
    return count;
  }
  if (heap_.nodes[id].kind == model::Kind::WeakMap && !type_.observes_all(kAllKinds)) return count;
  if (heap_.value_of(id).takes_keys()) {
    for (model::Member& member : seen_) member.key = setup_.model_key(member.key);
  }
  if (!type_.observes_all(kAllKinds)) {
    for (model::Member& member : seen_) {
      if (const model::Member* const expected = model::find(heap_.nodes[id], member.key))
        member.value = as_seen(member.value, expected->value);
    }
    for (const model::Member& member : heap_.nodes[id].members) {
      const bool looks_null = member.value != model::Value{} && as_seen({}, member.value).is_node();
      if (looks_null && std::ranges::count(seen_, member.key, &model::Member::key) == 0)
        seen_.push_back(member);
    }
  }
  if (heap_.nodes[id].kind == model::Kind::WeakMap && referee_.sliced().is_in_progress())
    add_dying_entries(heap_.nodes[id]);
  compare_members(heap_, id, seen_);
  return count;
}

void Mirror::check_contents(Subject& subject, bool may_garbage_linger) {
  for (std::uint32_t variable = 0; variable < heap_.globals.size(); ++variable) {
    const model::Value seen = translate(subject.variable(variable));
    compare_variable(heap_, variable, as_seen(seen, heap_.globals[variable]));
  }
  // Garbage that may have lost its members says nothing, and need not count as their holder.
  const bool is_garbage_whole = type_.profile.claims(model::Promise::GarbageStaysWhole) &&
                                !referee_.sliced().is_in_progress();
  // A store into a kind is a call, which need not separate the arrays on its way as the model does.
  const bool arrays_count = type_.reports(model::Kind::Array) || heap_.sequence().kinds.empty() ||
                            (type_.supports & kArrays) == 0;
  const bool is_exact = is_garbage_whole && !may_garbage_linger && arrays_count;
  const std::vector<bool> live = is_exact ? std::vector<bool>() : heap_.reachable();
  const std::vector<std::uint32_t> holders = heap_.holders();
  const std::vector<std::uint32_t> sure =
      is_exact ? holders : live_holders(heap_, live, arrays_count);
  const bool counts_tell = type_.shows_counts();
  // Wrong contents make wrong counts, so contents are reported first.
  std::optional<std::pair<Id, std::uint64_t>> miscounted;
  for (Id id = 0; id < holders.size(); ++id) {
    if (!heap_.nodes[id].alive() || !type_.reports(heap_.nodes[id].kind)) continue;
    if (!is_garbage_whole && !live[id]) {
      tally_[Gap::UnreadGarbage].count();
      continue;
    }
    const std::uint64_t count = check_members(subject, id);
    if (!counts_tell) continue;
    if (count == kUncounted) {
      tally_[Gap::HiddenCount].count();
      continue;
    }
    const bool may_be_higher = referee_.sliced().may_have_unseen_holder(id);
    if (sure[id] != holders[id] || may_be_higher) tally_[Gap::BoundedCount].count();
    if (!miscounted && (count < sure[id] || (count > holders[id] && !may_be_higher)))
      miscounted = {id, count};
  }
  if (!miscounted) return;
  const auto [id, count] = *miscounted;
  compare_count(heap_, id, count, holders[id], sure[id]);
}

void Mirror::check_state(Subject& subject, const model::Totals& heard, bool may_garbage_linger) {
  if (type_.observes_all(kContents)) check_contents(subject, may_garbage_linger);
  if (type_.observes_all(kStatistics)) {
    const Statistics seen = subject.statistics();
    compare_totals({seen.live_values, seen.destructors, seen.collections, seen.collected}, heard);
  }
  if (const char* const problem = type_.observes_all(kSelfCheck) ? subject.self_check() : nullptr) {
    throw Violation{Cause::SelfCheck, std::string("its self-check says: ") + problem,
                    "no other rule is broken yet"};
  }
}

void Mirror::check_weak_values(Subject& subject) {
  const auto is_weak = [&](Id id) {
    const model::Kind kind = heap_.nodes[id].kind;
    return kind == model::Kind::WeakRef || kind == model::Kind::WeakMap;
  };
  const bool may_be_half_freed = referee_.sliced().is_in_progress();
  const std::vector<bool> live = may_be_half_freed ? heap_.reachable() : std::vector<bool>();
  for (const Id id : heap_.select(is_weak)) {
    if (may_be_half_freed && !live[id]) {
      tally_[Gap::UnreadGarbage].count();
    } else {
      check_members(subject, id);
    }
  }
}

}  // namespace cyclecheck
