#include "report/pictures.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "isolate/sandbox.h"
#include "model/describe.h"
#include "model/text.h"
#include "report/terminal.h"

namespace cyclecheck {
namespace {

using model::Heap;
using model::Id;

constexpr std::size_t kMostPictures = 200;
constexpr std::size_t kMostNodes = 120;
constexpr std::size_t kLongestTitle = 2000;

// Each state has its word in the label too, so that colour is not the only sign.
constexpr const char* kLive = R"(fillcolor="#dcf2e0", color="#2e7d43")";
constexpr const char* kGarbage = R"(fillcolor="#e4e4e4", color="#666666")";
constexpr const char* kResurrected = R"(fillcolor="#ffe9b3", color="#a86b00")";
constexpr const char* kFreed = R"(style="rounded,dashed", color="#999999", fontcolor="#777777")";
constexpr const char* kDisputed = R"(, color="#d11a1a", fontcolor="#b01010", penwidth=3)";

/// Graphviz reads backslash escapes and HTML entities even in quoted strings.
std::string quoted(const std::string& text) {
  const std::string plain = replaced(replaced(printable(text), "\\", "\\\\"), "&", "&amp;");
  return '"' + replaced(replaced(plain, "\"", "\\\""), "\n", "\\n") + '"';
}

/// Draws one state. Nodes are named as in reports, which stays true when ids are used again.
class Drawing {
 public:
  Drawing(const Heap& heap, const std::vector<Id>& disputed)
      : heap_(heap), shown_(disputed.begin(), disputed.end()) {
    for (const Id id : heap.select([](Id) { return true; })) {
      if (shown_.size() < kMostNodes) shown_.insert(id);
      left_out_ += shown_.contains(id) ? 0U : 1U;
    }
  }

  const std::set<Id>& shown() const { return shown_; }

  void node(const std::string& name, const std::string& lines, const std::string& style) {
    text_ +=
        fmt::format("  {} [label={}, {}];\n", quoted(name), quoted(name + "\n" + lines), style);
  }

  void variable(const std::string& key, const std::string& name, model::Value value) {
    if (value == model::Value{} || (value.is_node() && !shown_.contains(value.id()))) return;
    const std::string label = value.is_node() ? name : name + " = " + describe(heap_, value);
    text_ += fmt::format("  {} [label={}, shape=plain, style=\"\", fontname=\"Courier-Bold\"];\n",
                         quoted(key), quoted(label));
    edge(key, value, "", "");
  }

  /// Draws the node's edges, and returns a line for each member that is no node.
  std::string members(Id id) {
    const model::Node& node = heap_.nodes[id];
    const std::string name = describe(heap_, heap_.value_of(id));
    std::string lines;
    for (const model::Member& member : node.members) {
      const std::string key = describe_key(heap_, node, member.key);
      if (!member.value.is_node()) lines += "\n" + key + ": " + describe(heap_, member.value);
      const bool is_entry = node.kind == model::Kind::WeakMap;
      edge(name, member.value,
           is_entry                              ? "value of " + key
           : node.kind == model::Kind::Reference ? ""
                                                 : key,
           "");
      if (is_entry) edge(name, heap_.value_of(member.key), "key", ", style=dotted");
    }
    edge(name, node.target, "weak", ", style=dotted");
    return lines;
  }

  std::string finish() && {
    if (left_out_ != 0)
      node(counted(left_out_, "more value"), "not drawn", "shape=plain, style=\"\"");
    return text_.empty() ? "  empty [label=\"the heap is empty\", shape=plain, style=\"\"];\n"
                         : std::move(text_);
  }

 private:
  void edge(const std::string& from, model::Value to, const std::string& label, const char* style) {
    if (!to.is_node() || (heap_.nodes[to.id()].alive() && !shown_.contains(to.id()))) return;
    text_ += fmt::format("  {} -> {} [label={}{}];\n", quoted(from), quoted(describe(heap_, to)),
                         quoted(label), style);
  }

  const Heap& heap_;
  std::set<Id> shown_;
  std::size_t left_out_ = 0;
  std::string text_;
};

/// What the variables and locals reach. An object is not live just for being `this`.
std::vector<bool> live_nodes(Heap heap) {
  for (model::Frame& frame : heap.frames) frame.self = {};
  return heap.reachable();
}

class Camera final : public Listener {
 public:
  explicit Camera(Sandbox::Emit emit) : emit_(std::move(emit)) {}

  void statement_finished(const Scene& scene, const model::Statement& statement) override {
    shoot(scene, statement.line, "after " + print(scene.heap.sequence(), statement));
  }

  void event(const Scene& scene, Event event, model::Value value) override {
    const std::string name = describe(scene.heap, value);
    if (event == Event::Freed && freed_.size() < kMostNodes) freed_.insert(name);
    if (event == Event::DestructorStarted)
      shoot(scene, scene.position.line, "the destructor of " + name + " is about to run");
    if (event == Event::CollectionStarted && scene.is_automatic)
      shoot(scene, scene.position.line, "an automatic collection starts");
    if (event == Event::CollectionFinished && scene.in_shutdown)
      shoot(scene, 0, "after a collection in shutdown");
    if (event == Event::ShutdownStarted) shoot(scene, 0, kBeforeShutdown);
  }

