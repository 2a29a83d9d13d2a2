#include <algorithm>

#include "host/rig.h"

namespace host {
namespace {

using rcheap::Handle;
using rcheap::Heap;
using rcheap::Statistics;
using rcheap::Value;

constexpr std::size_t kDeepestNesting = 8;

void nest_destructors(std::size_t length, bool pooled) {
  Rig rig({.pooled = pooled});
  std::size_t depth = 0;
  std::size_t deepest = 0;
  const auto release_next = [&](const Value& self) {
    deepest = std::max(deepest, ++depth);
    Value(self).set(0, nullptr);
    --depth;
  };
  rig.chain(rig.heap.define({"Link", {"next"}, release_next}), length);
  require(
      deepest == std::min(length, kDeepestNesting) && rig.heap.statistics().destructors == length,
      "destructors do not nest 8 deep");
}

/// A collection that is due starts in the next call that stores or removes, and not in for_each.
void start_in_any_write(bool pooled) {
  Rig rig({.root_threshold = 1, .pooled = pooled});
  Value array = rig.heap.array();
  while (array.size() < 4) array.push(1);
  const auto runs_in = [&](auto call) {
    rig.ring(rig.node);
    rig.heap.set_automatic(true);
    const std::uint64_t runs = rig.rise(&Statistics::runs, call);
    rig.heap.set_automatic(false);
    return runs;
  };
  require(runs_in([&] { array.pop(); }) == 1 && runs_in([&] { array.erase(0); }) == 1 &&
              runs_in([&] { array.reserve(9); }) == 1 &&
              runs_in([&] { array.for_each([](const Value&, const Value&) {}); }) == 0,
          "a collection that was due did not start in a write, or started in a read");
}

void hold_back_in_for_each(bool pooled) {
  Rig rig({.pooled = pooled});
  const Value object = rig.heap.object(rig.node);
  Value mortal = rig.heap.object(rig.heap.define({"Mortal", {}, [](const Value&) {}}));
  object.for_each([&](const Value&, const Value&) {
    mortal = nullptr;
    object.for_each([](const Value&, const Value&) {});
    require(rig.heap.statistics().destructors == 0, "a destructor ran inside for_each()");
  });
  require(rig.heap.statistics().destructors == 1, "a destructor outlasted for_each()");
}

struct Linked {
  void trace(rcheap::Tracer& tracer) { tracer(typed, untyped); }
  rcheap::FieldOf<Linked> typed;
  rcheap::Field untyped;
};

/// With a native object, it starts in none of the calls that a container makes.
void wait_for_a_store(bool has_destructors, bool pooled) {
  Rig rig({.root_threshold = 1, .pooled = pooled});
  if (has_destructors) rig.heap.define({"Mortal", {}, [](const Value&) {}});
  const Handle<Linked> a = rig.heap.make<Linked>();
  const Handle<Linked> b = rig.heap.make<Linked>();
  Value array = rig.heap.array();
  const auto starts_in = [&](auto call) {
    rig.heap.set_automatic(false);
    rig.heap.collect();
    const std::size_t live = rig.live();
    rig.ring(rig.node);
    rig.heap.set_automatic(true);
    Rig::touch(b);
    require(rig.live() == live + 1, "a release started a collection beside a native object");
    const Statistics before = rig.heap.statistics();
    call();
    const Statistics now = rig.heap.statistics();
    return now.runs + now.young_passes != before.runs + before.young_passes;
  };
  require(starts_in([&] { a->typed = b; }) && starts_in([&] { a->untyped = b; }) &&
              starts_in([&] { array.push(b); }) && starts_in([&] { Heap::Pause{rig.heap}; }),
          "a store, or the end of a Pause, did not start the collection that waited");
  require(starts_in([&] { rig.heap.make<Linked>(); }) != has_destructors,
          "making an object must start it just if no class has a destructor");
  require(!starts_in([&] { b->typed = a->typed, b->untyped = a->untyped; }) && !starts_in([&] {
    a->typed = nullptr, a->untyped = 1, array.set(0, 1);
  }) && !starts_in([&] { array.pop(); }),
          "a copy between fields, or a removal, started a collection beside a native object");
}

}  // namespace

void check_starting_points(std::size_t size, bool pooled) {
  start_in_any_write(pooled);
  hold_back_in_for_each(pooled);
  nest_destructors(size % (2 * kDeepestNesting), pooled);
  wait_for_a_store(size % 2 == 0, pooled);
}

}  // namespace host
