// CPython's collector as a subject: objects, `__del__` and `gc.collect()`.
//
// The edges live in a C base class, whose hooks tell when an object is past saving. A weak
// reference could not: CPython clears those before finalizers run, resurrection or not.
#include <Python.h>
#include <cyclecheck/object_subject.h>

#include <cstdlib>
#include <string_view>

namespace {

struct Node {
  PyObject base;
  bool is_reported;
  PyObject* edges[256];
};
Node* node(PyObject* object) { return reinterpret_cast<Node*>(object); }

const PyObject* put_aside(const PyThreadState& thread) {
#if PY_VERSION_HEX >= 0x030D0000
  return thread.delete_later;
#elif PY_VERSION_HEX >= 0x030C0000
  return thread.trash.delete_later;
#else
  return thread.trash_delete_later;
#endif
}

constexpr const char* kClasses = R"(
import gc
class Plain(Node):
    __slots__ = ()
class Mortal(Node):
    __slots__ = ()
    def __del__(self) -> None:
        self.destruct()
gc.disable()
gc.freeze()  # so that a collection does not walk the interpreter's own objects
collect = gc.collect
)";

class Adapter final : public cyclecheck::ObjectSubject<PyObject> {
 public:
  Adapter(const cyclecheck::Setup& setup, cyclecheck::Events& events)
      : ObjectSubject(events), edges_(setup.key_count) {
    current = this;
  }

  std::uint64_t inspect(cyclecheck::Handle handle, cyclecheck::Inspector& inspector) override {
    const auto* const self = static_cast<const Node*>(handle);
    for (std::uint32_t key = 0; key < edges_; ++key) inspector.member(key, view(self->edges[key]));
    return static_cast<std::uint64_t>(self->base.ob_refcnt);
  }

  // Deep in nested deallocations CPython puts objects aside, so one may outlast its collection.
  const char* known_divergence(const char* rule) override {
    const bool has_put_aside = put_aside(*PyThreadState_Get()) != nullptr;
    return has_put_aside && std::string_view(rule) == "garbage-kept" ? "trashcan-defers-free"
                                                                     : nullptr;
  }

 private:
  PyObject* make(bool has_destructor) override { return call(has_destructor ? "Mortal" : "Plain"); }
  void retain(PyObject* object) override { Py_IncRef(object); }
  void release(PyObject* object) override { Py_DecRef(object); }
  PyObject* get(PyObject* object, std::uint32_t key) override { return node(object)->edges[key]; }
  PyObject* exchange(PyObject* object, std::uint32_t key, PyObject* value) override {
    return std::exchange(node(object)->edges[key], value);
  }
  void collect() override { Py_DecRef(call("collect")); }

  static int traverse(PyObject* self, visitproc visit, void* arg) {
    for (std::uint32_t key = 0; key < current->edges_; ++key) Py_VISIT(node(self)->edges[key]);
    Py_VISIT(Py_TYPE(self));
    return 0;
  }
  static int clear(PyObject* self) {
    if (!std::exchange(node(self)->is_reported, true)) current->freed(self);
    for (std::uint32_t key = 0; key < current->edges_; ++key) Py_CLEAR(node(self)->edges[key]);
    return 0;
  }
  static void deallocate(PyObject* self) {
    PyTypeObject* const type = Py_TYPE(self);
    PyObject_GC_UnTrack(self);
    clear(self);
    type->tp_free(self);
    Py_DECREF(type);
  }
  static PyObject* run_routine(PyObject* self, PyObject* /*arguments*/) {
    current->destruct(self);
    Py_RETURN_NONE;
  }

  static PyObject* start_interpreter() {
    PyPreConfig early;
    PyPreConfig_InitIsolatedConfig(&early);
    early.allocator = PYMEM_ALLOCATOR_MALLOC;  // its own would hide a use after free
    Py_PreInitialize(&early);
    PyConfig config;
    PyConfig_InitIsolatedConfig(&config);
    config.site_import = 0;
    PyConfig_SetBytesString(&config, &config.home, PYTHON_HOME);
    if (const PyStatus status = Py_InitializeFromConfig(&config); PyStatus_Exception(status) != 0)
      Py_ExitStatusException(status);
    PyConfig_Clear(&config);
    static PyMethodDef methods[] = {{"destruct", run_routine, METH_NOARGS, nullptr}, {}};
    PyType_Slot slots[] = {{Py_tp_traverse, reinterpret_cast<void*>(traverse)},
                           {Py_tp_clear, reinterpret_cast<void*>(clear)},
                           {Py_tp_dealloc, reinterpret_cast<void*>(deallocate)},
                           {Py_tp_methods, methods},
                           {}};
    PyType_Spec spec = {"cyclecheck.Node", sizeof(Node), 0,
                        Py_TPFLAGS_BASETYPE | Py_TPFLAGS_HAVE_GC, slots};
    PyObject* const names = PyModule_GetDict(PyImport_AddModule("__main__"));
    PyDict_SetItemString(names, "Node", PyType_FromSpec(&spec));
    if (PyRun_SimpleString(kClasses) != 0) std::abort();
    return names;
  }
  static PyObject* call(const char* name) {
    static PyObject* const names = start_interpreter();
    PyObject* const result = PyObject_CallNoArgs(PyDict_GetItemString(names, name));
    if (result == nullptr) Py_FatalError(name);
    return result;
  }

  static inline Adapter* current = nullptr;
  std::uint32_t edges_;
};

}  // namespace

const cyclecheck::Plugin* cyclecheck_plugin() {
  using namespace cyclecheck;
  static constexpr Plugin kPlugin = {.name = "CPython " PY_VERSION,
                                     .supports = kDestructors,
                                     .observes = kContents | kCounts,
                                     .create = create<Adapter>};
  return &kPlugin;
}