  void failed(const Scene& scene, Failure& failure, const Tally& /*tally*/) override {
    shoot(scene, scene.position.line, "the subject " + failure.subject, failure.values);
  }

  static constexpr const char* kBeforeShutdown = "shutdown starts";

 private:
  void shoot(const Scene& scene, std::uint32_t line, const std::string& caption,
             const std::vector<Id>& disputed = {}) {
    const Heap& heap = scene.heap;
    const std::vector<bool> live = live_nodes(heap);
    const std::vector<std::uint32_t> holders = heap.holders();
    Drawing drawing(heap, disputed);
    for (const Id id : drawing.shown()) {
      const model::Node& node = heap.nodes[id];
      const std::string name = describe(heap, heap.value_of(id));
      const bool is_back = live[id] && was_garbage_.contains(name);
      if (!live[id]) was_garbage_.insert(name);
      std::string lines = !node.alive() ? "freed"
                                        : fmt::format("{}, count {}",
                                                      is_back    ? "resurrected"
                                                      : live[id] ? "live"
                                                                 : "garbage",
                                                      holders[id]);
      if (node.routine != model::kNoRoutine) {
        lines += "\n" + heap.sequence().routines[node.routine].name +
                 (node.destructed ? " has run" : " pending");
      }
      lines += drawing.members(id);
      std::string style = !node.alive() ? kFreed
                          : is_back     ? kResurrected
                          : live[id]    ? kLive
                                        : kGarbage;
      if (std::ranges::count(disputed, id) != 0) {
        lines += freed_.contains(name) ? "\nTHE SUBJECT FREED IT" : "\nTHE SUBJECT DISAGREES";
        style += kDisputed;
      }
      freed_.erase(name);
      drawing.node(name, lines, style);
    }
    for (const std::string& name : std::exchange(freed_, {})) drawing.node(name, "freed", kFreed);
    draw_variables(heap, drawing);
    emit_(pack({std::to_string(line), caption, std::move(drawing).finish()}));
  }

  static void draw_variables(const Heap& heap, Drawing& drawing) {
    const model::Sequence& names = heap.sequence();
    for (std::size_t i = 0; i < heap.globals.size(); ++i)
      drawing.variable("$" + names.globals[i], names.globals[i], heap.globals[i]);
    for (std::size_t depth = 0; depth < heap.frames.size(); ++depth) {
      const model::Frame& frame = heap.frames[depth];
      drawing.variable(fmt::format("{} this", depth), "this", frame.self);
      for (std::size_t i = 0; i < frame.locals.size(); ++i) {
        drawing.variable(fmt::format("{} {}", depth, names.locals[i]), names.locals[i],
                         frame.locals[i]);
      }
    }
  }

  Sandbox::Emit emit_;
  std::set<std::string> freed_;  // since the last picture
  std::set<std::string> was_garbage_;
};

}  // namespace

Film film(const SubjectType& type, Seconds timeout, const SequenceFile& file) {
  Film result;
  Sandbox sandbox(type, timeout,
                  [](Sandbox::Emit emit) { return std::make_unique<Camera>(std::move(emit)); });
  const auto keep = [&](const std::string& message) {
    const std::vector<std::string> fields = unpack(message);
    result.pictures.push_back(
        {static_cast<std::uint32_t>(std::stoul(fields[0])), fields[1], fields[2]});
    if (result.pictures.size() <= kMostPictures) return;
    result.pictures.pop_front();
    ++result.left_out;
  };
  result.failure = sandbox.run(file.bytes, keep).failure;
  if (result.failure && result.failure->rule >= model::Rule::Crash) {
    const std::string graph = result.pictures.empty() ? "" : result.pictures.back().graph;
    result.pictures.push_back({result.failure->position.line,
                               "the last state before the subject " + result.failure->subject,
                               graph});
  }
  return result;
}

std::string to_dot(const Picture& picture, const std::string& title) {
  return fmt::format(
      "digraph heap {{\n"
      "  graph [rankdir=LR, fontname=Helvetica, fontsize=12, labelloc=t, pad=0.2, label={}];\n"
      "  node [shape=box, style=\"rounded,filled\", fontname=Helvetica, fontsize=11];\n"
      "  edge [fontname=Helvetica, fontsize=10, color=\"#555555\"];\n"
      "{}}}\n",
      quoted(title), picture.graph);
}

std::string export_dot(const Film& film, const SequenceFile& file) {
  std::string title = file.name + "\n" + file.sequence.comment.substr(0, kLongestTitle);
  if (film.failure) {
    title += fmt::format("\n{}\nsubject: {}\nmodel: {}", headline(*film.failure),
                         film.failure->subject, film.failure->model);
  }
  const auto end_of_steps =
      std::ranges::find(film.pictures, Camera::kBeforeShutdown, &Picture::caption);
  return to_dot(
      film.failure || end_of_steps == film.pictures.end() ? film.pictures.back() : *end_of_steps,
      replaced(title, "\n\n", "\n"));
}

}  // namespace cyclecheck
