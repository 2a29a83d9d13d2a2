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

SLOTS = [f"edge{index:03}" for index in range(256)]
MISSING = object()  # what is at a place whose path crosses something that is no object


class Node:
    __slots__ = ["__weakref__", *SLOTS]
    mark: object


# The slots of a derived class are cleared first, so the mark goes before any edge.
class Plain(Node):
    __slots__ = ["mark"]


class Mortal(Node):
    __slots__ = ["mark"]

    def __del__(self) -> None:
        heap.destruct(self)


def counts_of(values: list[object]) -> list[int]:
    """Each is too high by the same number, which depends on the version."""
    return list(map(sys.getrefcount, values))


UNHELD = counts_of([object()])[0]


class Heap:
    def __init__(self) -> None:
        self.variables: dict[str, object] = {}
        self.slots: dict[str, str] = {}  # by key
        self.marks: list[object] = []  # of the objects not yet reported freed
        self.numbers: dict[int, int] = {}  # by the id of a mark
        self.late_references: set[int] = set()  # the ids of those made in this collection
        self.made = 0
        self.reports: list[str] = []
        self.collecting = False
        self.destructed = False

    def send(self, last: str) -> None:
        self.reports.append(last + "\n")
        sys.stdout.buffer.write("\n".join(self.reports).encode())
        sys.stdout.buffer.flush()
        self.reports.clear()

    def serve(self, this: Node | None, greeting: str) -> None:
        """Answers requests until `return`."""
        self.send(greeting)
        while True:
            words = sys.stdin.buffer.readline().decode().split()
            if not words:
                os._exit(0)
            if words[0] == "return":
                return
            if words[0] == "look":
                self.look()
            elif words[0] == "begin":
                self.slots = dict(zip(words[2:], SLOTS))
            elif words[0] in ("collect", "shutdown"):
                self.collect(this is not None)
            else:
                self.store(this, words)
                self.report_frees()
            self.send("done")

    def number(self, node: Node) -> int:
        """One that is freed has a number that no object has had."""
        return self.numbers.get(id(getattr(node, "mark", None)), self.made + 1)

    def make(self, kind: type[Node]) -> Node:
        node = kind()
        node.mark = object()
        self.made += 1
        self.marks.append(node.mark)
        self.numbers[id(node.mark)] = self.made
        self.reports.append(f"created {self.made}")
        return node

    def report_frees(self) -> None:
        counts = counts_of(self.marks)
        if UNHELD not in counts:
            return
        for index in reversed(range(len(counts))):
            if counts[index] == UNHELD:
                self.reports.append(f"freed {self.numbers.pop(id(self.marks.pop(index)))}")

    def destruct(self, node: Node) -> None:
        self.destructed = True
        self.report_frees()
        self.serve(node, f"destruct {self.number(node)}")

    def read(self, this: Node | None, path: list[str]) -> object:
        value = this if path[0] == "this" else self.variables.get(path[0])
        for key in path[1:]:
            if not isinstance(value, Node):
                return MISSING
            value = getattr(value, self.slots[key], None)
        return value

    def evaluate(self, this: Node | None, words: list[str]) -> object:
        """The right-hand side of a store; MISSING if the statement does nothing."""
        if words[0] in ("null", "unset"):
            return None
        if words[0] in ("object", "mortal"):
            return self.make(Mortal if words[0] == "mortal" else Plain)
        source = self.read(this, words[2].split("."))
        if words[0] == "weakref":
            return self.watch(source) if isinstance(source, Node) else MISSING
        if words[0] == "copy":
            return source
        if not isinstance(source, weakref.ref):
            return MISSING
        target = source()
        if target is not None and id(source) in self.late_references:
            self.note_late_fetch(target)
        self.send(f"fetched {'null' if target is None else self.number(target)}")
        return target

    def watch(self, node: Node) -> object:
        reference = weakref.ref(node)
        if self.collecting:
            self.late_references.add(id(reference))
        return reference

    def note_late_fetch(self, target: Node) -> None:
        """A weak reference that a finalizer makes is not cleared before the garbage is."""
        tracked = gc.get_objects()
        if not hasattr(target, "mark"):
            self.reports.append("known weak late-weakref-not-cleared")
        elif id(target) not in map(id, tracked):  # the running collection has it
            self.reports.append("known live-freed late-weakref-not-cleared")
        tracked.clear()

    def store(self, this: Node | None, words: list[str]) -> None:
        path = words[1].split(".")
        holder = self.read(this, path[:-1]) if len(path) > 1 else None
        if len(path) > 1 and not isinstance(holder, Node):
            return
        value = self.evaluate(this, words)
        if value is MISSING:
            return
        if holder is None:
            self.variables[path[0]] = value
        else:
            setattr(holder, self.slots[path[-1]], value)

    def collect(self, is_in_destructor: bool) -> None:
        if self.collecting:
            gc.collect()
            self.report_frees()
            return
        self.collecting = True
        self.reports.append("started")
        while True:
            self.destructed = False
            gc.collect()
            self.report_frees()
            if is_in_destructor and self.has_put_objects_aside():
                self.reports.append("known garbage-kept trashcan-defers-free")
            if not self.destructed:
                break
            self.reports.append("repeated")
        self.reports.append("finished")
        self.late_references.clear()
        self.collecting = False

    def has_put_objects_aside(self) -> bool:
        """Such an object is not freed, and the collector no longer tracks it."""
        tracked = gc.get_objects()
        count = sum(isinstance(value, Node) and hasattr(value, "mark") for value in tracked)
        tracked.clear()
        return count < len(self.marks)

    def view(self, value: object) -> str:
        return f"object:{self.number(value)}" if isinstance(value, Node) else "weakref"

    def look(self) -> None:
        nodes: list[object] = [value for value in gc.get_objects() if isinstance(value, Node)]
        for node, count in zip(nodes, counts_of(nodes)):
            assert isinstance(node, Node)
            self.reports.append(f"value {self.number(node)} {count - UNHELD}")
            for key, slot in self.slots.items():
                member = getattr(node, slot, None)
                if member is not None:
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
gc.freeze()  # so that a collection does not walk the interpreter's own objects
sys.stdin.buffer.readline()  # hello
heap.reports += [
    "driver 1",
    f"name Python {sys.version.split()[0]}",
    "supports destructors weak-references",
    "observes contents counts",
    "profile waive weak-until-freed",
]
heap.serve(None, "done")
