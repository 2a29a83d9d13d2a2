#include "generate/random.h"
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

struct Narrow {
  void trace(rcheap::Tracer& tracer) { tracer(typed); }
  FieldOf<Narrow> typed;
};
struct Broad : Narrow {
  void trace(rcheap::Tracer& tracer) { tracer(typed, untyped, more); }
  rcheap::Field untyped;
  std::vector<FieldOf<Narrow>> more;
};

/// The collector lists like objects together, so these come in long runs of one class. Some edges
/// are in a slot or a weak map, and some objects have a destructor.
class RunsOfObjects {
 public:
  RunsOfObjects(std::size_t count, bool pooled) : random_(count), rig_({.pooled = pooled}) {
    rcheap::Heap& heap = rig_.heap;
    heap.define_native<Narrow>({"Narrow"});
    const rcheap::Class& slotted = heap.define_native<Narrow>({"Slotted", {"x"}});
    const rcheap::Class& mortal = heap.define_native<Narrow>({"Mortal", {}, [](const Value&) {}});
    for (std::size_t sort = 0; objects_.size() < count;) {
      if (random_.percent(5)) sort = random_.below(4);
      objects_.emplace_back(sort == 0   ? Value(heap.make<Narrow>())
                            : sort == 1 ? Value(heap.make<Broad>())
                                        : heap.native<Narrow>(sort == 2 ? slotted : mortal));
    }
    edges_.resize(count);
    for (std::size_t from = 0; from < count; ++from) add_edges(from);
  }

  /// With a `work` of 0, the collection is whole.
  void collect(std::size_t work) {
    const std::size_t root = random_.below(objects_.size());
    const Handle<Narrow> kept = objects_[root];
    objects_.clear();
    if (work == 0) rig_.heap.collect();
    if (work != 0) end_collections(rig_.heap, 2, work);
    require(rig_.live() == reachable(std::vector{root}, edges_).size() + 1 && !rig_.heap.check(),
            "a collection misjudged a run of native objects");
  }

 private:
  const Handle<Narrow>& new_target(std::size_t from) {
    return objects_[edges_[from].emplace_back(random_.below(objects_.size()))];
  }
  void add_edges(std::size_t from) {
    Value object = objects_[from];
    if (random_.percent(80)) objects_[from]->typed = new_target(from);
    if (random_.percent(5)) map_.set(object, new_target(from));
    if (object.size() != 0) object.set(0, new_target(from));
    if (auto* const broad = object.native<Broad>()) {
      broad->untyped = new_target(from);
      for (std::size_t more = random_.percent(5) ? random_.below(20) : 0; more != 0; --more)
        broad->more.emplace_back(new_target(from));
    }
  }

  cyclecheck::Random random_;
  Rig rig_;
  Value map_ = rig_.heap.weak_map();
  std::vector<Handle<Narrow>> objects_;
  std::vector<std::vector<std::size_t>> edges_;
};

}  // namespace

void check_typed_fields(std::size_t size, bool pooled) {
  const std::size_t count = size % 24 + 1;  // on both sides of what one list of fields holds
  for (const std::size_t work : {std::size_t{0}, 5 * size})
    RunsOfObjects(6 * size, pooled).collect(work);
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
