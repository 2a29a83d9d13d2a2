#include <vector>

#include "../src/pool.h"
#include "fixture.h"

namespace rcheap {
namespace {

using Limits = HeapTest;

TEST(MemoryLimit, IsReportedAndCollectionStillWorksAtIt) {
  for (const bool pooled : {true, false}) {
    constexpr std::size_t kLimit = 200'000;
    Heap heap({.memory_limit = kLimit, .pooled = pooled});
    const Class& node = heap.define({"Node", {"self"}});
    heap.set_automatic(false);
    std::size_t made = 0;
    const auto fill = [&] {
      for (;; ++made) {
        Value object = heap.object(node);
        object.set(0, object);
      }
    };
    EXPECT_THROW(fill(), OutOfMemory);
    EXPECT_LE(heap.statistics().bytes, kLimit);
    EXPECT_EQ(heap.check(), std::nullopt);
    EXPECT_EQ(heap.collect(), made);
    EXPECT_EQ(heap.string(std::string(kLimit / 2, 'x')).as_string().size(), kLimit / 2);
  }
}

TEST(MemoryLimit, IsNeverReachedByGarbageAlone) {
  for (const bool has_destructor : {false, true}) {
    Heap heap({.memory_limit = 1 << 20});
    ClassSpec spec{"Node", {"self", "text"}};
    if (has_destructor) spec.destructor = [](const Value&) {};
    const Class& node = heap.define(spec);
    for (int i = 0; i < 5000; ++i) {
      Value object = heap.object(node);
      object.set(0, object);
      object.set(1, heap.string(std::string(1024, 'x')));
    }
    EXPECT_EQ(heap.statistics().shortages, 0U);
  }
}

TEST(MemoryLimit, AShortageFreesGarbageAndRunsNoDestructor) {
  static constexpr std::size_t kLimit = 1 << 20;
  static const std::string kText(kLimit * 3 / 8, 'x');
  const std::vector<std::function<void(Heap&, Value&)>> large_calls = {
      [](Heap& heap, Value&) { heap.string(kText); },
      [](Heap& heap, Value&) { heap.intern(kText); },
      [](Heap& heap, Value&) { heap.string("").append(kText.substr(0, kLimit / 4)); },
      [](Heap&, Value& array) { array.reserve(kLimit / 32); },
      [](Heap&, Value& array) { array.set(kText, 1); },
      [](Heap& heap, Value& array) { heap.place(array).at(kText).assign(1); }};
  for (const auto& call : large_calls) {
    Heap heap({.memory_limit = kLimit});
    int destructed = 0;
    const Class& node = heap.define({"Node", {"self", "text", "mortal"}});
    const Class& mortal = heap.define({"Mortal", {}, [&](const Value&) { ++destructed; }});
    Value array = heap.array();
    Value ring = heap.object(node);
    ring.set(0, ring);
    ring.set(1, heap.string(kText + kText.substr(0, kLimit / 4)));
    ring.set(2, heap.object(mortal));
    heap.collect();
    ring = nullptr;
    {
      const Heap::Pause pause(heap);
      EXPECT_THROW(call(heap, array), OutOfMemory);
    }
    call(heap, array);
    EXPECT_EQ(heap.statistics().shortages, 1U);
    EXPECT_EQ(heap.check(), std::nullopt);
    heap.collect();
    EXPECT_EQ(destructed, 1);
  }
}

TEST(MemoryLimit, AnArrayIsNotLeftFlatByTheCollectionThatMakesRoomInIt) {
  for (const bool erases : {false, true}) {
    Heap heap({.memory_limit = 1 << 20});
    Value outer = heap.array();
    {
      Value numbers = heap.array();
      while (numbers.size() < 16'000) numbers.push(1);
      outer.push(heap.immutable(numbers));
    }
    Value ring = heap.object(heap.define({"Node", {"self", "text"}}));
    ring.set(0, ring);
    ring.set(1, heap.string(std::string(600'000, 'x')));
    heap.collect();
    ring = nullptr;
    Value(outer).operator=(nullptr);
    const Place inner = heap.place(outer).at(0);
    erases ? inner.erase(0) : inner.at(0).assign(2);
    EXPECT_EQ(heap.statistics().shortages, 1U);
    EXPECT_EQ(heap.check(), std::nullopt);
  }
}

TEST(MemoryLimit, ADestructorWaitsUntilTheCallThatRanShortIsOver) {
  Heap heap({.memory_limit = 1 << 20});
  bool is_destructed = false;
  const Class& mortal =
      heap.define({"Mortal", {"self"}, [&](const Value&) { is_destructed = true; }});
  Value ring = heap.object(mortal);
  ring.set(0, ring);
  ring = nullptr;
  EXPECT_THROW(heap.string(std::string(1 << 20, 'x')), OutOfMemory);
  EXPECT_FALSE(is_destructed);
  EXPECT_EQ(heap.collect(), 1U);
}

TEST_F(Limits, EmptySlabsAreReusedThenReturned) {
  heap.set_automatic(false);
  for (int i = 0; i < 50'000; ++i) ring(node);
  const std::size_t full = heap.statistics().bytes;
  heap.collect();
  {
    std::vector<Value> of_another_size(20'000);
    for (Value& value : of_another_size) value = heap.string(std::string(70, 'x'));
    EXPECT_EQ(heap.statistics().bytes, full);
  }
  heap.collect();
  heap.collect();
  EXPECT_LT(heap.statistics().bytes, full / 100);
}

#if defined(RCHEAP_ASAN) || defined(__SANITIZE_ADDRESS__)
TEST(PoolDeathTest, AFreedBlockIsPoisoned) {
  Heap heap;
  const Value neighbour = heap.array();
  const auto* const freed = static_cast<const volatile char*>(heap.array().identity());
  EXPECT_DEATH(std::printf("%d", *freed), "use-after-poison");
}
#endif

}  // namespace
}  // namespace rcheap
