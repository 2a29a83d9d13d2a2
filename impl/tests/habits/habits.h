// Each test here is a short program, written as a user of another library would write it. It must
// work, or stop with a message that names the mistake.
#pragma once

#include <gtest/gtest.h>

#include <optional>
#include <string>

#include "rcheap/function.h"
#include "rcheap/heap.h"

namespace habits {

using rcheap::Field;
using rcheap::FieldOf;
using rcheap::Function;
using rcheap::Handle;
using rcheap::Heap;
using rcheap::Tracer;
using rcheap::Value;
using rcheap::WeakHandle;

/// A collection is due after each possible root, and each value has a block that a sanitizer sees.
class Habit : public testing::Test {
 protected:
  void TearDown() override {
    if (!owner) return;
    EXPECT_EQ(heap.check(), std::nullopt);
    EXPECT_EQ(end_heap(), "");
  }
  std::uint64_t live() const { return heap.statistics().allocated - heap.statistics().freed; }
  std::string take_warnings() { return std::exchange(warnings, ""); }
  /// Destroys the heap, and returns the warnings.
  std::string end_heap() {
    owner.reset();
    return take_warnings();
  }

  std::string warnings;
  std::optional<Heap> owner{rcheap::Options{
      .root_threshold = 1,
      .pooled = false,
      .warn = [this](std::string_view text) { warnings += text; },
  }};
  Heap& heap = *owner;
};

/// The message of the UsageError that `action` throws.
template <typename Action>
std::string refusal_of(Action action) {
  try {
    action();
  } catch (const rcheap::UsageError& error) {
    return error.what();
  }
  return "nothing was refused";
}

#define EXPECT_SAYS(text, part) EXPECT_PRED_FORMAT2(testing::IsSubstring, part, text)
#define EXPECT_REFUSED(statement, part) EXPECT_SAYS(refusal_of([&] { statement; }), part)

/// A `Node` of a file that keeps the type to itself.
Value make_another_files_node(Heap& heap);

}  // namespace habits
