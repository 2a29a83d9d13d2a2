"""Makes one call, and sees what became of `v`."""
import dataclasses
import gc
import sys
from typing import Any, Optional

from .members import attributes_of
from .package import Package, own_name
from .recipes import SPARE_REFERENCES, W, Call, Recipe, Run, leaked
from .workers import Avoided, announce

WITH_MANY, ON_SUBCLASS, IN_SUBCLASS_DICT = "with many values", "on a subclass", "in its __dict__"


@dataclasses.dataclass(frozen=True)
class Found:
    """A recipe for an instance, which may be a way: one that makes it hold `v`."""
    type: str
    recipe: Recipe
    call: Call  # the last of its lines
    may_hold: bool = False
    stores: bool = False  # the call changes an instance, and does not return it
    is_spare: bool = False  # it is of use only if its site has no other way
    variation: str = ""  # how it was made from another
    gives_item: bool = False  # `v` is the first item of the instance


@dataclasses.dataclass
class Outcome:
    error: str = ""
    result_type: str = ""  # of those under test, if the result is a new instance of one
    inner: tuple[tuple[str, str], ...] = ()  # in another result: how to reach each, and its type
    is_result_v: bool = False
    is_result_x: bool = False
    is_result_none: bool = False
    borrows_x: bool = False  # the result visits `x`, and has no reference to it
    held_before: int = 0  # references to `v`, before the call
    most_held: int = 0  # after it
    held_after: int = 0  # and then without the result
    result_holds: bool = False
    was_shown: bool = False  # by x, before the call
    is_shown: bool = False  # by x or the new instance, after it
    stores_w: bool = False
    left: int = 0  # references to `v` once all is dropped


def instances_inside(package: Package, result: Any) -> tuple[tuple[str, str], ...]:
    """A class that is written in Python often wraps a native one."""
    parts: list[tuple[str, Any]] = []
    if type(result) in (list, tuple):
        parts = [(f"[{index}]", part) for index, part in enumerate(result[:4])]
    elif package.has_module(own_name(type(result))) and not isinstance(result, type):
        try:
            parts = [(f".{name}", part) for name, part in vars(result).items()
                     if name.isidentifier()]
        except Exception:
            pass
    return tuple((path, name) for path, part in parts if (name := package.type_of(part)))


def attempt(package: Package, receiver: Recipe, call: Call, reads: bool = False
            ) -> Optional[Outcome]:
    """None if the call was never made. With `reads` it looks for `v` in attributes too."""
    try:
        with Run(receiver.then(call)) as run:
            run.execute(*receiver.lines)
            return observe(package, run, receiver, call, reads)
    except (Avoided, Exception):
        return None


def observe(package: Package, run: Run, receiver: Recipe, call: Call, reads: bool) -> Outcome:
    scope = run.scope

    def shows(name: str) -> bool:
        return bool(run.recipe.value) and name in scope and run.is_shown_by(
            name, attributes_of(type(scope[name])) + ["anything"] if reads else ())

    was_shown = not call.value and shows("x")
    if was_shown or reads:
        gc.collect()
    outcome = Outcome(held_before=run.held(), was_shown=was_shown)
    w = scope["w"] = run.evaluate(run.value.expression) if W.search(call.text) else object()
    spare = [scope.get("x"), w] * SPARE_REFERENCES
    counts = sys.getrefcount(spare[0]), sys.getrefcount(w)
    try:
        run.execute(call.text if call.is_statement else "y = " + call.text)
    except BaseException as error:
        outcome.error = f"{type(error).__name__}: {error}"[:2000]
    if "y" in scope:
        outcome.is_result_v, outcome.is_result_none = scope["y"] is run.v, scope["y"] is None
        outcome.is_result_x = "x" in scope and scope["y"] is scope["x"]
        if not outcome.is_result_v and not outcome.is_result_x and scope["y"] is not w:
            outcome.result_type = package.type_of(scope["y"]) or ""
            outcome.inner = instances_inside(package, scope["y"])
    if not outcome.error:
        # A crash from here on is in the instance's hooks, and not in the call.
        if name := outcome.result_type or package.type_of(scope.get("x")):
            made = receiver.then(call, bool(outcome.result_type))
            announce(run.code, Found(name, made, call))
        outcome.is_shown = shows("y" if outcome.result_type else "x")
        if outcome.result_type and "x" in scope and sys.getrefcount(spare[0]) <= counts[0]:
            outcome.borrows_x = id(scope["x"]) in map(id, gc.get_referents(scope["y"]))
    outcome.most_held = outcome.held_after = run.held()
    outcome.stores_w = sys.getrefcount(w) > counts[1]
    is_of_interest = bool(outcome.result_type or outcome.inner)
    if not is_of_interest or outcome.most_held > outcome.held_before:
        with_result = sys.getrefcount(spare[0])
        run.drop("y")
        if run.held() != outcome.held_before:
            gc.collect()
        outcome.held_after = run.held()
        keeps_x = "x" in scope and with_result > sys.getrefcount(spare[0])
        outcome.result_holds = outcome.most_held > outcome.held_after or (
            keeps_x and outcome.held_after > 0)
    if sys.getrefcount(spare[0]) < counts[0] or sys.getrefcount(w) < counts[1]:
        leaked.append(spare)
    del spare
    run.drop("x")
    if "y" in scope:
        outcome.result_holds = run.held_after_collecting() > 0 or outcome.is_shown
        run.drop("y")
    outcome.left = run.held_after_collecting()
    return outcome
