#include "report/drawing.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "model/describe.h"
#include "support/text.h"

namespace cyclecheck {
namespace {

using model::Heap;
using model::Id;

constexpr std::size_t kLargestWholeHeap = 40;
constexpr std::size_t kNeighbourhood = 14;
constexpr std::size_t kMostFocused = 4;
constexpr std::size_t kFarthest = 4;  // in edges; a longer chain would make the picture too wide
constexpr std::size_t kMostMembers = 12;
constexpr std::size_t kMostVariables = 20;
constexpr std::size_t kLongestName = 32;
constexpr std::size_t kLongestLabelLine = 120;
constexpr std::size_t kMostLabelLines = 20;

// Each state has its word in the label too, so that colour is not the only sign.
constexpr const char* kLive = R"(fillcolor="#dcf2e0", color="#2e7d43")";
constexpr const char* kGarbage = R"(fillcolor="#e4e4e4", color="#666666")";
constexpr const char* kResurrected = R"(fillcolor="#ffe9b3", color="#a86b00")";
constexpr const char* kFreed = R"(style="rounded,dashed", color="#999999", fontcolor="#777777")";
constexpr const char* kMarked = R"(, color="#d11a1a", fontcolor="#b01010", penwidth=3)";
constexpr const char* kPlain = R"(shape=plain, style="")";

/// The nodes that `id` points at, weakly too.
std::vector<Id> targets_of(const Heap& heap, Id id) {
  const model::Node& node = heap.nodes[id];
  std::vector<Id> targets;
  for (const model::Member& member : node.members) {
    if (member.value.is_node()) targets.push_back(member.value.id());
    if (node.kind == model::Kind::WeakMap) targets.push_back(member.key);
  }
  if (node.target.is_node()) targets.push_back(node.target.id());
  return targets;
}

/// The focus, the last of the holders by which a variable reaches it, and then whatever is nearest
/// along edges in either direction.
std::set<Id> neighbourhood(const Heap& heap, const std::vector<Id>& alive, std::vector<Id> focus) {
  if (focus.empty()) focus = {alive.back()};
  focus.resize(std::min(focus.size(), kMostFocused));
  std::set<Id> shown(focus.begin(), focus.end());

  constexpr Id kUnreached = ~Id{0};
  std::vector<Id> holder(heap.nodes.size(), kUnreached);
  std::vector<Id> order = heap.roots();
  for (const Id root : order) holder[root] = root;
  for (std::size_t next = 0; next < order.size(); ++next) {
    for (const model::Member& member : heap.nodes[order[next]].members) {
      if (!member.value.is_node() || holder[member.value.id()] != kUnreached) continue;
      holder[member.value.id()] = order[next];
      order.push_back(member.value.id());
    }
  }
  Id at = focus[0];
  for (std::size_t i = 0; i < kFarthest && holder[at] != kUnreached; ++i)
    shown.insert(at = holder[at]);

  std::vector<std::vector<Id>> neighbours(heap.nodes.size());
  for (const Id id : alive) {
    for (const Id target : targets_of(heap, id)) {
      neighbours[id].push_back(target);
      neighbours[target].push_back(id);
    }
  }
  std::set<Id> met(focus.begin(), focus.end());
  for (std::size_t distance = 0; distance <= kFarthest; ++distance) {
    for (const Id id : std::exchange(focus, {})) {
      if (shown.size() >= kNeighbourhood) return shown;
      shown.insert(id);
      for (const Id neighbour : neighbours[id]) {
        if (met.insert(neighbour).second) focus.push_back(neighbour);
      }
    }
  }
  return shown;
}

/// What the variables and locals reach. An object is not live just for being `this`.
std::vector<bool> live_nodes(Heap heap) {
  for (model::Frame& frame : heap.frames) frame.self = {};
  return heap.reachable();
}

class Drawing {
 public:
  Drawing(const Heap& heap, const Annotations& notes) : heap_(heap), notes_(notes) {}

  std::string draw(std::set<std::string>& was_garbage) && {
    const std::vector<Id> alive = heap_.select([](Id) { return true; });
    is_whole_ = alive.size() <= kLargestWholeHeap;
    shown_ = is_whole_ ? std::set<Id>(alive.begin(), alive.end())
                       : neighbourhood(heap_, alive, notes_.focus);
    std::erase_if(shown_, [&](Id id) { return !heap_.nodes[id].alive(); });
    draw_values(was_garbage);
    draw_variables();
    if (!is_whole_) node(counted(alive.size() - shown_.size(), "more value"), "not drawn", kPlain);
    return text_.empty() ? fmt::format("  empty [label=\"the heap is empty\", {}];\n", kPlain)
                         : std::move(text_);
  }

 private:
  void draw_values(std::set<std::string>& was_garbage) {
    const std::vector<bool> live = live_nodes(heap_);
    const std::vector<std::uint32_t> holders = heap_.holders();
    std::set<std::string> gone = notes_.marked;
    gone.insert(notes_.freed.begin(), notes_.freed.end());
    for (const Id id : shown_) {
      const model::Node& value = heap_.nodes[id];
      const std::string name = describe(heap_, heap_.value_of(id));
      const bool is_back = live[id] && was_garbage.contains(name);
      if (!live[id]) was_garbage.insert(name);
      std::string lines = fmt::format(
          "{}, count {}", is_back ? "resurrected" : (live[id] ? "live" : "garbage"), holders[id]);
      if (const auto note = notes_.collector_notes.find(name); note != notes_.collector_notes.end())
        lines += "\ncollector: " + clipped(note->second, kLongestName);
      lines += role_of(value);
      lines += members(id, name);
      node(name, lines, is_back ? kResurrected : live[id] ? kLive : kGarbage);
      gone.erase(name);
    }
    for (const Id id : heap_.select([&](Id) { return !gone.empty(); }))
      gone.erase(describe(heap_, heap_.value_of(id)));  // alive, and outside the neighbourhood
    for (const std::string& name : gone) node(name, "freed", kFreed);
  }

