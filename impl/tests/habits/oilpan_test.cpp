// The habits of Oilpan: class hierarchies, mixins, heap collections, persistents and
// pre-finalizers.
#include <deque>
#include <list>
#include <map>
#include <set>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "habits.h"

namespace habits {
namespace {

using Oilpan = Habit;
using OilpanDeathTest = Habit;

struct Node : rcheap::EnableHandleFromThis {
  virtual ~Node() = default;
  virtual std::string name() const = 0;
  virtual void trace(Tracer& tracer) const { tracer(parent); }
  FieldOf<Node> parent;
};
struct Text : Node {
  std::string name() const override { return "text"; }
};
struct Element : Node {
  std::string name() const override { return "element"; }
  void trace(Tracer& tracer) const override {
    tracer(children);
    Node::trace(tracer);
  }
  std::vector<FieldOf<Node>> children;
};

struct Observer {
  virtual ~Observer() = default;
  virtual int notify() = 0;
  int calls = 0;
};
struct Image : Element, Observer {
  int notify() override { return ++calls; }
};

TEST_F(Oilpan, AMemberHoldsAnySubclassAndIsCastDown) {
  Handle<Element> body = heap.make<Element>();
  body->children = {heap.make<Text>(), heap.make<Image>()};
  for (const FieldOf<Node>& child : body->children) child->parent = body;
  const Handle<Node> first = body->children[0];
  EXPECT_EQ(first->name() + " " + first->parent->name(), "text element");
  EXPECT_FALSE(handle_cast<Element>(first) || handle_cast<Element>(Handle<Node>()) ||
               handle_cast<Element>(heap.array()) ||
               handle_cast<Element>(heap.object(heap.define({"Plain"}))));
  EXPECT_EQ(handle_cast<Image>(body->children[1])->notify(), 1);
  EXPECT_EQ(first.value().native<Node>(), &*first);
  EXPECT_REFUSED(Handle<Element>{first}, "another C++ type");
}

TEST_F(Oilpan, AMixinIsHeldWeaklyAndStrongly) {
  struct Source {
    void trace(Tracer& tracer) { tracer(strong, weak); }
    FieldOf<Observer> strong;
    WeakHandle<Observer> weak;
  };
  const Handle<Source> source = heap.make<Source>();
  const std::function<void(const Handle<Image>&)> routes[] = {
      [&](const Handle<Image>& image) { source->strong = image; },
      [&](const Handle<Image>& image) { source->strong = FieldOf<Image>(image); },
      [&](const Handle<Image>& image) { source->strong = FieldOf<Observer>(image); },
      [&](const Handle<Image>& image) {
        source->strong = FieldOf<Observer>(FieldOf<Image>(image));
      },
      [&](const Handle<Image>& image) { source->strong = Handle<Observer>(FieldOf<Image>(image)); },
      [&](const Handle<Image>& image) {
        source->strong = handle_cast<Observer>(Handle<Node>(image));
      },
      [&](const Handle<Image>& image) {
        source->strong = (source->weak = WeakHandle<Image>(image)).lock();
      },
  };
  for (const auto& route : routes) {
    const Handle<Image> image = heap.make<Image>();
    route(image);
    EXPECT_EQ(source->strong->notify(), 1) << "route " << &route - routes;
    EXPECT_TRUE(image->calls == 1 && image->name() == "element" && source->strong == image);
  }
  source->strong = nullptr;
  EXPECT_TRUE(source->weak.expired());
}

struct Shared : rcheap::EnableHandleFromThis {
  void trace(Tracer& /*tracer*/) {}
  int number = 5;
};
struct Left : virtual Shared {};
struct Right : virtual Shared {};
struct Diamond : Left, Right {};

TEST_F(Oilpan, AVirtualBaseIsOneBase) {
  const Handle<Diamond> diamond = heap.make<Diamond>();
  const Handle<Shared> by_left = Handle<Left>(diamond);
  const Handle<Shared> by_right = Handle<Right>(diamond);
  EXPECT_TRUE(&*by_left == &*by_right && by_left->number == 5);
  EXPECT_EQ(handle_cast<Diamond>(handle_from(&*by_left)), diamond);

  struct Eager : virtual Shared {
    Eager() { handle_from(static_cast<Shared*>(this)); }
  };
  EXPECT_REFUSED(heap.make<Eager>(), "a virtual base, until its constructor has ended");
}

TEST_F(Oilpan, ABaseThatIsThereTwiceOrIsPrivateIsRefused) {
  struct Plain {
    int number = 0;
  };
  struct First : Plain {};
  struct Second : Plain {};
  struct Twice : First, Second, private Observer {
    int notify() override { return 0; }
    void trace(Tracer& /*tracer*/) {}
  };
  const Handle<Second> second = heap.make<Twice>();
  EXPECT_REFUSED(Handle<Plain>{second}, "two such bases");
  EXPECT_FALSE(handle_cast<Observer>(second));
}

TEST_F(Oilpan, AConstructorGivesThisToTheChildrenThatItMakes) {
  struct Page : Observer, Element {
    Page(Heap& own_heap, int depth) {
      if (depth != 0) children.emplace_back(own_heap.make<Page>(own_heap, depth - 1));
      for (const FieldOf<Node>& child : children) child->parent = handle_from(this);
    }
    int notify() override { return 0; }
  };
  Handle<Page> page = heap.make<Page>(heap, 3);
  EXPECT_EQ(page->children[0]->parent, page);
  EXPECT_EQ(page->children[0]->parent->name(), "element");
  page = nullptr;
  EXPECT_EQ(heap.collect(), 4U);
}

TEST_F(Oilpan, EveryCollectionHoldsMembersAndIsClearedAndAssigned) {
  struct Part {
    void trace(Tracer& tracer) const { tracer(node); }
    FieldOf<Node> node;
    Value untraced_name;
  };
  struct Registry : Text {
    void trace(Tracer& tracer) const override {
      tracer(ordered, hashed, by_node, by_name, queue, parts);
      Text::trace(tracer);
    }
    std::set<FieldOf<Node>> ordered;
    std::unordered_set<FieldOf<Node>> hashed;
    std::map<FieldOf<Node>, std::vector<Field>> by_node;
    std::unordered_map<std::string, FieldOf<Node>> by_name;
    std::deque<FieldOf<Node>> queue;
    std::list<Part> parts;
  };
  const auto filled = [&] {
    Handle<Registry> registry = heap.make<Registry>();
    for (int i = 0; i < 100; ++i) {
      const Handle<Node> node = heap.make<Text>();
      node->parent = registry;
      registry->ordered.insert(node);
      registry->hashed.insert(node);
      registry->by_node[node].emplace_back(node);
      registry->by_name[std::to_string(i)] = node;
      registry->queue.emplace_front(node);
      registry->parts.push_back({node, heap.string("name")});
    }
    return registry;
  };
  Handle<Registry> registry = filled();
  *registry = *filled();
  EXPECT_EQ(heap.collect(), 0U);
  *registry = Registry();
  EXPECT_EQ(heap.collect(), 201U);
}

TEST_F(Oilpan, ASubclassForgetsToTraceItsBase) {
  struct Forgetful : Text {
    void trace(Tracer& /*tracer*/) const override {}
  };
  heap.define_native<Forgetful>({"Forgetful"});
  {
    const Handle<Node> node = heap.make<Forgetful>();
    node->parent = node;
  }
  EXPECT_SAYS(end_heap(), "no trace hook names: 1 Forgetful");
}

TEST_F(Oilpan, APersistentInAnObjectIsFoundByItsPath) {
  struct Cache {
    void trace(Tracer& /*tracer*/) {}
    Handle<Element> persistent;
  };
  heap.define_native<Cache>({"Cache"});
  heap.define_native<Element>({"Element", {"data"}});
  heap.define_native<Text>({"Text"});
  const Handle<Cache> cache = heap.make<Cache>();
  cache->persistent = heap.make<Element>();
  const Handle<Text> key = heap.make<Text>();
  cache->persistent->children.emplace_back(key);
  Value map = heap.weak_map();
  Handle<Text> leaked = heap.make<Text>();
  map.set(key, leaked);
  Value element = cache->persistent;
  heap.place(element).at("data").assign(heap.array());
  heap.place(element).at("data").at("maps").assign(heap.array());
  heap.place(element).at("data").at("maps").at(3).assign(std::move(map));
  heap.place(element).at("data").at("maps").at(3).reference();

  const std::string path =
      " Element (one seems to be a member of Cache)\n"
      "  whose slot data holds array\n"
      "  whose member \"maps\" holds array\n"
      "  whose member 3 holds reference\n"
      "  whose value holds weak map\n"
      "  whose entry for a live Text holds Text\n";
  EXPECT_EQ(heap.retaining_path(leaked), "2 untraced handles hold" + path);
  const WeakHandle<Text> watched = std::exchange(leaked, nullptr);
  element = nullptr;
  EXPECT_EQ(heap.retaining_path(watched.value()), "1 untraced handle holds" + path);
  EXPECT_SAYS(heap.retaining_path(key), "\n  whose traced field 0 holds Text\n");
  EXPECT_EQ(heap.retaining_path(cache), "");
  EXPECT_EQ(heap.retaining_path(1), "");
}

TEST_F(Oilpan, APreFinalizerIsRegisteredAfterTheFirstObject) {
  heap.make<Text>();
  int finalized = 0;
  heap.define_native<Text>({.name = "Text", .destructor = [&](const Value&) { ++finalized; }});
  heap.define_native<Text>({.name = "Another"});
  heap.make<Text>();
  EXPECT_EQ(finalized, 1);
}

TEST_F(OilpanDeathTest, ATraceMethodIsCareless) {
  struct Careless : Element {
    void trace(Tracer& tracer) const override { hook(*this, tracer); }
    std::function<void(const Careless&, Tracer&)> hook;
  };
  const auto collect_with = [&](const std::function<void(const Careless&, Tracer&)>& hook,
                                std::size_t other_holders = 0) {
    const Handle<Careless> owner_of_hook = heap.make<Careless>();
    owner_of_hook->children.emplace_back(heap.make<Text>());
    const std::vector<Handle<Node>> others(other_holders, owner_of_hook->children[0]);
    owner_of_hook->hook = hook;
    heap.collect_all();
    std::_Exit(0);
  };
  const auto by_value = [](const Careless& self, Tracer& tracer) {
    for (FieldOf<Node> child : self.children) tracer(child);
  };
  const auto twice = [](const Careless& self, Tracer& tracer) {
    tracer(self.children, self.children);
  };
  const auto holds = [](const Careless& self, Tracer& tracer) {
    if (Handle<Node>(self.children[0])) tracer(self.children);
  };
  const auto makes = [&](const Careless&, Tracer&) { heap.make<Text>(); };
  heap.set_automatic(false);
  EXPECT_DEATH(collect_with(by_value), "a trace hook copied a field.*Careless");
  EXPECT_DEATH(collect_with(twice), "named one edge twice");
  EXPECT_DEATH(collect_with(holds, 1), "a trace hook released a handle");
  EXPECT_DEATH(collect_with(makes), "a trace hook made a value");
}

}  // namespace
}  // namespace habits
