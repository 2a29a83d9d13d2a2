// Ways to convert and compare handles that release 1.1 accepted. Overloads are easy to make
// ambiguous, and compilers differ, so the test is that this compiles with both. Nothing runs it.
#include <map>
#include <optional>
#include <unordered_map>
#include <variant>
#include <vector>

#include "rcheap/heap.h"

using rcheap::Field;
using rcheap::FieldOf;
using rcheap::Handle;
using rcheap::Heap;
using rcheap::Value;

// A host's own hashes and order, and types that are not complete.

template <typename T>
struct Box;
template <typename T>
struct std::hash<Box<T>> {};
template <typename T>
struct std::hash<FieldOf<T>> {
  std::size_t operator()(const FieldOf<T>& /*field*/) const { return 1; }
};
template <typename T>
bool operator<(const Handle<T>& a, const Handle<T>& b) {
  return a.value().identity() < b.value().identity();
}

struct Declared;
Declared& follow(const FieldOf<Declared>& field, std::hash<Box<int>> /*hash*/) { return *field; }

struct Node {
  void trace(rcheap::Tracer& tracer) { tracer(any), tracer(next); }
  Field any;
  FieldOf<Node> next;
};

const Value& borrowed(const Handle<Node>& handle) { return handle; }
Value moved(Handle<Node> handle) { return handle; }
Value made(Heap& heap) {
  const auto handle = heap.make<Node>();
  return handle;
}
void overloaded(const Value& value);
void overloaded(Value&& value);
void use(const std::vector<Value>& values);

/// `get` gives a handle in one of its categories.
template <typename Get>
void convert(Heap& heap, Get get, Value& value, Field& field, bool choice) {
  use({Value(get()), Value{get()}, static_cast<Value>(get()), static_cast<const Value&>(get()),
       get(), choice ? get() : Value(), choice ? get() : std::as_const(value), Field(get())});
  value = get();
  field = get();
  overloaded(get());
  std::vector<Value>().push_back(get());
  std::vector<Field>().emplace_back(get());
  std::optional<Value>().emplace(get());
  std::optional<Value>() = get();
  std::variant<int*, Value>() = get();
  std::unordered_map<Value, int>()[get()] = 1;
  std::map<Handle<Node>, int>()[get()] = 1;
  value.set(get(), get());
  value.set("key", get());
  field.push(get());
  heap.place(value).assign(heap.weak_reference(get()));
  FieldOf<Node> typed = get();
  typed = choice ? get() : nullptr;
  value = value == get() || get() == value || field == get() || get() != nullptr ||
          get() == typed || typed == nullptr || get() < get() ||
          std::hash<FieldOf<Node>>()(typed) == get().value().deref().size();
}

void convert_each(Heap& heap, Handle<Node>& handle, Value& value, Field& field) {
  convert(
      heap, [&]() -> Handle<Node>& { return handle; }, value, field, true);
  convert(
      heap, [&]() -> const Handle<Node>& { return handle; }, value, field, true);
  convert(
      heap, [&] { return heap.make<Node>(); }, value, field, true);
}
