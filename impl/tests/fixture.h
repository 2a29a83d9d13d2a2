#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <optional>

#include "rcheap/heap.h"

namespace rcheap {

/// A heap with a class of two slots, whose invariants are checked when the test ends.
class HeapTest : public testing::Test {
 protected:
  explicit HeapTest(Options options = {}) : heap(std::move(options)) {}
  void TearDown() override { EXPECT_EQ(heap.check(), std::nullopt); }

  const Class& with_destructor(std::function<void(const Value&)> destructor) {
    return heap.define({"Mortal", {"a", "b"}, std::move(destructor)});
  }
  /// An object that points at itself from slot 0.
  Value ring(const Class& type) {
    Value object = heap.object(type);
    object.set(0, object);
    return object;
  }
  std::uint64_t live() const { return heap.statistics().allocated - heap.statistics().freed; }

  Heap heap;
  const Class& node = heap.define({"Node", {"a", "b"}});
};

}  // namespace rcheap
