#include "model/heap.h"

#include <gtest/gtest.h>

#include "model/describe.h"
#include "model/text.h"

namespace model {
namespace {

/// Applies each step. Nothing is freed, since no subject says so.
struct Played {
  explicit Played(const std::string& text) : sequence(parse(text)) {
    for (const Statement& step : sequence.steps) last = heap.apply(step);
  }
  /// What the last statement's first place holds.
  std::string shown() const { return dump(heap, sequence.steps.back().places[0]); }

  Sequence sequence;
  Heap heap{sequence};
  Effect last;
};

TEST(ModelHeap, AStatementThatCannotBeDoneCreatesAndSeparatesNothing) {
  for (const char* const statement :
       {"a.0.0.0 = object", "a.0.0 = object", "n.0 = array", "a.1 = n.0", "a.1 = &n.0",
        "n.0 = &a.1", "this = object", "a.1 = &this", "a.1 = weakref b", "a.1 = deref b",
        "a.1 = lookup b b", "attach a a a", "unset a.0.0"}) {
    const Played played(std::string("a = array\na.0 = 1\nb = a\n") + statement);
    EXPECT_TRUE(played.last.did_nothing) << statement;
    EXPECT_EQ(played.heap.nodes.size(), 1U) << statement;
  }
}

TEST(ModelHeap, TheSourceIsHeldWhileTheTargetIsWalked) {
  EXPECT_EQ(Played("a = array\na.0 = a\ndump a").shown(),
            "a: (refcount=1, is_ref=0) array #2\n  0 => (refcount=1, is_ref=0) array #1\n");
}

TEST(ModelHeap, SeparationUnwrapsALoneReferenceOnly) {
  EXPECT_EQ(Played("a = array\nr = &a.0\ns = &a.1\nunset r\nb = a\nunset b.2\ndump b").shown(),
            "b: (refcount=1, is_ref=0) array #4\n"
            "  0 => (refcount=0, is_ref=0) null\n"
            "  1 => (refcount=3, is_ref=1) null\n");
}

TEST(ModelHeap, ALoneReferenceToTheSameArrayStays) {
  EXPECT_EQ(
      Played("a = array\na.0 = &a\nb = a\nunset a\nb.1 = 1\ndump b.0").shown(),
      "b.0: (refcount=2, is_ref=1) array #1\n  0 => (refcount=2, is_ref=1) array #1 *RECURSION*\n");
}

TEST(ModelHeap, AMapValueIsReachableOnlyWithMapAndKey) {
  const std::string chain =
      "m = weakmap\nk = object\nj = object\nv = object\nattach m j v\nattach m k j\nunset j\nunset "
      "v\n";
  EXPECT_EQ(Played(chain).heap.reachable(), (std::vector<bool>{true, true, true, true}));
  EXPECT_EQ(Played(chain + "unset k").heap.reachable(),
            (std::vector<bool>{true, false, false, false}));
  EXPECT_EQ(Played(chain + "unset m").heap.reachable(),
            (std::vector<bool>{false, true, false, false}));
  EXPECT_EQ(path_to(Played(chain).heap, 3), "m -> weakmap #1 [object 2] -> object 3");
}

}  // namespace
}  // namespace model
