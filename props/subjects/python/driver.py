"""A driver for cyclecheck's line protocol, which runs the statements on CPython's own heap.

A weak reference cannot tell when an object is freed: CPython clears those before finalizers run,
resurrection or not. So each object holds a mark, and is freed once the mark has no other holder.

Deep in nested deallocations CPython puts containers aside, to be freed later. So no container that
holds a mark or an object is ever dropped with that in it.
"""
from __future__ import annotations

import gc
import os
import sys
import weakref
from typing import Any, Callable

from kinds import IS_FREE_THREADED, Attributes, Holder, Kind, Sealed, hand

SLOTS = [f"edge{index:03}" for index in range(256)]
CLEARS_LATE_REFERENCES = (3, 13, 13) <= sys.version_info < (3, 14) or sys.version_info >= (3, 14, 4)
ALLOCATION_BATCH = 512
# A free-threaded build adds far more than this to a count that it no longer keeps exactly.
LEAST_DEFERRED_COUNT = 2**40
# With 0, a free-threaded build goes by the first threshold alone, and not by the heap's size too.
OLDER_THRESHOLD = 0 if IS_FREE_THREADED else 2
MISSING = object()  # what is at a place whose path crosses something that takes no keys


class Node:
    __slots__ = ["__weakref__", *SLOTS]
    mark: object


# The slots of a derived class are cleared first, so the mark goes before any edge.
class Plain(Node):
    __slots__ = ["mark"]


class Mortal(Node):
    __slots__ = ["mark"]

    def __del__(self) -> None:
        heap.destruct(self, heap.number(self))


class Scope(Node):
    """A frame's locals."""
    __slots__ = ["number", "is_over"]

    def __init__(self, number: int) -> None:
        self.number, self.is_over = number, False

    def resume(self) -> bool:
        self.is_over = not heap.turn(self)
        return not self.is_over

    def close(self) -> None:
        if not self.is_over:
            self.is_over = True
            heap.destruct(self, self.number)


class Spur:
    """Making one may start a collection: in the allocator, or from 3.12 on in the method."""

    def __init__(self) -> None:
        gc.isenabled()


def offer_collection() -> None:
    """A free-threaded build looks at its threshold only once in a batch of allocations."""
    is_due = IS_FREE_THREADED and gc.get_count()[0] > gc.get_threshold()[0]
    spurs = [Spur()]
    while is_due and gc.isenabled() and len(spurs) <= ALLOCATION_BATCH:
        spurs.append(Spur())


def counts_of(values: list[Any]) -> list[int]:
    """Each is too high by the same number, which depends on the version."""
    return list(map(sys.getrefcount, values))


def subclasses(base: Any) -> list[Any]:
    return [each for kind in base.__subclasses__() for each in (kind, *subclasses(kind))]


UNHELD = counts_of([object()])[0]
KINDS = {kind.__name__[2:]: kind for kind in subclasses(Kind) if kind.__name__.startswith("Of")}
MORTALS = {kind: type("Mortal", (kind.BASE,), {"__del__": Mortal.__del__})
           for kind in KINDS.values() if getattr(kind, "BASE", None)}


