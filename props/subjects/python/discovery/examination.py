"""Makes calls on an instance that holds a value, to learn what gives that back or gives it up."""
import dataclasses
import re
import sys
import time
from typing import Iterator, Union

from . import cpython
from .cases import Case, case_of
from .chains import chain_of
from .instances import on_subclass
from .leaks import leaks_of
from .package import Package
from .recipes import W, Call, Recipe, Run
from .trials import ON_SUBCLASS, WITH_MANY, Found, Outcome, attempt
from .values import PLAIN, Argument, replace_value
from .ways import Way, measure
from .workers import Avoided, Unchecked

Result = Union[Way, Case, Found, Unchecked]
MOST_RELEASES, MOST_STORES, MOST_LINES = 6, 4, 5
FIRST_ITEM = "next(iter(x))"  # a way to read, whose faults would be the iterator's
SECONDS = 1  # of processor time, for the calls on one way


def held_by(recipe: Recipe) -> int:
    try:
        with Run(recipe, "with many") as run:
            run.execute(*recipe.lines)
            return run.held()
    except (Avoided, Exception):
        return 0


def with_many(found: Found) -> Iterator[str]:
    """Last lines that may put `v` in many places, and then in as many as a small type has."""
    last = found.recipe.lines[-1]
    for count in (40, *range(8, 1, -1)):
        yield last.replace("[v]", f"[v] * {count}").replace("(v,)", f"(v,) * {count}").replace(
            '{"a": v}', f"dict.fromkeys(map(str, range({count})), v)")
        for line in [last, re.sub(r"(?<=[(\[])[01]\b", "i", last, count=1),
                     last.replace('"a"', "str(i)", 1)] if found.stores else []:
            yield f"for i in range({count}): {line}"


def variations(package: Package, found: Found) -> Iterator[Found]:
    """With many values, since a hook may miss the first or the last; and on a subclass."""
    *start, last = found.recipe.lines
    held = held_by(found.recipe)
    for line in dict.fromkeys(with_many(found)):
        recipe = dataclasses.replace(found.recipe, lines=(*start, line))
        if held_by(recipe) > held:
            yield Found(found.type, recipe, Call(line, found.call.site), True, found.stores,
                        variation=WITH_MANY)
            break
    subclass = on_subclass(package, found.recipe)
    if subclass and (found.stores or not start):
        yield Found(found.type, subclass, Call(last, found.call.site), True, variation=ON_SUBCLASS)


