// The habits of Rust's Cc<T>: enums, boxes, closures, moves, and collect_cycles() anywhere.
#include <array>
#include <memory>
#include <tuple>
#include <variant>
#include <vector>

#include "habits.h"

namespace habits {
namespace {

using Cc = Habit;

struct Node {
  void trace(Tracer& tracer) { tracer(edges); }
  std::vector<FieldOf<Node>> edges;
};

TEST_F(Cc, EnumsOptionsBoxesAndTuplesAreTraced) {
  struct Term {
    struct Boxed {
      void trace(Tracer& tracer) { tracer(inner); }
      std::optional<FieldOf<Term>> inner;
    };
    void trace(Tracer& tracer) { tracer(shape, pair); }
    std::variant<int, std::unique_ptr<Boxed>, std::tuple<std::string, Field>,
                 std::array<FieldOf<Term>, 2>>
        shape;
    FieldOf<Term> pair[2];
  };
  const std::function<void(const Handle<Term>&)> rings[] = {
      [](const auto& term) { term->shape = std::make_unique<Term::Boxed>(Term::Boxed{term}); },
      [](const auto& term) { term->shape.template emplace<2>("name", term); },
      [](const auto& term) { term->shape.template emplace<3>()[1] = term; },
      [](const auto& term) {
        (term->shape = std::unique_ptr<Term::Boxed>()), term->pair[1] = term;
      },
  };
  for (const auto& close : rings) {
    close(heap.make<Term>());
    EXPECT_EQ(heap.collect(), 1U) << "ring " << &close - rings;
  }
}

struct Button {
  int click(int times) { return clicks += times; }
  void trace(Tracer& tracer) { tracer(on_click); }
  int clicks = 0;
  Function<int(int)> on_click;
};

TEST_F(Cc, AClosureCapturesItsOwner) {
  Handle<Button> button = heap.make<Button>();
  button->on_click = {heap, &Button::click, button};
  const auto doubled = [](const Function<int(int)>& inner, Field& calls, const std::string& name,
                          int times) {
    calls.push(name.size());
    return inner(2 * times) + static_cast<int>(calls.size());
  };
  button->on_click = {heap, doubled, button->on_click, heap.array(), std::string("twice")};
  EXPECT_EQ(button->on_click(3), 7);
  EXPECT_EQ(Function<int(int)>(button->on_click.value())(1), 10);
  EXPECT_EQ(Function<int(int)>(button->on_click), button->on_click);
  EXPECT_REFUSED(Function<void()>{button->on_click.value()}, "another C++ type");
  EXPECT_REFUSED(Function<void()>()(), "found null");
  button = nullptr;
  EXPECT_EQ(heap.collect(), 4U);
}

TEST_F(Cc, AClosureDropsItselfAndItsOwnerAsItRuns) {
  Handle<Button> button = heap.make<Button>();
  const auto once = [&](const Handle<Button>& self, const std::string& name, int times) {
    self->on_click = nullptr;
    button = nullptr;
    heap.collect();
    return self->click(times) + static_cast<int>(name.size());
  };
  button->on_click = {heap, once, button, std::string(100, 'x')};
  EXPECT_EQ(button->on_click(1), 101);
  EXPECT_EQ(live(), 0U);
}

TEST(CcWithDefaults, CyclesThatOnlyPushAreCollectedUnasked) {
  for (const bool has_destructor : {false, true}) {
    Heap heap({.root_threshold = 100});
    if (has_destructor)
      heap.define_native<Node>({.name = "Node", .destructor = [](const Value&) {}});
    for (int i = 0; i < 5000; ++i) {
      const Handle<Node> node = heap.make<Node>();
      node->edges.emplace_back(node);
      ASSERT_LE(heap.statistics().allocated - heap.statistics().freed, 300U);
    }
  }
}

TEST_F(Cc, MakingRunsNoDestructorInAProgramThatStores) {
  int drops = 0;
  heap.define_native<Node>({.name = "Node", .destructor = [&](const Value&) { ++drops; }});
  std::vector<Handle<Node>> kept;
  for (int i = 0; i < 300; ++i) {
    const int before = drops;
    for (int j = 0; j < (i == 100 ? 300 : 1); ++j) kept.push_back(heap.make<Node>());
    const Handle<Node> node = heap.make<Node>();
    ASSERT_EQ(drops, before);
    node->edges.emplace_back() = node;
  }
  EXPECT_GE(drops, 150);
  kept.clear();
  heap.shutdown();
  EXPECT_EQ(drops, 899);
}

TEST_F(Cc, AVectorIsTakenAndMovedIntoWhatItHolds) {
  std::vector<Handle<Node>> crowd(3000);
  heap.set_automatic(false);
  for (Handle<Node>& node : crowd) node = heap.make<Node>();
  crowd[0]->edges.emplace_back(heap.make<Node>());
  heap.collect_all();
  Node& inner = *crowd[0]->edges[0];
  inner.edges = std::exchange(crowd[0]->edges, {});
  EXPECT_EQ(heap.collect_all(), 1U);

  const std::uint64_t walked = heap.statistics().marked_grey;
  for (int frame = 0; frame < 4; ++frame) {
    {
      const Handle<Node> node = heap.make<Node>();
      const Heap::Pause pause(heap);
      node->edges.emplace_back(node);
    }
    EXPECT_EQ(heap.collect(), 1U);
  }
  EXPECT_EQ(heap.statistics().marked_grey - walked, 4U);
}

struct Dropping {
  ~Dropping() { on_drop(); }
  void trace(Tracer& tracer) { tracer(peer); }
  std::function<void()> on_drop = [] {};
  Field peer;
};

TEST_F(Cc, DropUpgradesAndWalksWeakValuesThatDieWithIt) {
  Value map = heap.weak_map();
  for (const bool is_cycle : {false, true}) {
    Handle<Dropping> a = heap.make<Dropping>();
    a->peer = heap.make<Dropping>();
    map.set(a->peer, 1);
    std::size_t seen = 0;
    a->on_drop = [&, weak = WeakHandle<Dropping>(a->peer)] {
      if (weak.lock()) ++seen;
      map.for_each([&](const Value& /*key*/, const Value& /*member*/) { ++seen; });
      if (rcheap::Cursor(map).next()) ++seen;
    };
    if (is_cycle) a->peer.native<Dropping>()->peer = a;
    a = nullptr;
    heap.collect();
    EXPECT_EQ(seen, 0U);
    EXPECT_EQ(live(), 1U);
  }
}

TEST_F(Cc, CollectingInDropIsDoneLaterOrReported) {
  const Handle<Node> kept = heap.make<Node>();
  heap.make<Dropping>()->on_drop = [&] { heap.collect(); };
  EXPECT_EQ(heap.statistics().runs, 0U);
  heap.make<Node>();
  EXPECT_EQ(heap.statistics().runs, 1U);
  EXPECT_EQ(take_warnings(), "");

  heap.set_automatic(false);
  heap.make<Dropping>()->on_drop = [&] {
    heap.collect();
    EXPECT_REFUSED(heap.retaining_path(kept), "is being destroyed");
  };
  EXPECT_SAYS(take_warnings(), "collect() does nothing while a field or a native value is being");
}

TEST_F(Cc, CollectingInAPauseIsReportedOnce) {
  const Heap::Pause pause(heap);
  heap.collect();
  heap.collect();
  EXPECT_EQ(take_warnings(), "collect() does nothing inside a Pause or for_each()");
}

TEST(CcWithDefaults, AWriteToAClonedValueIsReported) {
  const std::function<void(const Value&)> writes[] = {
      [](const Value& object) { object.get("list").push(1); },
      [](const Value& object) { object.get("list").set(0, 1); },
      [](const Value& object) { object.get("list").set("key", 1); },
      [](const Value& object) { object.get("list").erase(0); },
      [](const Value& object) { object.get("list").erase("key"); },
      [](const Value& object) { object.get("text").append("b"); },
  };
  for (const auto& write : writes) {
    std::string warnings;
    Heap heap({.warn = [&](std::string_view text) { warnings += text; }});
    Value object = heap.object(heap.define({"Owner", {"list", "text", "self"}}));
    object.set("list", heap.array());
    object.set("text", heap.string("a"));
    object.set("self", object);
    object.get("self").erase("self");
    heap.array().push(1);
    EXPECT_TRUE(object.get("self").is_null() && warnings.empty());
    write(object);
    EXPECT_SAYS(warnings, "only a temporary copy") << "write " << &write - writes;
  }
}

TEST(CcWithALimit, WhatManyCyclesLeftBehindIsRoomForOneString) {
  Heap heap({.memory_limit = 1 << 20});
  heap.set_automatic(false);
  std::vector<Handle<Node>> all;
  try {
    while (true) all.push_back(heap.make<Node>());
  } catch (const rcheap::OutOfMemory&) {
    for (const Handle<Node>& node : all) node->edges.emplace_back(node);
  }
  all.resize(1);
  heap.collect();
  EXPECT_EQ(heap.string(std::string(950'000, 'x')).as_string().size(), 950'000U);
}

}  // namespace

Value make_another_files_node(Heap& heap) { return heap.make<Node>(); }

}  // namespace habits
