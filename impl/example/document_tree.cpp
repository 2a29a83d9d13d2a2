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

  void trace(rcheap::Tracer& tracer) { tracer(parent, children); }

  std::string name;
  rcheap::FieldOf<Element> parent;
  std::vector<rcheap::FieldOf<Element>> children;
};

void close_element(const rcheap::Value& self) {
  const std::string& name = self.native<Element>()->name;
  if (name == "body") throw std::runtime_error("body was not saved");
  std::printf("closing %s\n", name.c_str());
}

void append(const rcheap::Handle<Element>& parent, const rcheap::Handle<Element>& child) {
  parent->children.emplace_back(child);
  child->parent = parent;
}

}  // namespace

int main() try {
  rcheap::Heap heap({.memory_limit = 1 << 20});
  heap.define_native<Element>({.name = "Element", .destructor = close_element});
  rcheap::Value layouts = heap.weak_map();
  {
    const auto html = heap.make<Element>("html");
    const auto body = heap.make<Element>("body");
    append(html, body);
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
