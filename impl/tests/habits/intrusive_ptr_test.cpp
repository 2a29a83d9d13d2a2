// The habits of an intrusive pointer: one word, plain pointers for parameters, and cheap moves.
#include <algorithm>
#include <set>
#include <vector>

#include "habits.h"

namespace habits {
namespace {

using rcheap::Borrowed;
using rcheap::Ref;
using IntrusivePtr = Habit;

struct Named {
  virtual ~Named() = default;
  std::string name = "named";
};
struct Node {
  virtual ~Node() = default;
  void trace(Tracer& tracer) { tracer(next); }
  FieldOf<Node> next;
  int number = 0;
};
struct Leaf : Named, Node {};

static_assert(sizeof(Ref<Node>) == sizeof(void*) && sizeof(Borrowed<Node>) == sizeof(void*));
static_assert(std::is_trivially_copyable_v<Borrowed<Node>>);
static_assert(!std::is_constructible_v<Borrowed<Node>, Handle<Node>> &&
                  !std::is_constructible_v<Borrowed<Node>, Ref<Leaf>>,
              "a temporary cannot be borrowed");

TEST_F(IntrusivePtr, BorrowingCountsNothingAndCanBeStored) {
  const Handle<Node> owner = heap.make<Node>();
  const auto close_ring = [](Borrowed<Node> node) { node->next = node; };
  const Borrowed<Node> borrowed = owner;
  EXPECT_EQ(owner.value().refcount(), 1U);
  close_ring(borrowed);
  EXPECT_TRUE(borrowed == owner->next && &*borrowed == &*owner && borrowed != nullptr);
  EXPECT_EQ(Value(borrowed), owner.value());
  EXPECT_EQ(borrowed.handle(), owner);
  const FieldOf<Node> field = borrowed;
  EXPECT_EQ(owner.value().refcount(), 3U);
  owner->next = Borrowed<Node>();
  EXPECT_EQ(owner.value().refcount(), 2U);
  EXPECT_REFUSED(Borrowed<Node>(nullptr)->number = 1, "found null");
}

TEST_F(IntrusivePtr, AMoveChangesNoCountAndCannotHideACycle) {
  heap.set_automatic(false);
  Ref<Node> node = heap.make<Node>();
  const Borrowed<Node> borrowed = node;
  const std::uint64_t decrements = heap.statistics().roots_seen;
  borrowed->next = std::move(node);
  node = borrowed->next.take();
  EXPECT_EQ(borrowed->next, nullptr);
  FieldOf<Node> outside;
  outside = std::move(node);
  EXPECT_EQ(heap.collect(), 0U);
  outside.swap(borrowed->next);
  EXPECT_EQ(heap.statistics().roots_seen, decrements);
  EXPECT_EQ(heap.statistics().buffer_length, 1U);
  EXPECT_EQ(heap.collect(), 1U);
}

TEST_F(IntrusivePtr, MovesAloneStartCollections) {
  for (int i = 0; i < 100; ++i) {
    Ref<Node> node = heap.make<Node>();
    FieldOf<Node>& next = node->next;
    next = std::move(node);
  }
  EXPECT_LE(live(), 10U);
}

TEST_F(IntrusivePtr, RefsGoInContainersAndConvertToTheirBases) {
  std::vector<Ref<Node>> nodes;
  for (const int number : {2, 0, 1}) nodes.emplace_back(heap.make<Leaf>())->number = number;
  std::sort(nodes.begin(), nodes.end(),
            [](Borrowed<Node> a, Borrowed<Node> b) { return a->number < b->number; });
  const std::set<Ref<Node>> unique = {nodes[0], nodes[1], nodes[0], nullptr};
  EXPECT_EQ(unique.size(), 3U);
  const Ref<Leaf> leaf = rcheap::handle_cast<Leaf>(nodes[2]);
  const Borrowed<Node> base = leaf;
  nodes[0]->next = leaf;
  EXPECT_TRUE(base->number == 2 && (*leaf).name == "named" && nodes[0]->next == leaf &&
              leaf != nullptr);
  EXPECT_EQ(leaf.handle().value().refcount(), 4U);
  EXPECT_EQ(std::move(nodes[2]).handle().value().refcount(), 3U);
  EXPECT_EQ(WeakHandle<Node>(base).lock(), base);
  nodes[0]->next = Ref<Node>();
  EXPECT_EQ(leaf.handle().value().refcount(), 2U);
}

TEST_F(IntrusivePtr, AClosureKeepsAndTracesWhatItIsLent) {
  struct Button {
    void trace(Tracer& tracer) { tracer(on_click); }
    Function<bool()> on_click;
  };
  Ref<Button> button = heap.make<Button>();
  button->on_click = {heap, [](Borrowed<Button> a, Borrowed<Button> b) { return a == b; }, button,
                      Borrowed<Button>(button)};
  EXPECT_TRUE(button->on_click());
  heap.set_automatic(false);
  button = nullptr;
  EXPECT_EQ(heap.collect(), 2U);
}

TEST_F(IntrusivePtr, ARefMayOutliveItsHeap) {
  const Ref<Node> node = heap.make<Node>();
  EXPECT_SAYS(end_heap(), "outlives the heap");
  EXPECT_REFUSED(node->number = 1, "after its heap ended");
}

TEST_F(IntrusivePtr, AnExceptionThatNobodyTookLetsGoOfItsHandleWithTheHeap) {
  heap.object(heap.define({"Thrower", {}, [&](const Value&) { throw heap.make<Node>(); }}));
  EXPECT_EQ(live(), 1U);
  EXPECT_EQ(end_heap().find("outlives"), std::string::npos);
}

}  // namespace
}  // namespace habits
