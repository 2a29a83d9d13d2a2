"""The modules under test: their native types, and the names by which a script can reach things."""
import builtins
import fnmatch
import importlib
import importlib.machinery
import os
import re
import sys
from typing import Any, Iterator, Optional

from . import cpython
from .workers import Avoided, Task, Workers, announce

# These start programs, or are no part of the interface.
NOT_INTERFACE = re.compile(r"(^|[._])(tests?|testing|conftest|main|setup|distutils|examples?|"
                           r"benchmarks?|pyinstaller)($|[._])")
# Cython, pybind11 and nanobind put these in every module.
TOOL_TYPES = re.compile(
    r"__pyx|^_cython_|\._cyutility\.|pybind11_|^nanobind\.|\.nb_(func|method|bound|meta|type)")
CYTHON_TYPES = re.compile(r"\.(array|memoryview|_memoryviewslice|Enum|(async_)?generator\w*|"
                          r"\w*coroutine\w*|\w*cython_function\w*)$")
SUFFIXES = tuple(importlib.machinery.EXTENSION_SUFFIXES)


def own_name(cls: type) -> str:
    """As the type gives it. A metaclass is not asked."""
    try:
        module = vars(type)["__module__"].__get__(cls)
    except AttributeError:
        module = None
    name = vars(type)["__qualname__"].__get__(cls)
    return f"{module if isinstance(module, str) else 'builtins'}.{name}"


def submodules(name: str) -> Iterator[str]:
    """Every compiled one, the public ones one level down, and such as _name beside it."""
    for top in getattr(sys.modules[name], "__path__", []):
        for folder, inner, files in os.walk(top):
            inner[:] = sorted(each for each in inner if each.isidentifier())
            prefix = name + folder[len(top):].replace(os.sep, ".")
            for file in sorted(files):
                stem = file.split(".")[0]
                is_public = folder == top and file.endswith(".py") and stem[0] != "_"
                is_compiled = file.endswith(SUFFIXES) and stem != "__init__"
                if stem.isidentifier() and (is_compiled or is_public):
                    yield f"{prefix}.{stem}"
        for file in sorted(os.listdir(os.path.dirname(top))) if "." not in name else []:
            if file.startswith((f"_{name}.", f"_{name}_")) and file.endswith(SUFFIXES):
                yield file.split(".")[0]


def import_each(names: list[str]) -> Iterator[str]:
    for name in names:
        try:
            announce(f"import {name}")
            importlib.import_module(name)
            yield name
        except (Avoided, Exception, SystemExit):
            pass


