// An extension with one container type, which it makes again for each mistake with just that
// planted in it. Each has its mistake's name, and `sound` has none. With PLANTED=NAME in the
// environment it has only that one.
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <structmember.h>

// clang-format off
#define MISTAKES(X) \
  X(sound) X(no_gc_support) X(subclass_of_atom_kept) X(not_tracked) X(member_not_visited) \
  X(member_visited_twice) X(member_not_owned) X(traverse_crashes) X(traverse_changes_counts) \
  X(visit_result_ignored) X(weak_list_visited) X(no_tp_clear) X(member_not_cleared) \
  X(clear_leaves_pointer) X(clear_loses_reference) X(crash_after_clear) X(clear_releases_in_place) \
  X(released_in_place) X(released_mid_change) X(tracked_before_whole) X(crash_before_init) \
  X(tracked_while_dying) X(weakrefs_not_cleared) X(weakrefs_cleared_late) X(dealloc_crashes) \
  X(subclass_dealloc_crashes) X(finalizer_runs_twice) X(freed_after_resurrection) X(exception_lost) \
  X(deep_chain) X(type_not_visited) X(type_visited_twice) X(type_not_released) \
  X(type_released_twice) X(instance_never_freed) X(member_not_released) X(member_released_twice) \
  X(old_value_not_released) X(second_init_leaks) X(reference_leaked) X(reference_leaked_on_error) \
  X(self_leaked) X(borrowed_result) X(reference_stolen) X(reference_stolen_on_error) \
  X(instance_memory_lost) X(memory_lost) X(memory_lost_on_error)
#define AS_CONSTANT(name) name,
#define AS_TEXT(name) "planted." #name,
// clang-format on
enum Mistake { MISTAKES(AS_CONSTANT) kMistakes };
static const char* const names[] = {MISTAKES(AS_TEXT)};
static PyTypeObject* types[kMistakes];

typedef struct {
  PyObject ob_base;
  enum Mistake mistake;
  PyObject* value;
  PyObject* label;     // a string
  PyObject* on_close;  // is called with the instance as that dies
  PyObject* history;   // a list, from __init__ on
  PyObject** items;
  Py_ssize_t size;
  PyObject* weak_list;
  int stores;
} Box;

#define HAS(name) (self->mistake == (name))

static enum Mistake mistake_of(PyTypeObject* type) {
  int index = 0;
  while (types[index] == NULL || !PyType_IsSubtype(type, types[index])) ++index;
  return (enum Mistake)index;
}

static PyObject* box_new(PyTypeObject* type, PyObject* Py_UNUSED(a), PyObject* Py_UNUSED(k)) {
  const enum Mistake mistake = mistake_of(type);
  Box* const self = (Box*)type->tp_alloc(type, 0);
  if (self == NULL) return NULL;
  self->mistake = mistake;
  if (HAS(not_tracked)) PyObject_GC_UnTrack(self);
  if (HAS(instance_never_freed)) Py_INCREF(self);
  if (HAS(tracked_before_whole)) {
    self->value = (PyObject*)&self->size;  // as if it had not been set
    Py_XDECREF(PySet_New(NULL));
    Py_XDECREF(PySet_New(NULL));
  }
  self->value = Py_NewRef(Py_None);
  self->items = PyMem_Malloc(sizeof(PyObject*));
  return (PyObject*)self;
}

static int set_value(Box* self, PyObject* value, void* Py_UNUSED(closure)) {
  PyObject* const old = self->value;
  if (HAS(released_in_place)) Py_XDECREF(old);
  self->value = Py_NewRef(value != NULL ? value : Py_None);
  // No script looks for this mistake, so only a sequence can find it.
  if (getenv("PLANTED_UNTRACKS") != NULL && ++self->stores == 2) PyObject_GC_UnTrack(self);
  if (!HAS(released_in_place) && !HAS(old_value_not_released)) Py_XDECREF(old);
  return 0;
}

static PyObject* get_value(Box* self, void* Py_UNUSED(closure)) {
  PyObject* const value = self->value != NULL ? self->value : Py_None;
  return HAS(borrowed_result) ? value : Py_NewRef(value);
}

static int box_init(Box* self, PyObject* arguments, PyObject* keywords) {
  static char* parameters[] = {"label", "on_close", NULL};
  PyObject* label = NULL;
  PyObject* on_close = NULL;
  if (!PyArg_ParseTupleAndKeywords(arguments, keywords, "U|$O", parameters, &label, &on_close))
    return -1;
  if (on_close != NULL && !PyCallable_Check(on_close)) {
    PyErr_SetString(PyExc_TypeError, "on_close must be callable");
    return -1;
  }
  if (HAS(second_init_leaks)) self->history = NULL;
  Py_XSETREF(self->history, PyList_New(0));
  Py_XSETREF(self->label, Py_NewRef(label));
  Py_XSETREF(self->on_close, HAS(member_not_owned) ? on_close : Py_XNewRef(on_close));
  return 0;
}

