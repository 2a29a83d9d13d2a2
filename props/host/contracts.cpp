// Looking at a State, and which calls keep the library's contracts in it.
#include <algorithm>

#include "host/state.h"
#include "model/heap.h"

namespace host {
namespace {

constexpr std::size_t kMostMembers = 24;
constexpr std::size_t kLongestString = 600;

/// A State as the reference heap's graph. Node n has the id n, and arrays follow them.
class Graph {
 public:
  explicit Graph(const State& state) {
    heap_.nodes.resize(static_cast<std::size_t>(state.made) + 1);
    for (const auto& [number, node] : state.nodes) {
      std::vector<model::Member> members;
      for (const Item& slot : node.slots) members.push_back({0, value_of(slot)});
      for (const Node::Entry& entry : node.entries)
        members.push_back({static_cast<model::Id>(entry.key), value_of(entry.value)});
      model::Node& mirror = heap_.nodes[static_cast<std::size_t>(number)];
      mirror.kind = node.sort == Sort::WeakMap ? model::Kind::WeakMap : model::Kind::Object;
      mirror.members = members;
    }
  }

  void add_root(const Item& item) { heap_.globals.push_back(value_of(item)); }
  std::vector<bool> reachable() const { return heap_.reachable(); }

 private:
  model::Value value_of(const Item& item) {
    if (item.has_node()) return {model::Kind::Object, item.number};
    if (item.sort != Sort::Array) return {};
    if (const auto known = arrays_.find(item.array.get()); known != arrays_.end())
      return known->second;
    model::Node array{.kind = model::Kind::Array};
    for (const auto& [key, member] : item.array->entries)
      array.members.push_back({0, value_of(member)});
    heap_.nodes.push_back(std::move(array));
    return arrays_[item.array.get()] = {model::Kind::Array, std::ssize(heap_.nodes) - 1};
  }

