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
    through: tuple[str, ...] = ()  # the package's other types on that route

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


def holders_of(value: object, parts: list[Any]) -> list[Any]:
    """From the value up to the instance. `parts` are what that reaches, nearest first."""
    path = [value]
    while path[-1] is not parts[0]:
        path.append(next(each for each in parts if id(path[-1]) in map(id, gc.get_referents(each))))
    return path


def follow_route(package: Package, way: Way, path: list[Any]) -> None:
    """A member's place among those visited does not tell it alone, since a null one has none."""
    found, call = way.found, way.found.call
    way.through = tuple(sorted({name for each in path[:-1] if (name := package.type_of(each))} -
                               {way.holder}))
    place = list(map(id, gc.get_referents(path[-1]))).index(id(path[-2]))
    parameter = [each.keyword or index for index, each in enumerate(call.arguments) if each.value]
    is_direct = found.stores or call.site == found.type
    origin = [call.site, *parameter] if is_direct else []
    way.route = (place, way.through, found.variation, *origin)


def lifetime_of(recipe: Recipe) -> set[str]:
    """Whether `x`, or only `v`, waits for a collection when `x` is dropped; and whether the recipe
    gives one instance again and again."""
    with Run(recipe, "and again") as run:
        run.execute(*recipe.lines, "y = x", *recipe.lines)
        if run.scope["x"] is run.scope["y"]:
            return {"cached"}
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
        is_class_name = run.value.is_atomic and isinstance(run.scope["x"], type)  # `type` keeps it
        if cls is None or run.scope["x"] is run.v or is_class_name:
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
        if "visible" in way.facts:
            follow_route(package, way, holders_of(run.v, parts))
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
    way.facts |= lifetime_of(recipe)
    way.facts |= {"callable"} if run.value == CALLABLE else set()
    for index, inner, facts in reversed(opaque[:MOST_PARTS] if "visible" not in way.facts else []):
        if keeps_alone(recipe, index):
            if not package.owns(inner):
                return Way(found, own_name(inner), {"foreign"})
            facts = {"way"} | facts & {"gc", "no-gc", "tracked"} | way.facts & {"atomic"}
            return Way(found, package.name_of(inner), facts)
    return way
