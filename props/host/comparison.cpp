// The heap beside the model, as far as the variables reach.
#include <algorithm>

#include "host/host.h"

namespace host {

using rcheap::Kind;
using rcheap::Value;

class Comparison {
 public:
  Comparison(Host& host, const State& state, bool may_have_separated)
      : host_(host), state_(state), may_have_separated_(may_have_separated) {}

  void compare(const Value& value, const Item& item) {
    static constexpr std::array kKinds = {
        Kind::Null,   Kind::Boolean,       Kind::Integer,  Kind::Double, Kind::String,
        Kind::Array,  Kind::WeakReference, Kind::Resource, Kind::Object, Kind::Object,
        Kind::Object, Kind::Reference,     Kind::WeakMap};
    const Kind kind = kKinds[static_cast<std::size_t>(item.sort)];
    if (value.kind() != kind) {
      throw Mismatch(std::string("found ") + name_of(value.kind()) + " in place of " +
                     name_of(kind));
    }
    if (item.has_node()) {
      require(value.identity() == host_.identities_[item.number], "a place holds the wrong value");
      if (seen_.insert(item.number).second) compare_node(value, state_.nodes.at(item.number));
    }
    if (kind == Kind::Array) compare_array(value, item);
    if (kind == Kind::WeakReference) weak_references_.emplace_back(&value, item.number);
    require(kind != Kind::Boolean || value.as_boolean(), "a boolean has changed");
    require(kind != Kind::Double || value.as_double() == 0.5, "a double has changed");
    require(kind != Kind::Integer || value.as_integer() == item.number, "an integer has changed");
    require(
        kind != Kind::String ||
            (value.as_string() == item.text &&
             (value.is_counted() || value.identity() == host_.heap_.intern(item.text).identity())),
        "a string has changed");
  }

  /// Weak values are held to nothing for a target or a key that is garbage.
  void finish() {
    for (std::size_t known = ~std::size_t{0}; std::exchange(known, seen_.size()) != seen_.size();) {
      for (std::size_t i = 0; i < maps_.size(); ++i)
        compare_entries(*maps_[i].first, *maps_[i].second);
    }
    std::map<std::int64_t, const void*> weak_reference_to;
    for (const auto& [weak, target] : weak_references_) {
      require(weak_reference_to.emplace(target, weak->identity()).first->second == weak->identity(),
              "an object has two weak references");
      require(!seen_.contains(target) || weak->target_identity() == host_.identities_[target],
              "a weak reference has lost its target");
    }
    for (const auto& [map, node] : maps_) {
      std::size_t live_keys = 0;
      map->for_each([&](const Value& key, const Value& /*member*/) {
        live_keys +=
            static_cast<std::size_t>(std::ranges::count_if(seen_, [&](std::int64_t number) {
              return host_.identities_[number] == key.identity();
            }));
      });
      const auto wanted = std::ranges::count_if(
          node->entries, [&](auto& entry) { return seen_.contains(entry.key); });
      require(live_keys == static_cast<std::size_t>(wanted) && map->size() >= live_keys,
              "a weak map has an entry too many");
    }
  }

 private:
  void compare_array(const Value& array, const Item& item) {
    require(may_have_separated_ || array.is_counted() == item.is_counted,
            "an array is counted, or is not, in error");
    if (!arrays_.emplace(array.identity(), item.array.get()).second) return;
    const auto& entries = item.array->entries;
    require(array.size() == entries.size(), "an array has the wrong size");
    auto entry = entries.begin();
    array.for_each([&](const Value& key, const Value& member) {
      require(entry != entries.end() &&
                  entry->first == (key.kind() == Kind::Integer ? Key(key.as_integer())
                                                               : Key(std::string(key.as_string()))),
              "an array has the wrong keys");
      require(array.find(key) == &member, "find() and for_each() disagree");
      compare(member, entry++->second);
    });
    require(entry == entries.end(), "for_each() leaves out a member");
  }

  void compare_node(const Value& value, const Node& node) {
    if (node.sort == Sort::Reference) return compare(value.deref(), node.slots[0]);
    if (node.sort == Sort::WeakMap) return static_cast<void>(maps_.emplace_back(&value, &node));
    if (node.sort == Sort::Resource)
      return require(value.resource_data() == &host_.resources_open_, "a resource has changed");
    require(value.object_class().acyclic == (node.sort == Sort::Acyclic),
            "an object has changed class");
    const NativeNode* const native = value.native<NativeNode>();
    require((native != nullptr ? 1 + native->kids.size() : value.size()) == node.slots.size(),
            "an object has the wrong size");
    for (std::size_t i = 0; i < node.slots.size(); ++i)
      compare(native == nullptr ? *value.find(i)
              : i == 0          ? native->field
                                : native->kids[i - 1],
              node.slots[i]);
  }

  void compare_entries(const Value& map, const Node& node) {
    for (const Node::Entry& entry : node.entries) {
      if (!seen_.contains(entry.key)) continue;
      const Value* member = nullptr;
      host_.heap_.inspect(host_.identities_[entry.key],
                          [&](const Value& key) { member = map.find(key); });
      require(member != nullptr, "a weak map has lost an entry");
      compare(*member, entry.value);
    }
  }

  Host& host_;
  const State& state_;
  bool may_have_separated_;
  std::set<std::int64_t> seen_;
  std::set<std::pair<const void*, const Members*>> arrays_;
  std::vector<std::pair<const Value*, const Node*>> maps_;
  std::vector<std::pair<const Value*, std::int64_t>> weak_references_;
};

void Host::compare(const State& state, bool may_have_separated) {
  const rcheap::Statistics before = heap_.statistics();
  observer_.compare(before);
  if (const std::optional<std::string> problem = heap_.check())
    throw Mismatch("check(): " + *problem);
  require(heap_.statistics().array_steps == before.array_steps, "check() moved a counter");
  // Outside peek(), looking would save values from a collection in slices.
  heap_.peek(heap_.intern("x").identity(), [&](const Value& /*any*/) {
    Comparison comparison(*this, state, may_have_separated);
    for (std::size_t i = 0; i < kVariables; ++i)
      comparison.compare(variables_[i], state.variables[i]);
    for (std::size_t i = 0; i < state.kept.size(); ++i)
      comparison.compare(kept_.at(i), state.kept[i]);
    const Walk walk = state.cursor.value_or(Walk{});
    comparison.compare(cursor_.container(), walk.container);
    comparison.compare(cursor_.key(), walk.key);
    comparison.compare(cursor_.value(), walk.value);
    comparison.finish();
  });
}

}  // namespace host
