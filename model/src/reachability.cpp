// Looking at a heap: what a place holds, who holds a value, and what is reachable.
#include <algorithm>
#include <unordered_map>
#include <utility>

#include "model/heap.h"

namespace model {

Value Heap::deref(Value value) const {
  const bool is_reference = value.kind == Kind::Reference && nodes[value.id()].alive();
  return is_reference ? nodes[value.id()].members.begin()->value : value;
}

std::optional<Value> Heap::slot(const Place& place) const {
  Value value;
  if (place.scope == Scope::Global) value = globals[place.variable];
  if (place.scope != Scope::Global && !frames.empty()) {
    const Frame& frame = frames.back();
    if (!frame.home.is_node()) {
      value = place.scope == Scope::This ? frame.self : frame.locals[place.variable];
    } else if (place.scope == Scope::Local) {
      const Member* const local = find(nodes[frame.home.id()], key_of_local(place.variable));
      value = local != nullptr ? local->value : Value{};
    }
  }
  for (const WrittenKey key : place.path()) {
    const Value container = deref(value);
    if (!container.takes_keys()) return std::nullopt;
    const Member* const found =
        container.is_node() ? find(nodes[container.id()], stored_key(key)) : nullptr;
    value = found != nullptr ? found->value : Value{};
  }
  return value;
}

std::optional<Value> Heap::read(const Place& place) const {
  const std::optional<Value> value = slot(place);
  return value ? std::optional(deref(*value)) : std::nullopt;
}

bool Heap::can_write(const Place& place) const { return !place.is_this() && slot(place); }

std::vector<Id> Heap::variables() const {
  std::vector<Id> ids;
  ids.reserve(2 * globals.size());
  visits_ += globals.size();
  const auto add = [&](Value value) {
    if (value.is_node()) ids.push_back(value.id());
  };
  std::ranges::for_each(globals, add);
  std::ranges::for_each(temporaries, add);
  for (const Frame& frame : frames) std::ranges::for_each(frame.locals, add);
  return ids;
}

std::vector<Id> Heap::roots() const {
  std::vector<Id> ids = variables();
  for (const Frame& frame : frames) {
    if (frame.self.is_node()) ids.push_back(frame.self.id());
  }
  return ids;
}

std::vector<Id> Heap::pending() const {
  return select([&](Id id) { return nodes[id].pending(); });
}

std::vector<Value> Heap::values_under(Id key) const {
  std::vector<Value> values;
  for (const Id watcher : nodes[key].watchers) {
    const Node& map = nodes[watcher];
    const Member* const entry = map.kind == Kind::WeakMap ? find(map, key) : nullptr;
    if (entry != nullptr) values.push_back(entry->value);
  }
  return values;
}

std::vector<Id> Heap::unheld() const {
  const std::vector<std::uint32_t> count = holders();
  return select([&](Id id) { return count[id] == 0; });
}

std::vector<std::uint32_t> Heap::holders() const {
  std::vector<std::uint32_t> count(nodes.size());
  for (const Id id : roots()) ++count[id];
  for (const Node& node : nodes) {
    visits_ += 1 + node.members.size();
    for (const Member& member : node.members) {
      if (member.value.is_node()) ++count[member.value.id()];
    }
  }
  return count;
}

std::uint32_t Heap::holders_of(Id id) const {
  if (!scan_) scan_ = holders();
  return (*scan_)[id];
}

std::uint64_t Heap::size() const {
  std::uint64_t size = globals.size() + nodes.size();
  for (const Node& node : nodes) size += node.members.size();
  return size;
}

std::vector<bool> Heap::reachable(const std::vector<Id>& also) const {
  std::vector<Id> starts = roots();
  starts.insert(starts.end(), also.begin(), also.end());
  return reached_from(std::move(starts));
}

std::vector<bool> Heap::reached_from(std::vector<Id> starts,
                                     const std::unordered_set<Id>& avoided) const {
  std::vector<bool> reached(nodes.size());
  visits_ += nodes.size();
  std::vector<Id>& todo = starts;
  std::unordered_multimap<Id, Value> awaiting_key;  // the entries of the maps that are reached
  const auto follow = [&](Value value) {
    if (value.is_node() && !reached[value.id()]) todo.push_back(value.id());
  };
  while (!todo.empty()) {
    const Id id = todo.back();
    todo.pop_back();
    if (reached[id] || avoided.contains(id)) continue;
    reached[id] = true;
    visits_ += nodes[id].members.size();
    for (const Member& member : nodes[id].members) {
      if (nodes[id].kind == Kind::WeakMap && !reached[member.key]) {
        awaiting_key.emplace(member.key, member.value);
      } else {
        follow(member.value);
      }
    }
    for (auto [entry, end] = awaiting_key.equal_range(id); entry != end; ++entry)
      follow(entry->second);
  }
  return reached;
}

}  // namespace model
