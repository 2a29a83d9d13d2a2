#include <memory>
#include <stdexcept>
#include <thread>
#include <vector>

#include "fixture.h"

namespace rcheap {
namespace {

struct Cons {
  explicit Cons(std::shared_ptr<int> life = {}, bool fail = false) : witness(std::move(life)) {
    if (fail) throw std::runtime_error("no");
  }
  ~Cons() { next = nullptr; }
  void trace(Tracer& tracer) { tracer(next); }

  Field next;
  Value untraced;
  std::shared_ptr<int> witness;
};

/// Reports a field that it does not own.
struct Liar {
  void trace(Tracer& tracer) const {
    for (int i = 0; i < times; ++i) tracer(*borrowed);
  }
  Field* borrowed;
  int times;
};

class NativeTypes : public HeapTest {
 protected:
  const Class& cons = heap.define_native<Cons>({"Cons"});
  std::shared_ptr<int> witness = std::make_shared<int>();
};
using NativeTypesDeathTest = NativeTypes;

TEST_F(NativeTypes, ACycleThroughFieldsIsCollected) {
  Value object = heap.native<Cons>(cons, witness);
  Cons& payload = *object.native<Cons>();
  payload.next = std::exchange(object, nullptr);
  EXPECT_EQ(heap.collect(), 1U);
  EXPECT_EQ(witness.use_count(), 1);
}

TEST_F(NativeTypes, AnUntracedHandleIsARootUntilItsObjectGoes) {
  Value object = heap.native<Cons>(cons);
  object.native<Cons>()->next = object;
  object.native<Cons>()->untraced = heap.object(with_destructor([](const Value&) {}));
  object = nullptr;
  EXPECT_EQ(heap.collect(), 1U);
  EXPECT_EQ(heap.statistics().destructors, 1U);
  EXPECT_EQ(live(), 0U);
}

TEST_F(NativeTypes, AConstructorThatThrowsLeavesNothing) {
  const Class& mortal =
      heap.define_native<Cons>({.name = "Mortal", .destructor = [](const Value&) { FAIL(); }});
  EXPECT_THROW(heap.native<Cons>(mortal, witness, true), std::runtime_error);
  EXPECT_EQ(live(), 0U);
}

TEST_F(NativeTypes, TheTypeMustMatchTheClass) {
  EXPECT_THROW(heap.object(cons), UsageError);
  EXPECT_THROW(heap.native<Cons>(node), UsageError);
  EXPECT_EQ(heap.native<Cons>(cons).native<Liar>(), nullptr);
}

TEST_F(NativeTypes, ValuesOfAnotherHeapAreRefused) {
  Heap other;
  const Value foreign = other.object(other.define({"Foreign"}));
  EXPECT_THROW(heap.array().push(foreign), UsageError);
  EXPECT_THROW(heap.array().set(other.intern("key"), 1), UsageError);
  EXPECT_THROW(heap.weak_map().set(foreign, 1), UsageError);
  EXPECT_THROW(heap.weak_reference(foreign), UsageError);
  EXPECT_THROW(other.object(node), UsageError);
  EXPECT_EQ(foreign.refcount(), 1U);
}

TEST_F(NativeTypesDeathTest, AFieldOfAnotherHeapIsCaught) {
  Heap other;
  EXPECT_DEATH(heap.native<Cons>(cons).native<Cons>()->next = other.array(),
               "another heap \\(class Cons\\)");
}

TEST_F(NativeTypesDeathTest, AnEdgeThatIsNotHeldIsCaught) {
  const Class& liar = heap.define_native<Liar>({"Liar", {"self"}});
  Field elsewhere = heap.object(node);
  const auto collect_a_liar = [&](int times) {
    Value object = heap.native<Liar>(liar, Liar{&elsewhere, times});
    object.set(0, object);
    object = nullptr;
    heap.collect();
  };
  EXPECT_DEATH(collect_a_liar(1), "reported an edge that its object does not hold");
  EXPECT_DEATH(collect_a_liar(2), "reported an edge that its object does not hold");
}

TEST_F(NativeTypesDeathTest, AHookThatMakesAValueIsCaught) {
  EXPECT_DEATH(heap.resource(&heap, [](void* own) { static_cast<Heap*>(own)->array(); }),
               "made a value");
}

TEST_F(NativeTypes, AnAbandonedHeapFreesAllAndRunsNoDestructor) {
  int closes = 0;
  {
    Heap failed;
    const Class& mortal =
        failed.define_native<Cons>({.name = "Mortal", .destructor = [](const Value&) { FAIL(); }});
    Value object = failed.native<Cons>(mortal, witness);
    Value map = failed.weak_map();
    map.set(object, failed.resource(&closes, [](void* data) { ++*static_cast<int*>(data); }));
    object.native<Cons>()->next = object;
    object.native<Cons>()->untraced = map;
    const Value released_later = failed.native<Cons>(mortal);
    failed.abandon();
  }
  EXPECT_EQ(closes, 1);
  EXPECT_EQ(witness.use_count(), 1);
}

TEST(Heaps, AreIndependentAcrossThreads) {
  std::vector<std::uint64_t> collected(4);
  std::vector<std::thread> threads;
  threads.reserve(collected.size());
  for (std::uint64_t& result : collected) {
    threads.emplace_back([&result] {
      Heap heap({.root_threshold = 10});
      const Class& node = heap.define({"Node", {"self"}});
      for (int i = 0; i < 20000; ++i) {
        Value object = heap.object(node);
        object.set(0, object);
      }
      result = heap.statistics().collected;
    });
  }
  for (std::thread& thread : threads) thread.join();
  EXPECT_EQ(collected, std::vector<std::uint64_t>(4, 20000));
}

}  // namespace
}  // namespace rcheap
