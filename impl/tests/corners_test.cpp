// States that are too rare for the generators.
#include <string>

#include "fixture.h"

namespace rcheap {
namespace {

using Corners = HeapTest;

TEST_F(Corners, AnArrayWithTheLargestKeyCanReserve) {
  Value array = heap.array();
  array.set(INT64_MAX, 1);
  array.reserve(100);
  EXPECT_EQ(array.get(INT64_MAX), Value(1));
}

TEST_F(Corners, DumpMarksAnImmutableArrayThatItMeetsAgain) {
  Value inner = heap.array();
  inner.push(1);
  Value outer = heap.array();
  outer.push(heap.immutable(inner));
  outer.push(outer.get(0));
  EXPECT_NE(dump(outer).find("*SHOWN ABOVE*"), std::string::npos);
}

TEST_F(Corners, APlaceThatIsGivenItsOwnArrayKeepsWhatWasStoredThereBefore) {
  Value array = heap.array();
  const Place place = heap.place(array).at(0);
  place.assign(7);
  place.assign(array);
  EXPECT_EQ(array.get(0).get(0), Value(7));
}

TEST_F(Corners, ANativeObjectInGarbageMayReleaseAHandleThatItDoesNotTrace) {
  struct Owner {
    void trace(Tracer& tracer) { tracer(self); }
    Field self;
    Value owned;
  };
  {
    const Value owner = heap.native<Owner>(heap.define_native<Owner>({"Owner"}));
    owner.native<Owner>()->self = owner;
    owner.native<Owner>()->owned = heap.object(node);
  }
  for (int i = 0; i < 3; ++i) ring(node);
  heap.collect();
  EXPECT_EQ(heap.statistics().freed, 5U);
}

TEST_F(Corners, TablesThatComeAndGoDoNotStartCollections) {
  const Value key = heap.object(node);
  for (int i = 0; i < 100'000; ++i) {
    heap.weak_map().set(key, 1);
    heap.weak_reference(key);
  }
  ring(node);
  EXPECT_EQ(heap.statistics().runs, 0U);
}

TEST(FailedIntern, GivesItsStringBack) {
  int until_failure = 0;
  Heap heap({.pooled = false, .fail_allocation = [&] { return --until_failure == 0; }});
  heap.intern("first");
  const std::size_t bytes = heap.statistics().bytes;
  until_failure = 2;  // the table's entry
  EXPECT_THROW(heap.intern("second"), OutOfMemory);
  EXPECT_EQ(heap.statistics().bytes, bytes);
}

}  // namespace
}  // namespace rcheap