static int box_traverse(Box* self, visitproc visit, void* arg) {
  if (!HAS(type_not_visited)) Py_VISIT(Py_TYPE(self));
  if (HAS(type_visited_twice)) Py_VISIT(Py_TYPE(self));
  if (HAS(traverse_changes_counts)) Py_XINCREF(self->value);
  if (HAS(traverse_crashes)) visit(Py_NewRef(self->on_close), arg);
  if (HAS(visit_result_ignored) && self->value != NULL) {
    visit(self->value, arg);
  } else {
    Py_VISIT(self->value);
  }
  if (HAS(member_visited_twice)) Py_VISIT(self->on_close);
  if (HAS(weak_list_visited)) Py_VISIT(self->weak_list);
  if (!HAS(subclass_of_atom_kept)) Py_VISIT(self->label);
  Py_VISIT(self->on_close);
  Py_VISIT(self->history);
  for (Py_ssize_t i = 0; i < self->size && (i < 8 || !HAS(member_not_visited)); ++i)
    Py_VISIT(self->items[i]);
  return 0;
}

static void remove_items(Box* self) {
  while (self->size != 0) Py_DECREF(self->items[--self->size]);
}

static int box_clear(Box* self) {
  if (HAS(clear_leaves_pointer) || HAS(clear_releases_in_place)) Py_XDECREF(self->label);
  if (HAS(clear_releases_in_place) || HAS(clear_loses_reference)) self->label = NULL;
  if (!HAS(clear_leaves_pointer)) Py_CLEAR(self->label);
  if (!HAS(member_not_cleared)) Py_CLEAR(self->value);
  Py_CLEAR(self->on_close);
  remove_items(self);
  return 0;
}

static void box_finalize(Box* self) {
  PyObject* error[3] = {NULL, NULL, NULL};
  PyErr_Fetch(&error[0], &error[1], &error[2]);
  PyObject* const on_close = Py_XNewRef(self->on_close);
  if (on_close != NULL) Py_XDECREF(PyObject_CallOneArg(on_close, (PyObject*)self));
  Py_XDECREF(on_close);
  PyErr_Restore(error[0], error[1], error[2]);
  if (HAS(exception_lost)) PyErr_Clear();
}

static void release(Box* self) {
  PyTypeObject* const type = Py_TYPE(self);
  const enum Mistake mistake = self->mistake;
  const int is_weakly_held = self->weak_list != NULL && !HAS(weakrefs_not_cleared);
  if (is_weakly_held && !HAS(weakrefs_cleared_late)) PyObject_ClearWeakRefs((PyObject*)self);
  if (HAS(member_released_twice)) Py_XDECREF(self->value);
  if (HAS(crash_after_clear)) Py_DECREF(Py_NewRef(self->value));
  if (HAS(crash_before_init)) Py_DECREF(Py_NewRef(self->history));
  Py_CLEAR(self->value);
  Py_CLEAR(self->label);
  Py_CLEAR(self->history);
  if (!HAS(member_not_released)) Py_CLEAR(self->on_close);
  remove_items(self);
  if (is_weakly_held && HAS(weakrefs_cleared_late)) PyObject_ClearWeakRefs((PyObject*)self);
  if (!HAS(instance_memory_lost)) PyMem_Free(self->items);
  const int is_subclass = type != types[mistake];
  (HAS(dealloc_crashes) || (HAS(subclass_dealloc_crashes) && is_subclass) ? PyObject_Free
                                                                          : type->tp_free)(self);
  if (mistake != type_not_released) Py_DECREF(type);
  if (mistake == type_released_twice) Py_DECREF(type);
}

static void box_dealloc(Box* self) {
  if (HAS(finalizer_runs_twice) || HAS(freed_after_resurrection)) {
    Py_SET_REFCNT(self, 1);
    (HAS(finalizer_runs_twice) ? Py_TYPE(self)->tp_finalize
                               : (destructor)box_finalize)((PyObject*)self);
    Py_SET_REFCNT(self, Py_REFCNT(self) - 1);
    if (Py_REFCNT(self) != 0 && HAS(finalizer_runs_twice)) return;
  } else if (PyObject_CallFinalizerFromDealloc((PyObject*)self) != 0) {
    return;
  }
  const int is_deferred = !HAS(no_gc_support) && !HAS(deep_chain) && !HAS(tracked_while_dying);
  if (is_deferred || HAS(deep_chain)) PyObject_GC_UnTrack(self);
  if (!is_deferred) {
    release(self);
    return;
  }
  // clang-format off
  Py_TRASHCAN_BEGIN(self, box_dealloc)
  release(self);
  Py_TRASHCAN_END
  // clang-format on
}

