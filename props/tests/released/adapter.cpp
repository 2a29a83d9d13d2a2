// The least that plugs a collector into cyclecheck: objects, edges and `collect`.
#include <cyclecheck/object_subject.h>

#include "collector.h"

namespace {

using toy::Node;

class Adapter final : public cyclecheck::ObjectSubject<Node> {
 public:
  Adapter(const cyclecheck::Setup& setup, cyclecheck::Events& events)
      : ObjectSubject(events), edges_(setup.key_count) {
    heap_.on_free = [this](Node* node) { freed(node); };
  }

  // Optional: with it, `contents` and `count` are checked too.
  std::uint64_t inspect(cyclecheck::Handle handle, cyclecheck::Inspector& inspector) override {
    const auto* const node = static_cast<const Node*>(handle);
    for (std::uint32_t key = 0; key < edges_; ++key) inspector.member(key, view(node->edges[key]));
    return node->count;
  }

 private:
  Node* make(bool /*has_destructor*/) override { return heap_.make(edges_); }
  void retain(Node* node) override { ++node->count; }
  void release(Node* node) override { heap_.release(node); }
  Node* get(Node* node, std::uint32_t key) override { return node->edges[key]; }
  Node* exchange(Node* node, std::uint32_t key, Node* value) override {
    return std::exchange(node->edges[key], value);
  }
  void collect() override { heap_.collect(); }

  std::uint32_t edges_;
  toy::Heap heap_;
};

}  // namespace

const cyclecheck::Plugin* cyclecheck_plugin() {
  static constexpr cyclecheck::Plugin kPlugin = {
      .name = "toy collector",
      .observes = cyclecheck::kContents | cyclecheck::kCounts,
      .create = cyclecheck::create<Adapter>};
  return &kPlugin;
}
