"""Examines one way in which a type holds a value: who holds it, and what gives it back or up."""
import dataclasses
import gc
import re
import sys
import time
from typing import Any, Iterator, Optional, Union

from . import cpython
from .cases import Case, case_of
from .instances import facts_of, on_subclass
from .leaks import leaks_of
from .members import attributes_of
from .package import Package, own_name
from .recipes import W, Call, Recipe, Run
from .trials import ON_SUBCLASS, WITH_MANY, Found, Outcome, attempt
from .values import CALLABLE, PLAIN, Argument, replace_value
from .workers import Avoided

STACK_BYTES = 8 << 20
LONGEST_CHAIN = 1_000_000
MOST_RELEASES = 6


@dataclasses.dataclass
class Way:
    found: Found
    holder: str  # the type that hides `v` from the collector, or else that of `x`
    facts: set[str]
    get: str = ""  # an expression that gives `v` back
    store: str = ""  # a statement that puts `w` in its place
    definitions: tuple[str, ...] = ()  # that those two need
    route: tuple[object, ...] = ()  # by which the collector reaches `v`; equal for the same member

    @property
    def is_sound(self) -> bool:
        """Whether a fault in what is made from it would be that thing's own."""
        return {"visible", "balanced"} <= self.facts


def keeps_alone(recipe: Recipe, index: int) -> bool:
    """Whether that one of the objects which `x` reaches keeps `v` when `x` has gone."""
    with Run(recipe, f"part {index}") as run:
        run.execute(*recipe.lines)
        run.scope["y"] = cpython.reachable(run.scope["x"])[index]
        is_hidden = not any(each is run.v for each in cpython.reachable(run.scope["y"]))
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
    for index, inner, facts in reversed(opaque[:8] if "visible" not in way.facts else []):
        if keeps_alone(recipe, index):
            if not package.owns(inner):
                return Way(found, own_name(inner), {"foreign"})
            return Way(found, package.name_of(inner),
                       {"way", "inner"} | facts & {"gc", "no-gc", "tracked"} | way.facts & {"atomic"})
    return way


def variations(package: Package, way: Way) -> Iterator[Found]:
    """With many values, since a hook may miss the first or the last; and on a subclass."""
    found = way.found
    *start, last = found.recipe.lines
    lines = [last.replace("[v]", "[v] * 40").replace("(v,)", "(v,) * 40").replace(
        '{"a": v}', "dict.fromkeys(map(str, range(40)), v)")]
    if found.stores and not last.startswith("x.anything"):
        lines += [f"for i in range(40): {line}" for line in (
            last, re.sub(r"(?<=[(\[])[01]\b", "i", last, count=1),
            last.replace('"a"', "str(i)", 1))]
    for line in dict.fromkeys(each for each in lines if each != last):
        recipe = dataclasses.replace(found.recipe, lines=(*start, line))
        try:
            with Run(recipe, "with many") as run:
                run.execute(*recipe.lines)
                if run.held() < 20:
                    continue
            yield Found(found.type, recipe, Call(line, found.call.site), True, variation=WITH_MANY)
            break
        except (Avoided, Exception):
            continue
    subclass = on_subclass(package, found.recipe)
    if subclass and (found.stores or not start):
        yield Found(found.type, subclass, Call(last, found.call.site), True, variation=ON_SUBCLASS)


