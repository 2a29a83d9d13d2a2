// A container as pybind11 makes it, and again with one mistake each, by the mistake's name.
#include <pybind11/pybind11.h>

#include <utility>

namespace py = pybind11;

namespace {

enum Mistake { kNone, kNoGcSupport, kNotVisited, kNoClear, kTypeNotVisited, kDeepChain, kLeak };

template <Mistake>
struct Box {
  py::object value = py::none();
};

/// Null until `__init__` has run.
template <Mistake kMistake>
Box<kMistake>* box_in(PyObject* self) {
  auto* const instance = reinterpret_cast<py::detail::instance*>(self);
  if (instance->simple_layout == 0 || instance->simple_holder_constructed == 0) return nullptr;
  return static_cast<Box<kMistake>*>(instance->simple_value_holder[0]);
}

template <Mistake kMistake>
int traverse(PyObject* self, visitproc visit, void* arg) {
  if (kMistake != kTypeNotVisited) Py_VISIT(Py_TYPE(self));
  const Box<kMistake>* const box = box_in<kMistake>(self);
  if (box != nullptr && kMistake != kNotVisited) Py_VISIT(box->value.ptr());
  return 0;
}

template <Mistake kMistake>
int clear(PyObject* self) {
  if (Box<kMistake>* const box = box_in<kMistake>(self)) std::exchange(box->value, py::none());
  return 0;
}

template <Mistake kMistake>
void deallocate(PyObject* self) {
  PyObject_GC_UnTrack(self);
  if (kMistake == kDeepChain) return py::detail::pybind11_object_dealloc(self);
  // clang-format off
  Py_TRASHCAN_BEGIN(self, deallocate<kMistake>)
  PyObject_ClearWeakRefs(self);
  py::detail::pybind11_object_dealloc(self);
  Py_TRASHCAN_END
  // clang-format on
}

template <Mistake kMistake>
void bind(const py::module_& module, const char* name) {
  using Bound = Box<kMistake>;
  const py::custom_type_setup hooks([](PyHeapTypeObject* heap_type) {
    if (kMistake == kNoGcSupport) return;
    PyTypeObject& type = heap_type->ht_type;
    type.tp_flags |= Py_TPFLAGS_HAVE_GC;
    type.tp_traverse = traverse<kMistake>;
    type.tp_clear = kMistake == kNoClear ? nullptr : clear<kMistake>;
    type.tp_dealloc = deallocate<kMistake>;
  });
  py::class_<Bound>(module, name, hooks)
      .def(py::init([](int /*size*/, const std::string& /*label*/) { return Bound(); }))
      .def_property(
          "value", [](const Bound& box) { return box.value; },
          [](Bound& box, py::object value) { std::swap(box.value, value); })
      .def("equals", [](const Bound& box, py::handle other) {
        if (kMistake == kLeak) other.inc_ref();
        return box.value.is(other);
      });
}

struct Dynamic {};

}  // namespace

PYBIND11_MODULE(bound, module) {
  bind<kNone>(module, "sound");
  bind<kNoGcSupport>(module, "no_gc_support");
  bind<kNotVisited>(module, "member_not_visited");
  bind<kNoClear>(module, "no_tp_clear");
  bind<kTypeNotVisited>(module, "type_not_visited");
  bind<kDeepChain>(module, "deep_chain");
  bind<kLeak>(module, "reference_leaked");
  // Its hooks are all pybind11's own.
  py::class_<Dynamic>(module, "Dynamic", py::dynamic_attr()).def(py::init<>());
}
