# cython: language_level=3
# A container as Cython 3 makes it, and again with one mistake each, by the mistake's name.
cimport cython
from cpython.ref cimport PyObject, Py_INCREF, Py_XDECREF
from libc.stdlib cimport malloc


@cython.trashcan(True)
cdef class sound:
    cdef public object value
    cdef list items
    cdef dict __dict__
    cdef object __weakref__

    def __cinit__(self, value=None):
        self.value, self.items = value, []

    def append(self, item):
        self.items.append(item)

    def __iter__(self):
        return iter(self.items)


@cython.no_gc
cdef class no_gc_support:
    cdef readonly tuple values

    def __cinit__(self, *values):
        self.values = values


@cython.no_gc_clear
@cython.trashcan(True)
cdef class no_tp_clear:
    cdef public object value


cdef class deep_chain:
    cdef public object value


@cython.trashcan(True)
cdef class member_not_visited(sound):
    cdef PyObject* hidden

    def hide(self, value):
        cdef PyObject* old = self.hidden
        Py_INCREF(value)
        self.hidden = <PyObject*>value
        Py_XDECREF(old)

    def __dealloc__(self):
        Py_XDECREF(self.hidden)


cdef class reference_leaked_on_error:
    def check(self, value):
        Py_INCREF(value)
        raise ValueError("it will not do")


cdef class instance_memory_lost:
    cdef void* buffer

    def __cinit__(self):
        self.buffer = malloc(64)