  /// A line each for its kind, and for the routine that it has.
  std::string role_of(const model::Node& value) const {
    const model::Sequence& names = heap_.sequence();
    std::string lines;
    if (has_kind(value.made_by)) {
      lines = fmt::format("\n{} {}", keyword_of(value.made_by),
                          clipped(names.kinds[value.named_kind], kLongestName));
    }
    const std::uint32_t routine = std::min(value.routine, value.callback);
    if (routine == model::kNoRoutine) return lines;
    return lines + "\n" + clipped(names.routines[routine].name, kLongestName) +
           (value.destructed ? " has run" : " pending");
  }

  void node(const std::string& name, const std::string& lines, const char* style) {
    const bool is_marked = notes_.marked.contains(name);
    text_ += fmt::format("  {} [label={}, {}{}];\n", dot_quoted(name),
                         dot_quoted(name + "\n" + lines + (is_marked ? "\n" + notes_.mark : "")),
                         style, is_marked ? kMarked : "");
  }

  /// Draws the node's edges, and returns a line for each member that is no node.
  std::string members(Id id, const std::string& name) {
    const model::Node& node = heap_.nodes[id];
    const bool is_map = node.kind == model::Kind::WeakMap;
    std::string lines;
    std::size_t drawn = 0;
    for (const model::Member& member : node.members) {
      const bool is_focus =
          member.value.is_node() && std::ranges::count(notes_.focus, member.value.id()) != 0;
      if (!is_shown(member.value) || drawn >= (is_focus ? 2 : 1) * kMostMembers) continue;
      ++drawn;
      const std::string key = clipped(describe_key(heap_, node, member.key), kLongestName);
      if (!member.value.is_node() && drawn <= kMostMembers)
        lines += "\n" + key + ": " + describe(heap_, member.value);
      const bool is_reference = node.kind == model::Kind::Reference;
      edge(name, member.value, is_map ? "value of " + key : is_reference ? "" : key, "");
      if (is_map) edge(name, heap_.value_of(member.key), "key", ", style=dotted");
    }
    edge(name, node.target, "weak", ", style=dotted");
    const std::size_t left_out = node.members.size() - drawn;
    return left_out == 0 ? lines : lines + "\n" + counted(left_out, "member") + " not drawn";
  }

  void draw_variables() {
    const model::Sequence& names = heap_.sequence();
    for (std::size_t depth = heap_.frames.size(); depth-- != 0;) {
      const model::Frame& frame = heap_.frames[depth];
      variable("this", frame.self);
      for (std::size_t i = 0; i < frame.locals.size(); ++i)
        variable(names.locals[i], frame.locals[i]);
    }
    for (const model::Value value : heap_.temporaries) variable("(temporary)", value);
    for (std::size_t i = 0; i < heap_.globals.size(); ++i)
      variable(names.globals[i], heap_.globals[i]);
    if (variables_ > kMostVariables)
      node(counted(variables_ - kMostVariables, "more variable"), "not drawn", kPlain);
  }

  void variable(const std::string& name, model::Value value) {
    if (value == model::Value{} || !is_shown(value) || (!value.is_node() && !is_whole_)) return;
    if (++variables_ > kMostVariables) return;
    const std::string key = fmt::format("variable {}", variables_);
    const std::string label =
        clipped(name, kLongestName) + (value.is_node() ? "" : " = " + describe(heap_, value));
    text_ += fmt::format("  {} [label={}, {}, fontname=\"Courier-Bold\"];\n", dot_quoted(key),
                         dot_quoted(label), kPlain);
    edge(key, value, "", "");
  }

  bool is_shown(model::Value value) const {
    return !value.is_node() || !heap_.nodes[value.id()].alive() || shown_.contains(value.id());
  }

  void edge(const std::string& from, model::Value to, const std::string& label, const char* style) {
    if (!to.is_node() || !is_shown(to)) return;
    text_ += fmt::format("  {} -> {} [label={}{}];\n", dot_quoted(from),
                         dot_quoted(describe(heap_, to)), dot_quoted(label), style);
  }

  const Heap& heap_;
  const Annotations& notes_;
  std::set<Id> shown_;
  bool is_whole_ = true;
  std::size_t variables_ = 0;
  std::string text_;
};

}  // namespace

// Graphviz reads backslash escapes and HTML entities even in quoted strings.
std::string dot_quoted(const std::string& text) {
  std::vector<std::string> lines;
  for (const std::string_view line : lines_of(text)) {
    if (lines.size() == kMostLabelLines) break;
    const std::string plain = replaced(clipped(line, kLongestLabelLine), "\\", "\\\\");
    lines.push_back(replaced(replaced(plain, "&", "&amp;"), "\"", "\\\""));
  }
  return '"' + joined(lines, "\\n") + '"';
}

std::string draw(const Heap& heap, const Annotations& annotations,
                 std::set<std::string>& was_garbage) {
  return Drawing(heap, annotations).draw(was_garbage);
}

}  // namespace cyclecheck
