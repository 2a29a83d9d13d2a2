"""One way in which a type holds a value: who holds it, and whether the collector can see that."""
import dataclasses
import gc
from typing import Any, Optional

from . import cpython
from .instances import facts_of
from .members import attributes_of
from .package import Package, own_name
from .recipes import Recipe, Run
from .trials import Found
from .values import CALLABLE

MOST_PARTS = 8  # of an instance, that are tried for the blame


@dataclasses.dataclass
class Way:
    found: Found
    holder: str  # the type that hides `v` from the collector, or else that of `x`
    facts: set[str]
    get: str = ""  # an expression that gives `v` back
    store: str = ""  # a statement that puts `w` in its place
    definitions: tuple[str, ...] = ()  # that those two need
    route: tuple[object, ...] = ()  # by which the collector reaches `v`; equal for the same member
    through: tuple[str, ...] = ()  # the package's other types that `x` reaches

    @property
    def is_sound(self) -> bool:
        """Whether a fault in what is made from it would be that thing's own."""
        return {"visible", "balanced"} <= self.facts

    @property
    def is_checked(self) -> bool:
        """It is not if something that is outside the package has the value."""
        return "way" in self.facts


def keeps_alone(recipe: Recipe, index: int) -> bool:
    """Whether that one of the objects which `x` reaches keeps `v` when `x` has gone."""
    with Run(recipe, f"part {index}") as run:
        run.execute(*recipe.lines)
        run.scope["y"] = cpython.reachable(run.scope["x"])[index]
        is_hidden = not any(each is run.v or each is run.scope["x"]
                            for each in cpython.reachable(run.scope["y"]))
        run.drop("x")
        return is_hidden and run.held_after_collecting() > 0


def route_to(value: object, parts: list[Any], held: int) -> tuple[object, ...]:
    """`parts` are what an instance reaches, nearest first."""
    route: list[object] = [held]
    while value is not parts[0]:
        holder, index = next((each, index) for each in parts for index, member in
                             enumerate(gc.get_referents(each)) if member is value)
        route += [type(holder).__name__, index if holder is parts[0] else None]
        value = holder
    return tuple(route)


def delay_of(recipe: Recipe) -> set[str]:
    """Whether `x`, or only `v`, waits for a collection when `x` is dropped."""
    with Run(recipe, "and dropped") as run:
        run.execute(*recipe.lines)
        identity = id(run.scope["x"]), type(run.scope["x"])
        run.drop("x")
        if run.held() <= 0:
            return set()
        is_alive = any((id(each), type(each)) == identity for each in gc.get_objects())
        return {"in-own-cycle" if is_alive else "lingers"}


def measure(package: Package, found: Found) -> Optional[Way]:
    """None if `x` does not hold `v` after all, or something else keeps it."""
    recipe = found.recipe
    with Run(recipe, "as a way") as run:
        run.execute(*recipe.lines)
        cls = package.native_base(type(run.scope["x"]))
        if cls is None or run.scope["x"] is run.v:
            return None
        way = Way(found, package.name_of(cls), {"way"} | facts_of(run.scope["x"], cls))
        held = run.held_after_collecting()
        if held <= 0:
            names = attributes_of(cls) + ["anything"]
            way.get = next((f"x.{name}" for name in names if not run.is_shown_by("x") and
                            run.is_shown_by("x", [name])), "")
            way.facts = {"unowned"}
            return way if way.get or run.is_shown_by("x") else None
        parts = cpython.reachable(run.scope["x"])
        way.facts |= {"visible"} if any(each is run.v for each in parts) else set()
        way.route = route_to(run.v, parts, held) if "visible" in way.facts else ()
        way.through = tuple(sorted({
            name for each in parts if (name := package.type_of(each)) and name != way.holder}))
        way.facts |= cpython.tools_of(cls)
        way.facts |= {"cython-member"} if {"visible", "cython"} <= way.facts else set()
        opaque = [(index, type(each), facts_of(each, type(each)))
                  for index, each in enumerate(parts) if index and each is not run.v and
                  cpython.is_native(type(each)) and not isinstance(each, type) and
                  (package.owns(type(each)) or type(each).__module__ != "builtins")]
        del parts
        run.drop("x")
        left = run.held_after_collecting()
    if left != 0:
        is_own = left < held or "visible" in way.facts
        return Way(found, way.holder, {"unbalanced"}) if is_own else None
    way.facts |= {"balanced"} | ({"atomic"} if run.value.is_atomic else set())
    way.facts |= delay_of(recipe)
    way.facts |= {"callable"} if run.value == CALLABLE else set()
    for index, inner, facts in reversed(opaque[:MOST_PARTS] if "visible" not in way.facts else []):
        if keeps_alone(recipe, index):
            if not package.owns(inner):
                return Way(found, own_name(inner), {"foreign"})
            facts = {"way"} | facts & {"gc", "no-gc", "tracked"} | way.facts & {"atomic"}
            return Way(found, package.name_of(inner), facts)
    return way
