# What follows watches the objects without holding them. Each holds a mark, and is freed once the
# mark has no other holder. A weak reference would not do: a collection clears those early.
import gc
import os
import sys
from typing import Any, Callable


class Watch:
    marks: list[object] = [object()]  # the first is held by no object
    known: dict[int, tuple[int, Any, type]] = {}  # by id: the number, any kind, and the class
    destructed: list[int] = []
    callbacks = 0
    suspended: set[int] = set()
    check: tuple[int, str, list[int]] = (0, "", [])
    collecting = False
    is_new_run = False
    sites: dict[int, int] = {}  # how often each has started
    due: dict[int, list[int]] = {}  # by site: for each turn in progress, its collections
    fuel = sys.maxsize
    depth = 0
    turns = 0


def start() -> None:
    sys.setrecursionlimit(10_000)
    gc.disable()
    gc.freeze()
    gc.collect()  # so that the generations start afresh


def new_mark() -> str:
    """For the next object. Objects are numbered from 1."""
    mark = f"mark {len(Watch.marks)}"
    Watch.marks.append(mark)
    return mark


def made(kind: Any, value: Any) -> Any:
    Watch.known[id(value)] = (len(Watch.marks) - 1, kind, type(value))
    return value


def make(cls: Any) -> Any:
    node = cls()
    for edge in cls.__base__.__slots__[1:]:
        setattr(node, edge, None)
    node.mark = new_mark()
    return made(None, node)


def kind_of(value: Any) -> Any:
    _, kind, cls = Watch.known.get(id(value), (0, None, None))
    return kind if cls is type(value) else None


def number(value: Any) -> int:
    """-1 for one that is freed."""
    found = Watch.known[id(value)][0]
    return found if found in alive() else -1


class Locals:
    def __getattr__(self, name: str) -> None:
        return None


class Scope(Locals):
    """A frame's locals. body() is true if it stops at a `yield`, and ending() releases them."""
    body: Callable[[], bool]
    ending: Callable[[], None]

    def __init__(self) -> None:
        self.number, self.part, self.is_closing = len(Watch.marks) - 1, 0, False
        Watch.suspended.add(self.number)

    def comes_to(self, part: int, is_cleanup: bool) -> bool:
        if part < self.part or self.is_closing and not is_cleanup:
            return False
        self.part = part + 1
        return True

    def resume(self) -> bool:
        if not enter():
            return True
        Watch.suspended.discard(self.number)
        if self.body():
            Watch.suspended.add(self.number)
        else:
            self.ending()
        leave()
        return self.number in Watch.suspended

    def close(self) -> None:
        if self.number in Watch.suspended:
            destructing(self.number)
            self.is_closing = True
            if self.resume():
                Watch.suspended.discard(self.number)
                self.ending()


def resume(frame: Any) -> None:
    if kind_of(frame) and number(frame) in Watch.suspended:
        kind_of(frame).resume(frame)


def during(kind: Any, block: Callable[[], None]) -> None:
    """The operation may run the block up to four times."""
    left = [4]

    def run() -> bool:
        block()
        left[0] -= 1
        return left[0] != 0
    kind.run(run)


def collect_part(kind: Any) -> None:
    is_nested, Watch.collecting = Watch.collecting, True
    kind.run()
    Watch.collecting = is_nested


def collect_by_itself() -> None:
    """Allocates until a collection starts, so that CPython chooses the generation."""
    phases: list[str] = []

    def hear(phase: str, _: object) -> None:
        gc.disable()
        phases.append(phase)
    gc.callbacks.append(hear)
    gc.set_threshold(1, 0 if "t" in sys.abiflags else 2, 2)  # 0 for a free-threaded build
    Watch.collecting = True
    gc.enable()
    kept = []
    while not phases:
        kept.append(Watch())
    gc.callbacks.pop()
    Watch.collecting = False


def collect_in(site: int, early: list[int], late: list[int]) -> None:
    """On these turns a collection started by itself, before or after the next statement."""
    now = Watch.sites[site] = Watch.sites.get(site, -1) + 1
    Watch.due.setdefault(site, []).append(late.count(now))
    for _ in range(early.count(now)):
        collect_by_itself()


def collected(site: int) -> None:
    for _ in range(Watch.due[site].pop()):
        collect_by_itself()


def alive() -> list[int]:
    counts = list(map(sys.getrefcount, Watch.marks))
    return [index for index, count in enumerate(counts) if count > counts[0]]


def collect() -> None:
    """Python may need another run to free what finalizers leave."""
    is_nested, Watch.collecting = Watch.collecting, True
    while True:
        before = len(Watch.destructed) + Watch.callbacks
        gc.collect()
        if is_nested or len(Watch.destructed) + Watch.callbacks == before:
            break
        Watch.is_new_run = True
    Watch.collecting = is_nested


def destructing(which: int) -> None:
    nth, what, objects = Watch.check
    if nth == len(Watch.destructed) + 1:
        if what == "alive":
            judge_alive(objects, objects)
        elif what == "spared":
            judge("being destructed", [each for each in objects if each == which], [])
        elif Watch.is_new_run:
            judge_destructed(objects)
    Watch.is_new_run = False
    Watch.destructed.append(which)


def refuel(fuel: int) -> None:
    Watch.fuel = fuel


def enter() -> bool:
    """A step runs only so many bodies, and only so deep."""
    if Watch.fuel == 0 or Watch.depth == 128:
        return False
    Watch.fuel -= 1
    Watch.depth += 1
    return True


def leave() -> None:
    Watch.depth -= 1


def turn(earlier: int) -> bool:
    """Whether this has been called that many times before."""
    Watch.turns += 1
    return Watch.turns == earlier + 1


def finish(status: int = 0, words: str = "Python kept the rules") -> None:
    print(words, flush=True)
    os._exit(status)


def expect(what: str, found: list[int], wanted: list[int], verdict: str = "") -> None:
    if sorted(found) != wanted:
        line = sys._getframe(3 if verdict else 2).f_lineno
        finish(1, f"line {line}: {what} should be {wanted}, and are {sorted(found)}{verdict}")


def expect_alive(objects: list[int]) -> None:
    expect("objects", alive(), objects)


def expect_destructed(objects: list[int]) -> None:
    expect("destructed", Watch.destructed, objects)


def judge(what: str, found: list[int], wanted: list[int]) -> None:
    """The last check: what the rules demand at the moment when the recorded run broke them."""
    expect(what, found, wanted, "\nPython broke a rule")
    finish()


def judge_alive(objects: list[int], wanted: list[int]) -> None:
    judge(f"of objects {objects}, those alive", list(set(objects) & set(alive())), wanted)


def judge_destructed(objects: list[int]) -> None:
    judge("destructed", list(set(objects) & set(Watch.destructed)), objects)


def judge_target(target: Any, wanted: list[int]) -> None:
    judge("the target", [] if target is None else [number(target)], wanted)


def judge_at_destructor(nth: int, what: str, objects: list[int]) -> None:
    """As the nth finalizer starts, the objects must be alive, spared by it, or destructed."""
    Watch.check = (nth, what, objects)
