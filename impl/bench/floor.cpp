#include <benchmark/benchmark.h>

#include <chrono>

#include "shapes.h"

namespace bench {
namespace {

/// As large as an rcheap object with two slots.
struct Node {
  int visited_in = -1;
  std::array<Node*, 2> edges{};
  std::array<char, 24> padding{};
};

std::vector<Node> graph_of(Shape shape, std::size_t values) {
  std::vector<Node> nodes(values);
  RandomEdges random(values);
  for (std::size_t i = 0; i < values; ++i) {
    if (shape == Shape::Self || shape == Shape::Arrays) {
      nodes[i].edges[0] = &nodes[i];
    } else if (shape == Shape::Pairs || shape == Shape::Destructors) {
      nodes[i].edges[0] = &nodes[i ^ 1];
    } else {
      nodes[i].edges = {&nodes[(i + 1) % values],
                        &nodes[shape == Shape::Ring ? (i + values - 1) % values : random.next()]};
    }
  }
  return nodes;
}

}  // namespace

// Every node is a root, so the loop takes them in order and touches what each points at.
std::vector<Sample> sample_floor(const ShapeInfo& shape, std::size_t values, int count) {
  std::vector<Node> nodes = graph_of(shape.shape, values);
  std::vector<Node*> roots;
  roots.reserve(values);
  for (Node& node : nodes) roots.push_back(&node);
  std::vector<Sample> samples;
  for (int round = 0; round <= count; ++round) {
    const auto start = std::chrono::steady_clock::now();
    for (const Node* const node : roots) {
      for (Node* const child : node->edges) {
        if (child != nullptr) child->visited_in = round;
      }
    }
    benchmark::ClobberMemory();
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    if (round != 0) samples.push_back({time.count()});
  }
  return samples;
}

}  // namespace bench
