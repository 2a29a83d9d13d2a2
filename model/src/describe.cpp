#include "model/describe.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "model/text.h"

namespace model {
namespace {

constexpr std::size_t kLongestList = 8;
constexpr std::size_t kDeepestIndent = 32;

/// A breadth-first search that remembers how it came to each node.
class PathFinder {
 public:
  explicit PathFinder(const Heap& heap) : heap_(heap) {}

  void start(Value value, const std::string& name) { arrive(value, {std::nullopt, name}); }

  /// Walks on from where it started. Entries are followed only if their key is in `live_keys`.
  void spread(const std::vector<bool>& live_keys) {
    for (; next_ < order_.size(); ++next_) {
      const Id id = order_[next_];
      const Node& node = heap_.nodes[id];
      for (const Member& member : node.members) {
        if (node.kind == Kind::WeakMap && !live_keys[member.key]) continue;
        const std::string key = describe_key(heap_, node, member.key);
        arrive(member.value, {id, node.kind == Kind::Reference ? ""
                                  : node.kind == Kind::WeakMap ? " [" + key + "]"
                                                               : " ." + key});
      }
    }
  }

  bool found(Id id) const { return steps_.contains(id); }

  std::string path(Id id) const {
    std::vector<std::string> hops;
    for (std::optional<Id> at = id; at; at = steps_.at(*at).from) {
      const Step& step = steps_.at(*at);
      const bool is_bare_start = !step.from && step.label.empty();
      hops.push_back(step.label + (is_bare_start ? "" : " -> ") +
                     describe(heap_, heap_.value_of(*at)));
    }
    std::string text;
    for (std::size_t i = 0; i < hops.size(); ++i) {
      const bool is_shown = i < kLongestList || hops.size() - i <= kLongestList;
      if (is_shown || i == kLongestList) text += is_shown ? hops[hops.size() - 1 - i] : " ...";
    }
    return text;
  }

 private:
  struct Step {
    std::optional<Id> from;
    std::string label;
  };

  void arrive(Value value, Step step) {
    if (value.is_node() && steps_.emplace(value.id(), std::move(step)).second) {
      order_.push_back(value.id());
    }
  }

  const Heap& heap_;
  std::map<Id, Step> steps_;
  std::vector<Id> order_;
  std::size_t next_ = 0;
};

}  // namespace

const char* name_of(Kind kind) {
  static constexpr std::array kNames = {"null",      "integer",  "literal", "constarray",
                                        "string",    "resource", "array",   "object",
                                        "reference", "weakref",  "weakmap"};
  return kNames[static_cast<std::size_t>(kind)];
}

std::string describe(Kind kind, std::uint32_t number) {
  return fmt::format("{} {}{}", name_of(kind), kind == Kind::Object ? "" : "#", number);
}

std::string describe(const Heap& heap, Value value) {
  if (value.kind == Kind::Integer) return std::to_string(value.number);
  if (!value.is_node()) return name_of(value.kind);
  if (value.id() >= heap.nodes.size())
    return fmt::format("a freed or unknown {}", name_of(value.kind));
  return describe(value.kind, heap.nodes[value.id()].number);
}

std::string describe(const Heap& heap, const std::vector<Id>& ids) {
  std::string text;
  for (std::size_t i = 0; i < std::min(ids.size(), kLongestList); ++i) {
    text += (i == 0 ? "" : ", ") + describe(heap, heap.value_of(ids[i]));
  }
  if (ids.size() > kLongestList) text += fmt::format(" and {} more", ids.size() - kLongestList);
  return text;
}

void blame(const Heap& heap, Cause cause, const char* deed, const std::vector<Id>& ids,
           std::string_view reason) {
  if (!ids.empty())
    throw Violation{cause, deed + (" " + describe(heap, ids)), std::string(reason), ids};
}

std::string describe_key(const Heap& heap, const Node& node, std::uint32_t key) {
  if (node.kind == Kind::WeakMap) return describe(heap, Value{Kind::Object, key});
  if (node.kind == Kind::Reference) return "value";
  if (key >= kFirstNumber) return std::to_string(key - kFirstNumber);
  return key < heap.sequence().keys.size() ? heap.sequence().keys[key] : "an unknown key";
}

std::string describe_members(const Heap& heap, const Node& node, const std::vector<Member>& members,
                             std::size_t focus) {
  const std::size_t first = focus < kLongestList ? 0 : focus - 1;
  const std::size_t end = std::min(members.size(), first + 2 * kLongestList);
  std::string text = first == 0 ? "" : "...";
  for (std::size_t i = first; i < end; ++i) {
    text += fmt::format("{}{}: {}", text.empty() ? "" : ", ",
                        describe_key(heap, node, members[i].key), describe(heap, members[i].value));
  }
  return "[" + text + (end == members.size() ? "]" : ", ...]");
}

std::string path_to(const Heap& heap, Id id, const std::vector<Id>& also) {
  const Sequence& sequence = heap.sequence();
  PathFinder finder(heap);
  for (std::size_t i = 0; i < heap.globals.size(); ++i)
    finder.start(heap.globals[i], sequence.globals[i]);
  for (const Value value : heap.temporaries) finder.start(value, "(temporary)");
  for (const Frame& frame : heap.frames) {
    finder.start(frame.self, "this");
    for (std::size_t i = 0; i < frame.locals.size(); ++i)
      finder.start(frame.locals[i], sequence.locals[i]);
  }
  const std::vector<bool> live_keys = heap.reachable(also);
  finder.spread(live_keys);
  for (const Id start : also) finder.start(heap.value_of(start), "");
  finder.spread(live_keys);
  return finder.found(id) ? finder.path(id) : "(no path)";
}

std::string dump(const Heap& heap, const Place& place) {
  struct Line {
    std::string label;
    Value value;
    std::size_t depth;
  };
  std::vector<Line> todo{
      {print(heap.sequence(), place) + ": ", heap.slot(place).value_or(Value{}), 0}};
  std::vector<Value> ancestors;
  std::set<Id> shown;
  std::string text;
  while (!todo.empty()) {
    const Line line = std::move(todo.back());
    todo.pop_back();
    const Value plain = heap.deref(line.value);
    text += fmt::format("{}{}(refcount={}, is_ref={:d}) {}",
                        std::string(2 * std::min(line.depth, kDeepestIndent), ' '), line.label,
                        line.value.is_node() ? heap.holders_of(line.value.id()) : 0,
                        line.value.kind == Kind::Reference, describe(heap, plain));
    ancestors.resize(line.depth);
    if (plain.kind == Kind::WeakRef) text += " to " + describe(heap, heap.nodes[plain.id()].target);
    if (plain.is_node() && !heap.nodes[plain.id()].members.empty()) {
      const Node& node = heap.nodes[plain.id()];
      if (shown.insert(plain.id()).second) {
        ancestors.push_back(plain);
        for (auto member = node.members.end(); member != node.members.begin();) {
          --member;
          todo.push_back(
              {describe_key(heap, node, member->key) + " => ", member->value, line.depth + 1});
        }
      } else {
        const bool is_ancestor =
            std::find(ancestors.begin(), ancestors.end(), plain) != ancestors.end();
        text += is_ancestor ? " *RECURSION*" : " *SHOWN ABOVE*";
      }
    }
    text += '\n';
  }
  return text;
}

}  // namespace model