class Heap:
    def __init__(self) -> None:
        self.variables: dict[str, object] = {}
        self.indices: dict[str, int] = {}  # by key
        self.marks: list[str] = []  # of the objects not yet reported freed
        self.places: list[tuple[int, int]] = []  # beside each mark, its object's id and number
        self.known: dict[int, tuple[int, Any, type]] = {}  # by id: the number, kind and class
        self.late_references: set[int] = set()  # the ids of those made in this collection
        self.watchers: dict[int, int] = {}  # by number, the targets of those not yet called back
        self.dying_watchers = 0  # such as have begun to be freed in the statements in progress
        self.made_before_collection = 0
        self.made = 0
        self.reports: list[str] = []
        self.collecting = False
        self.is_unasked = False
        self.destructed = False
        self.is_automatic = True
        self.has_finalizers = False  # in this sequence

    def send(self, last: str) -> None:
        self.reports.append(last + "\n")
        sys.stdout.buffer.write("\n".join(self.reports).encode())
        sys.stdout.buffer.flush()
        self.reports.clear()

    def serve(self, this: Any, greeting: str) -> bool:
        """Answers requests until `return`, or `yield`, for which it is true."""
        self.send(greeting)
        while True:
            verb, *words = sys.stdin.buffer.readline().decode().split() or os._exit(0)
            if verb in ("return", "yield"):
                return verb == "yield"
            if verb == "look":
                self.look()
            elif verb == "begin":
                gc.set_threshold(min(int(words[0]), 2**31 - 1), OLDER_THRESHOLD, 2)
                self.indices = {key: index for index, key in enumerate(words[1:])}
                self.is_automatic, self.has_finalizers = True, False
                self.watchers.clear()
                self.dying_watchers = 0
            elif verb in ("gc-on", "gc-off"):
                self.is_automatic = verb == "gc-on"
            elif verb in ("collect", "shutdown"):
                self.collect(KINDS[words[0]].run if words else gc.collect, this is not None)
            else:
                dying = self.dying_watchers
                self.perform(this, verb, words)
                self.report_frees()
                self.dying_watchers = dying
                self.allowing_collection(offer_collection)
            self.send("done")

    # Objects.

    def entry(self, value: object) -> tuple[int, Any, type]:
        """One that is freed has a number that no object has had."""
        entry = self.known.get(id(value))
        return entry if entry and entry[2] is type(value) else (self.made + 1, None, object)

    def number(self, value: object) -> int:
        return self.entry(value)[0]

    def is_object(self, value: object) -> bool:
        return isinstance(value, Node) or self.number(value) <= self.made

    def make(self, kind: Any, construct: Callable[[str], object], finalizes: bool) -> object:
        """A finalizer must not run before the store, so only with none may a collection start."""
        mark = f"mark {self.made}"
        self.has_finalizers = self.has_finalizers or finalizes
        value = (construct(mark) if self.has_finalizers
                 else self.allowing_collection(lambda: construct(mark)))
        self.made += 1
        self.marks.append(mark)
        self.places.append((id(value), self.made))
        self.known[id(value)] = (self.made, kind, type(value))
        self.reports.append(f"created {self.made}")
        return value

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
                self.dying_watchers += self.watchers.pop(number, None) is not None
                if self.collecting and CLEARS_LATE_REFERENCES and any(
                        watcher > self.made_before_collection and target == number
                        for watcher, target in self.watchers.items()):
                    self.reports.append("known weak late-callback-dropped")

    def destruct(self, this: object, number: int, report: str = "destruct") -> None:
        self.destructed = True
        self.report_frees()
        self.serve(this, f"{report} {number}")

    def turn(self, this: object) -> bool:
        """Runs a block or a frame. The operation may let go at any time afterwards."""
        if self.reports == ["released"]:
            self.reports.clear()
        self.report_frees()
        goes_on = self.serve(this, "block")
        self.reports.append("released")
        return goes_on

    # Statements.

    def member(self, holder: object, key: str) -> object:
        if isinstance(holder, Node):
            return getattr(holder, SLOTS[self.indices[key]], None)
        kind = self.entry(holder)[1]
        if kind is not None and issubclass(kind, Sealed):
            return kind.get(holder) if key == "0" else None
        return kind.get(holder, self.indices[key]) if kind and issubclass(kind, Holder) else MISSING

    def read(self, this: object, place: str) -> object:
        variable, *keys = place.split(".")
        value = this if variable == "this" else self.variables.get(variable)
        for key in keys:
            value = self.member(value, key)
        return value

    def evaluate(self, this: object, verb: str, kind: Any, places: list[str]) -> object:
        """The right-hand side of a store; MISSING if the statement does nothing."""
        if verb in ("null", "unset"):
            return None
        if verb in ("object", "mortal"):
            cls: Any = Mortal if verb == "mortal" else Plain
            return self.make(None, lambda mark: Attributes.make(cls, mark, 0), verb == "mortal")
        if verb in ("holder", "mortal-holder"):
            cls = kind.BASE if verb == "holder" else MORTALS[kind]
            return self.make(kind, lambda mark: kind.make(cls, mark, len(self.indices)),
                             verb != "holder")
        if verb == "frame":
            return self.make(kind, lambda mark: kind.make(mark, Scope(self.made + 1)), True)
        source = self.read(this, places[1])
        if verb == "sealed":
            return self.make(kind, lambda mark: kind.make(mark, source), False)
        if verb == "watcher":
            self.watchers[self.made + 1] = self.number(source)
            return self.make(kind, lambda mark: kind.watch(mark, source, self.call_back), True)
        if verb == "weakref":
            return self.watch(source) if self.is_object(source) else MISSING
        return self.fetch(source) if verb == "deref" else source

    def call_back(self, watcher: object) -> None:
        self.watchers.pop(self.number(watcher), None)
        self.destruct(watcher, self.number(watcher), "callback")

    def watch(self, target: object) -> object:
        reference = weakref.ref(target)
        if self.collecting and not CLEARS_LATE_REFERENCES:
            self.late_references.add(id(reference))
        return reference

    def fetch(self, reference: Any) -> object:
        if type(reference) is not weakref.ref:
            return MISSING
        target = reference()
        if target is not None and id(reference) in self.late_references:
            self.note_late_fetch(target)
        self.send(f"fetched {'null' if target is None else self.number(target)}")
        return target

    def note_late_fetch(self, target: object) -> None:
        """A weak reference that a finalizer makes is not cleared before the garbage is."""
        tracked = gc.get_objects()
        if self.number(target) > self.made:
            self.reports.append("known weak late-weakref-not-cleared")
        elif id(target) not in map(id, tracked):  # the running collection has it
            self.reports.append("known live-freed late-weakref-not-cleared")
        tracked.clear()

    def store(self, this: object, verb: str, kind: Any, places: list[str]) -> None:
        path, _, key = places[0].rpartition(".")
        holder = self.read(this, path) if path else None
        if path and not self.is_object(holder):
            return
        value = self.evaluate(this, verb, kind, places)
        if value is MISSING:
            return
        if verb == "during":
            hand.append(value)
        if not path:
            self.variables[key] = value
        elif isinstance(holder, Node):
            setattr(holder, SLOTS[self.indices[key]], value)
        else:
            self.entry(holder)[1].put(holder, self.indices[key], value)

    def perform(self, this: object, verb: str, words: list[str]) -> None:
        kind = KINDS.get(words[0])
        places = words[1:] if kind else words
        if verb == "resume":
            hand.append(self.read(this, places[0]))
            self.entry(hand[-1])[1].resume(hand.pop())
        elif verb == "during" and len(places) == 1:
            hand.append(self.read(this, places[0]))
        else:
            self.store(this, verb, kind, places)
        if kind and verb == "during":
            kind.run(lambda: self.turn(this))

    # Collections.

    def allowing_collection(self, action: Callable[[], object]) -> object:
        if self.is_automatic and not self.collecting:
            gc.enable()
        result = action()
        gc.disable()
        return result

    def hear(self, phase: str, _: object) -> None:
        """Reports a collection that starts by itself."""
        if phase == "start" and not self.collecting:
            gc.disable()
            self.is_unasked = True
            self.start_collection()
        elif phase == "stop" and self.is_unasked:
            self.report_frees()
            self.finish_collection()

    def start_collection(self) -> None:
        self.collecting, self.made_before_collection = True, self.made
        self.reports.append("started")
        if self.dying_watchers:
            self.reports.append("known weak dying-watcher-called")
            self.send("known crash dying-watcher-called")

    def finish_collection(self) -> None:
        self.reports.append("finished")
        self.late_references.clear()
        self.collecting = self.is_unasked = False

    def collect(self, run: Callable[[], int], is_in_routine: bool) -> None:
        if self.collecting:
            run()
            self.report_frees()
            return
        self.start_collection()
        while True:
            self.destructed = False
            run()
            self.report_frees()
            if sys.version_info < (3, 13) and is_in_routine and self.has_put_objects_aside():
                self.reports.append("known garbage-kept trashcan-defers-free")
            if not self.destructed or run is not gc.collect:
                break
            self.reports.append("repeated")
        self.finish_collection()

    # Looking.

    def objects(self) -> list[Any]:
        """Those that the collector tracks, and the others that these and the variables hold."""
        tracked = gc.get_objects()
        tracked.extend(self.variables.values())
        found: dict[int, Any] = {}
        while tracked:
            value = tracked.pop()
            if id(value) not in found and self.is_object(value):
                found[id(value)] = value
                tracked.extend(self.member(value, key) for key in self.indices)
        objects = list(found.values())
        found.clear()
        return objects

    def has_put_objects_aside(self) -> bool:
        """Such an object is not freed, and the collector no longer tracks it."""
        objects = self.objects()
        count = sum(self.number(value) <= self.made for value in objects)
        objects.clear()
        return count < len(self.marks)

    def view(self, value: object) -> str:
        return f"object:{self.number(value)}" if self.is_object(value) else "weakref"

    def look(self) -> None:
        objects = self.objects()
        scopes = {value.number: value for value in objects if isinstance(value, Scope)}
        for count, value in zip(counts_of(objects), objects):
            number, kind, _ = self.entry(value)
            shows_count = (kind is None or kind.IS_COUNTED) and count < LEAST_DEFERRED_COUNT
            self.reports.append(f"value {number} {count - UNHELD if shows_count else ''}")
            for key in self.indices:
                member = self.member(scopes.get(number, value), key)
                if member is not None and member is not MISSING:
                    self.reports.append(f"member {key} {self.view(member)}")
        for name, value in self.variables.items():
            if value is not None:
                self.reports.append(f"variable {name} {self.view(value)}")


def give_up(error: sys.UnraisableHookArgs) -> None:
    """An error inside `__del__` would otherwise be ignored."""
    sys.__unraisablehook__(error)
    os._exit(1)


heap = Heap()
sys.unraisablehook = give_up
sys.setrecursionlimit(10_000)
gc.disable()
gc.collect()
gc.freeze()  # so that a collection does not walk the interpreter's own objects
gc.callbacks.append(heap.hear)
sys.stdin.buffer.readline()  # hello
heap.reports += [
    "driver 1",
    f"name Python {sys.version.split()[0]}{' free-threaded' if IS_FREE_THREADED else ''}",
    "supports destructors weak-references automatic-collection",
    "observes contents counts",
    "profile waive weak-until-freed automatic-is-full; claim collects-by-size",
    *(f"kind {kind.FORM} {name} {'destructor' if kind in MORTALS else ''} "
      f"{'weak' if kind.IS_WEAKLY_HELD else ''} waive {kind.WAIVES}"
      for name, kind in KINDS.items()),
]
heap.serve(None, "done")