class Package:
    def __init__(self, names: list[str], skipped: list[str], workers: Workers) -> None:
        """REQUIRES: the modules are imported."""
        self.skipped, self.used_skips = skipped, set[str]()
        inner = [each for name in names for each in submodules(name)
                 if not NOT_INTERFACE.search(each[len(name):]) and not self.skips(each)]
        trial = Task(lambda: import_each(inner), patience=30, attempts=20)
        workers.run("importing", [trial] if inner else [])
        imported = list(import_each(trial.results))
        self.not_imported = [name for name in inner if name not in imported and any(
            os.path.exists(os.path.join(folder, *name.split(".")[1:]) + suffix)
            for folder in getattr(sys.modules.get(name.split(".")[0]), "__path__", [])
            for suffix in SUFFIXES)]
        self.names = names + [name for name in imported if "." not in name]
        self.places = tuple(
            os.path.realpath(place) + (os.sep if os.path.isdir(place) else "")
            for module in map(sys.modules.get, self.names)
            for place in getattr(module, "__path__", [getattr(module, "__file__", None)]) if place)
        self.exported = {id(value) for name in names for value in vars(sys.modules[name]).values()}
        self.paths: dict[int, str] = {}
        self.objects: dict[str, Any] = {}  # by path
        self.read_names()
        self.verdicts: dict[int, tuple[type, bool]] = {}
        self.types = {self.name_of(cls): cls for cls in cpython.all_types() if self.owns(cls)}

    def skips(self, name: str) -> bool:
        """A pattern matches the whole name or its last parts, and takes what is inside with it."""
        used = {pattern for pattern in self.skipped for before in ("", "*.") for after in ("", ".*")
                if fnmatch.fnmatchcase(name, before + pattern + after)}
        self.used_skips |= used
        return bool(used)

    def has_module(self, name: str) -> bool:
        return any((name.lstrip("_") + ".").startswith(own.lstrip("_") + ".") for own in self.names)

    def read_names(self) -> None:
        named: list[tuple[str, Any]] = []
        for name, module in list(sys.modules.items()):
            if self.has_module(name) and is_spelled(name, module):
                named += ((f"{name}.{key}", value) for key, value in vars(module).items()
                          if key.isidentifier() and not key.startswith("__"))
        for path, value in list(named):
            if issubclass(type(value), type) and self.has_module(own_name(value)):
                named += ((f"{path}.{key}", inner) for key, inner in vars(value).items()
                          if issubclass(type(inner), type) and not key.startswith("__"))

        def awkwardness(entry: tuple[str, Any]) -> tuple[object, ...]:
            path, value = entry
            is_alias = issubclass(type(value), type) and (
                own_name(value).rpartition(".")[2] != path.rpartition(".")[2])
            is_named = path.startswith(tuple(name + "." for name in self.names))
            return (not is_named, is_alias, path.count("._"), path.count("."), path)

        for path, value in sorted(named, key=awkwardness):
            if self.paths.setdefault(id(value), path) == path:
                self.objects[path] = value

    def owns(self, cls: type) -> bool:
        """Whether it is one of the native types under test."""
        if id(cls) not in self.verdicts:
            self.verdicts[id(cls)] = (cls, cpython.is_native(cls) and self.defines(cls))
        return self.verdicts[id(cls)][1]

    def defines(self, cls: type) -> bool:
        name = own_name(cls)
        root = name.split(".")[0]
        if TOOL_TYPES.search(name) or (CYTHON_TYPES.search(name) and id(cls) not in self.paths and
                                       "cython" in cpython.tools_of(cls)):
            return False
        if self.has_module(name):
            return True
        if any(file.startswith(self.places) for file in cpython.files_of(cls)):
            # All of pybind11's types share the functions of the first module that was loaded.
            return (not cpython.has_flag(cls, cpython.HEAP_TYPE) or root == "builtins" or
                    root not in sys.modules or id(cls) in self.paths)
        is_private_part = root.startswith("_") and root not in sys.stdlib_module_names
        return id(cls) in self.exported and is_private_part

    def name_of(self, cls: type) -> str:
        name = own_name(cls)
        if name.startswith("builtins.") and self.owns(cls):
            name = self.names[0] + name[len("builtins"):]
        return self.paths.get(id(cls), name)

    def native_base(self, cls: type) -> Optional[type]:
        """The nearest of the types under test that it derives from, or is."""
        return next((base for base in vars(type)["__mro__"].__get__(cls) if self.owns(base)), None)

    def type_of(self, value: object) -> Optional[str]:
        base = self.native_base(type(value))
        return self.name_of(base) if base is not None else None

    def callables(self) -> Iterator[tuple[str, Any]]:
        """Its own functions and classes."""
        for path, value in self.objects.items():
            if not callable(value) or NOT_INTERFACE.search(path[path.index("."):]):
                continue
            if issubclass(type(value), type):
                is_own = self.owns(value) or self.has_module(own_name(value))
            else:
                module = getattr(value, "__module__", None)
                is_own = not isinstance(module, str) or self.has_module(module) or (
                    module.startswith("_") and id(value) in self.exported)
            if is_own and not self.skips(path):
                yield path, value


def is_spelled(name: str, module: object) -> bool:
    """Whether its dotted name gives the module, and not something that hides it."""
    found: Any = sys.modules.get(name.split(".")[0])
    for part in name.split(".")[1:]:
        found = getattr(found, "__dict__", {}).get(part)
    return found is module and isinstance(module, type(builtins))
