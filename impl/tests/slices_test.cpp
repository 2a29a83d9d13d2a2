// What neither sequences nor the stateful property reach of collections in slices.
#include <string>
#include <vector>

#include "fixture.h"

namespace rcheap {
namespace {

struct Family {
  void trace(Tracer& tracer) { tracer(parent, children); }
  FieldOf<Family> parent;
  std::vector<FieldOf<Family>> children;
};

class Slices : public HeapTest {
 protected:
  Slices() { heap.set_automatic(false); }
  void end_collection(std::size_t work = 1000) {
    while (!heap.collect_slice(work)) continue;
  }
  /// Runs `scenario(work)` with each work of a first slice, until one ends the collection.
  template <typename Scenario>
  void after_each_first_slice(Scenario scenario) {
    for (std::size_t work = 1;; ++work) {
      const std::uint64_t runs = heap.statistics().runs;
      bool was_enough = false;
      scenario([&] {
        heap.collect_slice(work);
        was_enough = heap.statistics().runs != runs;
      });
      heap.collect_all();
      ASSERT_EQ(live(), 0U) << "with a first slice of " << work;
      if (was_enough) return;
    }
  }
  /// A holder, which is a possible root, of an array of one ring.
  Value holder_of_a_ring() {
    Value holder = heap.object(node);
    heap.place(holder).at(0).assign(heap.array());
    heap.place(holder).at(0).at_end().assign(ring(node));
    Value(holder).operator=(nullptr);
    return holder;
  }
};

TEST_F(Slices, OneThatTakesNewMemoryEndsSoonerAndCountsOnlyItsVisits) {
  constexpr std::size_t kWork = 12'000;
  for (std::size_t i = 0; i < kWork; ++i) ring(node);
  const std::size_t scratch = heap.statistics().scratch_bytes;
  heap.collect_slice(kWork);
  ASSERT_GT(heap.statistics().scratch_bytes, scratch);
  EXPECT_LT(heap.statistics().slice_work, kWork * 3 / 4);
  EXPECT_GT(heap.statistics().slice_work, kWork / 4);
  end_collection(kWork);
  EXPECT_EQ(live(), 0U);
  EXPECT_GE(heap.statistics().longest_slice, kWork);
}

TEST_F(Slices, AValueWithMoreHoldersThanItsTallyCanCountIsJudgedExactly) {
  constexpr std::size_t kChildren = 3 << 15;
  std::vector<Handle<Family>> outside(1 << 15, heap.make<Family>());
  for (std::size_t i = 0; i < kChildren; ++i)
    outside[0]->children.emplace_back(heap.make<Family>())->parent = outside[0];
  end_collection();
  EXPECT_EQ(live(), kChildren + 1);
  outside.clear();
  end_collection();
  EXPECT_EQ(live(), 0U);
  EXPECT_LE(heap.statistics().longest_slice, 1040U);
  EXPECT_EQ(heap.statistics().confirmations, 1U);
}

TEST_F(Slices, WhatIsMovedOutWithNoDecrementIsKept) {
  after_each_first_slice([&](auto first_slice) {
    const Value holder = holder_of_a_ring();
    first_slice();
    const Value popped = const_cast<Value&>(*holder.find(0)).pop();
    end_collection();
    EXPECT_EQ(popped.get(0), popped);
  });
  after_each_first_slice([&](auto first_slice) {
    Value holder = holder_of_a_ring();
    first_slice();
    const Place member = heap.place(holder).at(0).at(0);
    member.reference();
    end_collection();
    EXPECT_EQ(live(), 4U);
  });
}

TEST_F(Slices, WhatFieldsTakeAndSwapIsKept) {
  for (const bool swaps : {false, true}) {
    after_each_first_slice([&](auto first_slice) {
      const Handle<Family> holder = heap.make<Family>();
      holder->parent = heap.make<Family>();
      Handle<Family>(holder).operator=(nullptr);
      first_slice();
      FieldOf<Family> swapped;
      if (swaps) swapped.swap(holder->parent);
      const Ref<Family> taken = holder->parent.take();
      end_collection();
      EXPECT_EQ(live(), 2U);
    });
  }
}

TEST_F(Slices, WhatAWeakMapOrInspectLendsIsKeptUnlessItIsOnlyPeekedAt) {
  Value map = heap.weak_map();
  const auto lend = [&](int way, const void* identity, Value& kept) {
    if (way == 0) map.for_each([&](const Value& key, const Value& /*value*/) { kept = key; });
    for (Cursor cursor(way == 1 ? map : heap.array()); cursor.next();) kept = cursor.key();
    if (way == 2 && map.size() != 0 && !heap.is_being_freed(identity))
      heap.inspect(identity, [&](const Value& key) { kept = key; });
    if (way == 3)
      heap.peek(map.identity(), [](const Value& seen) { seen.for_each([](auto&, auto&) {}); });
  };
  for (int way = 0; way < 4; ++way) {
    for (std::size_t work = 1; work < 20; ++work) {
      Value kept = ring(node);
      const void* const identity = kept.identity();
      map.set(std::exchange(kept, nullptr), 1);
      heap.collect_slice(work);
      lend(way, identity, kept);
      end_collection();
      EXPECT_EQ(map.size(), kept.is_null() ? 0U : 1U) << "way " << way << ", work " << work;
      kept = nullptr;
      heap.collect();
    }
  }
}

TEST_F(Slices, TheReleaseOfWhatOnlyGarbageHeldIsSlicedToo) {
  Value chain;
  for (int i = 0; i < 1000; ++i) {
    Value link = heap.object(node);
    link.set(0, std::exchange(chain, link));
  }
  ring(node).set(1, chain);
  while (heap.statistics().members_walked < 2000) heap.collect_slice(1);
  chain = nullptr;
  for (bool has_ended = false; !has_ended;) {
    const std::uint64_t before = live();
    has_ended = heap.collect_slice(20);
    EXPECT_LE(before - live(), 20U);
  }
  EXPECT_EQ(live(), 0U);
}

TEST_F(Slices, ARawPointerIntoGarbageStopsTheProgramWithTheReason) {
  const auto use_garbage = [&] {
    for (std::size_t work = 1; work < 40; ++work) {
      Family* const garbage = &*[&] {
        Handle<Family> family = heap.make<Family>();
        return family->parent = family, family;
      }();
      if (heap.collect_slice(work) || live() == 0) break;
      const Handle<Family> copy = garbage->parent;
      end_collection();
    }
  };
  EXPECT_DEATH(use_garbage(), "freed an object that is still held.*raw pointer");
}

/// Collections that reach most of a heap lead to whole sweeps. Half of each turn's rings are
/// native.
void sweep_in_slices(bool has_room_for_lists) {
  constexpr std::size_t kLimit = 1'000'000;
  Heap heap({.root_threshold = 10, .memory_limit = kLimit, .slice_work = 64});
  const Class& node = heap.define({"Node", {"a"}});
  std::vector<Value> rings(200);
  const auto replace_ring = [&](std::size_t index) {
    const Handle<Family> native = heap.make<Family>();
    native->parent = native;
    Value& ring = rings[index % rings.size()] = heap.object(node);
    ring.set(0, ring);
    if (index % 2 == 0) ring = native;
    for (const Value& each : rings) Value(each).operator=(nullptr);
  };
  std::size_t turn = 0;
  for (; heap.statistics().whole_sweeps == 0 || heap.is_collecting_in_slices(); ++turn) {
    ASSERT_LT(turn, 10'000U);
    replace_ring(turn);
  }
  heap.trim();
  const std::size_t room = has_room_for_lists ? 200'000 : 15'000;
  const Value filler = heap.string(std::string(kLimit - heap.statistics().bytes - room, 'x'));
  while (heap.statistics().whole_sweeps == 1 || heap.is_collecting_in_slices()) {
    ASSERT_LT(turn, 20'000U);
    replace_ring(turn++);
    ASSERT_EQ(heap.check(), std::nullopt);
  }
  heap.collect();
  EXPECT_EQ(heap.statistics().allocated - heap.statistics().freed, rings.size() + 1);
  EXPECT_LE(heap.statistics().longest_slice, 104U);
}

TEST(WholeSweepsInSlices, LoseNoRoot) { sweep_in_slices(true); }
TEST(WholeSweepsInSlices, BufferWhatTheyHaveNoRoomToList) { sweep_in_slices(false); }

TEST(AutomaticSlices, AreSmallerInAHeapThatNoCacheHolds) {
  const auto longest_beside = [](std::size_t bytes) {
    Heap heap({.slice_work = 3000});
    const Value ballast = heap.string(std::string(bytes, 'x'));
    const Class& mortal = heap.define({"Mortal", {"a"}, [](const Value&) {}});
    while (heap.statistics().runs < 2) {
      Value ring = heap.object(mortal);
      ring.set(0, ring);
    }
    return static_cast<double>(heap.statistics().longest_slice);
  };
  EXPECT_NEAR(longest_beside(1 << 20), 3000, 40);
  EXPECT_NEAR(longest_beside(32 << 20), 1500, 40);
  EXPECT_NEAR(longest_beside(64 << 20), 1000, 40);
}

TEST(SlicesAtTheLimit, GiveUpTheirMemoryToAnAllocation) {
  constexpr std::size_t kLimit = 100'000;
  Heap heap({.memory_limit = kLimit});
  Value array = heap.array();
  Value(array).operator=(nullptr);
  ASSERT_FALSE(heap.collect_slice(1));
  array = nullptr;
  EXPECT_NO_THROW(heap.string(std::string(kLimit - heap.statistics().bytes + 1000, 'x')));
}

TEST(SlicesAtTheLimit, NeedNoMemoryAndLoseNoRoot) {
  Heap heap({.memory_limit = 30'000});
  heap.set_automatic(false);
  const Class& node = heap.define({"Node", {"a"}});
  {
    Value ring = heap.object(node);
    ring.set(0, ring);
  }
  ASSERT_GT(heap.statistics().bytes, 15'000U) << "there is room for the lists of a collection";
  EXPECT_TRUE(heap.collect_slice(1000));
  EXPECT_EQ(heap.collect(), 1U);
}

}  // namespace
}  // namespace rcheap
