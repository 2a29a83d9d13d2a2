// What each call does to a State.
#include "host/state.h"

#include <algorithm>
#include <utility>

namespace host {
namespace {

Item integer(std::int64_t number) { return {Sort::Integer, number}; }
Item string(std::string text, bool is_counted) {
  return {Sort::String, 0, is_counted, std::move(text)};
}

/// The members of a copy that takes the array's place.
Members& own_members(Item& array) {
  const auto copy = std::make_shared<Members>(*array.array);
  array.array = copy;
  array.is_counted = true;
  return *copy;
}

Item& member_of(Members& members, const Key& key) {
  const auto found = std::ranges::find(members.entries, key, &std::pair<Key, Item>::first);
  if (found != members.entries.end()) return found->second;
  if (const auto* const index = std::get_if<std::int64_t>(&key))
    members.largest_key = std::max(members.largest_key.value_or(*index), *index);
  return members.entries.emplace_back(key, Item{}).second;
}

std::int64_t next_key(const Members& members) { return members.largest_key.value_or(-1) + 1; }

/// Objects have the slots "x" and "y".
std::size_t slot_of(const Key& key) { return key == Key(0) || key == Key("x") ? 0 : 1; }

bool is_list(const Members& members) {
  std::int64_t index = 0;
  return std::ranges::all_of(members.entries,
                             [&](auto& entry) { return entry.first == Key(index++); });
}

}  // namespace

Item State::make(Sort sort, std::size_t slots) {
  nodes[++made] = {sort, std::vector<Item>(slots)};
  return {sort, made};
}

/// A move is read as a copy; its caller empties the variable.
Item State::evaluate(const Source& source) {
  switch (source.form) {
    case Form::Null: return {};
    case Form::Integer: return integer(source.number);
    case Form::Enumerator: return integer(1);
    case Form::Boolean: return {Sort::Boolean};
    case Form::Double: return {Sort::Double};
    case Form::Copy:
    case Form::Move: return *find(source.path);
    case Form::String: return string("x", true);
    case Form::Interned: return string("y", false);
    case Form::Array:
    case Form::EmptyArray:
      return {Sort::Array, 0, source.form == Form::Array, "", std::make_shared<Members>()};
    case Form::Immutable: return {Sort::Array, 0, false, "", deref(*find(source.path)).array};
    case Form::Object:
    case Form::Mortal:
    case Form::ObjectOfCopiedClass: return make(Sort::Object, 2);
    case Form::Acyclic: return make(Sort::Acyclic, 2);
    case Form::Native:
    case Form::Typed: return make(Sort::Native, 1);
    case Form::WeakMap: return make(Sort::WeakMap, 0);
    case Form::Resource: return make(Sort::Resource, 0);
    case Form::WeakReference: return {Sort::WeakReference, deref(*find(source.path)).number};
    case Form::Lock: {
      const std::int64_t target = deref(*find(source.path)).number;
      return {nodes.at(target).sort, target};
    }
  }
  return {};
}

Item& State::inside(Item& item) {
  return item.sort == Sort::Reference ? nodes.at(item.number).slots[0] : item;
}

Item& State::write(const Path& path) {
  if (path.steps.empty()) return variables[path.variable];
  const Step& step = path.steps.back();
  const Item& holder = deref(*find(path.parent()));
  if (holder.sort == Sort::Array)
    return member_of(own_members(inside(write(path.parent()))), step.key);
  const auto index = static_cast<std::size_t>(std::get<std::int64_t>(step.key));
  return nodes.at(holder.number).slots[index + (step.via == Step::Via::Kid ? 1 : 0)];
}

void State::assign(const Call& call) {
  // The place is reached before the value is read, and a constant array is counted from then on.
  if (!call.target.is_handle() && sort_at(call.target.parent()) == Sort::Array)
    own_members(inside(write(call.target.parent())));
  const Item value = evaluate(call.source);
  const Item plain = deref(value);
  Item& target = write(call.target);
  Item& moved = variables[call.source.path.variable];
  if (call.op == Op::PlaceAssign) {
    // A variable that is moved into its own place is emptied first, so it refers to nothing.
    const bool moves_itself = call.source.form == Form::Move && &target == &moved;
    (moves_itself ? target : inside(target)) = plain;
    if (call.source.form == Form::Move && !moves_itself) moved = {};
    return;
  }
  // A Field copies what it is given.
  const bool is_field = !call.target.steps.empty() && !call.is_sliced;
  Item old = std::exchange(target, value);
  if (call.source.form == Form::Move && !is_field) moved = {};
  if (call.op == Op::Exchange) variables[static_cast<std::size_t>(call.number)] = std::move(old);
}

void State::change_member(const Call& call) {
  const bool stores = call.op == Op::Set || call.op == Op::Push;
  const Item value = stores ? Item(deref(evaluate(call.source))) : Item{};
  const Item container = deref(*find(call.target));
  const Key key = call.op == Op::Push ? Key(next_key(*container.array)) : key_of(call).value_or(0);
  Item found;
  if (container.sort == Sort::WeakMap) {
    std::vector<Node::Entry>& entries = nodes.at(container.number).entries;
    const std::int64_t object = deref(*find(call.other)).number;
    const auto entry = std::ranges::find(entries, object, &Node::Entry::key);
    if (entry == entries.end()) {
      if (stores) entries.push_back({object, value, ++made});
    } else if (call.op == Op::Erase) {
      entries.erase(entry);
    } else {
      found = stores ? entry->value = value : entry->value;
    }
  } else if (container.is_object()) {
    Item& slot = nodes.at(container.number).slots[slot_of(key)];
    found = slot;
    if (call.op != Op::Get) (stores ? inside(slot) : slot) = value;
  } else if (call.op == Op::Get) {
    Members members = *container.array;
    found = member_of(members, key);
  } else {
    Members& members = own_members(inside(write(call.target)));
    if (stores) inside(member_of(members, key)) = value;
    if (!stores) std::erase_if(members.entries, [&](auto& entry) { return entry.first == key; });
  }
  if (call.op == Op::Get) variables[static_cast<std::size_t>(call.number)] = Item(deref(found));
  const bool is_field = !call.target.steps.empty() && !call.is_sliced;
  if (stores && call.source.form == Form::Move && !is_field)
    variables[call.source.path.variable] = {};
}

void State::change_kids(const Call& call) {
  const Item value = call.op == Op::AddKid ? evaluate(call.source) : Item{};
  std::vector<Item>& ours = nodes.at(deref(*find(call.target)).number).slots;
  if (call.op == Op::AddKid) return ours.push_back(value);
  if (call.op == Op::EraseKid) return static_cast<void>(ours.erase(ours.begin() + 1));
  const Item other = deref(*find(call.other));
  if (call.op == Op::TypedLink) return static_cast<void>(ours[0] = other);
  std::vector<Item>& theirs = nodes.at(other.number).slots;
  ours.swap(theirs);
  std::swap(ours[0], theirs[0]);
  if (call.op == Op::MoveKids) theirs.resize(1);
}

void State::take_end(const Call& call) {
  Item taken;
  if (!deref(*find(call.target)).array->entries.empty()) {
    Members& members = own_members(inside(write(call.target)));
    const bool renumbers = call.op == Op::Shift && is_list(members);
    const auto end = call.op == Op::Pop ? members.entries.end() - 1 : members.entries.begin();
    const bool frees_key = call.op == Op::Pop && end->first == Key(next_key(members) - 1);
    taken = deref(end->second);
    members.entries.erase(end);
    if (frees_key) --*members.largest_key;
    if (renumbers) {
      members.largest_key = -1;
      for (auto& entry : members.entries) entry.first = ++*members.largest_key;
    }
  }
  variables[static_cast<std::size_t>(call.number)] = std::move(taken);
}

void State::advance() {
  const Item container = cursor->container;
  const auto index = static_cast<std::size_t>(cursor->passed);
  if (container.sort == Sort::WeakMap) {
    const std::set<std::int64_t> live = reachable();
    for (const Node::Entry& entry : nodes.at(container.number).entries) {
      if (entry.order <= cursor->passed || !live.contains(entry.key)) continue;
      cursor = {container, entry.order, {nodes.at(entry.key).sort, entry.key}, entry.value};
      return;
    }
  } else if (container.is_object() && index < 2) {
    cursor = {container, cursor->passed + 1, integer(cursor->passed),
              deref(nodes.at(container.number).slots[index])};
    return;
  } else if (container.sort == Sort::Array && index < container.array->entries.size()) {
    const auto& [key, member] = container.array->entries[index];
    cursor = {container, cursor->passed + 1,
              key.index() == 0 ? integer(std::get<0>(key)) : string(std::get<1>(key), true),
              deref(member)};
    return;
  }
  cursor.reset();
}

void State::apply(const Call& call) {
  switch (call.op) {
    case Op::Assign:
    case Op::Exchange:
    case Op::PlaceAssign: return assign(call);
    case Op::Set:
    case Op::Push:
    case Op::Erase:
    case Op::Get:
    case Op::PlaceErase: return change_member(call);
    case Op::AddKid:
    case Op::EraseKid:
    case Op::MoveKids:
    case Op::SwapKids:
    case Op::TypedLink: return change_kids(call);
    case Op::Pop:
    case Op::Shift: return take_end(call);
    case Op::Advance: return advance();
    case Op::Swap: return std::swap(write(call.target), write(call.other));
    case Op::PlaceBind: {
      write(call.target);
      Item& slot = write(call.other);
      if (slot.sort != Sort::Reference) {
        kept.push_back(make(Sort::Reference, 1));
        inside(kept.back()) = std::exchange(slot, kept.back());
      }
      const Item reference = slot;
      write(call.target) = reference;
      return;
    }
    case Op::Fill:
    case Op::FillPastAName:
    case Op::Churn:
    case Op::ReserveAndPush:
    case Op::Reserve: {
      Members& members = own_members(inside(write(call.target)));
      for (std::int64_t i = 0; fills(call.op) && i < call.number; ++i)
        member_of(members, next_key(members)) = integer(i);
      if (call.op == Op::Churn) members.largest_key = next_key(members) + kChurned - 1;
      return;
    }
    case Op::Append: {
      const std::string more = deref(*find(call.other)).text;
      Item& text = inside(write(call.target));
      text = string(text.text + more, true);
      return;
    }
    case Op::OpenCursor: cursor = Walk{deref(*find(call.target))}; return;
    case Op::Pause: is_paused = call.number != 0; return;
    case Op::Collect: {
      const std::set<std::int64_t> live = reachable();
      std::erase_if(nodes, [&](auto& node) { return !live.contains(node.first); });
      for (auto& [number, node] : nodes)
        std::erase_if(node.entries, [&](auto& entry) { return !live.contains(entry.key); });
      return;
    }
    default: return;
  }
}

}  // namespace host
