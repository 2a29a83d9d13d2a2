#include "host/rig.h"

namespace host {
namespace {

using rcheap::FieldOf;
using rcheap::Handle;
using rcheap::Statistics;
using rcheap::Value;

struct alignas(16) Typed {
  void trace(rcheap::Tracer& tracer) {
    for (FieldOf<Typed>& field : fields) tracer(field);
    tracer(name);
  }
  std::vector<FieldOf<Typed>> fields;
  rcheap::Field name;
};

struct FieldCounter final : rcheap::Tracer {
  void operator()(rcheap::Field& field) noexcept override { held += field.is_null() ? 0U : 1U; }
  std::size_t held = 0;
};

/// A parent whose `count` children point back at it, after a field that is null.
Handle<Typed> family(Rig& rig, std::size_t count) {
  Handle<Typed> parent = rig.heap.make<Typed>();
  parent->fields.resize(count + 1);
  for (std::size_t i = 1; i <= count; ++i) {
    parent->fields[i] = rig.heap.make<Typed>();
    parent->fields[i]->fields.emplace_back(parent);
  }
  return parent;
}

void hold_and_release(Rig& rig, std::size_t count) {
  const Handle<Typed> parent = family(rig, count);
  const auto holders = [&] { return parent.value().refcount(); };
  require(reinterpret_cast<std::uintptr_t>(&*parent) % alignof(Typed) == 0,
          "a native value is not aligned");
  FieldOf<Typed> copy = parent->fields[1]->fields[0];
  require(holders() == count + 2 && Value(copy) == parent.value(), "a copy is not a holder");
  copy = parent->fields[0];
  require(holders() == count + 1 && copy == nullptr && Value(copy).is_null(),
          "a typed field does not let go");
  FieldCounter counter;
  parent->trace(counter);
  require(counter.held == count, "a host's own tracer does not see the typed fields");
  require(rig.heap.collect() == 0 && holders() == count + 1, "a collection changed a live count");

  for (FieldOf<Typed>& child : parent->fields) {
    if (child) child->fields[0] = nullptr;
  }
}

void collect_a_family(Rig& rig, std::size_t count, bool has_leaf) {
  family(rig, count)->name = has_leaf ? rig.heap.string("leaf") : Value();
  require(rig.heap.collect() == count + (has_leaf ? 2 : 1), "a cycle of typed fields was kept");
}

}  // namespace

void check_typed_fields(std::size_t size, bool pooled) {
  const std::size_t count = size % 24 + 1;  // on both sides of what one list of fields holds
  for (const bool has_destructor : {false, true}) {
    Rig rig({.pooled = pooled});
    rcheap::ClassSpec spec{"Typed", std::vector<std::string>(size % 3)};
    if (has_destructor) spec.destructor = [](const Value&) {};
    rig.heap.define_native<Typed>(spec);
    hold_and_release(rig, count);
    require(rig.heap.statistics().freed == count + 1, "typed fields outlived their object");
    collect_a_family(rig, count, false);
    collect_a_family(rig, count, true);
    const Statistics now = rig.heap.statistics();
    require(now.destructors == (has_destructor ? now.freed - 1 : 0) && !rig.heap.check(),
            "a native object's destructor did not run once");
    require(now.field_lists != 0 && (now.direct_objects != 0) == pooled,
            "Statistics::field_lists or direct_objects is wrong");
  }
}

}  // namespace host