  model::Sequence names_;
  model::Heap heap_{names_};
  std::map<const Members*, model::Value> arrays_;
};

bool can_be_immutable(const Members& members) {
  return std::ranges::all_of(members.entries, [](const auto& entry) {
    const Item& member = entry.second;
    return entry.first.index() == 0 && member.sort <= Sort::Array &&
           (member.sort < Sort::String || !member.is_counted);
  });
}

}  // namespace

std::set<std::int64_t> State::reachable() const {
  Graph graph(*this);
  for (const Item& item : variables) graph.add_root(item);
  for (const Item& item : kept) graph.add_root(item);
  if (cursor) {
    for (const Item* const item : {&cursor->container, &cursor->key, &cursor->value})
      graph.add_root(*item);
  }
  const std::vector<bool> reached = graph.reachable();
  std::set<std::int64_t> numbers;
  for (const auto& [number, node] : nodes) {
    if (reached[static_cast<std::size_t>(number)]) numbers.insert(number);
  }
  return numbers;
}

const Item& State::deref(const Item& item) const {
  return item.sort == Sort::Reference ? nodes.at(item.number).slots[0] : item;
}

const Item* State::find(const Path& path) const {
  const Item* item = &variables[path.variable];
  for (const Step& step : path.steps) {
    const Item& holder = deref(*item);
    if (holder.sort == Sort::Array && step.via == Step::Via::Member) {
      const auto& entries = holder.array->entries;
      const auto found = std::ranges::find(entries, step.key, &std::pair<Key, Item>::first);
      if (found == entries.end()) return nullptr;
      item = &found->second;
      continue;
    }
    const auto* const index = std::get_if<std::int64_t>(&step.key);
    if (!holder.is_object() || (holder.sort == Sort::Native) == (step.via == Step::Via::Member) ||
        index == nullptr || *index < 0)
      return nullptr;
    const std::vector<Item>& slots = nodes.at(holder.number).slots;
    const std::size_t slot =
        static_cast<std::size_t>(*index) + (step.via == Step::Via::Kid ? 1 : 0);
    if (slot >= slots.size()) return nullptr;
    item = &slots[slot];
  }
  return item;
}

std::optional<Sort> State::sort_at(const Path& path) const {
  const Item* const item = find(path);
  return item == nullptr ? std::nullopt : std::optional(deref(*item).sort);
}

std::optional<bool> State::are_equal(const Item& a, const Item& b) const {
  if (a.sort == Sort::Reference || b.sort == Sort::Reference || a.sort == Sort::WeakReference)
    return std::nullopt;
  if (a.sort != Sort::Array || b.sort != Sort::Array)
    return a.sort == b.sort && a.number == b.number && a.text == b.text;
  if (a.array == b.array) return true;
  if (a.array->entries.size() != b.array->entries.size()) return false;
  for (std::size_t i = 0; i < a.array->entries.size(); ++i) {
    if (a.array->entries[i].first != b.array->entries[i].first) return false;
    const std::optional<bool> same =
        are_equal(a.array->entries[i].second, b.array->entries[i].second);
    if (same != true) return same;
  }
  return true;
}

/// Nothing for the key of a weak map, and for what is no key.
std::optional<Key> State::key_of(const Call& call) const {
  if (call.key_form != KeyForm::Borrowed) return call.key;
  const Item* const item = find(call.other);
  if (item != nullptr && deref(*item).sort == Sort::Integer) return deref(*item).number;
  if (item != nullptr && deref(*item).sort == Sort::String) return deref(*item).text;
  return std::nullopt;
}

bool State::allows_key(const Call& call) const {
  const std::optional<Sort> sort = sort_at(call.target);
  if (sort == Sort::WeakMap) {
    const Item* const key = call.key_form == KeyForm::Borrowed ? find(call.other) : nullptr;
    return call.op != Op::PlaceErase && key != nullptr && deref(*key).is_object();
  }
  const std::optional<Key> key = key_of(call);
  if (!key) return false;
  if (sort == Sort::Array) return true;
  return (sort == Sort::Object || sort == Sort::Acyclic) &&
         (*key == Key(0) || *key == Key(1) || *key == Key("x") || *key == Key("y"));
}

bool State::allows_source(const Source& source) const {
  const Item* const item = find(source.path);
  switch (source.form) {
    case Form::Copy: return item != nullptr;
    case Form::Move: return source.path.steps.empty();
    case Form::Immutable:
      return sort_at(source.path) == Sort::Array && can_be_immutable(*deref(*item).array);
    case Form::WeakReference: return item != nullptr && deref(*item).is_object();
    case Form::Lock:
      return sort_at(source.path) == Sort::WeakReference &&
             reachable().contains(deref(*item).number);
    default: return true;
  }
}

/// An acyclic object holds only leaves and older acyclic objects, which keeps its class's promise.
bool State::can_store_in(const Path& container, const Source& source) const {
  const Item& holder = deref(*find(container));
  if (holder.sort == Sort::Array) return holder.array->entries.size() < kMostMembers;
  if (holder.sort != Sort::Acyclic) return true;
  if (source.form != Form::Copy && source.form != Form::Move) return source.form <= Form::Integer;
  const Item& value = *find(source.path);
  return value.sort <= Sort::String ||
         (value.sort == Sort::Acyclic && value.number < holder.number);
}

/// Whether Place::at leads there, adding the last member if need be.
bool State::can_write(const Path& path) const {
  return find(path) != nullptr || (!path.is_handle() && sort_at(path.parent()) == Sort::Array);
}

bool State::allows(const Call& call) const {
  const Path& target = call.target;
  const Source& source = call.source;
  const std::optional<Sort> sort = sort_at(target);
  const bool is_handle = sort && target.is_handle();
  if (takes_source(call.op) && !allows_source(source)) return false;
  if (takes_key(call.op) && !allows_key(call)) return false;
  // A call would find the variable empty that it was reached through, or that lends its key.
  const bool moves = source.form == Form::Move;
  const bool moves_own = moves && target.steps.empty() && source.path.variable == target.variable;
  const bool moves_lender =
      moves && call.key_form == KeyForm::Borrowed && source.path.variable == call.other.variable;
  const auto is_handle_to = [&](Sort wanted) { return is_handle && sort == wanted; };
  switch (call.op) {
    case Op::Assign: return is_handle && !moves_own;
    case Op::Exchange:  // it empties the handle before it reads its argument
      return is_handle && !moves_own &&
             (source.form != Form::Copy || find(source.path) != find(target));
    case Op::Set: return is_handle && !moves_own && !moves_lender && can_store_in(target, source);
    case Op::Push: return is_handle_to(Sort::Array) && !moves_own && can_store_in(target, source);
    case Op::Erase: return is_handle;
    case Op::Get:
    case Op::PlaceErase: return true;
    case Op::Swap:
      return is_handle && call.other.is_handle() && find(call.other) != nullptr &&
             (call.is_sliced || target.steps.empty() == call.other.steps.empty());
    case Op::PlaceAssign:
      return can_write(target) && source.form != Form::Immutable &&
             (target.is_handle() || can_store_in(target.parent(), source));
    case Op::PlaceBind:
      return std::ranges::all_of(std::array{&target, &call.other}, [&](const Path* path) {
        return can_write(*path) &&
               (path->is_handle() || can_store_in(path->parent(), {Form::Array}));
      });
    case Op::AddKid: return sort == Sort::Native;
    case Op::EraseKid:
      return sort == Sort::Native && nodes.at(deref(*find(target)).number).slots.size() > 1;
    case Op::MoveKids:
    case Op::SwapKids:
    case Op::TypedLink:
      return sort == Sort::Native && sort_at(call.other) == Sort::Native &&
             (call.op != Op::MoveKids ||
              deref(*find(target)).number != deref(*find(call.other)).number);
    case Op::Fill:
    case Op::FillPastAName:
    case Op::ReserveAndPush: return is_handle_to(Sort::Array) && can_store_in(target, {});
    case Op::Churn:
    case Op::Pop:
    case Op::Shift:
    case Op::Reserve: return is_handle_to(Sort::Array);
    case Op::Append:
      return is_handle_to(Sort::String) && sort_at(call.other) == Sort::String &&
             deref(*find(target)).text.size() < kLongestString;
    case Op::Visit:
    case Op::OpenCursor:
    case Op::RangeFor:
      return sort == Sort::Array || sort == Sort::Object || sort == Sort::Acyclic ||
             sort == Sort::WeakMap;
    case Op::AppendMany: return sort == Sort::String;
    case Op::Misuse:
    case Op::Damage:
    case Op::Dump: return sort.has_value();
    case Op::Compare: return sort && find(call.other) != nullptr;
    case Op::Advance: return cursor.has_value();
    case Op::Pause: return is_paused == (call.number == 0);
    case Op::Shutdown: return !is_paused;
    case Op::Collect:
    case Op::Slice:
    case Op::Trim:
    case Op::SetAutomatic: return true;
  }
  return false;
}

}  // namespace host
