// A toy collector that stands in for yours: counts, and trial deletion over the whole heap.
#pragma once

#include <cstddef>
#include <functional>
#include <list>
#include <utility>
#include <vector>

namespace toy {

struct Node {
  std::vector<Node*> edges;
  std::size_t count = 1;
  std::size_t outside = 0;  // during a collection: holders that are not nodes
};

class Heap {
 public:
  std::function<void(Node*)> on_free;

  Node* make(std::size_t edges) { return &nodes_.emplace_back(Node{std::vector<Node*>(edges)}); }

  void release(Node* node) {
    if (node == nullptr || --node->count != 0) return;
    on_free(node);
    for (Node* const child : std::exchange(node->edges, {})) release(child);
    nodes_.remove_if([&](const Node& other) { return &other == node; });
  }

  void collect() {
    for (Node& node : nodes_) node.outside = node.count;
    for (Node& node : nodes_) for_each_child(node, [](Node& child) { --child.outside; });
    for (Node& node : nodes_) {
      if (node.outside != 0) keep_children(node);
    }
    for (Node& node : nodes_) {
      if (node.outside != 0) continue;
      on_free(&node);
      for_each_child(node, [](Node& child) { --child.count; });
    }
    nodes_.remove_if([](const Node& node) { return node.outside == 0; });
  }

 private:
  static void for_each_child(const Node& node, const std::function<void(Node&)>& visit) {
    for (Node* const child : node.edges) {
      if (child != nullptr) visit(*child);
    }
  }

  static void keep_children(const Node& node) {
    for_each_child(node, [](Node& child) {
      if (child.outside++ == 0) keep_children(child);
    });
  }

  std::list<Node> nodes_;
};

}  // namespace toy
