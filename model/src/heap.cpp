#include "model/heap.h"

#include <algorithm>
#include <utility>

namespace model {
namespace {

void replace(Value& slot, Value value, Effect& effect) {
  const Value old = std::exchange(slot, value);
  if (old.is_node()) effect.dropped.push_back(old.id());
}

/// The member with this key, added as null if it is missing.
Value& member(Node& node, std::uint32_t key) {
  for (Member& member : node.members) {
    if (member.key == key) return member.value;
  }
  return node.members.emplace_back(Member{key, {}}).value;
}

/// Returns whether there was such a member.
bool erase(Node& node, std::uint32_t key, Effect& effect) {
  if (find(node, key) == nullptr) return false;
  replace(member(node, key), {}, effect);
  std::erase_if(node.members, [&](const Member& member) { return member.key == key; });
  return true;
}

}  // namespace

const Member* find(const Node& node, std::uint32_t key) {
  for (const Member& member : node.members) {
    if (member.key == key) return &member;
  }
  return nullptr;
}

// Looking.

Value Heap::deref(Value value) const {
  const bool is_reference = value.kind == Kind::Reference && nodes[value.id()].alive();
  return is_reference ? nodes[value.id()].members[0].value : value;
}

std::optional<Value> Heap::slot(const Place& place) const {
  Value value;
  if (place.scope == Scope::Global) value = globals[place.variable];
  if (place.scope == Scope::Local) value = frames.back().locals[place.variable];
  if (place.scope == Scope::This && !frames.empty()) value = frames.back().self;
  for (const std::uint8_t key : place.path()) {
    const Value container = deref(value);
    if (!container.takes_keys()) return std::nullopt;
    const Member* const found = container.is_node() ? find(nodes[container.id()], key) : nullptr;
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
  ids.reserve(nodes.size() + globals.size());
  const auto add = [&](Value value) {
    if (value.is_node()) ids.push_back(value.id());
  };
  std::ranges::for_each(globals, add);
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

std::vector<Id> Heap::unheld() const {
  const std::vector<std::uint32_t> count = holders();
  return select([&](Id id) { return count[id] == 0; });
}

std::vector<std::uint32_t> Heap::holders() const {
  std::vector<std::uint32_t> count(nodes.size());
  for (const Id id : roots()) ++count[id];
  for (const Node& node : nodes) {
    for (const Member& member : node.members) {
      if (member.value.is_node()) ++count[member.value.id()];
    }
  }
  return count;
}

std::vector<bool> Heap::reachable(const std::vector<Id>& also) const {
  std::vector<Id> starts = roots();
  starts.insert(starts.end(), also.begin(), also.end());
  return reached_from(std::move(starts));
}

std::vector<bool> Heap::reached_from(std::vector<Id> starts) const {
  std::vector<bool> reached(nodes.size());
  std::vector<Id>& todo = starts;
  const auto follow = [&](Value value) {
    if (value.is_node() && !reached[value.id()]) todo.push_back(value.id());
  };
  while (!todo.empty()) {
    const Id id = todo.back();
    todo.pop_back();
    reached[id] = true;
    if (nodes[id].kind != Kind::WeakMap) {
      for (const Member& member : nodes[id].members) follow(member.value);
    }
    if (!todo.empty()) continue;
    // All else is done, so look for entries whose map and key have both been reached.
    for (Id map = 0; map < nodes.size(); ++map) {
      if (nodes[map].kind != Kind::WeakMap || !reached[map]) continue;
      for (const Member& entry : nodes[map].members) {
        if (reached[entry.key]) follow(entry.value);
      }
    }
  }
  return reached;
}

// Making and freeing.

Value Heap::create(Kind kind, Effect& effect) {
  Id id = 0;
  while (id < nodes.size() && nodes[id].state != Node::State::Vacant) ++id;
  if (id == nodes.size()) nodes.emplace_back();
  nodes[id] = {Node::State::Alive, kind, kind == Kind::Object ? ++objects_made_ : ++others_made_};
  effect.created.push_back(id);
  return {kind, id};
}

std::vector<Id> Heap::free(Id id) {
  Effect effect;
  for (Member& member : nodes[id].members) replace(member.value, {}, effect);
  nodes[id].members.clear();
  nodes[id].state = Node::State::Freed;
  for (Node& node : nodes) {
    if (node.kind == Kind::WeakRef && node.target == value_of(id)) node.target = {};
    if (node.kind == Kind::WeakMap) erase(node, id, effect);
  }
  return std::move(effect.dropped);
}

void Heap::forget_freed() {
  if (std::ranges::count(nodes, Node::State::Freed, &Node::state) == 0) return;
  for (Node& node : nodes) {
    if (node.state == Node::State::Freed) node = {Node::State::Vacant};
    for (Member& member : node.members) {
      if (member.value.is_node() && !nodes[member.value.id()].alive()) member.value = {};
    }
  }
}

// Writing. `held` is the source of the store, which the statement holds meanwhile.

/// An array equal to `array` that nothing else holds: itself, or a copy.
Value Heap::separate(Value array, Value held, Effect& effect) {
  std::vector<Member> members;
  if (array.kind == Kind::Array) {
    std::vector<std::uint32_t> count = holders();
    if (held.is_node()) ++count[held.id()];
    if (count[array.id()] == 1) return array;
    members = nodes[array.id()].members;
    for (Member& member : members) {
      const Value value = member.value;
      const bool is_lone_reference = value.kind == Kind::Reference && count[value.id()] == 1;
      if (is_lone_reference && deref(value) != array) member.value = deref(value);
    }
  }
  const Value copy = create(Kind::Array, effect);
  nodes[copy.id()].members = std::move(members);
  ++effect.separations;
  return copy;
}

Value& Heap::variable(const Place& place) {
  if (place.scope == Scope::Global) return globals[place.variable];
  return place.scope == Scope::Local ? frames.back().locals[place.variable] : frames.back().self;
}

Value& Heap::inside(Value& slot) {
  return slot.kind == Kind::Reference ? member(nodes[slot.id()], 0) : slot;
}

/// The array or object at `place`, with every array on the way to it separated.
Id Heap::container_for_write(const Place& place, Value held, Effect& effect) {
  // Creating a node may move `nodes`, but not the members that `slot` points into.
  Value& slot = inside(slot_for_write(place, held, effect));
  if (slot.is_array()) slot = separate(slot, held, effect);
  return slot.id();
}

Value& Heap::slot_for_write(const Place& place, Value held, Effect& effect) {
  if (place.depth == 0) return variable(place);
  const Id container = container_for_write(place.parent(), held, effect);
  return member(nodes[container], place.path().back());
}

/// The right-hand side of a store; nothing if an operand is unreadable or of the wrong kind.
std::optional<Value> Heap::evaluate(const Statement& statement, Effect& effect) {
  switch (statement.op) {
    case Op::Null: return Value{};
    case Op::Integer: return Value{Kind::Integer, statement.number};
    case Op::Literal: return Value{Kind::Literal};
    case Op::ConstArray: return Value{Kind::ConstArray};
    case Op::String: return create(Kind::String, effect);
    case Op::Array: return create(Kind::Array, effect);
    case Op::Resource: return create(Kind::Resource, effect);
    case Op::WeakMap: return create(Kind::WeakMap, effect);
    case Op::Object: {
      const Value object = create(Kind::Object, effect);
      nodes[object.id()].routine = statement.routine;
      return object;
    }
    default: break;
  }

  const Place& place = statement.places[1];
  const std::optional<Value> source = read(place);
  if (!source || statement.op == Op::Copy) return source;
  if (statement.op == Op::Bind && can_write(place)) {
    Value& slot = slot_for_write(place, {}, effect);
    if (slot.kind != Kind::Reference) {
      const Value reference = create(Kind::Reference, effect);
      member(nodes[reference.id()], 0) = std::exchange(slot, reference);
    }
    return slot;
  }
  if (statement.op == Op::WeakRef && source->kind == Kind::Object) {
    const auto existing = select([&](Id id) { return nodes[id].target == *source; });
    const Value weak = existing.empty() ? create(Kind::WeakRef, effect) : value_of(existing[0]);
    nodes[weak.id()].target = *source;
    return weak;
  }
  if (statement.op == Op::Deref && source->kind == Kind::WeakRef) return nodes[source->id()].target;
  if (statement.op == Op::Lookup && source->kind == Kind::WeakMap) {
    const Value key = read(statement.places[2]).value_or(Value{});
    if (key.kind != Kind::Object) return std::nullopt;
    const Member* const entry = find(nodes[source->id()], key.id());
    return entry != nullptr ? entry->value : Value{};
  }
  return std::nullopt;
}

void Heap::store(const Statement& statement, Effect& effect) {
  const Place& target = statement.places[0];
  const std::optional<Value> source =
      can_write(target) ? evaluate(statement, effect) : std::nullopt;
  effect.did_nothing = !source;
  if (!source) return;
  Value& slot = slot_for_write(target, *source, effect);
  replace(statement.op == Op::Bind ? slot : inside(slot), *source, effect);
  effect.stored = *source;
}

void Heap::unset(const Place& place, Effect& effect) {
  if (!can_write(place)) {
    effect.did_nothing = true;
  } else if (place.depth == 0) {
    effect.did_nothing = variable(place) == Value{};
    replace(variable(place), {}, effect);
  } else {
    const Id container = container_for_write(place.parent(), {}, effect);
    effect.did_nothing =
        !erase(nodes[container], place.path().back(), effect) && effect.separations == 0;
  }
}

void Heap::change_entry(const Statement& statement, Effect& effect) {
  const Value map = read(statement.places[0]).value_or(Value{});
  const Value key = read(statement.places[1]).value_or(Value{});
  effect.did_nothing = true;
  if (map.kind != Kind::WeakMap || key.kind != Kind::Object) return;
  if (statement.op == Op::Detach) {
    effect.did_nothing = !erase(nodes[map.id()], key.id(), effect);
  } else if (const std::optional<Value> value = read(statement.places[2])) {
    replace(member(nodes[map.id()], key.id()), *value, effect);
    effect.did_nothing = false;
  }
}

Effect Heap::apply(const Statement& statement) {
  Effect effect;
  if (is_store(statement.op)) store(statement, effect);
  if (statement.op == Op::Unset) unset(statement.places[0], effect);
  if (statement.op == Op::Attach || statement.op == Op::Detach) change_entry(statement, effect);
  return effect;
}

}  // namespace model
