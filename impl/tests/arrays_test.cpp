// Arrays as lists, stacks, queues and maps. Costs are read from the work counters.
#include <string>

#include "fixture.h"

namespace rcheap {
namespace {

class Arrays : public HeapTest {
 protected:
  static constexpr std::int64_t kMany = 20'000;

  Arrays() : HeapTest({.pooled = false, .hash_seed = 1}) {}

  std::string keys() const {
    std::string text;
    for (const auto& [key, member] : array)
      text += (key.kind() == Kind::String ? std::string(key.as_string())
                                          : std::to_string(key.as_integer())) +
              " ";
    return text;
  }
  std::size_t bytes() const { return heap.statistics().bytes - heap.statistics().scratch_bytes; }

  /// Runs `step` on 0 to kMany, and expects a few steps of work for each.
  void expect_linear(const char* what, const std::function<void(std::int64_t)>& step) {
    const std::uint64_t before = heap.statistics().array_steps;
    for (std::int64_t i = 0; i < kMany; ++i) step(i);
    EXPECT_LE(heap.statistics().array_steps - before, 12U * kMany) << what;
    EXPECT_LE(bytes(), 400 * (array.size() + 4)) << what;
  }

  Value array = heap.array();
};

TEST_F(Arrays, PushFollowsANegativeKey) {
  array.set(-5, 1);
  array.push(2);
  EXPECT_EQ(keys(), "-5 -4 ");
}

TEST_F(Arrays, PopGivesItsKeyBackAndShiftKeepsAListAList) {
  for (int i = 10; i < 14; ++i) array.push(i);
  const Value copy = array;
  EXPECT_EQ(array.pop(), 13);
  EXPECT_EQ(array.shift(), 10);
  array.push(14);
  EXPECT_EQ(keys(), "0 1 2 ");
  EXPECT_EQ(array.get(0), 11);
  EXPECT_EQ(copy.size(), 4U);

  array.set("name", 0);
  array.erase("name");  // its keys are a list's, though it has an index
  EXPECT_EQ(array.shift(), 11);
  EXPECT_EQ(keys(), "0 1 ");
  array.set(7, 15);
  EXPECT_EQ(array.shift(), 12);
  EXPECT_EQ(keys(), "1 7 ");
  EXPECT_EQ(heap.empty_array().pop(), nullptr);
  EXPECT_THROW(heap.object(node).shift(), UsageError);
}

TEST_F(Arrays, ReserveMakesRoomForThePushesToCome) {
  for (const int erased : {0, 1, 3, 30}) {
    array = heap.array();
    for (int i = 0; i <= erased; ++i) array.push(i);
    for (int i = 1; i <= erased; ++i) array.erase(i);
    array.reserve(100);
    const std::size_t reserved = bytes();
    while (array.size() < 100) array.push(0);
    EXPECT_EQ(bytes(), reserved);
  }
  EXPECT_THROW(array.reserve(SIZE_MAX), OutOfMemory);
}

TEST_F(Arrays, EveryPatternOfKeysCostsTheSame) {
  for (const std::uint64_t stride : {1ULL, 2ULL, 1ULL << 16, 1ULL << 32, (1ULL << 32) + 1,
                                     1ULL << 48, ~0ULL, 0xf1de83e19937733dULL}) {
    array = heap.array();
    const auto key = [&](std::int64_t i) { return static_cast<std::uint64_t>(i) * stride; };
    expect_linear("insert", [&](std::int64_t i) { array.set(key(i), i); });
    expect_linear("erase", [&](std::int64_t i) { array.erase(key(i * 7919 % kMany)); });
    EXPECT_EQ(array.size(), 0U);
  }
}

TEST_F(Arrays, EveryPatternOfInsertsAndErasuresCostsTheSame) {
  expect_linear("push", [&](std::int64_t i) { array.push(i); });
  expect_linear("a queue by key", [&](std::int64_t i) {
    array.erase(i);
    array.push(i);
  });
  expect_linear("a queue", [&](std::int64_t) { array.push(array.shift()); });
  expect_linear("the last, again and again", [&](std::int64_t i) {
    array.erase(3 * kMany - 1 + i);
    array.push(i);
  });
  // One name may fall in a long run of the index, so the cost is the mean over a hundred.
  expect_linear("a name, again and again", [&](std::int64_t i) {
    const std::string name = "name" + std::to_string(i * 100 / kMany);
    array.set(name, 1);
    array.erase(name);
  });
  expect_linear("draining", [&](std::int64_t i) { i % 2 == 0 ? array.shift() : array.pop(); });
  EXPECT_EQ(array.size(), 0U);

  array = heap.array();
  array.set("name", 1);
  expect_linear("a list with an index", [&](std::int64_t i) { array.push(i); });
  expect_linear("becomes a queue", [&](std::int64_t) { array.push(array.shift()); });
  expect_linear("and is drained to one", [&](std::int64_t) { array.pop(); });
}

TEST(ArraysAtTheLimit, RemovingNeedsNoMemory) {
  bool fails = false;
  Heap heap({.fail_allocation = [&] { return fails; }});
  Value array = heap.array();
  for (int i = 0; i < 1000; ++i) array.push(i);
  fails = true;
  for (int i = 0; i < 1000; i += 2) array.erase(i);
  while (array.size() > 2) array.shift();
  EXPECT_EQ(array.pop(), 999);
  EXPECT_EQ(heap.check(), std::nullopt);
}

TEST_F(Arrays, AWideLiveArrayRaisesTheThreshold) {
  constexpr int kWidth = 400'000;
  Value owner = heap.object(node);
  for (int i = 0; i < kWidth; ++i) array.push(i);
  array.push(heap.object(node));
  owner.set(0, array);
  for (int i = 0; i < kWidth; ++i) ring(node).set(1, owner);
  EXPECT_GT(heap.statistics().runs, 1U);
  EXPECT_LE(heap.statistics().members_walked, 12U * kWidth);
}

}  // namespace
}  // namespace rcheap
