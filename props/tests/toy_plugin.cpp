// A naive collector that keeps every promise and grants every permission, unless the option `lacks`
// names it. The option `bug` plants a fault that no profile may excuse.
#include <cyclecheck/object_subject.h>

#include <algorithm>
#include <functional>
#include <list>
#include <map>
#include <set>
#include <string>

namespace {

using namespace cyclecheck;

struct Node {
  enum class Sort { Object, Weak, Map } sort;
  std::vector<Node*> edges = {};
  bool is_pending = false;
  Node* target = nullptr;
  std::vector<std::pair<Node*, Node*>> entries = {};
  int count = 1;
  bool is_freed = false;
  bool is_condemned = false;  // by the running pass
  bool has_callback = false;
  bool was_late = false;  // a collection has taken its last count, as that of a dead entry

  std::vector<Node*> members() const {
    std::vector<Node*> all = edges;
    for (const auto& [key, value] : entries) all.push_back(value);
    std::erase(all, nullptr);
    return all;
  }
};
using Nodes = std::vector<Node*>;
using Test = std::function<bool(const Node*)>;

class Toy final : public ObjectSubject<Node> {
 public:
  Toy(const Setup& setup, Events& events)
      : ObjectSubject(events),
        setup_(setup),
        lacked_(setup.option("lacks") == nullptr ? "" : setup.option("lacks")) {}

  std::uint64_t inspect(Handle handle, Inspector& inspector) override {
    const auto* const node = static_cast<const Node*>(handle);
    for (std::uint32_t key = 0; key < setup_.key_count; ++key)
      inspector.member(key, view(node->edges[key]));
    return static_cast<std::uint64_t>(node->count);
  }
  const char* known_divergence(const char* /*rule*/) override { return setup_.option("known"); }

 private:
  bool is_set(const char* key, std::string_view value) const {
    return setup_.option(key) != nullptr && setup_.option(key) == value;
  }
  bool lacks(std::string_view name) const { return lacked_.find(name) != std::string_view::npos; }

  Node* add(Node node) { return &nodes_.emplace_back(std::move(node)); }
  Node* make(bool has_destructor) override {
    const bool is_late = destructors_ != 0 && lacks("destructor-makes-mortals");
    return add({Node::Sort::Object, Nodes(setup_.key_count), has_destructor && !is_late});
  }
  void retain(Node* node) override { ++node->count; }
  Node* get(Node* node, std::uint32_t key) override { return node->edges[key]; }
  Node* exchange(Node* node, std::uint32_t key, Node* value) override {
    return std::exchange(node->edges[key], value);
  }
  Node* make_weak_reference(Node* target) override {
    return add({Node::Sort::Weak, {}, false, target});
  }
  Node* make_watcher(const char* /*kind*/, Node* target) override {
    Node* const watcher = make(false);
    watcher->target = target;
    watcher->has_callback = true;
    return watcher;
  }
  Node* follow_weak_reference(Node* weak) override {
    if (weak->target == nullptr || (weak->target->is_condemned && lacks("weak-until-freed")))
      return nullptr;
    ++weak->target->count;
    return weak->target;
  }
  Node* make_weak_map() override { return add({Node::Sort::Map}); }
  Node* get_weak_entry(Node* map, Node* key) override {
    const auto entry = std::ranges::find(map->entries, key, &std::pair<Node*, Node*>::first);
    return entry == map->entries.end() ? nullptr : entry->second;
  }
  Node* exchange_weak_entry(Node* map, Node* key, Node* value) override {
    Node* const old = get_weak_entry(map, key);
    std::erase_if(map->entries, [&](const auto& entry) { return entry.first == key; });
    if (value != nullptr) map->entries.emplace_back(key, value);
    return old;
  }
  void switch_automatic_collection(bool on) override { is_automatic_ = on; }

  void release(Node* node) override {
    drop(node);
    if (!lacks("calls-back-at-once")) run_callbacks();
  }

