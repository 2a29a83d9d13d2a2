#include "subjects/known/history.h"

#include <algorithm>

#include "lockstep/dependants.h"

namespace cyclecheck {
namespace {

std::multiset<model::Id> keys_of_entries(const model::Heap& heap) {
  std::multiset<model::Id> keys;
  for (const model::Node& node : heap.nodes) {
    if (node.kind != model::Kind::WeakMap) continue;
    for (const model::Member& entry : node.members) keys.insert(entry.key);
  }
  return keys;
}

}  // namespace

void History::statement_started(const Scene& scene, const model::Statement& statement) {
  const model::Heap& heap = scene.heap;
  if (scene.is_step()) keys_ = keys_of_entries(heap);
  if (statement.op == model::Op::GcOn || statement.op == model::Op::GcOff)
    is_gc_on_ = statement.op == model::Op::GcOn;
  for (Running& outer : running) outer.has_thrown |= statement.op == model::Op::Throw;
  Running& now = running.emplace_back(Running{statement.op, statement.places[0], statement.kind});
  for (std::size_t i = 0; i < place_count(statement.op); ++i) {
    const model::Place& place = statement.places[i];
    const bool is_target = i == 0 && now.writes();
    if (is_target && statement.appends) {
      now.containers.merge(nodes_among({now.holder = value_at(heap, place)}));
    } else if (is_target) {
      now.overwritten = heap.slot(place).value_or(model::Value{});
      if (now.overwritten.kind == model::Kind::Reference)
        now.containers.insert(now.overwritten.id());
      if (place.depth != 0) now.holder = value_at(heap, place.parent());
    } else {
      now.operands.merge(nodes_among({now.source = value_at(heap, place)}));
    }
    for (model::Place outer = place; outer.depth != 0;)
      now.containers.merge(nodes_among({value_at(heap, outer = outer.parent())}));
  }
}

void History::statement_finished(const Scene& /*scene*/, const model::Statement& /*statement*/) {
  running.pop_back();
}

void History::event(const Scene& scene, Event event, model::Value /*value*/) {
  if (starts_pass(event)) condemned = garbage(scene.heap, scene.heap.pending());
  if (ends_run(event)) condemned.clear();
  if (event == Event::BlockStarted) running.back().has_run_block = true;
}

std::size_t History::maps_with_key(const model::Heap& heap, model::Id key) const {
  Ids maps;
  for (const model::Id map : heap.nodes[key].watchers) {
    if (heap.nodes[map].kind == model::Kind::WeakMap && find(heap.nodes[map], key) != nullptr)
      maps.insert(map);
  }
  return std::max(maps.size(), keys_.count(key));
}

bool History::may_collect_by_itself(const model::Heap& heap) const {
  // One value of the model's may be two possible roots of a runtime's.
  const std::uint32_t threshold = heap.sequence().root_buffer;
  return is_gc_on_ &&
         (threshold != model::kDefaultRootBuffer || 2 * heap.nodes.size() >= threshold);
}

Ids History::held_by(const model::Heap& heap, KindNames kinds) const {
  Ids held;
  for (const Running& each : running) {
    if (is_during(each.op) && std::ranges::count(kinds, heap.sequence().kinds[each.kind]) != 0)
      held.merge(nodes_among({each.source}));
  }
  return held;
}

Ids History::held_only_by(const model::Heap& heap, KindNames kinds) const {
  const Ids held = held_by(heap, kinds);
  return held.empty() ? held
                      : except(heap, with_dependants(heap, held), reached_from_globals(heap));
}

Ids History::condemned_behind_entries(const model::Heap& heap) const {
  const std::vector<model::Id> pending = heap.pending();
  if (pending.empty() || condemned.empty()) return {};
  Ids behind =
      with_dependants(heap, except(heap, {pending.begin(), pending.end()}, heap.reachable()));
  std::erase_if(behind, [&](model::Id id) { return !condemned.contains(id); });
  return behind;
}

Ids with_dependants(const model::Heap& heap, const Ids& ids) {
  const std::vector<bool> reached = dependants(heap, {ids.begin(), ids.end()});
  Ids all;
  for (model::Id id = 0; id < reached.size(); ++id) {
    if (reached[id]) all.insert(all.end(), id);
  }
  return all;
}

Ids except(const model::Heap& heap, Ids ids, const std::vector<bool>& reached) {
  std::erase_if(ids, [&](model::Id id) { return reached[id] || !heap.nodes[id].alive(); });
  return ids;
}

Ids garbage(const model::Heap& heap, const std::vector<model::Id>& also) {
  const std::vector<bool> reached = heap.reachable(also);
  const std::vector<model::Id> ids = heap.select([&](model::Id id) { return !reached[id]; });
  return {ids.begin(), ids.end()};
}

std::vector<bool> reached_from_globals(const model::Heap& heap) {
  std::vector<model::Id> starts;
  for (const model::Value value : heap.globals) {
    if (value.is_node()) starts.push_back(value.id());
  }
  return heap.reached_from(starts);
}

Ids nodes_among(std::initializer_list<model::Value> values) {
  Ids ids;
  for (const model::Value value : values) {
    if (value.is_node()) ids.insert(value.id());
  }
  return ids;
}

model::Value value_at(const model::Heap& heap, const model::Place& place) {
  return heap.read(place).value_or(model::Value{});
}

bool is_of_kind(const model::Heap& heap, model::Value value, KindNames prefixes) {
  const std::uint32_t kind = value.is_node() ? heap.nodes[value.id()].named_kind : model::kNoKind;
  return kind != model::kNoKind && std::ranges::any_of(prefixes, [&](std::string_view prefix) {
           return heap.sequence().kinds[kind].starts_with(prefix);
         });
}

Ids garbage_of_kind(const model::Heap& heap, KindNames prefixes) {
  const std::vector<model::Id> ids =
      heap.select([&](model::Id id) { return is_of_kind(heap, heap.value_of(id), prefixes); });
  return ids.empty() ? Ids() : except(heap, {ids.begin(), ids.end()}, heap.reachable());
}

bool has_dying(const model::Heap& heap, std::string_view prefix) {
  const std::vector<bool> live = heap.reached_from(heap.variables());
  return !heap.select([&](model::Id id) {
                return !live[id] && is_of_kind(heap, heap.value_of(id), {prefix});
              })
              .empty();
}

bool is_in_destructor(const Scene& scene) {
  return std::ranges::any_of(scene.routines, &Activation::is_destructor);
}

}  // namespace cyclecheck
