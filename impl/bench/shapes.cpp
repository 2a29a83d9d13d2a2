#include "shapes.h"

#include <chrono>

#include "rcheap/heap.h"

namespace bench {
namespace {

using rcheap::Value;
using Seconds = std::chrono::duration<double>;

class Builder {
 public:
  rcheap::Heap heap;

  /// Returns the handle that keeps the shape live, if it has one.
  Value build(Shape shape, std::size_t values) {
    switch (shape) {
      case Shape::Self: repeat(values, [&] { self_ring(); }); break;
      case Shape::Pairs: repeat(values / 2, [&] { pair(node_); }); break;
      case Shape::Destructors: repeat(values / 2, [&] { pair(mortal_); }); break;
      case Shape::Arrays: repeat(values, [&] { array_ring(); }); break;
      case Shape::Ring: ring(values, false); break;
      case Shape::RandomGarbage: ring(values, true); break;
      case Shape::RandomLive: return ring(values, true);
      case Shape::Growing: return list(values);
      case Shape::Touched: return touched_list(values * 3 / 10, values * 7 / 10);
    }
    return {};
  }

 private:
  template <typename Action>
  static void repeat(std::size_t times, Action action) {
    for (std::size_t i = 0; i < times; ++i) action();
  }

  void self_ring() {
    Value object = heap.object(node_);
    object.set(0, object);
  }

  void pair(const rcheap::Class& type) {
    Value first = heap.object(type);
    Value second = heap.object(type);
    first.set(0, second);
    second.set(0, first);
    first = nullptr;
  }

  void array_ring() {
    Value array = heap.array();
    Value reference = heap.place(array).reference();
    heap.place(array).at(0).bind(std::move(reference));
  }

  Value ring(std::size_t values, bool has_random_edges) {
    std::vector<Value> nodes(values);
    for (Value& node : nodes) node = heap.object(node_);
    RandomEdges random(values);
    for (std::size_t i = 0; i < values; ++i) {
      nodes[i].set(0, nodes[(i + 1) % values]);
      nodes[i].set(1, nodes[has_random_edges ? random.next() : (i + values - 1) % values]);
    }
    return nodes[0];
  }

  Value list(std::size_t values) {
    Value last = heap.object(node_);
    repeat(values - 1, [&] {
      Value next = heap.object(node_);
      next.set(0, last);
      last.set(1, next);
      last = next;
    });
    return last;
  }

  /// The list is built with collection off, so that it has not yet raised the threshold.
  Value touched_list(std::size_t live_values, std::size_t garbage) {
    heap.set_automatic(false);
    Value live = list(live_values);
    heap.set_automatic(true);
    repeat(garbage, [&] {
      Value(live).operator=(nullptr);
      self_ring();
    });
    return live;
  }

  const rcheap::Class& node_ = heap.define({"Node", {"a", "b"}});
  const rcheap::Class& mortal_ = heap.define({"Mortal", {"a", "b"}, [](const Value&) {}});
};

Sample time_collection(Builder& builder, Shape shape, std::size_t values) {
  builder.heap.set_automatic(false);
  const auto began = std::chrono::steady_clock::now();
  Value live = builder.build(shape, values);
  const rcheap::Statistics before = builder.heap.statistics();
  const auto start = std::chrono::steady_clock::now();
  const std::size_t freed = builder.heap.collect();
  const Seconds time = std::chrono::steady_clock::now() - start;
  live = nullptr;
  builder.heap.collect();
  // PHP leaves each array's reference out of its count.
  return {time.count(),
          static_cast<double>(shape == Shape::Arrays ? freed / 2 : freed),
          static_cast<double>(before.buffer_length),
          static_cast<double>(before.bytes - before.scratch_bytes - before.spare_bytes),
          static_cast<double>(before.scratch_bytes),
          time.count(),
          0,
          (start - began + time).count()};
}

Sample time_program(Shape shape, std::size_t values) {
  Builder builder;
  const auto began = std::chrono::steady_clock::now();
  const Value live = builder.build(shape, values);
  const rcheap::Statistics after = builder.heap.statistics();
  return {.seconds = Seconds(after.collecting_time).count(),
          .longest_pause = Seconds(after.longest_pause).count(),
          .visited = static_cast<double>(after.marked_grey),
          .whole_seconds = Seconds(std::chrono::steady_clock::now() - began).count()};
}

}  // namespace

std::vector<Sample> sample_rcheap(const ShapeInfo& shape, std::size_t values, int count) {
  Builder builder;
  const bool is_program = shape.shape >= Shape::Growing;
  if (!is_program) time_collection(builder, shape.shape, values);
  std::vector<Sample> samples(static_cast<std::size_t>(count));
  for (Sample& sample : samples) {
    sample = is_program ? time_program(shape.shape, values)
                        : time_collection(builder, shape.shape, values);
  }
  return samples;
}

}  // namespace bench
