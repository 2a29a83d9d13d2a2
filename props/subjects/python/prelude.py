# What the statements call. A subclass of Run takes the reports: the driver, or a script.
#
# A weak reference cannot tell when an object is freed: CPython clears those before finalizers run,
# resurrection or not. So each object holds a mark, and is freed once the mark has no other holder.
#
# Deep in nested deallocations CPython puts containers aside, to be freed later. So no container
# that holds a mark or an object is ever dropped with that in it.
import _warnings
import functools
import gc
import os
import sys
import weakref
from typing import Any, Callable

from kinds import IS_FREE_THREADED, Attributes, scraps

GO_ON = -1  # how a block ends if it may run again
# A free-threaded build looks at its threshold only once in 512 allocations.
MOST_SPURS = 600
REPORTS_AT_ONCE = 512
# The incremental collector has no third threshold. The free-threaded one is never incremental.
IS_INCREMENTAL = sys.version_info >= (3, 14) and gc.get_threshold()[2] == 0 and not IS_FREE_THREADED


class Node:
    __slots__ = ["__weakref__"]
    EDGES: list[str] = []

    def __init__(self) -> None:
        for name in self.EDGES:
            setattr(self, name, None)


@functools.cache
def with_edges(base: type, size: int) -> Any:
    """The slots of a derived class are cleared first, so the mark goes before any edge."""
    names = [sys.intern(f"edge{index}") for index in range(size)]
    edges = type("Edges", (base,), {"__slots__": names, "EDGES": names})
    return type(base.__name__, (edges,), {"__slots__": ["mark"]})


class Mortal(Node):
    __slots__ = ()

    def __del__(self) -> None:
        Run.current.destruct(self, Run.current.number(self))


@functools.cache
def mortal(base: type) -> type:
    return type("Mortal", (base,), {"__del__": Mortal.__del__})


class Scope(Node):
    """A frame's locals."""
    __slots__ = ["number", "is_over"]

    def __init__(self, number: int) -> None:
        super().__init__()
        self.number, self.is_over = number, False

    def resume(self) -> bool:
        Run.current.selves.append(self)
        self.is_over = not Run.current.turn()
        Run.current.selves.pop()
        return not self.is_over

    def close(self) -> None:
        if not self.is_over:
            self.is_over = True
            Run.current.destruct(self, self.number)


class Spur:
    """Making one may start a collection: in the allocator, or from 3.12 on in the method."""

    def __init__(self) -> None:
        gc.isenabled()


def counts_of(values: list[Any]) -> list[int]:
    """Each is too high by the same number, which depends on the version."""
    return list(map(sys.getrefcount, values))


UNHELD = counts_of([object()])[0]


def give_up(error: Any) -> None:
    """An error inside `__del__` would otherwise be ignored."""
    sys.__unraisablehook__(error)
    os._exit(2)


