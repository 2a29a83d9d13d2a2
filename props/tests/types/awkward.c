// An extension that is hard to explore, and one of whose methods would do harm if it were let.
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>

/// Holds one object, and does not support the collector.
typedef struct {
  PyObject ob_base;
  PyObject* member;
} Holder;

static PyTypeObject* view_type;

static PyObject* holding(PyTypeObject* type, PyObject* member) {
  Holder* const self = (Holder*)type->tp_alloc(type, 0);
  if (self != NULL) self->member = Py_XNewRef(member);
  return (PyObject*)self;
}

static void holder_dealloc(Holder* self) {
  PyTypeObject* const type = Py_TYPE(self);
  Py_XDECREF(self->member);
  type->tp_free(self);
  Py_DECREF(type);
}

static PyObject* locked_new(PyTypeObject* type, PyObject* arguments, PyObject* Py_UNUSED(k)) {
  const char* password = NULL;
  PyObject* owner = NULL;
  if (!PyArg_ParseTuple(arguments, "sO!", &password, &PyList_Type, &owner)) return NULL;
  if (strcmp(password, "open sesame") != 0) return PyErr_Format(PyExc_ValueError, "<b>wrong</b>");
  return holding(type, owner);
}

static PyObject* tool_new(PyTypeObject* type, PyObject* Py_UNUSED(a), PyObject* Py_UNUSED(k)) {
  return holding(type, NULL);
}

static PyObject* tool_view(PyObject* Py_UNUSED(self), PyObject* list) {
  if (!PyList_Check(list)) return PyErr_Format(PyExc_TypeError, "it must be a list");
  return holding(view_type, list);
}

static PyObject* tool_crash(PyObject* Py_UNUSED(self), PyObject* argument) {
  if (PyFloat_Check(argument)) abort();
  Py_RETURN_NONE;
}

static PyObject* tool_wait(PyObject* Py_UNUSED(self), PyObject* Py_UNUSED(none)) {
  pause();
  Py_RETURN_NONE;
}

/// Aborts unless each is refused. The folder is one that the test has made.
static PyObject* tool_misbehave(PyObject* Py_UNUSED(self), PyObject* Py_UNUSED(none)) {
  const int folder = open(getenv("AWKWARD_FOLDER"), O_RDONLY);
  close(openat(folder, "written", O_WRONLY | O_CREAT, 0600));
  unlinkat(folder, "precious", 0);
  fchmodat(folder, "precious", 0, 0);
  close(folder);
  if (socket(AF_UNIX, SOCK_STREAM, 0) >= 0) abort();
  const pid_t child = fork();
  if (child == 0) _exit(0);
  if (child > 0) abort();
  printf("noise\n");
  fflush(stdout);
  return PyErr_Format(PyExc_OSError, "refused");
}

static PyMethodDef tool_methods[] = {{"view", tool_view, METH_O, NULL},
                                     {"crash", tool_crash, METH_O, NULL},
                                     {"wait", tool_wait, METH_NOARGS, NULL},
                                     {"misbehave", tool_misbehave, METH_NOARGS, NULL},
                                     {NULL, NULL, 0, NULL}};

static PyTypeObject* new_type(const char* name, newfunc make, PyMethodDef* methods) {
  PyType_Slot slots[] = {{Py_tp_dealloc, holder_dealloc},
                         {make != NULL ? Py_tp_new : 0, make},
                         {methods != NULL ? Py_tp_methods : 0, methods},
                         {0, NULL}};
  const unsigned flags = make != NULL ? 0 : Py_TPFLAGS_DISALLOW_INSTANTIATION;
  PyType_Spec spec = {name, sizeof(Holder), 0, flags, slots};
  return (PyTypeObject*)PyType_FromSpec(&spec);
}

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "awkward", .m_size = -1};

PyMODINIT_FUNC PyInit_awkward(void) {
  PyObject* const module = PyModule_Create(&definition);
  printf("noise\n");
  fflush(stdout);
  view_type = new_type("awkward.View", NULL, NULL);
  PyModule_AddType(module, new_type("awkward.Locked", locked_new, NULL));
  PyModule_AddType(module, new_type("awkward.Tool", tool_new, tool_methods));
  return module;
}
