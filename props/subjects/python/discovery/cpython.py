"""What CPython shows of a type and of its memory only to C."""
import ctypes
import functools
import gc
import mmap
import os
import sys
from typing import Any, Iterable

TP_CLEAR, TP_DEALLOC, TP_NEW, TP_TRAVERSE = 51, 52, 65, 71
HEAP_TYPE, BASE_TYPE, HAVE_GC = 1 << 9, 1 << 10, 1 << 14
# A word that each tool leaves in a library. The last three write tp_dealloc alike.
TOOL_WORDS = {b"cython_runtime": "cython", b"pybind11_object": "binding", b"nanobind": "binding",
              b"pyo3_runtime": "binding"}

libc = ctypes.CDLL(None)
get_slot = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_int)(
    ("PyType_GetSlot", ctypes.pythonapi))


class Written:
    """Has the slots that every class statement gives."""


def slot(cls: type, number: int) -> int:
    return get_slot(ctypes.py_object(cls), number) or 0


def has_flag(cls: type, flag: int) -> bool:
    return bool(vars(type)["__flags__"].__get__(cls) & flag)


def is_native(cls: type) -> bool:
    return any(slot(cls, each) != slot(Written, each) for each in (TP_DEALLOC, TP_TRAVERSE))


def all_types() -> list[type]:
    found: dict[int, type] = {}
    waiting: list[type] = [object]
    while waiting:
        cls = waiting.pop()
        if id(cls) not in found:
            found[id(cls)] = cls
            waiting += type.__subclasses__(cls)
    return list(found.values())


@functools.cache
def mappings() -> list[tuple[range, str]]:
    found: list[tuple[range, str]] = []
    with open("/proc/self/maps", errors="surrogateescape") as lines:
        for fields in (line.rstrip("\n").split(None, 5) for line in lines):
            first, last = (int(bound, 16) for bound in fields[0].split("-"))
            found.append((range(first, last), "".join(fields[5:])))
    return found


@functools.cache
def files_at(address: int) -> frozenset[str]:
    return frozenset(file for span, file in mappings() if address in span)


def files_of(cls: type) -> set[str]:
    """The programs and libraries that have the type's structure or its main functions."""
    addresses = [id(cls), *(slot(cls, each) for each in (TP_DEALLOC, TP_NEW, TP_TRAVERSE))]
    return {file for address in addresses for file in files_at(address)}


@functools.cache
def tools_in(file: str) -> frozenset[str]:
    if not file.endswith(".so") or not os.access(file, os.R_OK):
        return frozenset()
    with open(file, "rb") as library:
        contents = mmap.mmap(library.fileno(), 0, prot=mmap.PROT_READ)
    return frozenset(tool for word, tool in TOOL_WORDS.items() if contents.find(word) >= 0)


def tools_of(cls: type) -> set[str]:
    """The binding tools that may have written its hooks."""
    return {tool for file in files_of(cls) for tool in tools_in(file)}


def pin(values: Iterable[object]) -> None:
    """Lets shared objects outlast calls that release them too often."""
    if "t" not in sys.abiflags:
        for value in values:
            if sys.getrefcount(value) < 1 << 24:
                ctypes.c_ssize_t.from_address(id(value)).value += 1 << 24


class MallocInfo(ctypes.Structure):
    _fields_ = [("sizes", ctypes.c_size_t * 10)]


mallinfo: Any = getattr(libc, "mallinfo2", None)
if mallinfo:
    mallinfo.restype = MallocInfo


def malloc_bytes() -> int:
    """Always 0 if the C library does not say."""
    if not mallinfo:
        return 0
    sizes = mallinfo().sizes
    return int(sizes[4] + sizes[7])


def stack_pointer() -> int:
    with open("/proc/self/syscall") as registers:
        return int(registers.read().split()[-2], 16)


def reachable(start: object, most: int = 300) -> list[Any]:
    """What the collector sees from `start`, nearest first, short of classes and modules."""
    found = {id(start): start}
    waiting = [start]
    for holder in waiting:
        for member in gc.get_referents(holder):
            is_shared = issubclass(type(member), (type, type(sys), type(reachable)))
            if id(member) not in found and len(found) < most:
                found[id(member)] = member
                waiting += [] if is_shared else [member]
    return list(found.values())


def apply_filter(program: bytes) -> None:
    """Adds a seccomp filter to this process."""
    class Program(ctypes.Structure):
        _fields_ = [("length", ctypes.c_ushort), ("instructions", ctypes.c_char_p)]

    set_seccomp, filter_mode = 22, 2
    if program:
        libc.prctl(set_seccomp, ctypes.c_ulong(filter_mode),
                   ctypes.byref(Program(len(program) // 8, program)))
