"""The things that can be called: constructors, functions, and the members of an instance."""
import dataclasses
import inspect
import keyword
from typing import Any, Iterator, Optional

from .package import Package
from .recipes import Call
from .signatures import Signature, signature_of
from .values import Argument

OPERATORS = {"__getitem__": "x[{}]", "__setitem__": "x[{}] = {}", "__delitem__": "del x[{}]",
             "__iter__": "iter(x)", "__next__": "next(x)", "__reversed__": "reversed(x)",
             "__len__": "len(x)", "__repr__": "repr(x)", "__hash__": "hash(x)",
             "__contains__": "{} in x", "__buffer__": "memoryview(x)"}
# The interpreter calls these under rules of its own, or they say nothing new.
PASSED_OVER = {"__new__", "__del__", "__class__", "__init_subclass__", "__class_getitem__",
               "__getattribute__", "__getattr__", "__setattr__", "__delattr__", "__weakref__",
               "__release_buffer__", "__doc__", "__module__", "__reduce_cython__", "__ne__",
               "__setstate_cython__", "_pybind11_conduit_v1_", "__le__", "__gt__", "__ge__"}

ATOMS = (object, int, float, complex, str, bytes)


@dataclasses.dataclass(frozen=True)
class Callee:
    site: str
    form: str  # with `{}` for each argument, or for the list of them
    arity: Optional[int] = None  # none if it takes a list
    signature: Signature = Signature()
    attribute: str = ""  # that it reads, sets or deletes

    def call(self, arguments: tuple[Argument, ...]) -> Call:
        texts = list(map(str, arguments))
        text = self.form.format(*texts if self.arity is not None else [", ".join(texts)])
        return Call(text, self.site, arguments, " = " in self.form or self.form.startswith("del "))


def function_callee(path: str, function: Any) -> Callee:
    return Callee(path, path + "({})", None, signature_of(function, path.rpartition(".")[2]))


def attribute_callees(site: str, name: str) -> Iterator[Callee]:
    for form in (f"x.{name}", f"x.{name} = {{}}", f"del x.{name}"):
        yield Callee(site, form, form.count("{}"), attribute=name)


def members_of(package: Package, cls: type) -> Iterator[Callee]:
    """Those that are native, with the class that defines each in its site."""
    seen = set(PASSED_OVER)
    yield from attribute_callees(package.name_of(cls) + ".__dict__", "anything")
    for base in (each for each in cls.__mro__ if each not in ATOMS or package.owns(each)):
        for name, member in list(vars(base).items()):
            site = f"{package.name_of(base)}.{name}"
            if name in seen or not str(name).isidentifier() or keyword.iskeyword(name):
                continue
            seen.add(name)
            if member is None or inspect.isclass(member):
                continue
            if name in OPERATORS:
                yield Callee(site, OPERATORS[name], OPERATORS[name].count("{}"))
            elif inspect.isdatadescriptor(member) or name.isupper() and package.type_of(member):
                yield from attribute_callees(site, name)
            elif callable(member) or isinstance(member, classmethod):
                form = "x({})" if name == "__call__" else f"x.{name}({{}})"
                described = base if name == "__init__" else getattr(cls, name, member)
                yield Callee(site, form, None,
                             signature_of(described, base.__name__ if described is base else name))
            elif hasattr(type(member), "__get__"):
                yield from attribute_callees(site, name)


def class_callees(package: Package, path: str, cls: type) -> Iterator[Callee]:
    """The constructor, and the methods that need no instance."""
    yield function_callee(path, cls)
    for name, member in list(vars(cls).items()):
        is_static = isinstance(member, (staticmethod, classmethod)) or type(member).__name__ in (
            "classmethod_descriptor", "builtin_function_or_method", "nb_func")
        if is_static and not name.startswith("__") and not package.skips(f"{path}.{name}"):
            yield function_callee(f"{path}.{name}", getattr(cls, name, member))


def attributes_of(cls: type) -> list[str]:
    return [name for base in cls.__mro__[:-1] for name, member in list(vars(base).items())
            if name not in PASSED_OVER and inspect.isdatadescriptor(member)]
