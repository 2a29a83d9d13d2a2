# The base of the kinds in builtin_kinds.py, module_kinds.py and leaf_kinds.py. Each of those puts
# one value, `v`, in every field of a type at once, and `v` carries the members. So a hook that
# forgets any field keeps `v`, and one that lets go of it too often frees it.
import contextlib
import functools
import gc
import importlib.util
import sys
import weakref
from typing import Any, Callable

from kinds import Holder, Kind, scraps, static

MORE_THAN_A_FREE_LIST = 300


class Anything:
    """Stands for a callable, an endless iterator, an awaitable, a number or a file."""

    def __call__(self, *arguments: object, **keywords: object) -> Any:
        return self

    __iter__ = __next__ = __getitem__ = __await__ = __aiter__ = __anext__ = __add__ = __call__
    write = read = readline = readinto = peek = send = __call__

    def __len__(self) -> int:
        return 2

    def __float__(self) -> float:
        return 1.0


def like(example: Any, v: Any) -> Any:
    """The same value, of a subclass that holds `v`, for a field that takes only that type."""
    return having(subclass_of(example.__class__)(example), v=v)


@functools.cache
def subclass_of(base: Any) -> Any:
    return type("Like", (base,), {})


def having(x: Any, **attributes: object) -> Any:
    for name, value in attributes.items():
        setattr(x, name, value)
    return x


def after(x: Any, *actions: Callable[[Any], object]) -> Any:
    for action in actions:
        action(x)
    return x


def watch(*values: object) -> None:
    """Each weak reference dangles unless its target's type clears it."""
    for value in values:
        with contextlib.suppress(TypeError):
            scraps.setdefault("weak", []).append(weakref.ref(value))


@functools.cache
def has_module(name: str) -> bool:
    return name in sys.modules or importlib.util.find_spec(name) is not None


@functools.cache
def c_function(name: str, operands: int) -> Any:
    """One of CPython's that takes and returns objects."""
    import ctypes
    return ctypes.PYFUNCTYPE(*[ctypes.py_object] * (1 + operands))((name, ctypes.pythonapi))


def has_instances(module: Any) -> bool:
    """Whether it is initialised in phases, and so can be made again with a state of its own."""
    import ctypes
    definition_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object)
    definition = definition_of(("PyModule_GetDef", ctypes.pythonapi))(module)
    slots_at = object.__basicsize__ + 7 * ctypes.sizeof(ctypes.c_void_p)
    return bool(definition and ctypes.c_void_p.from_address(definition + slots_at).value)


class Native(Holder):
    """`build(m, v)` makes the instance from the module `m`. If it can be, that is a new instance of
    the module which holds `v` too, as do its classes, so that the module's state is on the path."""
    IS_COUNTED = IS_WEAKLY_HELD = False
    IS_RARE = True
    MODULE = ""
    build: Any
    is_renewed: bool | None = None

    @classmethod
    def module(cls, v: Any) -> Any:
        module = importlib.import_module(cls.MODULE)
        if cls.is_renewed is None:
            cls.is_renewed = cls.MODULE != "builtins" and has_instances(module)
        if not cls.is_renewed:
            return module
        spec: Any = module.__spec__
        spec.loader.exec_module(renewed := importlib.util.module_from_spec(spec))
        for name, value in vars(renewed).items():
            if isinstance(value, type) and value is not vars(module).get(name):
                with contextlib.suppress(TypeError):  # it is immutable, and holds the module
                    having(value, v=v)
        return having(renewed, v=v)

    @classmethod
    def make(cls, wanted: Any, mark: str, size: int) -> Any:
        v = having(Anything(), mark=mark)
        x = cls.build(cls.module(v), v)
        scraps[id(x)] = id(v)
        watch(x, *gc.get_referents(x, *(x if type(x) is list else [])))
        return x

    @staticmethod
    def carried(x: Any) -> Any:
        """By its address, since a weak reference is cleared before finalizers run."""
        return importlib.import_module("_ctypes").PyObj_FromPtr(scraps[id(x)])

    @staticmethod
    def get(holder: Any, i: int) -> Any:
        return vars(Native.carried(holder)).get(f"p{i}")

    @staticmethod
    def put(holder: Any, i: int, value: Any) -> None:
        vars(Native.carried(holder))[f"p{i}"] = value


def native(module: str, build: Callable[[Any, Any], Any], since: int = 10) -> Any:
    """None if this interpreter lacks the module, or is older than 3.since."""
    if sys.version_info.minor < since or not has_module(module) or not has_module("_ctypes"):
        return None
    waives = Kind.WAIVES + ("" if module == "builtins" else " frees-at-zero")
    return type("Native", (Native,), {"MODULE": module, "WAIVES": waives, "build": static(build)})


def passing(module: str, build: Callable[[Any, Any], Any], since: int = 10) -> Any:
    """For what the collector cannot see into. The list that `build` gives is dropped as an error
    unwinds, and must let go of `v` and leave the error alone."""
    def build_and_drop(m: Any, v: Any) -> Any:
        with contextlib.suppress(ZeroDivisionError):
            print(after(build(m, v), lambda values: watch(*values)), 1 / 0)
        return [m, v]
    return native(module, build_and_drop, since)
