// A program written against rcheap 1.0, which uses each of its public calls. It is never edited.
#include <rcheap/heap.h>

#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

using rcheap::Heap;
using rcheap::Kind;
using rcheap::Value;

#define REQUIRE(condition) require(condition, #condition)

void require(bool holds, const char* condition) {
  if (holds) return;
  std::printf("does not hold: %s\n", condition);
  std::exit(1);
}

template <typename Error, typename Action>
bool throws(Action action) {
  try {
    action();
  } catch (const Error&) {
    return true;
  }
  return false;
}

struct Tree {
  explicit Tree(int given) : number(given) {}
  void trace(rcheap::Tracer& tracer) {
    tracer(parent);
    for (rcheap::Field& child : children) tracer(child);
  }
  int number;
  rcheap::Field parent;
  std::vector<rcheap::Field> children;
};

struct Counter final : rcheap::Observer {
  void created(const void* /*value*/, Kind /*kind*/) noexcept override { ++live; }
  void freed(const void* /*value*/) noexcept override { --live; }
  void destructor_started(const void* /*object*/) noexcept override { ++destructors; }
  void coloured(const void* /*value*/, rcheap::Colour colour) noexcept override {
    greyed += colour == rcheap::Colour::Grey ? 1 : 0;
  }
  void collection_started(bool /*automatic*/) noexcept override { ++runs; }
  void collection_finished(std::size_t freed) noexcept override { last_freed = freed; }
  int live = 0, destructors = 0, greyed = 0, runs = 0;
  std::size_t last_freed = 0;
};

void scalars_and_arrays() {
  Heap heap;
  REQUIRE(Value().is_null() && Value(nullptr).kind() == Kind::Null && Value(true).as_boolean());
  REQUIRE(Value(7).as_integer() == 7 && Value(0.5).as_double() == 0.5);
  REQUIRE(std::string(rcheap::name_of(Kind::Array)) == "array");
  REQUIRE(heap.string("a").as_string() == "a" && !heap.intern("a").is_counted());

  Value array = heap.empty_array();
  array.push(10);
  array.set(heap.intern("name"), heap.string("text"));
  array.set(5, 50);
  array.push(60);
  Value copy = array;
  REQUIRE(array.refcount() == 2 && copy.identity() == array.identity());
  copy.erase(0);
  REQUIRE(array.size() == 4 && copy.size() == 3 && copy.find(0) == nullptr);
  REQUIRE(array.get(6).as_integer() == 60 && array.get(heap.string("name")).as_string() == "text");
  std::string kinds;
  array.for_each([&](const Value& key, const Value&) { kinds += rcheap::name_of(key.kind())[0]; });
  REQUIRE(kinds == "isii");
  copy.erase(heap.intern("name"));
  REQUIRE(heap.immutable(copy).size() == 2);

  heap.place(array).at(1).assign(heap.array());
  heap.place(array).at(1).at(2).assign(3);
  Value alias;
  heap.place(alias).bind(heap.place(array).at(1).at(2).reference());
  heap.place(alias).assign(4);
  REQUIRE(heap.place(alias).value().kind() == Kind::Reference && alias.deref().as_integer() == 4);
  REQUIRE(array.get(1).get(2).as_integer() == 4);
  REQUIRE(rcheap::dump(array).find("is_ref=1") != std::string::npos);
  heap.place(array).erase(1);
  REQUIRE(array.size() == 4 && throws<rcheap::UsageError>([&] { array.as_integer(); }));
}

void objects_and_collections() {
  Counter counter;
  Heap heap({.root_threshold = 1000, .pooled = false});
  heap.set_observer(&counter);
  Value saved;
  const rcheap::Class& node = heap.define({"Node", {"next", "data"}, [&](const Value& self) {
                                             saved = self;
                                             throw std::runtime_error("late");
                                           }});
  const rcheap::Class& leaf = heap.define({.name = "Leaf", .acyclic = true});
  REQUIRE(node.name == "Node" && node.slots.size() == 2 && leaf.acyclic);
  int closed = 0;
  Value ring = heap.object(node);
  ring.set(heap.intern("next"), ring);
  ring.set(1, heap.resource(&closed, [](void* data) { ++*static_cast<int*>(data); }));
  REQUIRE(&ring.object_class() == &node && ring.get(1).resource_data() == &closed);
  const Value weak = heap.weak_reference(ring);
  Value map = heap.weak_map();
  map.set(ring, heap.object(leaf));
  heap.inspect(ring.identity(), [](const Value& value) { REQUIRE(value.refcount() == 2); });

  heap.set_automatic(false);
  ring = nullptr;
  REQUIRE(!heap.automatic() && heap.collect() == 0 && counter.destructors == 1);
  REQUIRE(throws<std::runtime_error>([&] { heap.rethrow_pending(); }) && !heap.take_exception());
  REQUIRE(weak.lock().identity() == saved.identity() && map.size() == 1);
  saved = Value();
  REQUIRE(heap.collect() == 3 && counter.last_freed == 3 && counter.runs == 2 && closed == 1);
  REQUIRE(weak.target_identity() == nullptr && map.size() == 0 && counter.greyed != 0);

  const rcheap::Statistics totals = heap.statistics();
  REQUIRE(totals.allocated - totals.freed == 2 && totals.runs == 2 && totals.collected == 3);
  REQUIRE(totals.destructors == 1 && totals.exceptions == 1 && totals.buffer_peak != 0);
  REQUIRE(heap.shutdown() == 2 && counter.live == 2 && !heap.check());
  heap.trim();
  heap.abandon();
  heap.set_observer(nullptr);
}

void native_types() {
  Heap heap;
  const rcheap::Class& type = heap.define_native<Tree>({.name = "Tree"});
  {
    const Value root = heap.native<Tree>(type, 1);
    Value child = heap.native<Tree>(type, 2);
    child.native<Tree>()->parent = root;
    const Heap::Pause pause(heap);
    std::vector<rcheap::Field>& children = root.native<Tree>()->children;
    children.emplace_back(std::move(child));
    children.emplace_back(heap.array());
    children[1].push(root);
    children[1].set(1, root);
    heap.place(children[1]).at(2).assign(root);
    const Value& first = children[0];
    REQUIRE(first.native<Tree>()->number == 2 && children[1].size() == 3);
  }
  REQUIRE(heap.collect() == 3);
}

void limits() {
  Heap small({.memory_limit = 100'000});
  REQUIRE(throws<rcheap::OutOfMemory>([&] { small.string(std::string(200'000, 'x')); }));
  Heap failing({.fail_allocation = [] { return true; }});
  REQUIRE(throws<std::bad_alloc>([&] { failing.array(); }));
  static_assert(std::is_base_of_v<std::overflow_error, rcheap::CountOverflow>);
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape)
  scalars_and_arrays();
  objects_and_collections();
  native_types();
  limits();
  std::puts("all held");
}
