// Embeds rcheap: a tree whose nodes point both ways, and a cache that does not keep them alive.
#include <cstdio>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "rcheap/heap.h"

namespace {

struct Element {
  explicit Element(std::string element_name) : name(std::move(element_name)) {}

  void trace(rcheap::Tracer& tracer) {
    tracer(parent);
    for (rcheap::Field& child : children) tracer(child);
  }

  std::string name;
  rcheap::Field parent;
  std::vector<rcheap::Field> children;
};

void close_element(const rcheap::Value& self) {
  const std::string& name = self.native<Element>()->name;
  if (name == "body") throw std::runtime_error("body was not saved");
  std::printf("closing %s\n", name.c_str());
}

void append(rcheap::Heap& heap, const rcheap::Value& parent, const rcheap::Value& child) {
  const rcheap::Heap::Pause pause(heap);  // no collection while the vector moves its fields
  parent.native<Element>()->children.emplace_back(child);
  child.native<Element>()->parent = parent;
}

}  // namespace

int main() try {
  rcheap::Heap heap({.memory_limit = 1 << 20});
  const rcheap::Class& element =
      heap.define_native<Element>({.name = "Element", .destructor = close_element});
  rcheap::Value layouts = heap.weak_map();
  {
    const rcheap::Value html = heap.native<Element>(element, "html");
    const rcheap::Value body = heap.native<Element>(element, "body");
    append(heap, html, body);
    rcheap::Value layout = heap.array();
    layout.set(heap.intern("element"), body);  // the value may point at its key
    layouts.set(body, layout);
  }
  std::printf("layouts cached: %zu\n", layouts.size());
  std::printf("values freed: %zu\n", heap.collect());
  std::printf("layouts cached: %zu\n", layouts.size());
  heap.rethrow_pending();
} catch (const std::exception& error) {
  std::printf("a destructor threw: %s\n", error.what());
}
