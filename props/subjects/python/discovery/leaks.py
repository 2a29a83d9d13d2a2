"""Repeats a call, to see whether a count or the memory in use moves on with each."""
import collections
import dataclasses
import gc
import sys
import textwrap
from typing import Any, Callable, Iterator, Optional

from . import cpython
from .cases import Case, head_of, way_text
from .recipes import W, Call, Recipe, Run, leaked
from .trials import Outcome
from .workers import Avoided

FEW, MANY = 8, 600  # MANY fills any cache of an ordinary size
BLOCKS, MALLOC, TYPE = "blocks", "malloc", "its_type"
SMALLEST_MALLOC = 16
followed_up: set[object] = set()


@dataclasses.dataclass(frozen=True)
class Loop:
    recipe: Recipe  # for its value and definitions
    setup: tuple[str, ...]
    body: str
    topic: object = None

    def changes(self, watched: list[str], rounds: int) -> dict[str, int]:
        """Those of `watched` that move by at least one a round, with the direction."""
        with Run(self.recipe, "again and again") as run:
            run.execute(*self.setup, f"def once():\n{textwrap.indent(self.body, '    ')}")
            gauges = [gauge(run, each, rounds) for each in watched]
            once = run.scope["once"]
            readings = []
            for count in (2 if rounds == FEW else rounds, rounds):
                for _ in range(count):
                    once()
                gc.collect()
                readings.append([read() for read in gauges])
        moved = {name: last - first for name, first, last in zip(watched, *readings)}
        # It does no harm if None gains references, or if memory is given back.
        rising = {name: 1 for name in moved if moved[name] >= rounds and name != "None"}
        return rising | {name: -1 for name in moved
                         if moved[name] <= -rounds and name not in (BLOCKS, MALLOC)}

    def lasting_changes(self, watched: list[str], unless: Optional["Loop"] = None
                        ) -> dict[str, int]:
        """Without those that the other loop has too, and none if a registry is growing, which is
        no leak. A process follows up each pattern of changes once."""
        try:
            first = self.changes(watched, FEW)
            if first and unless:
                others = unless.changes(watched, FEW)
                watched = [] if TYPE in others and len(others) > 1 else [
                    each for each in watched if each not in others]
            pattern = (self.topic, *(each for each in first.items() if each[0] in watched))
            if len(pattern) == 1 or pattern in followed_up:
                return {}
            changes = self.changes(watched, MANY)
            followed_up.update([pattern] if changes else [])
            if any(change > 0 and name != TYPE for name, change in changes.items()):
                return {} if self.fills_registry() else changes
            return changes
        except (Avoided, Exception):
            return {}

    def fills_registry(self) -> bool:
        """Whether the rounds add references that the collector can see, and no object that has
        one which it cannot."""
        before = len(visible_references())
        self.changes([], MANY)
        new = gc.get_objects()
        references = visible_references()
        seen = collections.Counter(map(id, references))
        # Each is also in `references` as often as it is seen, and in `new`, which was seen too.
        unowned = sum(sys.getrefcount(each) > 2 * seen[id(each)] + 2 for each in new)
        return len(references) - len(new) - before >= MANY and unowned < MANY // 2


def gauge(run: Run, watched: str, rounds: int) -> Callable[[], int]:
    if watched == BLOCKS:
        return sys.getallocatedblocks
    if watched == MALLOC:
        return lambda: cpython.malloc_bytes() // SMALLEST_MALLOC
    spare = (run.evaluate(watched),) * (8 * rounds)
    run.unheld += len(spare) * (spare[0] is run.v)
    leaked.append(spare)
    return lambda: sys.getrefcount(spare[0])


def visible_references() -> list[Any]:
    """It leaves all objects frozen, so that the next are told from them."""
    gc.unfreeze()
    references = gc.get_referents(*gc.get_objects())
    gc.freeze()
    untracked = {id(each): each for each in references
                 if type(each) is dict and not gc.is_tracked(each)}
    return references + gc.get_referents(*untracked.values())


def facts_of_value(change: int, call: Call, outcome: Outcome) -> str:
    """What a change in the count of `v` says of the call."""
    is_kept = outcome.is_shown or call.is_statement or bool(outcome.result_type)
    is_put_in = bool(call.value) and is_kept and not outcome.error
    if change > 0:
        if is_put_in and outcome.most_held <= outcome.left:
            return "member"
        is_gone = outcome.stores_w or (outcome.was_shown and not outcome.is_shown)
        return "old-value" if is_gone and not (outcome.error or outcome.result_type) else "value"
    if outcome.is_result_v:
        return "result"
    return "value" if not is_put_in else "member" if outcome.most_held > 0 else "unowned"


def leaks_of(type_name: str, receiver: Recipe, call: Call, outcome: Outcome) -> Iterator[Case]:
    """At most one, since a lost object takes its type, its members and its memory with it."""
    recipe = receiver.then(call)
    line = call.text
    w = ("w = " + recipe.value.expression,) if recipe.value and W.search(line) else ()
    guarded = f"try:\n    {line}\nexcept BaseException:\n    pass"
    body = guarded if outcome.error else line
    made = outcome.result_type
    topic = call.site, bool(outcome.error), made

    def case(loop: Loop, watched: str, change: int, fact: str, of: Optional[str] = None) -> Case:
        facts = {"rises" if change > 0 else "falls", fact, "fails" if outcome.error else "succeeds"}
        facts |= {"constructor"} if made and not receiver.lines and call.site == made else set()
        facts |= {"init"} if call.site.endswith(".__init__") else set()
        setup = [f"v = {recipe.value.expression}"] if recipe.value else []
        return Case(of or type_name, of or call.site, way_text(recipe), frozenset(facts), {
            "head": head_of(recipe), "setup": "\n".join([*setup, *loop.setup]),
            "body": loop.body, "watched": watched}, made)

    if receiver.lines:
        result = () if outcome.error or call.is_statement else (f"y = {line}",)
        same = Loop(recipe, (*w, receiver.code(), *result), body, topic)
        for watched, change in same.lasting_changes(["x", "y"][:1 + len(result)]).items():
            if watched == "x" or change < 0:
                is_result = change < 0 and (watched == "y" or outcome.is_result_x)
                yield case(same, watched, change, "result" if is_result else "self")
                return

    watched_all = ["v"] if recipe.value else []
    setup = w
    if made:
        setup += (receiver.then(call, True).code(), f"{TYPE} = type(x)", "del x")
    watched_all += [BLOCKS, MALLOC, *([TYPE] if made else []), "None"]
    arguments = f"[{', '.join(each.text for each in call.arguments)}]"
    fresh, without_call = (Loop(recipe, setup, f"{receiver.code()}\n{last}".strip(), topic)
                           for last in (body, arguments))
    changes = fresh.lasting_changes(watched_all, unless=without_call)
    loses_memory = next((each for each in (BLOCKS, MALLOC) if each in changes), "")
    if loses_memory and changes.get(TYPE, 0) > 0:
        yield case(fresh, TYPE, 1, "instance")
    elif "v" in changes:
        fact = facts_of_value(changes["v"], call, outcome)
        yield case(fresh, "v", changes["v"], fact,
                   made or type_name if fact in ("member", "unowned") else None)
    elif loses_memory:
        yield case(fresh, loses_memory, 1, loses_memory)
    elif TYPE in changes:
        yield case(fresh, TYPE, changes[TYPE], "type", made)
    elif changes.get("None", 0) < 0:
        yield case(fresh, "None", -1, "result" if outcome.is_result_none else "value")