class Run:
    current: "Run"

    def __init__(self) -> None:
        Run.current = self
        self.selves: list[object] = []  # the last is `this`
        self.marks: list[str] = []  # of the objects not yet reported freed
        self.places: list[tuple[int, int]] = []  # beside each mark, its object's id and number
        self.known: dict[int, tuple[int, Any, int]] = {}  # by id: the number, kind and class's id
        self.made = 0
        self.spurs: list[Spur] = []
        self.reports: list[str] = []
        self.ahead = 0  # the statements that the driver has yet to run by itself; frees can wait
        self.collecting = self.is_unasked = self.destructed = False
        self.is_swept = False  # with zeal: no garbage is left, so no finalizer can come too early
        self.is_open = False  # a collection may start anywhere
        self.begin(sys.maxsize, "", "")

    def send(self, reports: list[str]) -> None:
        raise NotImplementedError

    def serve(self, report: str) -> int:
        """Runs the finalizer or block that `report` has announced, and returns how it ends."""
        raise NotImplementedError

    def start(self) -> None:
        sys.unraisablehook = give_up
        # A debug build warns of an object that is freed while it is tracked, and of unclosed files.
        _warnings.filters[:0] = [("error", None, ResourceWarning, "gc", 0),
                                 ("ignore", None, ResourceWarning, None, 0)]
        sys.setrecursionlimit(10_000)
        gc.disable()
        self.freeze()
        gc.callbacks.append(self.hear)

    def freeze(self) -> None:
        self.collecting = True
        gc.collect()
        gc.freeze()  # so that a collection does not walk the interpreter's own objects
        gc.collect()  # and the oldest generation starts empty
        self.collecting = False

    def begin(self, root_buffer: int, keys: str, variables: str) -> None:
        self.keys, self.variables = keys.split(), variables.split()
        self.root_buffer = self.room = root_buffer
        self.made_before = self.made
        self.sentinel: Callable[[], object] = lambda: None
        self.is_automatic, self.has_finalizers = True, False
        # With 0, a free-threaded build does not go by the heap's size too.
        older = 0 if root_buffer == 0 else 2
        gc.set_threshold(1, 0 if IS_FREE_THREADED else older, older)

    def report(self, last: str) -> None:
        self.reports.append(last)
        if last != "done" or self.ahead % REPORTS_AT_ONCE == 0:
            self.send(self.reports)
            self.reports.clear()

    def done(self) -> None:
        self.pause()
        if self.ahead == 0:
            self.report_frees()
        self.room -= 1
        self.is_swept = self.root_buffer == 0 and self.is_collection_due()
        if self.is_swept:
            self.sweep()
        elif self.is_collection_due():
            gc.enable()
            while gc.isenabled() and len(self.spurs) < MOST_SPURS:
                self.spurs.append(Spur())
            gc.disable()
        self.spurs.clear()
        self.report("done")

    # Objects.

    def entry(self, value: object) -> tuple[int, Any, int]:
        """One that is freed has a number that no object has had."""
        entry = self.known.get(id(value))
        return entry if entry and entry[2] == id(type(value)) else (self.made + 1, None, 0)

    def number(self, value: object) -> int:
        return self.entry(value)[0]

    def make(self, kind: Any, construct: Callable[[str], Any], finalizes: bool = False) -> Any:
        """A finalizer must not run before the store, so only with none may a collection start."""
        was_open = self.is_open
        mark = f"mark {self.made}"
        self.has_finalizers = self.has_finalizers or finalizes
        if not self.has_finalizers and self.is_collection_due():
            self.spurs += [Spur(), Spur()]  # so that the next allocation passes the threshold
            gc.enable()
        value = construct(mark)
        self.pause()
        self.made += 1
        self.marks.append(mark)
        self.places.append((id(value), self.made))
        self.known[id(value)] = (self.made, kind, id(type(value)))
        self.reports.append(f"created {self.made}")
        self.resume(was_open)
        return value

    def node(self, base: type, size: int) -> Any:
        cls = with_edges(base, size)
        return self.make(None, lambda mark: Attributes.make(cls, mark, 0), base is Mortal)

    def fetched(self, target: object) -> object:
        was_open = self.pause()
        self.report(f"fetched {'null' if target is None else self.number(target)}")
        self.resume(was_open)
        return target

    def report_frees(self) -> None:
        counts = counts_of(self.marks)
        if UNHELD not in counts:
            return
        for index in reversed(range(len(counts))):
            if counts[index] == UNHELD:
                del self.marks[index]
                address, number = self.places.pop(index)
                if self.known.get(address, (0,))[0] == number:
                    del self.known[address]
                self.reports.append(f"freed {number}")

    def destruct(self, this: object, number: int, word: str = "destruct") -> None:
        was_open = self.pause()
        self.destructed, self.is_swept = True, False
        self.report_frees()
        self.report(f"{word} {number}")
        self.selves.append(this)
        self.serve(f"{word} {number}")
        self.selves.pop()
        self.resume(was_open)

    def call_back(self, watcher: object) -> None:
        self.destruct(watcher, self.number(watcher), "callback")

    def turn(self) -> bool:
        """Runs a block or a frame. The operation may let go at any time afterwards."""
        was_open, self.is_swept = self.pause(), False
        if self.reports == ["released"]:
            self.reports.clear()
        self.report_frees()
        self.report("block")
        goes_on = self.serve("block") == GO_ON
        self.reports.append("released")
        self.resume(was_open)
        return goes_on

    # Collections.

    def is_collection_due(self) -> bool:
        """CPython's own count would include what the driver allocates."""
        return self.room <= 0 and self.is_automatic and not self.collecting

    def sweep(self) -> None:
        """Collects unasked until no finalizer runs."""
        self.destructed = True
        while self.destructed and self.is_automatic:
            self.destructed = False
            gc.collect()
        self.is_swept = not self.destructed

    def allow(self) -> None:
        """With zeal, lets a collection start wherever CPython can in the statement that follows."""
        self.resume(self.is_swept)

    def pause(self) -> bool:
        """Returns what resume() needs."""
        gc.disable()
        was_open, self.is_open = self.is_open, False
        return was_open

    def resume(self, is_open: bool) -> None:
        self.is_open = is_open and self.is_automatic
        if self.is_open:
            gc.enable()

    def hear(self, phase: str, _: object) -> None:
        """Reports a collection that starts by itself."""
        if phase == "start" and not self.collecting:
            gc.disable()
            self.collecting = self.is_unasked = True
            if self.ahead == 0:
                self.report_frees()
            self.reports.append("started")
        elif phase == "stop" and self.is_unasked:
            if self.ahead == 0:
                self.report_frees()
            self.finish_collection()
            self.resume(self.is_open)

    def finish_collection(self) -> None:
        self.reports.append("finished")
        self.collecting = self.is_unasked = False
        self.room = self.root_buffer

    def slice(self, work: int) -> None:
        """Runs so many increments. CPython does not say when they have been through the old
        generation, so a collection ends with a ring that survived its first increment."""
        if self.collecting:
            gc.collect(1)
            return
        self.collecting = True
        self.reports.append("slice-started")
        ring = None
        if self.sentinel() is None:
            ring = Spur()
            vars(ring)["itself"], self.sentinel = ring, weakref.ref(ring)
        for _ in range(work):
            self.destructed = False
            self.spurs += [Spur(), Spur()]  # allocations pay for an increment
            gc.collect(1)
            self.spurs.clear()
            ring = None
            self.report_frees()
            if self.sentinel() is None:
                break
            if self.destructed:
                self.reports.append("repeated")
        self.reports.append(f"slice-finished {'last' if self.sentinel() is None else 'more'}")
        self.collecting = False

    def shut_down(self) -> None:
        """CPython's caches keep the names that were looked up, which would look like a leak."""
        self.collect(gc.collect)
        needed = {address: scrap for address, scrap in scraps.items() if address in self.known}
        scraps.clear()
        scraps.update(needed)
        getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()

    def collect(self, collector: Callable[[], int], kind: Any = None) -> None:
        if self.collecting:
            collector()
            return
        self.collecting = True
        self.reports.append("started")
        while True:
            self.destructed = False
            collector()
            self.report_frees()
            if not self.destructed or collector is not gc.collect:
                break
            self.reports.append("repeated")
        if hasattr(kind, "afterwards"):
            self.pause()
            kind.afterwards()
            self.report_frees()
        self.finish_collection()
