"""What one instance shows of its type: its members, its flags, and whether it can be extended."""
import dataclasses
import gc
import itertools
import re
import time
import timeit
import weakref
from typing import Iterator, Optional, Union

from . import cpython
from .cases import Case, case_of
from .leaks import leaks_of
from .members import Callee, members_of
from .package import Package
from .recipes import Call, Recipe, Run, identifier
from .trials import IN_SUBCLASS_DICT, Found, attempt
from .values import BARE, Value
from .workers import Avoided

SLOW_SECONDS, MOST_CANDIDATES = 0.0002, 4
CONSTRUCTION = re.compile(r"x = ([\w.]+)(\(.*\))$")


@dataclasses.dataclass(frozen=True)
class Reached:
    recipes: tuple[Recipe, ...]  # the shortest that works, and a longer one
    members: tuple[Callee, ...]
    subclass: Optional[Value]  # an instance of a subclass, as a value


def facts_of(instance: object, cls: type) -> set[str]:
    """`cls` is the native type that it is or derives from."""
    facts = {"gc" if cpython.has_flag(cls, cpython.HAVE_GC) else "no-gc"}
    facts |= {"heap-type"} if cpython.has_flag(cls, cpython.HEAP_TYPE) else set()
    facts |= {"clears"} if cpython.slot(cls, cpython.TP_CLEAR) else set()
    facts |= {"tracked"} if gc.is_tracked(instance) else set()
    facts |= set() if type(instance) is cls else {"subclass"}
    try:
        weakref.ref(instance)
        facts |= {"weak"} | ({"own-weak"} if cls.__weakrefoffset__ else set())
    except TypeError:
        pass
    return facts


def on_subclass(package: Package, recipe: Recipe) -> Optional[Recipe]:
    """The same, if it starts with a constructor, on a subclass that has a `__dict__`."""
    found = CONSTRUCTION.match(recipe.lines[0])
    base = package.objects.get(found[1]) if found else None
    if not found or not isinstance(base, type) or not cpython.has_flag(base, cpython.BASE_TYPE):
        return None
    name = "Sub" + identifier(found[1])
    return Recipe((f"x = {name}{found[2]}", *recipe.lines[1:]), recipe.value,
                  (*recipe.definitions, f"class {name}({found[1]}): pass"))


def is_slow(recipe: Recipe) -> bool:
    """Every call on an instance gets a new one, so this would hold up them all."""
    try:
        with Run(recipe, "for its speed") as run:
            timings = timeit.repeat(lambda: run.execute(*recipe.lines), timer=time.process_time,
                                    number=1, repeat=3)
        return min(timings) > SLOW_SECONDS
    except (Avoided, Exception):
        return True


def examine_type(package: Package, name: str, candidates: list[Recipe]
                 ) -> Iterator[Union[Reached, Case, Found]]:
    working: list[Recipe] = []
    members: list[Callee] = []
    quick = list(itertools.islice(itertools.filterfalse(is_slow, candidates), MOST_CANDIDATES))
    for recipe in quick or candidates[:MOST_CANDIDATES]:
        try:
            with Run(recipe, "as a receiver") as run:
                run.execute(*recipe.lines)
                cls = package.native_base(type(run.scope["x"]))
                if cls is None or package.name_of(cls) != name:
                    continue
                if not working:
                    yield case_of(name, recipe, {"instance"} | facts_of(run.scope["x"], cls))
                    members = list(members_of(package, cls))
            working.append(recipe)
        except (Avoided, Exception):
            continue
    if not working:
        return
    value = None
    subclass = next(filter(None, (on_subclass(package, each) for each in working)), None)
    if subclass and len(subclass.lines) == 1:
        try:
            yield from examine_subclass(package, name, subclass)
            stand_in = subclass.definitions[-1].split("(")[1].split(")")[0]
            expression = subclass.code()[4:]
            value = Value(subclass.definitions, expression,
                          stand_in + expression[expression.index("("):], "x")
        except (Avoided, Exception):
            pass
    yield Reached(tuple(dict.fromkeys([working[0], working[-1]])), tuple(members), value)


def examine_subclass(package: Package, name: str, recipe: Recipe) -> Iterator[Union[Case, Found]]:
    """Raises if there can be no such instance."""
    construction = Call(recipe.lines[0][4:], name)
    empty = Recipe((), None, recipe.definitions)
    outcome = attempt(package, empty, construction)
    if not outcome or outcome.error:
        raise TypeError
    with Run(recipe, "as a subclass") as run:
        run.execute(*recipe.lines)
        cls = package.native_base(type(run.scope["x"]))
        if cls is None or type(run.scope["x"]).__module__ != "__main__":
            raise TypeError
        yield case_of(name, recipe, {"instance"} | facts_of(run.scope["x"], cls))
    yield from leaks_of(name, empty, construction, outcome)
    store = Call("x.anything = v", f"{name}.__dict__", (BARE,), True)
    yield Found(name, recipe.then(store), store, True, True, variation=IN_SUBCLASS_DICT)
