// Static types that have no constructor: a table of four slots, which a function makes, and its
// iterator. PLANTED=NAME in the environment plants one mistake.
#define PY_SSIZE_T_CLEAN
#include <Python.h>

enum { kSlots = 4 };

typedef struct {
  PyObject ob_base;
  PyObject* slots[kSlots];
} Table;

typedef struct {
  PyObject ob_base;
  Table* table;
  int next;
} Iterator;

static PyTypeObject table_type;
static PyTypeObject iterator_type;

static int has(const char* mistake) {
  const char* const planted = getenv("PLANTED");
  return planted != NULL && strcmp(planted, mistake) == 0;
}

static PyObject* make_table(PyObject* Py_UNUSED(module), PyObject* arguments) {
  const char* name = NULL;
  int size = 0;
  if (!PyArg_ParseTuple(arguments, "si", &name, &size)) return NULL;
  PyObject* const table = table_type.tp_alloc(&table_type, 0);
  if (has("table not tracked")) PyObject_GC_UnTrack(table);
  if (size > 0) return table;
  if (!has("table lost on error")) Py_DECREF(table);
  return PyErr_Format(PyExc_ValueError, "the size must be positive");
}

static int table_traverse(Table* self, visitproc visit, void* arg) {
  for (int i = has("first slot not visited"); i < kSlots; ++i) Py_VISIT(self->slots[i]);
  return 0;
}

static int table_clear(Table* self) {
  for (int i = 0; i < kSlots - has("last slot not cleared"); ++i) Py_CLEAR(self->slots[i]);
  return 0;
}

static void table_dealloc(Table* self) {
  PyObject_GC_UnTrack(self);
  // clang-format off
  Py_TRASHCAN_BEGIN(self, table_dealloc)
  for (int i = 0; i < kSlots; ++i) Py_CLEAR(self->slots[i]);
  Py_TYPE(self)->tp_free(self);
  Py_TRASHCAN_END
  // clang-format on
}

static int table_store(Table* self, Py_ssize_t index, PyObject* value) {
  if (index < 0 || index >= kSlots) {
    PyErr_SetString(PyExc_IndexError, "there is no such slot");
    return -1;
  }
  Py_XSETREF(self->slots[index], Py_XNewRef(value));
  return 0;
}

static PyObject* table_iterate(Table* self) {
  Iterator* const iterator = (Iterator*)iterator_type.tp_alloc(&iterator_type, 0);
  iterator->table = self;
  if (!has("iterator borrows its table")) Py_INCREF(self);
  return (PyObject*)iterator;
}

static int iterator_traverse(Iterator* self, visitproc visit, void* arg) {
  if (!has("iterator hides its table")) Py_VISIT(self->table);
  return 0;
}

static void iterator_dealloc(Iterator* self) {
  PyObject_GC_UnTrack(self);
  if (!has("iterator borrows its table")) Py_DECREF(self->table);
  Py_TYPE(self)->tp_free(self);
}

static PyObject* iterator_next(Iterator* self) {
  PyObject* item = NULL;
  while (item == NULL && self->next < kSlots) item = self->table->slots[self->next++];
  return has("item is borrowed") ? item : Py_XNewRef(item);
}

static PySequenceMethods items = {.sq_ass_item = (ssizeobjargproc)table_store};
static PyTypeObject table_type = {.ob_base = {.ob_base = {.ob_refcnt = 1}},
                                  .tp_name = "table.Table",
                                  .tp_basicsize = sizeof(Table),
                                  .tp_flags = Py_TPFLAGS_HAVE_GC,
                                  .tp_dealloc = (destructor)table_dealloc,
                                  .tp_traverse = (traverseproc)table_traverse,
                                  .tp_clear = (inquiry)table_clear,
                                  .tp_as_sequence = &items,
                                  .tp_iter = (getiterfunc)table_iterate};
// Its name has no module, as many have not.
static PyTypeObject iterator_type = {.ob_base = {.ob_base = {.ob_refcnt = 1}},
                                     .tp_name = "Iterator",
                                     .tp_basicsize = sizeof(Iterator),
                                     .tp_flags = Py_TPFLAGS_HAVE_GC,
                                     .tp_dealloc = (destructor)iterator_dealloc,
                                     .tp_traverse = (traverseproc)iterator_traverse,
                                     .tp_iter = PyObject_SelfIter,
                                     .tp_iternext = (iternextfunc)iterator_next};

static PyMethodDef functions[] = {{"make", make_table, METH_VARARGS, NULL}, {NULL, NULL, 0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "table", .m_size = -1,
                                 .m_methods = functions};

PyMODINIT_FUNC PyInit_table(void) {
  if (PyType_Ready(&table_type) != 0 || PyType_Ready(&iterator_type) != 0) return NULL;
  return PyModule_Create(&definition);
}