def chain_length(recipe: Recipe) -> int:
    """Of one that would overflow the stack if it is released by recursion, as a short one is.
    0 if it is not, or there can be no such chain."""
    depths, times = [], []
    body = recipe.code().replace("\n", "\n    ")
    for length in (1000, 2000):
        with Run(recipe, "as a chain") as run:
            run.scope["note"] = lambda: depths.append(cpython.stack_pointer())
            start = time.process_time()
            run.execute("class Last(type(v)):\n    __del__ = lambda self: note()",
                        "x = Last" + run.value.expression[run.value.expression.index("("):],
                        f"for _ in range({length}):\n    v = x\n    {body}", "del v")
            times.append(time.process_time() - start)
            if depths[len(times) - 1:]:
                return 0
    if len(depths) != 2 or (each := (depths[0] - depths[1]) // 1000) < 16:
        return 0
    length = min(LONGEST_CHAIN, (3 * STACK_BYTES // 2 // each // 10_000 + 1) * 10_000)
    return length if min(times[0] * 2, times[1]) * length / 2000 < 1.5 else 0


class Examination:
    def __init__(self, package: Package, found: Found, calls: list[Call], is_thorough: bool) -> None:
        """`calls` are those to make on the instance. They may use `w`, a value like `v`."""
        self.package, self.found, self.recipe = package, found, found.recipe
        self.calls, self.is_thorough = calls, is_thorough

    def run(self) -> Iterator[Union[Way, Case, Found]]:
        try:
            way = measure(self.package, self.found)
        except (Avoided, Exception):
            return
        if way is None:
            return
        yield way
        yield self.case(way)
        if "balanced" not in way.facts:
            return
        if self.is_thorough:
            yield from variations(self.package, way)
            try:
                if length := chain_length(self.recipe):
                    yield case_of(way.holder, self.recipe, {"chain"}, length=f"{length:_}")
            except (Avoided, Exception):
                pass
        yield from self.try_calls(way)
        yield way

    def case(self, way: Way) -> Case:
        value = self.recipe.value or PLAIN
        is_closable = self.found.stores and value.enclosing
        facts = way.facts | ({"closable"} if is_closable else set())
        return case_of(way.holder, self.recipe, facts, route=str(way.route or ""), get=way.get or "None", store=self.recipe.lines[-1], enclosing=value.enclosing,
                       new=Recipe(self.recipe.lines[:-1]).code())

    def try_calls(self, way: Way) -> Iterator[Union[Case, Found]]:
        releases: dict[str, Call] = {}
        stores: list[Call] = []
        seen: set[object] = set()
        # Its assignments have a known bug, on which most sequences would end.
        is_cythons = "cython-member" in way.facts
        end = time.process_time() + 1
        for call in self.calls:
            if time.process_time() > end:
                break
            outcome = attempt(self.package, self.recipe, call)
            if not outcome:
                continue
            releases_v = outcome.held_after <= 0 < outcome.held_before and outcome.left == 0
            if not outcome.error:
                yield from self.derived(way, call, outcome)
                if outcome.is_result_v and not way.get and outcome.held_after == outcome.held_before:
                    way.get = call.text if self.gives_twice(call) else ""
                if releases_v and outcome.most_held <= 0:
                    stores += [call] if outcome.stores_w and not is_cythons else []
                    releases.setdefault(call.site, call)
                if call.text == way.get:
                    way.definitions += Recipe().then(call).definitions
            is_involved = outcome.left != 0 or outcome.most_held != outcome.held_before
            if is_involved and (key := (call.site, not outcome.error, outcome.left)) not in seen:
                seen.add(key)
                yield from leaks_of(self.found.type, self.recipe, call, outcome)
        if store := next((each for each in stores[:4] if self.replaces(each, way)), None):
            way.store = store.text
            way.definitions += Recipe().then(store).definitions
        value = self.recipe.value or PLAIN
        for call in list(releases.values())[:MOST_RELEASES]:
            line = W.sub(lambda _: value.expression, call.text)
            case = case_of(way.holder, self.recipe.then(dataclasses.replace(call, text=line)),
                           {"release"} | way.facts & {"cython-member"}, make=self.recipe.code(), release=line, get=way.get or "None")
            yield dataclasses.replace(case, site=call.site)
            others = [each.text for each in releases.values() if not each.arguments][:1]
            for other in dict.fromkeys([] if is_cythons else [line, *others]):
                yield dataclasses.replace(case, site=call.site, facts=frozenset({"reentry"}),
                                          blanks={**case.blanks, "other": other})

    def derived(self, way: Way, call: Call, outcome: Outcome) -> Iterator[Found]:
        if W.search(call.text):
            if outcome.stores_w and len(self.recipe.lines) < 3 and self.is_thorough:
                text = W.sub("v", call.text)
                store = dataclasses.replace(
                    call, text=text, arguments=(*call.arguments, Argument("v", self.recipe.value)))
                yield Found(self.found.type, self.recipe.without_value()[0].then(store), store,
                            True, True, True)
            return
        for path, name in [("", outcome.result_type), *outcome.inner]:
            if name and len(self.recipe.lines) < 5:
                whole = dataclasses.replace(call, text=call.text + path)
                yield Found(name, self.recipe.then(whole, True), whole, outcome.result_holds)

    def gives_twice(self, call: Call) -> bool:
        again = attempt(self.package, self.recipe.then(call), call)
        return bool(again and again.is_result_v) and not W.search(call.text)

    def replaces(self, call: Call, way: Way) -> bool:
        """Whether the call goes on putting one value in place of another, where that is found."""
        try:
            with Run(self.recipe.then(call), "twice") as run:
                run.execute(*self.recipe.lines, f"w = {run.value.expression}")
                unheld = sys.getrefcount(run.scope["w"])
                run.execute(call.text, W.sub("v", call.text))
                is_found = run.evaluate(way.get) is run.v if way.get else any(
                    each is run.v for each in cpython.reachable(run.scope["x"]))
                return is_found and sys.getrefcount(run.scope["w"]) == unheld
        except (Avoided, Exception):
            return False


def with_other_value(call: Call) -> Call:
    """The call on `w` in place of `v`."""
    return Call(replace_value(call.text, "w"), call.site,
                tuple(Argument(replace_value(each.text, "w"), None, each.definitions)
                      for each in call.arguments), call.is_statement)


def derivations(package: Package, recipe: Recipe, calls: list[Call]) -> Iterator[Found]:
    """The things that hold `x`, which here is `v` itself."""
    gc.collect()
    for call in calls:
        outcome = None if W.search(call.text) else attempt(package, recipe, call)
        if outcome and outcome.result_type and outcome.most_held > outcome.held_after:
            yield Found(outcome.result_type, recipe.then(call, True), call, True)
