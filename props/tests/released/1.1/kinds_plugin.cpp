// A plug-in written against interface 2, which uses each kind of statement and event that it added.
// Its collector only traces. `--subject-option bug=dangling` makes it read a freed object.
#include <cyclecheck/subject.h>

#include <algorithm>
#include <map>
#include <set>
#include <string_view>
#include <utility>
#include <vector>

namespace {

using namespace cyclecheck;

struct Node {
  bool is_pending = false;
  bool has_callback = false;
  Node* target = nullptr;
  std::map<std::uint32_t, Node*> edges = {};
};

[[gnu::always_inline]] inline bool is_pending(const Node* node) { return node->is_pending; }

class Tracing final : public Subject {
 public:
  Tracing(const Setup& setup, Events& events)
      : events_(events), dangles_(setup.option("bug") != nullptr) {}
  ~Tracing() override {
    for (const Node* const node : nodes_) delete node;
  }

  void execute(const Statement& statement) override {
    switch (statement.op) {
      case Op::Collect:
      case Op::CollectPart: return collect();
      case Op::During:
      case Op::DuringStore:
      case Op::Resume: return operate(statement);
      default: return store(statement);
    }
  }
  void shutdown() override { collect(); }
  View variable(std::uint32_t variable) override { return view(variables_[variable]); }
  std::uint64_t inspect(Handle value, Inspector& inspector) override {
    for (const auto& [key, member] : static_cast<const Node*>(value)->edges)
      inspector.member(key, view(member));
    return kUncounted;
  }

 private:
  static View view(Node* node) { return {node == nullptr ? Kind::Null : Kind::Object, 0, node}; }

  /// Null if the path cannot be followed.
  Node** slot(const Statement& statement, const Place& place) {
    Node** at = place.variable == kThis ? &self_ : &variables_[place.variable];
    for (std::uint32_t i = 0; i < place.depth && at != nullptr; ++i)
      at = *at == nullptr ? nullptr : &(*at)->edges[statement.key(place, i)];
    return at;
  }

  void store(const Statement& statement) {
    Node** const target = slot(statement, statement.places[0]);
    const Op op = statement.op;
    const bool copies = op == Op::Copy || op == Op::DuringStore;
    Node* none = nullptr;
    Node** const source = copies || op == Op::Sealed || op == Op::Watcher
                              ? slot(statement, statement.places[1])
                              : &none;
    if (target == nullptr || source == nullptr) return;
    if (copies || op == Op::Null || op == Op::Unset) return void(*target = *source);
    while (events_.allocation_fails()) {
    }
    Node* const node = nodes_.emplace_back(new Node{statement.has_destructor, op == Op::Watcher});
    if (op == Op::Watcher) node->target = *source;
    if (op == Op::Sealed) node->edges[static_cast<std::uint32_t>(statement.integer)] = *source;
    events_.created(*target = node, Kind::Object);
  }

  /// Calls `run` with `node` held, and as `this` if `is_self`.
  template <typename Run>
  void holding(Node* node, bool is_self, Run run) {
    held_.push_back(node);
    Node* const outer = std::exchange(self_, is_self ? node : self_);
    run();
    self_ = outer;
    held_.pop_back();
  }

  void operate(const Statement& statement) {
    const bool stores = statement.op == Op::DuringStore;
    holding(*slot(statement, statement.places[stores ? 1 : 0]), statement.op == Op::Resume, [&] {
      if (stores) store(statement);
      while (events_.run_block() == kGoOn && std::string_view(statement.kind) == "Loop") {
      }
      events_.released();
    });
  }

  std::vector<Node*> garbage() const {
    std::set<const Node*> live;
    std::vector<Node*> todo = held_;
    for (const auto& [variable, node] : variables_) todo.push_back(node);
    while (!todo.empty()) {
      const Node* const node = todo.back();
      todo.pop_back();
      if (node == nullptr || !live.insert(node).second) continue;
      for (const auto& [key, member] : node->edges) todo.push_back(member);
    }
    std::vector<Node*> dead = nodes_;
    std::erase_if(dead, [&](const Node* node) { return live.contains(node); });
    return dead;
  }

  [[gnu::noinline]] void sweep(const std::vector<Node*>& dead) {
    for (Node* const node : dead) {
      events_.freed(node);
      std::erase(nodes_, node);
      for (Node* const other : nodes_) {
        if (other->target == node) other->target = nullptr;
      }
      delete node;
      if (dangles_ && is_pending(node)) return;
    }
  }

  /// Returns whether it ran a routine.
  bool run_pass() {
    std::vector<Node*> dead = garbage();
    if (std::ranges::none_of(dead, &Node::is_pending)) sweep(std::exchange(dead, {}));
    bool has_run = false;
    for (Node* const node : dead) {
      if (std::exchange(node->is_pending, false))
        holding(node, has_run = true, [&] { events_.destruct(node); });
    }
    for (Node* const node : std::vector(nodes_)) {
      if (node->target == nullptr && std::exchange(node->has_callback, false))
        holding(node, has_run = true, [&] { events_.call_back(node); });
    }
    return has_run;
  }

  void collect() {
    if (std::exchange(is_collecting_, true)) return;
    events_.collection_started();
    while (run_pass()) events_.collection_repeated();
    is_collecting_ = false;
    events_.collection_finished(0);
  }

  Events& events_;
  bool dangles_;
  std::vector<Node*> nodes_;
  std::map<std::uint32_t, Node*> variables_;
  std::vector<Node*> held_;
  Node* self_ = nullptr;
  bool is_collecting_ = false;
};

}  // namespace

const Plugin* cyclecheck_plugin() {
  static constexpr Plugin kPlugin = {
      .name = "tracing",
      .supports = kDestructors | kWideKeys | kAcyclicObjects | kFailedAllocations,
      .observes = kContents,
      .create = create<Tracing>,
      .profile = "waive frees-at-zero leaks-nothing",
      .check_option = [](const char* key, const char* /*value*/) -> const char* {
        return std::string_view(key) == "bug" ? nullptr : "the one option is bug";
      },
      .kinds =
          "holder Table destructor weak; sealed Box waive destructs-in-turn;"
          "frame Task weak always-destructs not-in-destructors; watcher Hook;"
          "during Call; during Loop; collect Minor"};
  return &kPlugin;
}