  void run_callbacks() {
    for (Node* const watcher : select([](const Node* node) { return node->target == nullptr; })) {
      if (watcher->is_freed || watcher->count == 0 || !std::exchange(watcher->has_callback, false))
        continue;
      ++watcher->count, ++destructed_;
      call_back(watcher);
      release(watcher);
    }
  }

  void drop(Node* node) {
    if (lacks("releases-at-once")) return release_one_by_one(node);
    --node->count;
    free_unheld();
    if (lacks("garbage-stays-whole") && !collecting_) free_garbage_leaves();
    if (!is_automatic_ || collecting_ || ++releases_ % setup_.root_buffer != 0) return;
    automatic_collection_started();
    if (!lacks("automatic-is-full")) {
      for (bool again = true; again;) {
        const int before = destructed_;
        collect();
        again = destructed_ != before;
        if (again) events().collection_repeated();
      }
    }
    automatic_collection_finished();
  }

  Nodes select(const Test& test) {
    Nodes found;
    for (Node& node : nodes_) {
      if (!node.is_freed && test(&node)) found.push_back(&node);
    }
    return found;
  }

  void run_destructor(Node* node) {
    node->is_pending = false;
    ++node->count, ++destructors_, ++destructed_;
    destruct(node);
    --node->count, --destructors_;
  }

  /// Returns what has lost a holder, and has yet to lose the count.
  Nodes retire(Node* node) {
    freed(node);
    if (is_set("bug", "double-free")) freed(node);
    node->is_freed = true;
    Nodes dropped = node->members();
    for (Node* const other : select([](const Node*) { return true; })) {
      if (other->target == node) other->target = nullptr;
      std::ranges::replace(other->edges, node, static_cast<Node*>(nullptr));
      if (Node* const value = exchange_weak_entry(other, node, nullptr))
        (lacks("entries-die-with-keys") && !collecting_ ? late_ : dropped).push_back(value);
    }
    return dropped;
  }
  void free_all(const Nodes& nodes) {
    for (Node* const node : nodes) {
      for (Node* const member : retire(node)) --member->count;
    }
  }

  void release_one_by_one(Node* node) {
    if (--node->count != 0 || node->is_freed) return;
    if (node->is_pending) run_destructor(node);
    if (node->count != 0) return;
    for (Node* const member : retire(node)) release_one_by_one(member);
  }

  void free_unheld() {
    while (!lacks("frees-at-zero")) {
      const Nodes unheld = select([](const Node* node) { return node->count == 0; });
      const auto plain = std::ranges::find(unheld, false, &Node::is_pending);
      if (unheld.empty()) return;
      if (plain == unheld.end()) run_destructor(unheld[0]);
      if (plain != unheld.end() || (lacks("destructor-resurrects") && !unheld[0]->is_freed))
        free_all({plain == unheld.end() ? unheld[0] : *plain});
    }
  }

  /// What neither a holder outside the heap nor a node that passes `also_root` leads to.
  Nodes garbage(const Test& also_root) {
    const Nodes all = select([](const Node*) { return true; });
    std::map<const Node*, int> inside;
    for (const Node* const node : all) {
      for (const Node* const member : node->members()) ++inside[member];
    }
    std::set<const Node*> live;
    for (std::size_t before = SIZE_MAX; std::exchange(before, live.size()) != live.size();) {
      for (const Node* const node : all) {
        const bool is_in_release = node->count == 0 && !node->was_late && !lacks("frees-at-zero");
        if (node->count > inside[node] || is_in_release || also_root(node)) live.insert(node);
        if (!live.contains(node)) continue;
        if (!is_set("bug", "live-free")) live.insert(node->edges.begin(), node->edges.end());
        for (const auto& [key, value] : node->entries) {
          if (live.contains(key) || lacks("ephemerons")) live.insert(value);
        }
      }
    }
    return select([&](const Node* node) { return !live.contains(node); });
  }
  Nodes garbage() {
    return garbage([](const Node*) { return false; });
  }

