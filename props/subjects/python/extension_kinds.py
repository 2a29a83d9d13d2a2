# Kinds for what only an extension can do: its own sorts of type, its calls, and the mistakes that
# CPython puts up with. They are written in the manner of weakref_kinds.py and leaf_kinds.py.
import functools
import gc
import importlib
import sys
import warnings
import weakref
from typing import Any

from builtin_kinds import builtin
from gc_kinds import collecting, drop_ring
from module_kinds import ctypes
from native_kind import has_module, having, like, passing
from weakref_kinds import Held, ensure, ensure_refused, exercising, unraisable

TP_CLEAR, TP_DEALLOC, TP_TRAVERSE = 51, 52, 71
HAVE_GC = 1 << 14
HAMT_MODULE = "_testinternalcapi" if sys.version_info.minor >= 13 else "_testcapi"


def c_call(name: str, result: Any, *operands: Any) -> Any:
    """Calls one of CPython's functions. Each operand is a value of ctypes."""
    return ctypes().PYFUNCTYPE(result, *map(type, operands))((name, ctypes().pythonapi))(*operands)


@functools.cache
def extension_type(base: type, *slots: tuple[int, str]) -> Any:
    """Each slot names one of CPython's functions. With none, the collector does not know the type.
    It shows the collector what `base` does, or nothing."""
    c = ctypes()
    functions = {number: c.cast(c.pythonapi[name], c.c_void_p).value for number, name in slots}
    if slots:
        functions.setdefault(TP_TRAVERSE, c_call(
            "PyType_GetSlot", c.c_void_p, c.py_object(base), c.c_int(TP_TRAVERSE)))
    slot = structure(number=c.c_int, function=c.c_void_p)
    spec = structure(name=c.c_char_p, size=c.c_int, item_size=c.c_int, flags=c.c_uint,
                     slots=c.POINTER(slot))
    table = (slot * (len(functions) + 1))(*functions.items())
    return c_call("PyType_FromSpecWithBases", c.py_object,
                  c.pointer(spec(b"an.Extension", 0, 0, HAVE_GC if slots else 0, table)),
                  c.py_object((base,)))


def structure(**fields: Any) -> Any:
    return type("Structure", (ctypes().Structure,), {"_fields_": list(fields.items())})


def fail_to_clear() -> None:
    failing = extension_type(list, (TP_CLEAR, "PyErr_BadArgument"))
    for _ in range(3):  # what ctypes has left behind takes more than one
        gc.collect()
    drop_ring(failing())
    with unraisable(1):
        ensure(gc.collect() == 3, "an error in tp_clear does not keep the ring")


def free_while_tracked() -> None:
    careless = extension_type(
        object, (TP_DEALLOC, "PyObject_GC_Del"), (TP_TRAVERSE, "PyErr_Occurred"))
    for action in "ignore", "error":
        with warnings.catch_warnings(), unraisable(None):
            warnings.simplefilter(action)  # type: ignore[arg-type]
            careless()
        c_call("Py_DecRef", None, ctypes().py_object(careless))  # as its tp_dealloc should have
        gc.collect()


def call_wrongly(held: Any) -> None:
    c = ctypes()
    calls = [("PyObject_ClearWeakRefs", c.py_object(held)),
             ("PyWeakref_GetObject", c.py_object(held)),
             ("_PyObject_GC_NewVar", c.py_object(tuple), c.c_ssize_t(-1))]
    for name, *operands in calls:
        if hasattr(c.pythonapi, name):
            ensure_refused(SystemError, c_call, name, None, *operands)


@functools.cache
def with_tp_del(base: type) -> Any:
    cls = extension_type(object) if base is object else type("Legacy", (base,), {})
    return importlib.import_module("_testcapi").with_tp_del(cls)


def finalize_the_old_way(held: Any) -> None:
    """A `tp_del` may save its object, or make a weak reference to it."""
    saved: list[Any] = []
    for finalizer in (lambda self: saved.append(self)), (lambda self: None):
        having(with_tp_del(object), __tp_del__=finalizer)()
    ensure(len(saved) == 1, "tp_del can save an object that the collector does not know")
    saved.clear()
    having(with_tp_del(list), __tp_del__=lambda self: saved.append(weakref.ref(self)))([held])
    ensure(saved.pop()() is None, "a weak reference that tp_del makes is cleared")
    del with_tp_del(list).__tp_del__


def contiguous_copy(v: Any) -> Any:
    """It owns its format."""
    c, gapped = ctypes(), memoryview(like(b"bytes", v))[::2]
    return c_call("PyMemoryView_GetContiguous", c.py_object, c.py_object(gapped), c.c_int(0x100),
                  c.c_char(b"C"))


@functools.cache
def code_extra_index(prefix: str) -> Any:
    return c_call(prefix + "Eval_RequestCodeExtraIndex", ctypes().c_ssize_t,
                  ctypes().cast(ctypes().pythonapi.Py_DecRef, ctypes().c_void_p))


def code_with_extra(v: Any) -> Any:
    c, code = ctypes(), compile("0", "", "eval")
    is_renamed = hasattr(c.pythonapi, "PyUnstable_Code_SetExtra")
    index = code_extra_index("PyUnstable_" if is_renamed else "_Py")
    c_call("Py_IncRef", None, c.py_object(extra := Held(v)))
    c_call("PyUnstable_Code_SetExtra" if is_renamed else "_PyCode_SetExtra", c.c_int,
           c.py_object(code), c.c_ssize_t(index), c.py_object(extra))
    return code


def widened(text: str) -> str:
    """Before 3.12 it keeps the wide copy."""
    if hasattr(ctypes().pythonapi, "PyUnicode_AsUnicode"):
        c_call("PyUnicode_AsUnicode", ctypes().c_void_p, ctypes().py_object(text))
    return text


@functools.cache
def pair_type() -> Any:
    """One that is passed by value is copied, and the copy keeps the original."""
    return structure(first=ctypes().py_object, second=ctypes().py_object)


def colliding(v: Any) -> Any:
    """The table that a Context uses, with two keys of one hash."""
    return importlib.import_module(HAMT_MODULE).hamt().set(-1, v).set(-2, v)


def with_ctypes(kind: Any, *modules: str) -> Any:
    return kind if all(map(has_module, ("_ctypes", *modules))) else None


OfFailingClear = with_ctypes(collecting(fail_to_clear))
OfFreedWhileTracked = with_ctypes(collecting(free_while_tracked))
OfWrongCalls = with_ctypes(exercising(call_wrongly))
OfLegacyFinalizers = with_ctypes(exercising(finalize_the_old_way), "_testcapi")
OfExtensionParts = passing("builtins", lambda m, v: [
    contiguous_copy(v), code_with_extra(v), widened(chr(0x394) * 2),
    ctypes().pythonapi.Py_IsInitialized(pair_type()(v, v))])
OfCollidingKeys = with_ctypes(builtin(colliding), HAMT_MODULE)