class Examination:
    def __init__(self, package: Package, found: Found) -> None:
        self.package, self.found, self.recipe = package, found, found.recipe
        self.value = found.recipe.value or PLAIN
        self.releases: dict[str, Call] = {}  # by site
        self.stores: list[Call] = []

    def run(self, calls: list[Call], is_thorough: bool) -> Iterator[Result]:
        """The calls may use `w`, a value like `v`. The last Way that this yields is the whole."""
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
        if is_thorough:
            yield from variations(self.package, self.found)
            try:
                yield from chain_of(way)
            except (Avoided, Exception):
                pass
        yield from self.try_calls(way, calls)
        # Cython's assignments have a known bug, on which most sequences would end.
        for store in self.stores[:MOST_STORES] if "cython-member" not in way.facts else []:
            if not way.store and self.replaces(store, way):
                way.store = store.text
                way.definitions += Recipe().then(store).definitions
        yield from self.release_cases(way)
        yield way

    def case(self, way: Way) -> Case:
        *start, last = self.recipe.lines
        closable = {"closable"} if self.found.stores and self.value.enclosing else set()
        case = case_of(way.holder, self.recipe, way.facts | closable, get=way.get or "None",
                       new=Recipe(tuple(start)).code(), store=last, enclosing=self.value.enclosing)
        return dataclasses.replace(case, route=way.route or self.recipe.lines, through=way.through)

    def try_calls(self, way: Way, calls: list[Call]) -> Iterator[Result]:
        repeated: set[object] = set()
        end = time.process_time() + SECONDS
        for call in calls:
            if time.process_time() > end:
                yield Unchecked("ways on which there was no time to try every member")
                return
            if not (outcome := attempt(self.package, self.recipe, call)):
                continue
            if not outcome.error:
                yield from self.derived(call, outcome)
                self.learn(way, call, outcome)
            is_involved = outcome.left != 0 or outcome.most_held != outcome.held_before
            key = call.site, bool(outcome.error), outcome.left
            if is_involved and key not in repeated and call.text != FIRST_ITEM:
                repeated.add(key)
                yield from leaks_of(self.found.type, self.recipe, call, outcome)

    def learn(self, way: Way, call: Call, outcome: Outcome) -> None:
        is_read = outcome.is_result_v and outcome.held_after == outcome.held_before
        if is_read and outcome.left == 0 and not way.get and not W.search(call.text):
            again = attempt(self.package, self.recipe.then(call), call)
            if again and again.is_result_v:
                way.get = call.text
                way.definitions += Recipe().then(call).definitions
        if outcome.most_held <= 0 < outcome.held_before and outcome.left == 0:
            self.releases.setdefault(call.site, call)
            self.stores += [call] if outcome.stores_w else []

    def derived(self, call: Call, outcome: Outcome) -> Iterator[Found]:
        """What the call returns, and a store that works only on an instance that is not empty."""
        if len(self.recipe.lines) >= MOST_LINES:
            return
        if not W.search(call.text):
            for path, name in filter(all, [(" ", outcome.result_type), *outcome.inner]):
                whole = dataclasses.replace(call, text=call.text + path.strip())
                recipe = self.recipe.then(whole, True)
                # Of the ways to a view or an iterator, one by which it gives `v` shows the most.
                first = outcome.result_holds and attempt(self.package, recipe, Call(FIRST_ITEM, ""))
                yield Found(name, recipe, whole, outcome.result_holds,
                            gives_item=bool(first and first.most_held > first.held_before or
                                            first and first.is_result_v))
        elif outcome.stores_w and not self.found.variation and not self.found.is_spare:
            store = dataclasses.replace(call, text=W.sub("v", call.text),
                                        arguments=(*call.arguments, Argument("v", self.value)))
            yield Found(self.found.type, self.recipe.without_value()[0].then(store), store,
                        may_hold=True, stores=True, is_spare=True)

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

    def release_cases(self, way: Way) -> Iterator[Case]:
        """Each release by itself, and with a finalizer that does it again or empties `x`."""
        emptying = [each.text for each in self.releases.values() if not each.arguments][:1]
        for call in list(self.releases.values())[:MOST_RELEASES]:
            line = W.sub(lambda _: self.value.expression, call.text)
            recipe = self.recipe.then(dataclasses.replace(call, text=line))
            recipe = dataclasses.replace(recipe, definitions=recipe.definitions + way.definitions)
            for other in ["", line, *emptying]:
                facts = {"reentry" if other else "release"} | way.facts & {"cython-member"}
                case = case_of(way.holder, recipe, facts, make=self.recipe.code(), release=line,
                               get=way.get or "None", other=other)
                route = bool(way.get), other == line
                yield dataclasses.replace(case, site=call.site, route=route)


def with_other_value(call: Call) -> Call:
    """The call on `w` in place of `v`."""
    return Call(replace_value(call.text, "w"), call.site,
                tuple(Argument(replace_value(each.text, "w"), None, each.definitions)
                      for each in call.arguments), call.is_statement)


def derivations(package: Package, recipe: Recipe, calls: list[Call]) -> Iterator[Found]:
    """The things that hold `x`, which here is `v` itself."""
    for call in calls:
        outcome = None if W.search(call.text) else attempt(package, recipe, call)
        if outcome and outcome.result_type and outcome.most_held > outcome.held_before:
            yield Found(outcome.result_type, recipe.then(call, True), call, True)