  void free_garbage_leaves() {
    const Nodes weak = select([](const Node* node) { return node->sort != Node::Sort::Object; });
    Nodes leaves = garbage([&](const Node* node) {
      return node->is_pending || node->sort != Node::Sort::Object ||
             std::ranges::any_of(weak, [&](const Node* other) {
               return other->target == node || !other->entries.empty();
             });
    });
    std::erase_if(leaves, [](const Node* node) { return !node->members().empty(); });
    free_all(leaves);
  }

  void sweep() {
    const auto is_pending = [](const Node* node) { return node->is_pending; };
    Nodes dead = garbage(is_pending);
    const auto is_object = [](const Node* node) { return node->sort == Node::Sort::Object; };
    const auto spared = std::ranges::find_if(dead, is_object);
    if (lacks("frees-all-garbage") && spared != dead.end()) {
      const Nodes fewer =
          garbage([&](const Node* node) { return node->is_pending || node == *spared; });
      if (std::ranges::any_of(fewer, is_object)) dead = fewer;
    }
    if (is_set("bug", "leaked-ring") && dead.size() > 1) return;
    free_all(dead);
    free_unheld();
  }

  void run_pass() {
    const Nodes found = garbage();
    for (Node* const node : found) node->is_condemned = true;
    if (lacks("waits-for-destructors")) {
      free_all(select([](const Node* node) {
        return node->is_condemned && !node->is_pending && node->sort == Node::Sort::Object &&
               node->members().empty();
      }));
    }
    for (Node* const node : found) {
      if (lacks("destructor-uses-this") && node->is_pending) cut_edges_within(found);
      if (node->is_pending &&
          (!lacks("destructs-all-garbage") || std::ranges::count(garbage(), node) != 0))
        run_destructor(node);
      free_unheld();
    }
    for (Node* const node : found) node->is_condemned = false;
    for (Node* const node : std::exchange(cut_, {})) --node->count;
    sweep();
  }

  /// The counts go only when the pass ends, so that nothing is freed early.
  void cut_edges_within(const Nodes& found) {
    for (Node* const node : found) {
      for (Node*& edge : node->edges) {
        if (!node->is_freed && edge != nullptr && edge->is_condemned)
          cut_.push_back(std::exchange(edge, nullptr));
      }
    }
  }

  void collect() override {
    if (collecting_ && lacks("never-nests")) {
      events().collection_started();
      sweep();
      events().collection_finished(0);
    }
    if (std::exchange(collecting_, true)) return;
    for (Node* const value : std::exchange(late_, {})) value->was_late = --value->count == 0;
    int before = 0;
    do {
      before = destructed_;
      run_pass();
      run_callbacks();
    } while (lacks("destructs-in-turn") && destructed_ != before);
    collecting_ = false;
  }

  const Setup& setup_;
  std::string_view lacked_;
  std::list<Node> nodes_;
  Nodes cut_;
  Nodes late_;  // the values of dead entries
  std::uint32_t releases_ = 0;
  int destructors_ = 0;  // running
  int destructed_ = 0;
  bool is_automatic_ = true;
  bool collecting_ = false;
};

}  // namespace

const Plugin* cyclecheck_plugin() {
  static constexpr Plugin kPlugin = {
      .name = "toy",
      .supports = kDestructors | kWeakReferences | kWeakMaps | kAutomaticCollection,
      .observes = kContents | kCounts | kReleasesAtOnce,
      .create = create<Toy>,
      .check_option = [](const char* key, const char* /*value*/) -> const char* {
        const std::string_view name = key;
        return name == "lacks" || name == "bug" || name == "known"
                   ? nullptr
                   : "the options are lacks, bug and known";
      },
      .kinds = "watcher Hook"};
  return &kPlugin;
}
