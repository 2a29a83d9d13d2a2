// What each statement does to a heap.
#include "model/heap.h"

#include <algorithm>
#include <cassert>
#include <utility>

namespace model {
constexpr std::uint64_t kLargestAppended = 0x7fffffff;

// Changing an edge.

void Heap::update_scan(Value lost, Value gained) {
  if (scan_ && lost.is_node()) --(*scan_)[lost.id()];
  if (scan_ && gained.is_node()) ++(*scan_)[gained.id()];
}

void Heap::put(Value& slot, Value value) { update_scan(std::exchange(slot, value), value); }

void Heap::replace(Value& slot, Value value, Effect& effect) {
  if (slot.is_node()) effect.dropped.push_back(slot.id());
  put(slot, value);
}

/// Returns whether there was such a member.
bool Heap::erase(Node& node, Key key, Effect& effect) {
  if (find(node, key) == nullptr) return false;
  replace(node.members[key], {}, effect);
  node.members.erase(key);
  return true;
}

// Making and freeing.

Value Heap::create(Kind kind, Effect& effect) {
  if (vacant_.empty()) {
    vacant_.push_back(static_cast<Id>(nodes.size()));
    nodes.emplace_back();
    if (scan_) scan_->push_back(0);
  }
  const Id id = vacant_.back();
  vacant_.pop_back();
  nodes[id] = {Node::State::Alive, kind, kind == Kind::Object ? ++objects_made_ : ++others_made_};
  effect.created.push_back(id);
  return {kind, id};
}

std::vector<Id> Heap::free(Id id) {
  Effect effect;
  for (Member& member : nodes[id].members) replace(member.value, {}, effect);
  nodes[id].members = {};
  nodes[id].state = Node::State::Freed;
  ++frees_;
  for (const Id watcher : nodes[id].watchers) {
    Node& node = nodes[watcher];
    if (node.target == value_of(id)) node.target = {};
    if (node.kind == Kind::WeakMap) erase(node, id, effect);
  }
  return std::move(effect.dropped);
}

void Heap::forget_freed() {
  assert(!scan_ || *scan_ == holders());
  scan_.reset();
  if (std::ranges::count(nodes, Node::State::Freed, &Node::state) == 0) return;
  for (auto id = static_cast<Id>(nodes.size()); id-- != 0;) {
    if (nodes[id].state == Node::State::Freed) {
      nodes[id] = {Node::State::Vacant};
      vacant_.push_back(id);
    }
    for (Member& member : nodes[id].members) {
      if (member.value.is_node() && !nodes[member.value.id()].alive()) member.value = {};
    }
  }
  ++mutations_;
}

// Writing. `held` is the source of the store, which the statement holds meanwhile.

/// An array equal to `array` that nothing else holds: itself, or a copy.
Value Heap::separate(Value array, Value held, Effect& effect) {
  if (array.kind == Kind::Array && holders_of(array.id()) == 1 && held != array) return array;
  ++effect.separations;
  const Value copy = create(Kind::Array, effect);
  if (array.kind != Kind::Array) return copy;
  nodes[copy.id()].next_key = nodes[array.id()].next_key;
  for (const auto& [key, value] : nodes[array.id()].members) {
    const bool is_lone_reference =
        value.kind == Kind::Reference && holders_of(value.id()) == 1 && held != value;
    put(nodes[copy.id()].members[key],
        is_lone_reference && deref(value) != array ? deref(value) : value);
    ++effect.members_copied;
  }
  return copy;
}

/// The member with this key, added as null if it is missing.
Value& Heap::member(Id id, Key key) {
  Node& node = nodes[id];
  const auto number = node.kind == Kind::Array ? number_of(*sequence_, key) : std::nullopt;
  if (number) node.next_key = std::max(node.next_key, *number + 1);
  return node.members[key];
}

Value& Heap::variable(const Place& place) {
  if (place.scope == Scope::Global) return globals[place.variable];
  Frame& frame = frames.back();
  if (frame.home.is_node()) return member(frame.home.id(), key_of_local(place.variable));
  return place.scope == Scope::Local ? frame.locals[place.variable] : frame.self;
}

Value& Heap::inside(Value& slot) {
  return slot.kind == Kind::Reference ? member(slot.id(), 0) : slot;
}

/// The array or object at `place`, with every array on the way to it separated.
Id Heap::container_for_write(const Place& place, Value held, Effect& effect) {
  // Creating a node may move `nodes`, but not the members that `slot` points into.
  Value& slot = inside(slot_for_write(place, held, effect));
  if (slot.is_array()) put(slot, separate(slot, held, effect));
  return slot.id();
}

Value& Heap::slot_for_write(const Place& place, Value held, Effect& effect) {
  if (place.depth == 0) return variable(place);
  const Id container = container_for_write(place.parent(), held, effect);
  return member(container, stored_key(place.path().back()));
}

/// The right-hand side of a copy, `deref` or `lookup`; nothing if an operand is unreadable or of
/// the wrong kind.
std::optional<Value> Heap::fetch(const Statement& statement) const {
  const std::optional<Value> source = read(statement.places[1]);
  if (!source || statement.op == Op::Copy || statement.op == Op::DuringStore) return source;
  if (statement.op == Op::Deref && source->kind == Kind::WeakRef) return nodes[source->id()].target;
  if (statement.op != Op::Lookup || source->kind != Kind::WeakMap) return std::nullopt;
  const Value key = read(statement.places[2]).value_or(Value{});
  if (key.kind != Kind::Object) return std::nullopt;
  const Member* const entry = find(nodes[source->id()], key.id());
  return entry != nullptr ? entry->value : Value{};
}

Value Heap::weak_reference_to(Value object, Effect& effect) {
  const Id latest = nodes[object.id()].weak_reference;
  if (nodes[latest].alive() && nodes[latest].kind == Kind::WeakRef &&
      nodes[latest].target == object)
    return value_of(latest);
  const Value weak = create(Kind::WeakRef, effect);
  nodes[weak.id()].target = object;
  nodes[object.id()].watchers.push_back(nodes[object.id()].weak_reference = weak.id());
  return weak;
}

/// The right-hand side of any store, or nothing.
std::optional<Value> Heap::evaluate(const Statement& statement, Effect& effect) {
  const Place& place = statement.places[1];
  if (has_kind(statement.op) && !is_during(statement.op)) return make_of_kind(statement, effect);
  switch (statement.op) {
    case Op::Null: return Value{};
    case Op::Integer: return Value{Kind::Integer, statement.number};
    case Op::Literal: return Value{Kind::Literal};
    case Op::ConstArray: return Value{Kind::ConstArray};
    case Op::Array: return create(Kind::Array, effect);
    case Op::Resource: return create(Kind::Resource, effect);
    case Op::WeakMap: return create(Kind::WeakMap, effect);
    case Op::String: {
      const Value string = create(Kind::String, effect);
      nodes[string.id()].length = static_cast<std::uint64_t>(statement.number);
      return string;
    }
    case Op::Object: {
      const Value object = create(Kind::Object, effect);
      nodes[object.id()].routine = statement.routine;
      nodes[object.id()].is_acyclic = statement.is_acyclic;
      return object;
    }
    case Op::Bind: {
      if (!can_write(place)) return std::nullopt;
      Value& slot = slot_for_write(place, {}, effect);
      if (slot.kind != Kind::Reference) {
        const Value reference = create(Kind::Reference, effect);
        put(member(reference.id(), 0), slot);
        put(slot, reference);
      }
      return slot;
    }
    case Op::WeakRef: {
      const Value object = read(place).value_or(Value{});
      if (object.kind != Kind::Object) return std::nullopt;
      return weak_reference_to(object, effect);
    }
    default: return fetch(statement);
  }
}

bool Heap::refuses(const Statement& statement) const {
  if (misuses_kind(statement)) return true;
  if (!is_store(statement.op)) return false;
  const auto acyclic_holder = [&](const Place& place) -> const Node* {
    const Value holder = place.depth == 0 ? Value{} : read(place.parent()).value_or(Value{});
    return holder.is_node() && nodes[holder.id()].is_acyclic ? &nodes[holder.id()] : nullptr;
  };
  const Place& target = statement.places[0];
  const Op op = statement.op;
  if (op == Op::Bind && acyclic_holder(statement.places[1]) != nullptr) return true;
  if (statement.appends) {
    const Value array = read(target).value_or(Value{});
    const bool may_add_key = op == Op::Bind && statement.places[1].depth != 0;
    const Key added = may_add_key ? stored_key(statement.places[1].path().back()) : kFirstNumber;
    return !array.is_array() || number_of(*sequence_, added).value_or(0) >= kLargestAppended ||
           (array.is_node() && nodes[array.id()].next_key > kLargestAppended);
  }
  const Node* const holder = acyclic_holder(target);
  if (holder == nullptr) return false;
  if (op == Op::Object) return !statement.is_acyclic;
  if (has_kind(op) && !is_during(op)) return true;
  if (op == Op::Array || op == Op::ConstArray || op == Op::WeakMap || op == Op::Bind) return true;
  const Value source = place_count(op) > 1 ? fetch(statement).value_or(Value{}) : Value{};
  if (source.kind != Kind::Object) return source.is_array() || source.kind == Kind::WeakMap;
  return !nodes[source.id()].is_acyclic || nodes[source.id()].number <= holder->number;
}

void Heap::store(const Statement& statement, Effect& effect) {
  const Place& target = statement.places[0];
  const std::optional<Value> source =
      can_write(target) ? evaluate(statement, effect) : std::nullopt;
  effect.did_nothing = !source;
  if (!source) return;
  effect.stored = *source;
  if (statement.appends) {
    const Id array = container_for_write(target, *source, effect);
    const Key key = key_for(*sequence_, static_cast<std::uint32_t>(nodes[array].next_key));
    return put(member(array, key), *source);
  }
  Value& slot = slot_for_write(target, *source, effect);
  replace(statement.op == Op::Bind ? slot : inside(slot), *source, effect);
}

void Heap::unset(const Place& place, Effect& effect) {
  if (!can_write(place)) {
    effect.did_nothing = true;
  } else if (place.depth == 0) {
    effect.did_nothing = variable(place) == Value{};
    replace(variable(place), {}, effect);
  } else {
    const Id container = container_for_write(place.parent(), {}, effect);
    effect.did_nothing = !erase(nodes[container], stored_key(place.path().back()), effect) &&
                         effect.separations == 0;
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
    if (find(nodes[map.id()], key.id()) == nullptr) nodes[key.id()].watchers.push_back(map.id());
    replace(member(map.id(), key.id()), *value, effect);
    effect.did_nothing = false;
  }
}

Effect Heap::apply(const Statement& statement) {
  Effect effect;
  ++mutations_;
  if (refuses(statement)) return {.did_nothing = true};
  if (is_store(statement.op)) store(statement, effect);
  if (statement.op == Op::Unset) unset(statement.places[0], effect);
  if (statement.op == Op::Attach || statement.op == Op::Detach) change_entry(statement, effect);
  if (statement.op == Op::During || statement.op == Op::Resume) {
    const std::optional<Value> operand = operand_of(statement);
    effect = {.did_nothing = !operand, .stored = operand.value_or(Value{})};
  }
  return effect;
}

}  // namespace model
