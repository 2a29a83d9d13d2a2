// A program written against rcheap 1.1, which uses each public call that it added. It is never
// edited.
#include <rcheap/heap.h>

#include <cstdio>
#include <cstdlib>
#include <string>
#include <string_view>
#include <unordered_set>
#include <utility>
#include <vector>

namespace {

using rcheap::Cursor;
using rcheap::FieldOf;
using rcheap::Handle;
using rcheap::Heap;
using rcheap::Value;

#define REQUIRE(condition) require(condition, #condition)

void require(bool holds, const char* condition) {
  if (holds) return;
  std::printf("does not hold: %s\n", condition);
  std::exit(1);
}

template <typename Action>
bool is_refused(Action action) {
  try {
    action();
  } catch (const rcheap::UsageError&) {
    return true;
  }
  return false;
}

struct Link {
  explicit Link(int given) : number(given) {}
  void trace(rcheap::Tracer& tracer) {
    tracer(next);
    tracer(data);
    for (FieldOf<Link>& other : others) tracer(other);
  }
  int number;
  FieldOf<Link> next;
  rcheap::Field data;
  std::vector<FieldOf<Link>> others;
};

struct FieldCounter final : rcheap::Tracer {
  void operator()(rcheap::Field& field) noexcept override { held += field.is_null() ? 0 : 1; }
  int held = 0;
};

void typed_handles() {
  Heap heap({.hash_seed = 7});
  Handle<Link> first = heap.make<Link>(1);
  first->next = heap.make<Link>(2);
  first->next->next = first;
  const Handle<Link> second = first->next;
  REQUIRE((*second).number == 2 && (*first->next).number == 2 && first->next == second);
  REQUIRE(second->next->next == first->next && first != second && !Handle<Link>(nullptr));
  REQUIRE(first->next.identity() == second.value().identity() && FieldOf<Link>() == nullptr);
  REQUIRE((std::unordered_set<Handle<Link>>{first, second, first}.size() == 2));

  const Value plain = first->next;
  REQUIRE(Handle<Link>(plain) == second && static_cast<bool>(FieldOf<Link>(second)));
  REQUIRE(is_refused([&] { Handle<Link>{heap.array()}; }));
  REQUIRE(is_refused([] { return Handle<Link>()->number; }));
  REQUIRE(is_refused([] { return FieldOf<Link>(nullptr)->number; }));

  first->data = heap.array();
  first->data.push(second);
  first->data.set("name", 1);
  heap.place(first->data).at_end().assign(2);
  FieldCounter counter;
  first->trace(counter);
  REQUIRE(first->data.size() == 3 && counter.held == 2);
  second->next = nullptr;
}

void typed_cycles() {
  Heap heap;
  {
    const Handle<Link> ring = heap.make<Link>(1);
    const Heap::Pause pause(heap);
    ring->others.emplace_back(ring);
  }
  REQUIRE(heap.collect() == 1);
  const rcheap::Statistics totals = heap.statistics();
  REQUIRE(totals.runs == 1 && totals.shortages == 0 && totals.young_passes == 0);
  REQUIRE(totals.freed_young + totals.old_values_skipped + totals.array_steps == 0);
  REQUIRE(totals.native_sweeps + totals.whole_sweeps <= 2 && totals.direct_objects <= 1);
  REQUIRE(totals.members_walked + totals.field_lists <= 8);
}

void arrays_and_strings() {
  enum Size { kThree = 3 };
  Heap heap;
  Value list = heap.array();
  list.reserve(8);
  for (const int number : {1, 2}) list.push(number);
  list.push(kThree);
  REQUIRE(list.pop() == Value(3) && list.shift() == Value(1) && list.get(0) == Value(2));

  Value text = heap.string("ab");
  const Value before = text;
  text.append("c");
  REQUIRE(text == heap.intern("abc") && before.as_string() == "ab");
  REQUIRE(std::hash<Value>()(text) == std::hash<Value>()(heap.intern("abc")));

  Value table = heap.array();
  table.set("one", 1);
  table.set(std::string("two"), 2);
  REQUIRE(table.find("one") != nullptr && table.get(std::string_view("two")).as_integer() == 2);
  heap.place(table).at("copy").assign(table);
  heap.place(table).at("same").bind(heap.place(table).at("one").reference());
  heap.place(table).at("copy").erase("two");
  table.erase("two");
  REQUIRE(table.size() == 3 && table.get("copy").size() == 1 && table.get("same") == Value(1));
}

void cursors() {
  Heap heap;
  Value list = heap.array();
  for (const int number : {10, 20}) list.push(number);
  std::int64_t sum = 0;
  for (const auto& [key, value] : list) {
    sum += key.as_integer() + value.as_integer();
    list.push(0);
  }
  REQUIRE(sum == 31 && list.size() == 4);

  Value map = heap.weak_map();
  const Value key = heap.object(heap.define({"Key"}));
  map.set(key, 5);
  Cursor made(map);
  Cursor cursor;
  cursor = std::move(made);
  REQUIRE(cursor.container() == map && cursor.next() && cursor.key() == key);
  REQUIRE(cursor.value() == Value(5) && cursor.entry().value == Value(5) && !cursor.next());
  REQUIRE(is_refused([] { Cursor{Value(1)}; }));
}

}  // namespace

int main() try {
  typed_handles();
  typed_cycles();
  arrays_and_strings();
  cursors();
  std::puts("all held");
} catch (const std::exception& error) {
  std::printf("threw: %s\n", error.what());
  return 1;
}
