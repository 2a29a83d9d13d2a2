"""Evaluates the code that cyclecheck sends, a statement at a time, and shows it the heap."""
import functools
import gc
import os
import sys
from itertools import compress
from typing import Any, Callable, Iterator

import kinds
import prelude
from kinds import IS_FREE_THREADED, Holder, Kind, Sealed
from native_kind import Anything
from prelude import GO_ON, IS_INCREMENTAL, UNHELD, Node, Run, Scope, counts_of

# A free-threaded build adds far more than this to a count that it no longer keeps exactly.
LEAST_DEFERRED_COUNT = 2**40
MOST_LEFT_OVER = 150  # objects, which every look and collection would walk
# runtime.cpp has moved standard output here, since a user's kinds may print.
REPORTS = open(99, "wb")


def subclasses(base: Any) -> list[Any]:
    return [each for kind in base.__subclasses__() for each in (kind, *subclasses(kind))]


def of_class(cls: type, values: list[Any]) -> Iterator[Any]:
    """It runs no Python code for each, which a debug build would be slow at."""
    return compress(values, map(cls.__subclasscheck__, map(type, values)))


@functools.cache
def compiled(line: bytes) -> Any:
    return compile(line, "a statement", "exec")


class Driver(Run):
    references, ballast = 0, b""  # as of the latest round of shutdown

    def __init__(self) -> None:
        super().__init__()
        self.scope = {**vars(kinds), **vars(prelude), "run": self}
        self.body: list[bytes] = []  # of the repeat that it runs, last line first

    def send(self, reports: list[str]) -> None:
        REPORTS.write(("\n".join(reports) + "\n").encode())
        REPORTS.flush()

    def request(self) -> bytes:
        if self.ahead == 0:
            line = sys.stdin.buffer.readline() or os._exit(0)
            if not line.startswith(b"repeat "):
                return line
            turns, count = map(int, line.split()[1:])
            self.body = [sys.stdin.buffer.readline() for _ in range(count)][::-1]
            self.ahead = turns * count
        self.ahead -= 1
        return self.body[self.ahead % len(self.body)]

    def serve(self, report: str) -> int:
        self.ahead = 0
        while True:
            line = self.request()
            if line == b"yield\n" or line.startswith(b"return "):
                return GO_ON if line == b"yield\n" else 0
            if line == b"look\n":
                self.look()
                self.report("done")
            else:
                exec(compiled(line), self.scope)

    def begin(self, root_buffer: int, keys: str, variables: str) -> None:
        if self.made and len(gc.get_objects()) > MOST_LEFT_OVER:  # as when a kind imports a module
            self.freeze()
        self.references_before, self.ballast_before = self.references, len(self.ballast)
        super().begin(root_buffer, keys, variables)

    def shut_down(self) -> None:
        """A debug build counts all references. Each that a run gains or loses leaks a byte here."""
        super().shut_down()
        if hasattr(sys, "gettotalrefcount"):
            compiled.cache_clear()  # or cyclecheck would run each new sequence again, for a leak
            self.references = sys.gettotalrefcount()
            drift = abs(self.references - self.references_before)
            self.ballast = bytes(self.ballast_before + drift)

    def greet(self) -> None:
        sys.stdin.buffer.readline()
        sent = sys.modules["__main__"].sent  # by runtime.cpp; a user's kinds may change sys.argv
        modules = [sys.modules[name] for name, _, _ in sent if name.endswith("_kinds")]
        named = {name: kind for module in modules
                 for name, kind in vars(module).items() if name.startswith("Of") and kind}
        named |= {each.__name__: each for each in subclasses(Kind) if each.__name__[:2] == "Of"}
        self.scope.update(named)
        self.send([
            "driver 1",
            f"name Python {sys.version.split()[0]}{' free-threaded' if IS_FREE_THREADED else ''}",
            "observes contents counts",
            "repeats",
            f"supports {'slices' if IS_INCREMENTAL else ''}",
            "profile waive weak-until-freed automatic-is-full",
            "profile claim collects-by-size work-is-linear; allow large-heaps",
            *(f"kind {kind.FORM} {name[2:]} {'destructor' if getattr(kind, 'BASE', None) else ''} "
              f"{'weak' if kind.IS_WEAKLY_HELD else ''} {'rare' if kind.IS_RARE else ''} "
              f"waive {kind.WAIVES}"
              for name, kind in named.items()),
            "done"])

    def is_object(self, value: object) -> bool:
        """Of this sequence. One that a known bug has kept may have other keys."""
        number = value.number if isinstance(value, Scope) else self.number(value)
        return self.made_before < number <= self.made

    def member(self, holder: object, index: int) -> object:
        if isinstance(holder, Node):
            return getattr(holder, holder.EDGES[index])
        kind = self.entry(holder)[1]
        if issubclass(kind, Sealed):
            return kind.get(holder) if self.keys[index] == "0" else None
        return kind.get(holder, index) if issubclass(kind, Holder) else None

    def objects(self, carriers: list[dict[str, Any]]) -> list[Any]:
        """Those that the collector tracks, and the others that these and the variables hold. It
        also finds the attributes of the values that native kinds carry."""
        every = gc.get_objects()
        carriers += map(vars, of_class(Anything, every))
        tracked = [*compress(every, map(self.known.__contains__, map(id, every))),
                   *of_class(Scope, every)]
        every.clear()
        tracked += [member for members in carriers for member in members.values()]
        tracked.extend(self.scope[name] for name in self.variables)
        found: dict[int, Any] = {}
        while tracked:
            value = tracked.pop()
            if id(value) not in found and self.is_object(value):
                found[id(value)] = value
                tracked.extend(self.member(value, index) for index in range(len(self.keys)))
        objects = list(found.values())
        found.clear()
        return objects

    def view(self, value: object) -> str:
        return f"object:{self.number(value)}" if self.is_object(value) else "weakref"

    def describe(self, number: int, count: object, member: Callable[[int], object]) -> None:
        self.reports.append(f"value {number} {count}")
        for index, key in enumerate(self.keys):
            if (value := member(index)) is not None:
                self.reports.append(f"member {key} {self.view(value)}")

    def look(self) -> None:
        carriers: list[dict[str, Any]] = []
        objects = self.objects(carriers)
        scopes = {value.number: value for value in objects if isinstance(value, Scope)}
        for count, value in zip(counts_of(objects), objects):
            number, kind, _ = self.entry(value)
            shows_count = (kind is None or kind.IS_COUNTED) and count < LEAST_DEFERRED_COUNT
            self.describe(number, count - UNHELD if shows_count else "",
                          functools.partial(self.member, scopes.get(number, value)))
        # A holder's mark and members may outlive it, as garbage.
        numbers = {id(mark): number for mark, (_, number) in zip(self.marks, self.places)}
        described = set(map(self.number, objects)) if carriers else ()
        for members in carriers:
            if (number := numbers.get(id(members.get("mark")), 0)) and number not in described:
                self.describe(number, "", lambda index: members.get(f"p{index}"))
        for number, name in enumerate(self.variables):
            if self.scope[name] is not None:
                self.reports.append(f"variable {number} {self.view(self.scope[name])}")


driver = Driver()
driver.greet()
driver.start()
driver.serve("")
