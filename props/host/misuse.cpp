// Calls that the headers refuse. Each must throw UsageError, and change nothing.
#include <functional>

#include "host/host.h"

namespace host {
namespace {

using rcheap::Kind;
using rcheap::Value;

struct OtherNative {
  void trace(rcheap::Tracer& /*tracer*/) {}
};

void refuses(const char* text, const std::function<void()>& call) {
  try {
    call();
  } catch (const rcheap::UsageError&) {
    return;
  }
  throw Mismatch(std::string(text) + " did not throw UsageError");
}

#define REFUSES(...) refuses(#__VA_ARGS__, [&] { static_cast<void>(__VA_ARGS__); })

void use_as_other_kinds(rcheap::Heap& heap, Value value) {
  const Kind kind = value.deref().kind();
  if (kind != Kind::Boolean) REFUSES(value.as_boolean());
  if (kind != Kind::Integer) REFUSES(value.as_integer());
  if (kind != Kind::Double) REFUSES(value.as_double());
  if (kind != Kind::String) REFUSES(value.append(""));
  if (kind != Kind::Resource) REFUSES(value.resource_data());
  if (kind != Kind::WeakReference) REFUSES(value.lock());
  if (kind != Kind::Object) REFUSES(heap.weak_reference(value));
  if (kind != Kind::Array) REFUSES(value.pop());
  if (kind != Kind::Array) REFUSES(heap.place(value).at_end());
  if (kind == Kind::Array || kind == Kind::Object) return;
  REFUSES(heap.place(value).at(0));
  REFUSES(heap.place(value).erase(0));
  if (kind == Kind::WeakMap) return;
  REFUSES(value.size());
  REFUSES(rcheap::Cursor(value));
}

void use_with_wrong_keys(rcheap::Heap& heap, Value value) {
  const Kind kind = value.deref().kind();
  REFUSES(value.set(0.5, 1));
  REFUSES(value.erase(nullptr));
  if (kind == Kind::WeakMap) REFUSES(value.get("x"));
  if (kind == Kind::Object) {
    REFUSES(value.set(-1, 1));
    REFUSES(value.set(value.size(), 1));
    REFUSES(value.erase("z"));
    require(value.native<int>() == nullptr, "native<T>() gives a value of another type");
    if (value.native<NativeNode>() == nullptr) REFUSES(rcheap::Handle<NativeNode>(value));
  }
  if (kind != Kind::Array) return;
  value = Value(value.deref());  // so that the writes go to a copy
  value.set(INT64_MAX, heap.string("counted"));
  REFUSES(value.push(1));
  REFUSES(heap.immutable(value));
  value.erase(INT64_MAX);
  value.set(heap.string("counted"), 1);
  REFUSES(heap.immutable(value));
}

void use_with_another_heap(rcheap::Heap& heap, Value value) {
  rcheap::Heap other({.pooled = false});
  const rcheap::Class& type = other.define({"Foreign"});
  Value foreign = other.object(type);
  REFUSES(heap.object(type));
  REFUSES(heap.place(foreign));
  REFUSES(heap.weak_reference(foreign));
  REFUSES(heap.immutable(other.array()));
  REFUSES(heap.place(value).assign(foreign));
  REFUSES(heap.place(value).bind(foreign));
  REFUSES(value.set(0, foreign));
  REFUSES(value.set(foreign, 1));
  value = Value(value.deref());
  REFUSES(value.set(other.string("foreign"), 1));
}

}  // namespace

void Host::misuse(const Value& value) {
  use_as_other_kinds(heap_, value);
  use_with_wrong_keys(heap_, value);
  use_with_another_heap(heap_, value);
  REFUSES(heap_.object(native_));
  REFUSES(heap_.native<NativeNode>(plain_));
  REFUSES(heap_.native<OtherNative>(native_));
  REFUSES(rcheap::Handle<NativeNode>()->field);
}

}  // namespace host
