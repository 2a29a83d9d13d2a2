#include <stdexcept>
#include <string>
#include <vector>

#include "fixture.h"

namespace rcheap {
namespace {

using Collector = HeapTest;

class SmallBuffer : public HeapTest {
 protected:
  SmallBuffer() : HeapTest({.root_threshold = 4}) {}
};

TEST_F(Collector, CountsRootsSeenBufferedAndRemoved) {
  Value object = heap.object(node);
  for (int i = 0; i < 3; ++i) Value(object).operator=(nullptr);
  object = nullptr;
  ring(node);
  EXPECT_EQ(heap.collect(), 1U);
  const Statistics after = heap.statistics();
  EXPECT_EQ(after.roots_seen, 4U);
  EXPECT_EQ(after.roots_buffered, 2U);
  EXPECT_EQ(after.roots_removed, 1U);
  EXPECT_EQ(after.buffer_peak, 1U);
  EXPECT_EQ(after.buffer_length, 0U);
  EXPECT_EQ(after.marked_grey, 1U);
  EXPECT_EQ(after.runs, 1U);
  EXPECT_EQ(after.collected, 1U);
}

TEST_F(Collector, TheObserverSeesEachColour) {
  struct Log final : Observer {
    void coloured(const void* /*value*/, Colour colour) noexcept override {
      text += "BPGW"[static_cast<int>(colour)];
    }
    void freed(const void* /*value*/) noexcept override { text += 'f'; }
    void destructor_started(const void* /*object*/) noexcept override { text += 'd'; }
    std::string text;
  } log;
  heap.set_observer(&log);
  ring(with_destructor([](const Value&) {}));
  heap.collect();
  heap.set_observer(nullptr);
  EXPECT_EQ(log.text, "PGWPdGWf");
}

TEST_F(SmallBuffer, CollectsAtTheThresholdAndDropsNoRootWhenOff) {
  for (int i = 0; i < 3; ++i) ring(node);
  EXPECT_EQ(live(), 3U);
  ring(node);
  EXPECT_EQ(live(), 0U);
  heap.set_automatic(false);
  for (int i = 0; i < 100; ++i) ring(node);
  EXPECT_FALSE(heap.automatic());
  EXPECT_EQ(heap.collect(), 100U);
}

TEST_F(Collector, AResurrectedObjectIsDestructedOnce) {
  Value saved;
  ring(with_destructor([&](const Value& self) { saved = self; }));
  EXPECT_EQ(heap.collect(), 0U);
  saved = nullptr;
  EXPECT_EQ(heap.collect(), 1U);
  EXPECT_EQ(heap.statistics().destructors, 1U);
}

TEST_F(Collector, MovingTheLastHandleIntoItsOwnValueLeavesARoot) {
  Value object = heap.object(node);
  const Place slot = heap.place(object).at(0);
  slot.assign(std::move(object));
  EXPECT_EQ(heap.collect(), 1U);
}

TEST_F(Collector, TheFirstExceptionWaitsForTheHost) {
  int thrown = 0;
  const Class& thrower = with_destructor([&](const Value&) { throw ++thrown; });  // NOLINT
  ring(thrower);
  ring(thrower);
  EXPECT_EQ(heap.collect(), 2U);
  heap.object(thrower);
  EXPECT_EQ(heap.statistics().exceptions, 3U);
  int caught = 0;
  try {
    heap.rethrow_pending();
  } catch (const int number) {
    caught = number;
  }
  EXPECT_EQ(caught, 1);
  EXPECT_EQ(heap.take_exception(), nullptr);
}

TEST_F(SmallBuffer, APauseHoldsBackDestructorsAndCollections) {
  {
    const Heap::Pause pause(heap);
    heap.object(with_destructor([](const Value&) {}));
    for (int i = 0; i < 5; ++i) ring(node);
    EXPECT_EQ(heap.collect(), 0U);
    EXPECT_EQ(live(), 6U);
    EXPECT_EQ(heap.check(), std::nullopt);
  }
  EXPECT_EQ(live(), 0U);
}

TEST_F(Collector, ShutdownDestructsHeldObjectsAndWhatDestructorsMake) {
  int left = 3;
  const Class* maker = nullptr;
  maker = &with_destructor([&](const Value&) {
    if (left-- > 0) ring(*maker);
    heap.collect();
  });
  const Value first = heap.object(*maker);
  const Value second = heap.object(*maker);
  EXPECT_EQ(heap.shutdown(), 2U);
  EXPECT_EQ(heap.statistics().destructors, 5U);
}

TEST_F(Collector, ADestructorMayCutLooseWhatShutdownIsAboutToDestruct) {
  std::vector<Value> held;
  const Class& cutter = with_destructor([&](const Value&) {
    held.assign(held.size(), nullptr);
    heap.collect();
  });
  held = {ring(cutter), ring(cutter)};
  EXPECT_EQ(heap.shutdown(), 0U);
  EXPECT_EQ(heap.statistics().destructors, 2U);
}

TEST_F(Collector, AnAcyclicObjectIsNeverBufferedAndStillDestructedAsGarbage) {
  const Class& leaf =
      heap.define({.name = "Leaf", .destructor = [](const Value&) {}, .acyclic = true});
  Value holder = ring(node);
  {
    const Value object = heap.object(leaf);
    holder.set(1, object);
  }
  EXPECT_EQ(heap.statistics().roots_buffered, 0U);
  holder = nullptr;
  EXPECT_EQ(heap.collect(), 2U);
  EXPECT_EQ(heap.statistics().destructors, 1U);
}

TEST_F(Collector, AnArrayOfLeavesIsWalkedOnceUntilItIsWritten) {
  Value array = heap.array();
  array.push(heap.string("leaf"));
  const auto collect_from_it = [&] {
    Value(array).operator=(nullptr);
    heap.collect();
    return heap.statistics().flat_arrays_skipped;
  };
  EXPECT_EQ(collect_from_it(), 0U);
  EXPECT_EQ(collect_from_it(), 1U);
  array.push(heap.object(node));
  EXPECT_EQ(collect_from_it(), 1U);
}

TEST_F(Collector, AWeakReferenceClearsWithItsTarget) {
  Value object = ring(node);
  const Value weak = heap.weak_reference(object);
  EXPECT_EQ(heap.weak_reference(object).identity(), weak.identity());
  object = nullptr;
  object = weak.lock();  // garbage, and live again
  EXPECT_EQ(heap.collect(), 0U);
  object = nullptr;
  EXPECT_EQ(heap.collect(), 1U);
  EXPECT_TRUE(weak.lock().is_null());
}

TEST_F(Collector, AMapValueNeedsBothMapAndKey) {
  Value map = heap.weak_map();
  Value key = heap.object(heap.define({.name = "Leaf", .acyclic = true}));
  Value value = heap.object(node);
  value.set(0, key);
  map.set(key, std::move(value));
  EXPECT_EQ(heap.collect(), 0U);
  key = nullptr;
  EXPECT_EQ(heap.collect(), 2U);
  EXPECT_EQ(map.size(), 0U);

  key = heap.object(node);
  map.set(key, map);
  map = nullptr;
  EXPECT_EQ(heap.collect(), 1U);
}

}  // namespace
}  // namespace rcheap