static PyObject* box_append(Box* self, PyObject* item) {
  PyObject** const items = PyMem_Realloc(self->items, sizeof(PyObject*) * (size_t)(self->size + 1));
  if (items == NULL) return PyErr_NoMemory();
  self->items = items;
  items[self->size++] = Py_NewRef(item);
  Py_RETURN_NONE;
}

static PyObject* box_drop_last(Box* self, PyObject* Py_UNUSED(none)) {
  if (self->size == 0) return PyErr_Format(PyExc_IndexError, "there is no item");
  if (!HAS(released_mid_change)) {
    Py_DECREF(self->items[--self->size]);
    Py_RETURN_NONE;
  }
  PyObject* const last = self->items[self->size - 1];
  self->items[self->size - 1] = NULL;
  Py_DECREF(last);
  --self->size;
  Py_RETURN_NONE;
}

/// Gives `count` references to `item`, in a list.
static PyObject* box_repeat(Box* self, PyObject* arguments) {
  PyObject* item = NULL;
  Py_ssize_t count = 0;
  if (!PyArg_ParseTuple(arguments, "On", &item, &count)) return NULL;
  void* const scratch = malloc(100);
  Py_INCREF(item);
  PyObject* const list = count > 0 ? PyList_New(0) : PyErr_Format(PyExc_ValueError, "too few");
  for (Py_ssize_t i = 0; i < count && list != NULL; ++i) PyList_Append(list, item);
  if (!HAS(list != NULL ? reference_leaked : reference_leaked_on_error)) Py_DECREF(item);
  if (HAS(list != NULL ? reference_stolen : reference_stolen_on_error)) Py_DECREF(item);
  if (HAS(self_leaked)) Py_INCREF(self);
  free(HAS(list != NULL ? memory_lost : memory_lost_on_error) ? NULL : scratch);
  return list;  // NOLINT(clang-analyzer-unix.Malloc): it is planted
}

static PyMethodDef methods[] = {{"append", (PyCFunction)box_append, METH_O, NULL},
                                {"drop_last", (PyCFunction)box_drop_last, METH_NOARGS, NULL},
                                {"repeat", (PyCFunction)box_repeat, METH_VARARGS, NULL},
                                {NULL, NULL, 0, NULL}};
static PyGetSetDef attributes[] = {{"value", (getter)get_value, (setter)set_value, NULL, NULL},
                                   {NULL, NULL, NULL, NULL, NULL}};
static PyMemberDef members[] = {
    {"on_close", T_OBJECT, offsetof(Box, on_close), READONLY, NULL},
    {"__weaklistoffset__", T_PYSSIZET, offsetof(Box, weak_list), READONLY, NULL},
    {NULL, 0, 0, 0, NULL}};

static PyTypeObject* new_type(enum Mistake mistake) {
  const int has_gc = mistake != no_gc_support;
  PyType_Slot slots[] = {{Py_tp_new, box_new},
                         {Py_tp_init, box_init},
                         {Py_tp_dealloc, box_dealloc},
                         {Py_tp_finalize, box_finalize},
                         {Py_tp_methods, methods},
                         {Py_tp_getset, attributes},
                         {Py_tp_members, members},
                         {has_gc ? Py_tp_traverse : 0, box_traverse},
                         {mistake != no_tp_clear ? Py_tp_clear : 0, box_clear},
                         {0, NULL}};
  const unsigned long flags = Py_TPFLAGS_BASETYPE | (has_gc ? Py_TPFLAGS_HAVE_GC : 0);
  PyType_Spec spec = {names[mistake], sizeof(Box), 0, (unsigned)flags, slots};
  return (PyTypeObject*)PyType_FromSpec(&spec);
}

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "planted", .m_size = -1};

PyMODINIT_FUNC PyInit_planted(void) {
  PyObject* const module = PyModule_Create(&definition);
  const char* const only = getenv("PLANTED");
  for (int i = 0; i < kMistakes && module != NULL; ++i) {
    if (only != NULL && strcmp(only, strchr(names[i], '.') + 1) != 0) continue;
    types[i] = new_type((enum Mistake)i);
    if (types[i] == NULL || PyModule_AddType(module, types[i]) != 0) return NULL;
  }
  return module;
}
