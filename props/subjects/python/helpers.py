# What follows watches the objects without holding them. Each holds a mark, and is freed once the
# mark has no other holder. A weak reference would not do: a collection clears those early.
import gc
import os
import sys
from typing import Any


class Watch:
    marks: list[object] = [object()]  # the first is held by no object
    destructed: list[int] = []
    check: tuple[int, str, list[int]] = (0, "", [])
    collecting = False
    is_new_run = False
    fuel = 0
    depth = 0
    turns = 0


def start() -> None:
    sys.setrecursionlimit(10_000)
    gc.disable()
    gc.freeze()


def make(kind: Any) -> Any:
    """A new object. Objects are numbered from 1."""
    node = kind()
    for edge in kind.__base__.__slots__[1:]:
        setattr(node, edge, None)
    node.mark = object()
    Watch.marks.append(node.mark)
    return node


def number(node: Any) -> int:
    """-1 for one that is freed."""
    return Watch.marks.index(node.mark) if hasattr(node, "mark") else -1


def alive() -> list[int]:
    counts = list(map(sys.getrefcount, Watch.marks))
    return [index for index, count in enumerate(counts) if count > counts[0]]


def collect() -> None:
    """Python may need another run to free what finalizers leave."""
    is_nested, Watch.collecting = Watch.collecting, True
    while True:
        before = len(Watch.destructed)
        gc.collect()
        if is_nested or len(Watch.destructed) == before:
            break
        Watch.is_new_run = True
    Watch.collecting = is_nested


def destructing(node: Any) -> bool:
    nth, what, objects = Watch.check
    if nth == len(Watch.destructed) + 1:
        if what == "alive":
            judge_alive(objects, objects)
        elif what == "spared":
            judge("being destructed", [each for each in objects if each == number(node)], [])
        elif Watch.is_new_run:
            judge_destructed(objects)
    Watch.is_new_run = False
    Watch.destructed.append(number(node))
    return True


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
