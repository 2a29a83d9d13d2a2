// Faults that reachability cannot see, judged by the work counters and never by the clock.
#include <algorithm>
#include <vector>

#include "../src/root_buffer.h"
#include "fixture.h"

namespace rcheap {
namespace {

class Cost : public HeapTest {
 protected:
  static constexpr std::size_t kThreshold = 100;
  Cost() : HeapTest({.root_threshold = kThreshold}) {}

  void grow(Value& list, std::size_t values) {
    for (std::size_t i = 0; i < values; ++i) {
      Value next = heap.object(node);
      next.set(0, list);
      list.set(1, next);
      list = next;
    }
  }
  double visits_per_value() const {
    return static_cast<double>(heap.statistics().marked_grey) /
           static_cast<double>(heap.statistics().allocated);
  }
};

TEST_F(Cost, MoreRootsThanTheHeaderCanNumber) {
  heap.set_automatic(false);
  std::vector<Value> objects(detail::RootBuffer::kPositions + 1000);
  for (Value& object : objects) {
    const Value fresh = heap.object(node);
    object = fresh;
  }
  ring(node);
  ASSERT_EQ(heap.statistics().buffer_length, objects.size() + 1);
  for (std::size_t i = 0; i < 500; ++i)
    objects[objects.size() - 1000 + i] = objects[2 * i] = nullptr;
  EXPECT_EQ(heap.check(), std::nullopt);
  EXPECT_EQ(heap.statistics().roots_removed, 1000U);
  EXPECT_EQ(heap.collect(), 1U);
}

TEST_F(Cost, AGrowingLiveGraphIsWalkedInLinearTime) {
  Value list = heap.object(node);
  for (int round = 0; round < 100; ++round) {
    grow(list, 3000);
    ASSERT_LE(visits_per_value(), 2.0);
  }
  EXPECT_GT(heap.statistics().runs, 5U);
}

TEST_F(Cost, ALiveGraphTouchedWhileGarbageIsMadeIsWalkedInLinearTime) {
  Value list = heap.object(node);
  grow(list, 50'000);
  for (int i = 0; i < 300'000; ++i) {
    Value(list).operator=(nullptr);
    ring(node);
  }
  EXPECT_LE(visits_per_value(), 2.1);
  EXPECT_LE(live(), 100'000 + kThreshold);

  list = nullptr;
  heap.collect();
  EXPECT_EQ(heap.statistics().threshold, kThreshold);
}

TEST_F(Cost, HeavyGarbageOnFewRootsIsCollectedByItsSize) {
  for (std::size_t i = 0; i < kThreshold; ++i) {
    ring(node).set(1, heap.string(std::string(100'000, 'x')));
    ASSERT_LE(heap.statistics().bytes, 300'000U);
  }
}

TEST_F(Cost, TheThresholdFallsOnceTheLiveGraphIsFreedByItsCounts) {
  Value list;
  for (int i = 0; i < 50'000; ++i) {
    Value next = heap.object(node);
    next.set(0, list);
    list = next;
  }
  heap.collect();
  ASSERT_GE(heap.statistics().threshold, 50'000U);
  list = nullptr;
  for (int i = 0; i < 10'000; ++i) ring(node);
  EXPECT_EQ(heap.statistics().threshold, kThreshold);
}

TEST_F(Cost, EveryKindOfWideLiveValueRaisesTheThreshold) {
  constexpr std::size_t kWidth = 8000;
  Value map = heap.weak_map();
  Value numbers = heap.array();
  std::vector<Value> keys(kWidth);
  for (Value& key : keys) map.set(key = heap.object(node), 1);
  while (numbers.size() < kWidth) numbers.push(1);
  const Value wide = heap.object(heap.define({"Wide", std::vector<std::string>(kWidth)}));
  for (const Value* const value : std::initializer_list<const Value*>{&map, &numbers, &wide}) {
    heap.collect();
    numbers.set(0, 2);
    Value(*value).operator=(nullptr);
    heap.collect();
    EXPECT_GE(heap.statistics().threshold, kWidth / 8) << name_of(value->kind());
  }
}

TEST_F(Cost, AStreamOfRingsWithDestructorsKeepsThresholdAndMemoryFlat) {
  const Class& mortal = with_destructor([](const Value&) {});
  std::size_t early_bytes = 0;
  for (int i = 0; i < 100'000; ++i) {
    ring(node).set(1, heap.object(mortal));
    if (i < 1000) early_bytes = std::max(early_bytes, heap.statistics().bytes);
    ASSERT_LE(heap.statistics().bytes, early_bytes);
    ASSERT_EQ(heap.statistics().threshold, kThreshold);
  }
}

TEST_F(Cost, DestructorsThatEachMakeARingDoNotCollectBackToBack) {
  const Class* breeder = nullptr;
  breeder = &with_destructor([&](const Value&) { ring(*breeder); });
  for (std::size_t i = 0; i < kThreshold; ++i) ring(*breeder);
  ASSERT_EQ(heap.statistics().runs, 1U);
  for (std::size_t i = 0; i < 10 * kThreshold; ++i) ring(node);
  EXPECT_EQ(heap.statistics().runs, 11U);
  heap.abandon();  // or shutdown would breed for ever
}

TEST_F(Cost, AChainOfMapEntriesIsWalkedOnceInEitherOrder) {
  constexpr std::size_t kLength = 200'000;
  heap.set_automatic(false);
  for (const bool forwards : {true, false}) {
    Value map = heap.weak_map();
    std::vector<Value> keys(kLength);
    for (Value& key : keys) key = heap.object(node);
    for (std::size_t i = 0; i < kLength; ++i) {
      const std::size_t at = forwards ? i : kLength - 1 - i;
      map.set(keys[at], keys[(at + 1) % kLength]);
    }
    keys.resize(1);
    const std::uint64_t visited = heap.statistics().marked_grey;
    EXPECT_EQ(heap.collect(), 0U);
    keys.clear();
    EXPECT_EQ(heap.collect(), kLength);
    EXPECT_EQ(heap.statistics().marked_grey - visited, 2 * kLength);
  }
}

}  // namespace
}  // namespace rcheap
