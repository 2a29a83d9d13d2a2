#include <algorithm>
#include <limits>
#include <random>
#include <string>
#include <vector>

#include "fixture.h"

namespace rcheap {
namespace {

using Values = HeapTest;

TEST_F(Values, ScalarsAreNotCounted) {
  EXPECT_TRUE(Value().is_null());
  EXPECT_TRUE(Value(true).as_boolean());
  EXPECT_EQ(Value(-7).as_integer(), -7);
  EXPECT_EQ(Value(1.5).as_double(), 1.5);
  EXPECT_EQ(Value(7).refcount(), 0U);
  EXPECT_THROW(Value(7).as_string(), UsageError);
  EXPECT_THROW(Value(7).size(), UsageError);
}

TEST_F(Values, HandlesCountAndInternedStringsDoNot) {
  Value text = heap.string(std::string_view("a\0b", 3));
  Value copy = text;
  EXPECT_EQ(text.refcount(), 2U);
  copy = std::move(text);
  EXPECT_EQ(copy.refcount(), 1U);
  EXPECT_EQ(copy.as_string().size(), 3U);
  EXPECT_EQ(heap.intern("x").identity(), heap.intern("x").identity());
  EXPECT_EQ(heap.intern("x").refcount(), 0U);
  EXPECT_EQ(live(), 1U);
}

TEST_F(Values, AResourceClosesOnce) {
  int closes = 0;
  Value holder = ring(node);
  holder.set(1, heap.resource(&closes, [](void* data) { ++*static_cast<int*>(data); }));
  EXPECT_EQ(holder.get(1).resource_data(), &closes);
  holder = nullptr;
  EXPECT_EQ(closes, 0);
  EXPECT_EQ(heap.collect(), 2U);
  EXPECT_EQ(closes, 1);
}

TEST_F(Values, SlotsGoByIndexOrName) {
  Value object = heap.object(node);
  object.set(heap.intern("b"), 5);
  EXPECT_EQ(object.get(1).as_integer(), 5);
  EXPECT_EQ(object.object_class().name, "Node");
  EXPECT_EQ(object.find(2), nullptr);
  EXPECT_THROW(object.set(heap.intern("c"), 1), UsageError);
  object.erase(1);
  EXPECT_TRUE(object.get(1).is_null());
}

TEST_F(Values, ANestedWriteSeparatesEachSharedArray) {
  Value original = heap.array();
  original.set(0, heap.array());
  Value copy = original;
  heap.place(copy).at(0).at(0).assign(1);
  EXPECT_EQ(original.get(0).size(), 0U);
  EXPECT_EQ(copy.get(0).get(0).as_integer(), 1);
  EXPECT_EQ(original.refcount(), 1U);
}

TEST_F(Values, AnImmutableArrayIsCopiedOnWrite) {
  Value source = heap.array();
  source.set(heap.intern("k"), 1);
  const Value frozen = heap.immutable(source);
  Value copy = frozen;
  copy.push(2);
  EXPECT_EQ(frozen.refcount(), 0U);
  EXPECT_EQ(frozen.size(), 1U);
  EXPECT_EQ(copy.refcount(), 1U);
  EXPECT_EQ(copy.size(), 2U);
  source.push(heap.array());
  EXPECT_THROW(heap.immutable(source), UsageError);
}

TEST_F(Values, AReferenceIsSharedByThePlacesBoundToIt) {
  Value variable = 1;
  Value array = heap.array();
  const Value reference = heap.place(variable).reference();
  heap.place(array).at(0).bind(reference);
  array.set(0, 2);
  EXPECT_EQ(variable.as_integer(), 2);
  array.set(1, reference);  // a store copies the value, and binds nothing
  EXPECT_EQ(array.find(1)->kind(), Kind::Integer);
  EXPECT_EQ(reference.refcount(), 3U);
}

TEST_F(Values, PushFollowsTheLargestKey) {
  Value array = heap.array();
  array.set(5, 0);
  array.erase(5);
  array.push(1);
  EXPECT_NE(array.find(6), nullptr);
  array.set(std::numeric_limits<std::int64_t>::max(), 0);
  EXPECT_THROW(array.push(1), UsageError);
  EXPECT_THROW(array.set(1.5, 0), UsageError);
}

TEST_F(Values, AnArrayKeepsTheOrderOfAPlainList) {
  constexpr unsigned kSeed = 1;
  SCOPED_TRACE("seed " + std::to_string(kSeed));
  std::mt19937 random(kSeed);
  Value array = heap.array();
  std::vector<std::pair<std::string, std::int64_t>> expected;
  for (int step = 0; step < 5000; ++step) {
    const int number = step < 40 ? step : static_cast<int>(random() % 60) - 5;
    const bool is_text = step >= 80 && random() % 2 == 0;
    const std::string name = (is_text ? "s" : "") + std::to_string(number);
    const Value key = !is_text        ? Value(number)
                      : step % 2 == 0 ? heap.string(name)
                                      : heap.intern(name);
    const Value sharer = step % 7 == 0 ? array : Value();
    const auto known = std::find_if(expected.begin(), expected.end(),
                                    [&](auto& entry) { return entry.first == name; });
    if (step >= 40 && random() % 3 == 0) {
      array.erase(key);
      if (known != expected.end()) expected.erase(known);
    } else {
      array.set(key, step);
      (known != expected.end() ? *known : expected.emplace_back(name, 0)).second = step;
    }
    decltype(expected) found;
    array.for_each([&](const Value& k, const Value& member) {
      found.emplace_back(
          k.kind() == Kind::String ? std::string(k.as_string()) : std::to_string(k.as_integer()),
          member.as_integer());
    });
    ASSERT_EQ(found, expected) << "step " << step;
  }
  array = nullptr;
  EXPECT_EQ(live(), 0U);
}

TEST_F(Values, DumpShowsCountsReferencesAndRecursion) {
  Value array = heap.array();
  const Value object = heap.object(node);
  array.push(object);
  array.set(heap.intern("again"), object);
  const Value reference = heap.place(array).reference();
  heap.place(array).at(1).bind(reference);
  EXPECT_EQ(dump(array),
            "(refcount=3, is_ref=1) array\n"
            "  0 => (refcount=3, is_ref=0) object Node\n"
            "    a => (refcount=0, is_ref=0) null\n"
            "    b => (refcount=0, is_ref=0) null\n"
            "  \"again\" => (refcount=3, is_ref=0) object Node *SHOWN ABOVE*\n"
            "  1 => (refcount=3, is_ref=1) array *RECURSION*\n");
}

}  // namespace
}  // namespace rcheap
