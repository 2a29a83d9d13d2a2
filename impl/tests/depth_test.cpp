// Nothing may recurse on the shape of the heap.
#include <pthread.h>

#include "fixture.h"

namespace rcheap {
namespace {

/// The parameter is the depth.
class Depth : public HeapTest, public testing::WithParamInterface<std::size_t> {
 protected:
  static void on_small_stack(std::function<void()> body) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    ASSERT_EQ(pthread_attr_setstacksize(&attributes, std::size_t{256} * 1024), 0);
    pthread_t thread;
    const auto run = [](void* function) -> void* {
      (*static_cast<std::function<void()>*>(function))();
      return nullptr;
    };
    ASSERT_EQ(pthread_create(&thread, &attributes, run, &body), 0);
    pthread_join(thread, nullptr);
    pthread_attr_destroy(&attributes);
  }

  /// `length` values from `make`, each holding the one before under key 0, down to `tail`.
  static Value chain(Value tail, std::size_t length, const std::function<Value()>& make) {
    for (std::size_t i = 0; i < length; ++i) {
      Value next = make();
      next.set(0, std::move(tail));
      tail = std::move(next);
    }
    return tail;
  }

  void expect_released(const std::function<Value()>& make, std::size_t length = GetParam()) {
    on_small_stack([&] { chain(nullptr, length, make); });
    EXPECT_EQ(heap.statistics().freed, length);
  }

  /// Walks the ring once while it is live, and once as garbage.
  void expect_collected(const std::function<Value()>& make) {
    on_small_stack([&] {
      Value last = heap.object(node);
      last.set(0, chain(last, GetParam() - 1, make));
      Value(last).operator=(nullptr);
      EXPECT_EQ(heap.collect(), 0U);
      last = nullptr;
      EXPECT_EQ(heap.collect(), GetParam());
    });
  }
};

TEST_P(Depth, AChainIsReleased) {
  expect_released([&] { return heap.object(node); });
}

TEST_P(Depth, NestedArraysAreReleased) {
  expect_released([&] { return heap.array(); });
}

TEST_P(Depth, ASinglyLinkedRingIsCollected) {
  expect_collected([&] { return heap.object(node); });
}

TEST_P(Depth, NestedArraysInARingAreCollected) {
  expect_collected([&] { return heap.array(); });
}

TEST_P(Depth, ADoublyLinkedRingIsCollected) {
  on_small_stack([&] {
    Value first = heap.object(node);
    Value last = first;
    for (std::size_t i = 1; i <= GetParam(); ++i) {
      Value next = i < GetParam() ? heap.object(node) : first;
      next.set(0, last);
      last.set(1, next);
      last = next;
    }
    first = last = nullptr;
    heap.collect();
  });
  EXPECT_EQ(heap.statistics().collected, GetParam());
}

TEST_P(Depth, DestructorsThatEachReleaseTheNextDoNotNest) {
  const Class& cutter = with_destructor([](const Value& self) { Value(self).erase(0); });
  expect_released([&] { return heap.object(cutter); }, GetParam() / 5);
}

TEST_P(Depth, ADumpOfALongChainDoesNotRecurse) {
  on_small_stack([&] {
    EXPECT_GT(dump(chain(nullptr, 50'000, [&] { return heap.array(); })).size(), 50'000U);
  });
}

// At the smaller depth, one byte of stack for each level would already overflow it.
INSTANTIATE_TEST_SUITE_P(Quick, Depth, testing::Values(300'000));
INSTANTIATE_TEST_SUITE_P(Nightly, Depth, testing::Values(5'000'000));

}  // namespace
}  // namespace rcheap
