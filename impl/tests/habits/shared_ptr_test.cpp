// The habits of shared_ptr, weak_ptr and std::function.
#include <algorithm>
#include <map>
#include <set>
#include <stdexcept>
#include <unordered_map>
#include <vector>

#include "habits.h"

namespace habits {
namespace {

using SharedPtr = Habit;
using SharedPtrDeathTest = Habit;

struct Node : rcheap::EnableHandleFromThis {
  explicit Node(int its_number = 0) : number(its_number) {}
  void trace(Tracer& tracer) { tracer(parent, children); }
  void adopt(const Handle<Node>& child) {
    child->parent = handle_from(this);
    children.emplace_back(child);
  }
  int number;
  FieldOf<Node> parent;
  std::vector<FieldOf<Node>> children;
};

TEST_F(SharedPtr, TwoFilesEachHaveTheirOwnNode) {
  const Value other = make_another_files_node(heap);
  const Handle<Node> own = heap.make<Node>(7);
  EXPECT_EQ(own->number, 7);
  EXPECT_NE(&own.value().object_class(), &other.object_class());
  EXPECT_EQ(other.native<Node>(), nullptr);
  EXPECT_REFUSED(Handle<Node>{other}, "another C++ type");
  EXPECT_REFUSED(heap.native<Node>(other.object_class()), "another C++ type");
}

TEST_F(SharedPtr, AReferenceKeepsATemporary) {
  const Value& converted = heap.make<Node>(1);
  const Value& asked = heap.make<Node>(2).value();
  const auto constant = [&]() -> std::add_const_t<Handle<Node>> { return heap.make<Node>(3); };
  const Value& from_constant = constant();
  const Value& asked_of_constant = constant().value();
  const Value& plain = heap.string("text").deref();
  const Value& weak = WeakHandle<Node>(asked).value();
  EXPECT_TRUE(plain.as_string() == "text" && weak.lock() == asked);
  EXPECT_EQ(converted.native<Node>()->number + asked.native<Node>()->number, 3);
  EXPECT_EQ(from_constant.native<Node>()->number + asked_of_constant.native<Node>()->number, 6);
}

TEST_F(SharedPtr, AlgorithmsRearrangeAVectorOfChildren) {
  const Handle<Node> root = heap.make<Node>();
  for (int i = 0; i < 200; ++i) root->adopt(heap.make<Node>(i * 37 % 100));
  auto& children = root->children;
  std::stable_sort(
      children.begin(), children.end(),
      [](const Handle<Node>& a, const Handle<Node>& b) { return a->number < b->number; });
  children.erase(std::unique(children.begin(), children.end(),
                             [](const auto& a, const auto& b) { return a->number == b->number; }),
                 children.end());
  std::erase_if(children, [](const auto& child) { return child->number % 2 == 1; });
  children.insert(children.begin(), children.back());
  children.shrink_to_fit();
  EXPECT_EQ(children[1]->number + children[2]->number, 2);
  EXPECT_EQ(live(), 51U);
}

TEST_F(SharedPtr, AMapWithHandlesForKeysIsClearedWhileDestructorsStoreAndCollect) {
  struct Index {
    void trace(Tracer& tracer) { tracer(by_key); }
    std::unordered_map<Handle<Node>, FieldOf<Node>> by_key;
  };
  const Handle<Index> index = heap.make<Index>();
  Value log = heap.array();
  heap.define_native<Node>({.name = "Node", .destructor = [&](const Value& self) {
                              log.push(Handle<Index>(index));
                              if (self.native<Node>()->number == 1) heap.collect();
                            }});
  for (int i = 0; i < 50; ++i) index->by_key[heap.make<Node>(0)] = heap.make<Node>(1);
  const std::uint64_t runs = heap.statistics().runs;
  index->by_key.clear();
  EXPECT_EQ(log.size(), 100U);
  EXPECT_EQ(heap.statistics().runs, runs);
  log.push(index);
  EXPECT_EQ(heap.statistics().runs, runs + 1);
}

struct Subject {
  void trace(Tracer& /*tracer*/) {}
  int listeners = 0;
};
struct Listener {
  explicit Listener(const Handle<Subject>& its_subject) : subject(its_subject) {
    ++its_subject->listeners;
  }
  ~Listener() {  // NOLINT(bugprone-exception-escape): the heap lives
    if (const Handle<Subject> still_there = subject.lock()) --still_there->listeners;
  }
  void trace(Tracer& /*tracer*/) {}
  WeakHandle<Subject> subject;
};

TEST_F(SharedPtr, AListenerUnsubscribesInItsDestructor) {
  Handle<Subject> subject = heap.make<Subject>();
  Handle<Listener> kept = heap.make<Listener>(subject);
  heap.make<Listener>(subject);
  EXPECT_EQ(subject->listeners, 1);
  EXPECT_EQ(kept->subject, WeakHandle<Subject>(subject));
  EXPECT_FALSE(kept->subject.expired());
  subject = nullptr;
  EXPECT_TRUE(kept->subject.expired() && WeakHandle<Subject>().expired());
  EXPECT_FALSE(kept->subject.lock() || WeakHandle<Subject>(Handle<Subject>()).lock());
}

TEST_F(SharedPtr, AListenerAndItsSubjectDieTogetherInEitherOrder) {
  for (const int first : {0, 1}) {
    Value both = heap.array();
    both.set(0, nullptr);
    both.set(first, heap.make<Subject>());
    both.set(1 - first, heap.make<Listener>(Handle<Subject>(both.get(first))));
    both = nullptr;
    EXPECT_EQ(live(), 0U);
  }
}

TEST_F(SharedPtr, AnObjectThatNoHeapMadeHasNoHandle) {
  struct Owner : rcheap::EnableHandleFromThis {
    void trace(Tracer& tracer) { tracer(member); }
    Node member;
  };
  const Handle<Node> made = heap.make<Node>();
  Node copy = *made;
  EXPECT_REFUSED(handle_from(&copy), "that Heap::make did not make");
  EXPECT_REFUSED(handle_from(&heap.make<Owner>()->member), "that Heap::make did not make");
  *made = copy;
  EXPECT_EQ(handle_from(&*made), made);
  EXPECT_NE(handle_from(&*heap.make<Node>(*made)), made);
  EXPECT_FALSE(handle_from(static_cast<Node*>(nullptr)));
}

TEST_F(SharedPtr, AConstructorHandsItselfOutAndThenThrows) {
  struct Failing : Node {
    explicit Failing(Handle<Node>& registry) {
      registry = handle_from(this);
      throw std::runtime_error("no");
    }
  };
  Handle<Node> registry;
  EXPECT_THROW(heap.make<Failing>(registry), std::runtime_error);
  EXPECT_REFUSED(registry->number = 1, "after its constructor had thrown");
}

TEST_F(SharedPtrDeathTest, ADestructorAsksForItsOwnHandle) {
  struct Clinging : Node {
    ~Clinging() { handle_from(this); }  // NOLINT(bugprone-exception-escape)
  };
  EXPECT_DEATH(Heap().make<Clinging>(), "Clinging that is being freed");
}

TEST_F(SharedPtrDeathTest, ADestructorUsesAMemberThatIsTraced) {
  struct Typed : Node {
    ~Typed() { --parent->number; }  // NOLINT(bugprone-exception-escape)
  };
  struct Untyped {
    ~Untyped() { list.pop(); }  // NOLINT(bugprone-exception-escape)
    void trace(Tracer& tracer) { tracer(list); }
    Field list;
  };
  EXPECT_DEATH(Heap().make<Typed>(), "a C.. destructor used a traced field");
  EXPECT_DEATH(Heap().make<Untyped>(), "a C.. destructor used a traced field");
}

TEST_F(SharedPtr, HandlesAreKeysAndMayBeConst) {
  const Handle<Node> a = heap.make<Node>(1);
  const Handle<Node> b = heap.make<Node>(2);
  const Handle<const Node> read_only = a;
  const FieldOf<const Node> field = b;
  EXPECT_EQ(read_only->number + field->number, 3);
  EXPECT_TRUE(read_only == a && field == b && field != read_only && (a < b) != (b < a));
  EXPECT_EQ((std::set<Handle<Node>>{a, b, a}).size(), 2U);
}

TEST_F(SharedPtr, HandlesOutliveTheirHeap) {
  Handle<Node> node = heap.make<Node>();
  node->adopt(heap.make<Node>());
  const FieldOf<Node> field = node->children[0];
  const WeakHandle<Node> weak = node;
  Value list = heap.array();
  list.set("name", heap.string("text"));
  Value object = heap.object(heap.define({"Plain", {"x"}}));
  object.set(0, list);
  Value alias;
  heap.place(alias).bind(heap.place(list).at("name").reference());
  rcheap::Cursor cursor(list);
  const std::string report = end_heap();
  EXPECT_SAYS(report, "outlives the heap: 2 habits::(anonymous namespace)::Node, 1 Plain, 1 array");
  EXPECT_EQ(report.find("no trace hook"), std::string::npos);

  const Handle<Node> copy = node;
  node = nullptr;
  const char* const ended = "after its heap ended";
  EXPECT_REFUSED(copy->number = 1, ended);
  EXPECT_REFUSED(field->number = 1, ended);
  EXPECT_REFUSED(weak.lock(), ended);
  EXPECT_REFUSED(list.push(1), ended);
  EXPECT_REFUSED(object.get(0), ended);
  EXPECT_REFUSED(alias.as_string(), ended);
  EXPECT_REFUSED(cursor.next(), ended);
}

struct Log {
  void trace(Tracer& tracer) { tracer(owner, next); }
  std::vector<std::string> lines;
  Field owner;
  FieldOf<Log> next;
};
struct Button {
  ~Button() {  // NOLINT(bugprone-exception-escape): the log goes later
    if (log) log->next->lines.emplace_back("closed");
    if (!file.is_null()) ++*static_cast<int*>(file.resource_data());
  }
  void trace(Tracer& /*tracer*/) {}
  std::function<void()> on_click;
  Handle<Log> log;
  Value file;
};

TEST_F(SharedPtr, AStandardFunctionCapturesItsOwner) {
  for (int i = 0; i < 3; ++i) {
    const Handle<Button> button = heap.make<Button>();
    button->on_click = [button] {};
  }
  EXPECT_EQ(heap.collect(), 0U);
  EXPECT_EQ(end_heap(),
            "a heap ended with these values left: 3 habits::(anonymous namespace)::Button\n"
            "  kept by a handle that no trace hook names: 3 habits::(anonymous namespace)::Button");
}

TEST_F(SharedPtr, WhatLeakedUsesItsHandlesAsTheHeapEnds) {
  int uses = 0;
  for (int i = 0; i < 8; ++i) {
    Handle<Button> button = i % 2 == 0 ? heap.make<Button>() : nullptr;
    const Handle<Log> next = heap.make<Log>();
    const Handle<Log> log = heap.make<Log>();
    const Value file = heap.resource(&uses, [](void* data) { *static_cast<int*>(data) += 100; });
    if (!button) button = heap.make<Button>();
    log->next = next;
    log->owner = button;
    button->log = log;
    button->file = file;
  }
  EXPECT_SAYS(end_heap(), "no trace hook names: 8 habits::(anonymous namespace)::Log");
  EXPECT_EQ(uses, 8 * 101);
}

TEST_F(SharedPtr, AClassDestructorMayKeepAHandleToTheEnd) {
  heap.define({.name = "Keeper", .destructor = [kept = heap.make<Node>()](const Value&) {}});
  EXPECT_EQ(heap.shutdown(), 1U);
}

}  // namespace
}  // namespace habits
