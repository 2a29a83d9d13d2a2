// Natural C++ that once leaked, aborted or read freed memory.
#include <algorithm>
#include <atomic>
#include <string>
#include <vector>

#include "fixture.h"

namespace rcheap {
namespace {

struct Tree {
  void trace(Tracer& tracer) {
    tracer(field);
    for (Field& kid : kids) tracer(kid);
  }
  Field field;
  std::vector<Field> kids;
};

class Hosts : public HeapTest {
 protected:
  /// Too many live native objects for a collection to sweep them all unasked.
  Value crowd() {
    Value all = heap.array();
    for (int i = 0; i < 5000; ++i) all.push(heap.native<Tree>(tree));
    heap.collect();
    return all;
  }

  const Class& tree = heap.define_native<Tree>({"Tree"});
};

TEST_F(Hosts, AKeyThatWaitsForItsDestructorCanBeCopiedFromAWeakMap) {
  Value map = heap.weak_map();
  Value saved;
  bool saves = false;
  const Class& walker = with_destructor([&](const Value& self) {
    std::vector<Value> keys;
    map.for_each([&](const Value& key, const Value&) { keys.push_back(key); });
    for (const Value& key : keys) saved = saves && key != self ? key : saved;
  });
  for (const bool revives : {false, true}) {
    saves = revives;
    Value both = heap.array();
    for (int i = 0; i < 2; ++i) {
      both.push(heap.object(walker));
      map.set(both.get(i), i);
    }
    both = nullptr;
    EXPECT_EQ(heap.statistics().destructors, revives ? 3U : 2U);
  }
  saved = nullptr;
  EXPECT_EQ(heap.statistics().destructors, 4U);
  EXPECT_EQ(map.size(), 0U);
}

TEST(HostsWithATinyBuffer, CopyingWhatForEachLendsStartsNoCollectionUnderIt) {
  Heap heap({.root_threshold = 1});
  const Class& node = heap.define({"Node", {"self"}});
  Value map = heap.weak_map();
  std::vector<Value> rings(3);
  for (Value& ring : rings) {
    ring = heap.object(node);
    ring.set(0, ring);
    map.set(ring, heap.array());
  }
  heap.collect();
  heap.set_automatic(false);
  rings.resize(0);
  for (std::size_t i = 0; i < heap.statistics().threshold; ++i)
    map.set(rings.emplace_back(heap.object(node)), heap.array());
  heap.set_automatic(true);
  int seen = 0;
  map.for_each([&](const Value& /*key*/, const Value& member) {
    seen += Value(member).is_counted() ? 1 : 0;
  });
  EXPECT_EQ(seen, 3 + std::ssize(rings));
  EXPECT_EQ(map.size(), rings.size());
}

TEST_F(Hosts, AnArrayStoredIntoItselfIsACopyFromBefore) {
  Value array = heap.array();
  heap.place(array).at(0).assign(array);
  EXPECT_EQ(dump(array), "(refcount=1, is_ref=0) array\n  0 => (refcount=1, is_ref=0) array\n");

  const Value before = array;
  heap.place(array).at(0).at("in").assign(array);
  EXPECT_EQ(array.get(0).get("in"), before);

  const auto boxed = [&](const Value& value) {
    Value box = heap.object(node);
    box.set(0, value);
    return box;
  };
  heap.place(array).at(0).at("in").assign(boxed(array.get(0)));
  EXPECT_EQ(array.get(0).get("in").get(0).get("in"), before);

  heap.place(array).reference();
  array.set(1, array);
  EXPECT_EQ(array.get(1).size(), 1U);
  array = nullptr;
  EXPECT_EQ(live(), 2U);
}

TEST_F(Hosts, APlaceOutlastsTheGrowthOfItsArrayAndACollection) {
  Value array = heap.array();
  for (int i = 0; i < 40; i += 2)
    heap.place(array).at(i).bind(heap.place(array).at(std::to_string(i)).reference());
  array.set("38", 7);
  EXPECT_EQ(array.get(38), 7);

  Value flat = heap.array();
  const Place place = heap.place(flat).at(0);
  Value(flat).operator=(nullptr);
  heap.collect();  // which finds no container in it
  place.assign(ring(node));
  flat = nullptr;
  EXPECT_EQ(heap.collect(), 1U);
}

TEST(HostsShortOfMemory, ASelfAssignmentThatFailsLeavesNoCycle) {
  for (int nth = 1, left = 0; left == 0; ++nth) {
    Heap heap({.fail_allocation = [&] { return left != 0 && --left == 0; }});
    Value array = heap.array();
    heap.place(array).at(0).assign(heap.array());
    const Place place = heap.place(array).at(0).at(0);
    left = nth;
    try {
      place.assign(array);
      EXPECT_GT(nth, 3);
    } catch (const OutOfMemory&) {
      EXPECT_EQ(array.get(0).get(0), nullptr);
    }
    array = nullptr;
    EXPECT_EQ(heap.statistics().allocated, heap.statistics().freed);
  }
}

TEST_F(Hosts, TheLastHandleCanBeMovedIntoItsCycleByAnyRoute) {
  const Value others = crowd();
  const std::function<void(Value&, Value&)> routes[] = {
      [](Value& field, Value& last) { field = std::move(last); },
      [](Value& field, Value& last) { std::swap(field, last); },
      [](Value& field, Value& last) { std::swap(last, field); },
      [](Value& field, Value& last) { std::exchange(field, std::move(last)); },
      [](Value& field, Value& last) { std::move(&last, &last + 1, &field); },
      [&](Value& field, Value& last) { heap.place(field).assign(std::move(last)); },
      [&](Value& field, Value& last) { (field = heap.array()).push(std::move(last)); },
  };
  for (const auto& route : routes) {
    Value object = heap.native<Tree>(tree);
    Field& field = object.native<Tree>()->field;
    heap.collect();
    route(field, object);
    heap.collect();
    EXPECT_EQ(live(), 5001U) << "route " << &route - routes;
  }
  EXPECT_LE(heap.statistics().native_sweeps, 1U);

  Value object = heap.object(node);
  const Place slot = heap.place(object).at(0);
  slot.assign(std::exchange(object, heap.array()));
  EXPECT_EQ(heap.collect(), 1U);
}

TEST_F(Hosts, AContainerOfFieldsCanMoveIntoWhatItHolds) {
  const Value others = crowd();
  for (const bool pauses : {true, false}) {
    Value root = heap.native<Tree>(tree);
    std::vector<Field>& kids = root.native<Tree>()->kids;
    kids.emplace_back(heap.native<Tree>(tree));
    Tree& kid = *kids[0].native<Tree>();
    heap.collect();
    {
      std::optional<Heap::Pause> pause;
      if (pauses) pause.emplace(heap);
      kid.kids = std::move(kids);
    }
    root = nullptr;
    int collections = 1;
    while (heap.collect() == 0 && collections < 100) ++collections;
    EXPECT_LE(collections, pauses ? 1 : 25);
  }
}

TEST_F(Hosts, ShutdownFindsWhatMovedWithNoPause) {
  Value others = crowd();
  std::vector<Field> kids = {heap.native<Tree>(tree)};
  heap.collect();
  kids[0].native<Tree>()->kids.swap(kids);
  EXPECT_EQ(heap.shutdown(), 5001U);
}

TEST_F(Hosts, SweepingCostsACollectionLittle) {
  const Value others = crowd();
  const std::uint64_t before = heap.statistics().marked_grey;
  for (int i = 0; i < 1000; ++i) {
    ring(node);
    heap.collect();
  }
  EXPECT_LE(heap.statistics().marked_grey - before, 1000U * 300);
}

TEST_F(Hosts, CyclesThatAreMovedShutStartCollections) {
  for (int i = 0; i < 30'000; ++i) {
    Value object = heap.object(node);
    const Place slot = heap.place(object).at(0);
    slot.assign(std::move(object));
  }
  EXPECT_EQ(heap.statistics().runs, 3U);
  for (int i = 0; i < 10'000; ++i) {
    Value object = heap.native<Tree>(tree);
    Value& field = object.native<Tree>()->field;
    field = std::move(object);
  }
  EXPECT_EQ(live(), 0U);
}

TEST_F(Hosts, ANativeDestructorMayMoveSwapAndSetItsFields) {
  struct Stream {
    void trace(Tracer& tracer) {
      for (Field& field : fields) tracer(field);
    }
    ~Stream() {  // NOLINT(bugprone-exception-escape): nothing here is counted
      const Value old = std::move(fields[0]);
      Value other = 1;
      std::swap<Value>(fields[1], other);
      std::swap(fields[2], fields[3]);
      static_cast<Value&>(fields[4]) = std::move(fields[5]);
    }
    Field fields[6];
  };
  Handle<Stream> stream = heap.make<Stream>();
  for (Field& field : stream->fields) field = stream;
  stream = nullptr;
  EXPECT_EQ(heap.collect(), 1U);
}

TEST_F(Hosts, ACopyOfAClassStandsForIt) {
  auto copy = heap.define({"Copied", {"x"}});
  copy.slots.emplace_back("ignored");
  EXPECT_EQ(heap.object(copy).size(), 1U);
  std::optional<Heap> other(std::in_place);
  const Class outlives = other->define({"Gone"});
  other.emplace();
  EXPECT_THROW(other->object(outlives), UsageError);
}

TEST_F(Hosts, WhatStandsForAnIntegerIsOne) {
  enum Slot { kNext = 1 };
  EXPECT_EQ(Value(kNext).as_integer(), 1);
  EXPECT_EQ(Value(std::atomic<int>(3)).as_integer(), 3);
  EXPECT_TRUE(Value(std::vector<bool>{true}[0]).as_boolean());
  EXPECT_EQ(Value(0.5F).as_double(), 0.5);
  EXPECT_EQ(heap.object(node).get(kNext), nullptr);
}

TEST_F(Hosts, AKeyIsLookedAtThroughAReference) {
  Value array = heap.array();
  Value object = heap.object(node);
  Value key = 0;
  heap.place(key).reference();
  array.set(key, 7);
  object.set(key, 8);
  EXPECT_EQ(array.get(key), 7);
  EXPECT_EQ(heap.place(object).at(key).value(), 8);
  array.erase(key);
  EXPECT_EQ(array.size(), 0U);
}

TEST_F(Hosts, ADumpShowsAnImmutableArrayOnce) {
  Value shared = heap.empty_array();
  for (int i = 0; i < 14; ++i) {
    Value pair = heap.array();
    pair.push(shared);
    pair.push(shared);
    shared = heap.immutable(pair);
  }
  EXPECT_EQ(std::ranges::count(dump(shared), '\n'), 1 + 2 * 14);
}

TEST_F(Hosts, AcyclicObjectsOnACycleThroughAWeakMapAreCollected) {
  const Class& box = heap.define(
      {.name = "Box", .slots = {"inner"}, .destructor = [](const Value&) {}, .acyclic = true});
  Value map = heap.weak_map();
  Value outer = heap.object(box);
  heap.place(outer).at(0).assign(heap.object(box));
  heap.place(outer).at(0).at(0).assign(heap.object(box));
  map.set(outer.get(0).get(0), outer);
  Value middle = outer.get(0);
  outer = nullptr;
  EXPECT_EQ(heap.collect(), 0U);
  middle = nullptr;
  EXPECT_EQ(heap.collect(), 3U);
  EXPECT_EQ(map.size(), 0U);
}

}  // namespace
}  // namespace rcheap
