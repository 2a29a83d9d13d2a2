"""Evaluates the code that cyclecheck sends, a statement at a time, and shows it the heap."""
import functools
import gc
import os
import sys
from typing import Any

import kinds
import prelude
from kinds import IS_FREE_THREADED, Holder, Kind, Sealed
from prelude import GO_ON, UNHELD, Node, Run, Scope, counts_of

# A free-threaded build adds far more than this to a count that it no longer keeps exactly.
LEAST_DEFERRED_COUNT = 2**40
# runtime.cpp has moved standard output here, since a user's kinds may print.
REPORTS = open(99, "wb")


def subclasses(base: Any) -> list[Any]:
    return [each for kind in base.__subclasses__() for each in (kind, *subclasses(kind))]


@functools.cache
def compiled(line: bytes) -> Any:
    return compile(line, "a statement", "exec")


class Driver(Run):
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

    def greet(self) -> None:
        sys.stdin.buffer.readline()
        named = {kind.__name__: kind for kind in subclasses(Kind) if kind.__name__.startswith("Of")}
        self.scope.update(named)
        self.send([
            "driver 1",
            f"name Python {sys.version.split()[0]}{' free-threaded' if IS_FREE_THREADED else ''}",
            "observes contents counts",
            "repeats",
            "profile waive weak-until-freed automatic-is-full",
            "profile claim collects-by-size work-is-linear; allow large-heaps",
            *(f"kind {kind.FORM} {name[2:]} {'destructor' if getattr(kind, 'BASE', None) else ''} "
              f"{'weak' if kind.IS_WEAKLY_HELD else ''} waive {kind.WAIVES}"
              for name, kind in named.items()),
            "done"])

    def is_object(self, value: object) -> bool:
        return isinstance(value, Node) or self.number(value) <= self.made

    def member(self, holder: object, index: int) -> object:
        if isinstance(holder, Node):
            return getattr(holder, f"edge{index}")
        kind = self.entry(holder)[1]
        if issubclass(kind, Sealed):
            return kind.get(holder) if self.keys[index] == "0" else None
        return kind.get(holder, index) if issubclass(kind, Holder) else None

    def objects(self) -> list[Any]:
        """Those that the collector tracks, and the others that these and the variables hold."""
        tracked = gc.get_objects()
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

    def look(self) -> None:
        objects = self.objects()
        scopes = {value.number: value for value in objects if isinstance(value, Scope)}
        for count, value in zip(counts_of(objects), objects):
            number, kind, _ = self.entry(value)
            shows_count = (kind is None or kind.IS_COUNTED) and count < LEAST_DEFERRED_COUNT
            self.reports.append(f"value {number} {count - UNHELD if shows_count else ''}")
            for index, key in enumerate(self.keys):
                member = self.member(scopes.get(number, value), index)
                if member is not None:
                    self.reports.append(f"member {key} {self.view(member)}")
        for number, name in enumerate(self.variables):
            if self.scope[name] is not None:
                self.reports.append(f"variable {number} {self.view(self.scope[name])}")


driver = Driver()
driver.greet()
driver.start()
driver.serve("")
