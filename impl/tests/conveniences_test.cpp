// Cursors, typed handles, strings that grow, and equality.
#include <cmath>
#include <string>
#include <unordered_set>
#include <vector>

#include "fixture.h"

namespace rcheap {
namespace {

using Cursors = HeapTest;
using TypedHandles = HeapTest;
using Strings = HeapTest;
using Equality = HeapTest;

TEST_F(Cursors, AnArrayIsWalkedAsItWas) {
  Value array = heap.array();
  for (int i = 0; i < 5; ++i) array.push(10 * i);
  array.erase(1);
  std::vector<std::int64_t> seen;
  for (const auto& [key, member] : array) {
    seen.push_back(key.as_integer() + member.as_integer());
    array = key == 0 ? heap.array() : array;
    array.push(1);
    if (key == 3) break;
  }
  EXPECT_EQ(seen, (std::vector<std::int64_t>{0, 22, 33}));
  EXPECT_EQ(live(), 1U);
  EXPECT_THROW(Cursor(7), UsageError);
}

TEST_F(Cursors, AnObjectIsWalkedAsItIsAndIsKeptMeanwhile) {
  Value object = ring(node);
  Cursor cursor(object);
  ASSERT_TRUE(cursor.next());
  object.set("b", 5);
  object = nullptr;
  EXPECT_EQ(heap.collect(), 0U);
  ASSERT_TRUE(cursor.next());
  EXPECT_EQ(cursor.key(), 1);
  EXPECT_EQ(cursor.value(), 5);
  EXPECT_FALSE(cursor.next());
  EXPECT_FALSE(cursor.next());
  EXPECT_EQ(heap.collect(), 1U);
}

TEST_F(Cursors, AWeakMapLosesAndGainsEntriesUnderSeveral) {
  Value map = heap.weak_map();
  std::vector<Value> keys;
  const auto add = [&] {
    keys.push_back(ring(node));
    map.set(keys.back(), keys.size() - 1);
  };
  for (int i = 0; i < 4; ++i) add();
  std::vector<Cursor> waiting;
  std::vector<std::int64_t> seen;
  for (const auto& [key, member] : map) {
    seen.push_back(member.as_integer());
    waiting.emplace_back(map);  // and the vector moves the others
    map.erase(key);
    if (member != 0) continue;
    keys[1] = nullptr;
    heap.collect();
    add();
  }
  EXPECT_EQ(seen, (std::vector<std::int64_t>{0, 2, 3, 4}));
  add();
  for (Cursor& cursor : waiting) EXPECT_TRUE(cursor.next() && cursor.value() == 5);
}

struct Link {
  explicit Link(int given = 0) : number(given) {}
  void trace(Tracer& tracer) {
    tracer(next);
    tracer(any);
  }
  int number;
  FieldOf<Link> next;
  Field any;
};

TEST_F(TypedHandles, ReadAsPointersDo) {
  {
    const Handle<Link> first = heap.make<Link>(1);
    first->next = heap.make<Link>(2);
    first->next->next = first;
    first->any = first;
    const Handle<Link> second = first->next;
    EXPECT_EQ(second->next->next->number, 2);
    EXPECT_TRUE(Handle<Link>(first->any) == first && second != first && first != nullptr);
    EXPECT_EQ((std::unordered_set{first, second, Handle<Link>(second->next)}).size(), 2U);
    EXPECT_TRUE(first->next == second && first == second->next && first->next != second->next);
    EXPECT_TRUE(first->any == first && first->next != nullptr);
    heap.array().push(first);
  }
  EXPECT_EQ(heap.collect(), 2U);
}

TEST_F(TypedHandles, UseTheClassThatWasDefinedAndRefuseAnotherType) {
  int destructed = 0;
  heap.define_native<Link>({.name = "Link", .destructor = [&](const Value& self) {
                              destructed += Handle<Link>(self)->number;
                            }});
  Handle<Link> link = heap.make<Link>(7);
  EXPECT_FALSE(link->next);
  EXPECT_THROW(link->next->number = 1, UsageError);
  link->next = nullptr;
  link = nullptr;
  EXPECT_EQ(destructed, 7);
  EXPECT_THROW(link->number = 1, UsageError);
  EXPECT_THROW(Handle<Link>(heap.object(node)), UsageError);
  EXPECT_THROW(Handle<Link>(Value(1)), UsageError);
}

TEST_F(Strings, AppendingCopiesRarelyAndChangesNoOtherHolder) {
  Value text = heap.intern("a");
  Value array = heap.array();
  for (int i = 1; i < 100'000; ++i) text.append("b");
  EXPECT_LE(heap.statistics().allocated, 20U);
  EXPECT_EQ(text.as_string(), "a" + std::string(99'999, 'b'));

  text = heap.string("k");
  text.append("e");
  array.set(text, 1);
  text.append("y");
  EXPECT_EQ(array.find(text), nullptr);
  text.append(text.as_string());
  array.set("keykey", 2);
  EXPECT_EQ(array.get(text), 2);
  EXPECT_EQ(array.get(std::string("ke")), 1);
  EXPECT_EQ(heap.intern("a").as_string(), "a");
}

TEST_F(Equality, IsByKindAndContentsAndHashesAgree) {
  const auto list = [&](std::initializer_list<Value> members) {
    Value array = heap.array();
    for (const Value& member : members) array.push(member);
    return array;
  };
  const Value object = heap.object(node);
  const auto distinct = [&] {
    return std::vector<Value>{nullptr,
                              false,
                              0,
                              0.0,
                              1,
                              heap.string(""),
                              heap.string("0"),
                              list({}),
                              list({1, list({2})}),
                              list({1, list({3})}),
                              object};
  };
  const std::vector<Value> left = distinct();
  const std::vector<Value> right = distinct();
  for (std::size_t i = 0; i < left.size(); ++i) {
    for (std::size_t j = 0; j < left.size(); ++j)
      EXPECT_EQ(left[i] == right[j], i == j) << i << " " << j;
    EXPECT_EQ(std::hash<Value>()(left[i]), std::hash<Value>()(right[i]));
  }
  EXPECT_NE(heap.object(node), object);
  EXPECT_NE(Value(NAN), Value(NAN));
  EXPECT_EQ((std::unordered_set<Value>{0.0, -0.0, heap.intern("a"), heap.string("a")}).size(), 2U);
}

TEST_F(Equality, EndsOnCyclesAndDeepOrSharedArrays) {
  const auto make = [&] {
    Value array = heap.array();
    for (int depth = 0; depth < 20'000; ++depth) {
      Value pair = heap.array();
      pair.push(array);
      pair.push(array);
      array = pair;
    }
    heap.place(array).at(2).bind(heap.place(array).reference());
    return array;
  };
  EXPECT_TRUE(make() == make());
}

}  // namespace
}  // namespace rcheap
