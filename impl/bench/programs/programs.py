"""The programs in Python. README.md describes each."""
from __future__ import annotations

import os
import sys
import time
from typing import Any, NoReturn

state = 1
last_tick = time.perf_counter()
longest_gap = 0.0


def random_below(bound: int) -> int:
    global state
    state = state * 48271 % 2147483647
    return state % bound


def tick() -> None:
    global last_tick, longest_gap
    now = time.perf_counter()
    longest_gap = max(longest_gap, now - last_tick)
    last_tick = now


def finish(answer: int) -> NoReturn:
    tick()
    seconds = time.process_time()
    with open("/proc/self/status") as status:
        peak = status.read().split("VmHWM:")[1].split()[0]
    print(answer, seconds, peak, longest_gap, flush=True)
    os._exit(0)


class Tree:
    __slots__ = ("left", "right", "parent")

    def __init__(self, nodes: int, parent: Tree | None) -> None:
        self.parent = parent
        self.left: Tree | None = Tree(nodes // 2, self) if nodes > 1 else None
        self.right: Tree | None = Tree((nodes - 1) // 2, self) if nodes > 2 else None
        if nodes > 255:
            tick()


def count(tree: Tree) -> int:
    nodes = 1 + (count(tree.left) if tree.left else 0) + (count(tree.right) if tree.right else 0)
    if nodes > 255:
        tick()
    return nodes


def trees(values: int) -> None:
    kept = Tree(values // 64, None)
    answer = 0
    for nodes in (31, 511, values // 2048, values // 128):
        for turn in range(values // 4 // nodes):
            answer += count(Tree(nodes, None))
            if turn % 64 == 0:
                tick()
    finish(answer + count(kept))


class Element:
    __slots__ = ("parent", "first", "last", "previous", "next", "number")
    parent: Any
    first: Any
    last: Any
    previous: Any
    next: Any

    def __init__(self, number: int) -> None:
        self.parent = self.first = self.last = self.previous = self.next = None
        self.number = number


def append(parent: Element, child: Element) -> None:
    child.parent = parent
    child.previous = parent.last
    if parent.last:
        parent.last.next = child
    else:
        parent.first = child
    parent.last = child


def detach(child: Element) -> None:
    if child.previous:
        child.previous.next = child.next
    else:
        child.parent.first = child.next
    if child.next:
        child.next.previous = child.previous
    else:
        child.parent.last = child.previous
    child.parent = child.previous = child.next = None


def add_paragraph(section: Element, number: int) -> None:
    paragraph = Element(0)
    for word in range(8):
        append(paragraph, Element(number + word))
    append(section, paragraph)


def document(values: int) -> None:
    root = Element(0)
    sections = []
    for turn in range(values // 370):
        sections.append(Element(0))
        append(root, sections[-1])
        for i in range(4):
            add_paragraph(sections[-1], i)
        if turn % 64 == 0:
            tick()
    answer = 0
    for turn in range(values // 5):
        section = sections[random_below(len(sections))]
        paragraph = section.first
        for _ in range(random_below(4)):
            paragraph = paragraph.next
        if turn % 2 == 0:
            detach(paragraph)
            add_paragraph(section, turn)
        elif turn % 4 == 1:
            other = sections[random_below(len(sections))]
            detach(paragraph)
            append(other, paragraph)
            paragraph = other.first
            detach(paragraph)
            append(section, paragraph)
        else:
            word = paragraph.first
            while word:
                answer += word.number
                word = word.next
        if turn % 64 == 0:
            tick()
    finish(answer)


class Entry:
    __slots__ = ("key", "text", "previous", "next")
    previous: Entry
    next: Entry

    def __init__(self, key: str, text: str) -> None:
        self.key = key
        self.text = text


def unlink(entry: Entry) -> None:
    entry.previous.next = entry.next
    entry.next.previous = entry.previous


def cache(values: int) -> None:
    room = values // 30
    ring = Entry("", "")
    ring.previous = ring.next = ring
    index: dict[str, Entry] = {}
    answer = 0
    for turn in range(values // 2):
        key = f"key:{random_below(3 * room)}"
        if entry := index.get(key):
            unlink(entry)
            answer += len(entry.text)
        else:
            index[key] = entry = Entry(key, "the text that the cache keeps for " + key)
        entry.previous = ring
        entry.next = ring.next
        ring.next.previous = entry
        ring.next = entry
        if len(index) > room:
            oldest = ring.previous
            unlink(oldest)
            del index[oldest.key]
        if turn % 64 == 0:
            tick()
    finish(answer)


class Scope:
    __slots__ = ("outer", "value")

    def __init__(self, outer: Any, value: Any) -> None:
        self.outer = outer
        self.value = value


class Closure:
    __slots__ = ("body", "scope")

    def __init__(self, body: tuple[Any, ...], scope: Scope) -> None:
        self.body = body
        self.scope = scope


def call(function: Closure, argument: Any) -> Any:
    return evaluate(function.body, Scope(function.scope, argument))


def evaluate(code: tuple[Any, ...], scope: Scope) -> Any:
    op = code[0]
    if op == "variable":
        for _ in range(code[1]):
            scope = scope.outer
        return scope.value
    if op == "call":
        return call(evaluate(code[1], scope), evaluate(code[2], scope))
    if op == "add":
        return evaluate(code[1], scope) + evaluate(code[2], scope)
    if op == "if":
        return evaluate(code[2] if evaluate(code[1], scope) else code[3], scope)
    if op == "constant":
        return code[1]
    if op == "lambda":
        return Closure(code[1], scope)
    own = Scope(scope, None)
    own.value = Closure(code[1], own)
    return own.value


def interpreter(values: int) -> None:
    up = [("variable", steps) for steps in range(4)]
    adder = ("lambda", ("add", up[0], up[3]))
    again = ("call", up[1], ("add", up[0], ("constant", -1)))
    script = ("rec", ("if", up[0], ("call", adder, again), up[2]))
    kept = []
    room = values // 100
    answer = 0
    for turn in range(values // 10):
        function = evaluate(script, Scope(None, turn))
        if turn < room:
            kept.append(function)
        elif turn % 4 == 0:
            kept[random_below(room)] = function
        answer += call(function if turn % 2 == 0 else kept[random_below(len(kept))], 2)
        if turn % 64 == 0:
            tick()
    finish(answer)


class Vertex:
    __slots__ = ("left", "right", "number")
    left: Vertex
    right: Vertex

    def __init__(self, number: int) -> None:
        self.number = number


def graph(values: int) -> None:
    live = []
    for turn in range(values // 10):
        live.append(Vertex(turn))
        if turn % 64 == 0:
            tick()
    for vertex in live:
        vertex.left = live[random_below(len(live))]
        vertex.right = live[random_below(len(live))]
        if vertex.number % 64 == 0:
            tick()
    answer = 0
    for turn in range(values * 3 // 10):
        a, b, c = Vertex(1), Vertex(2), Vertex(3)
        a.left, b.left, c.left = b, c, a
        c.right = live[random_below(len(live))]
        answer += a.left.left.right.left.number
        if turn % 64 == 0:
            tick()
    finish(answer)


class Splay:
    __slots__ = ("key", "parent", "left", "right")

    def __init__(self, key: int, parent: Any) -> None:
        self.key, self.parent = key, parent
        self.left: Any = None
        self.right: Any = None


def rotate(node: Splay) -> None:
    parent = node.parent
    above = parent.parent
    if parent.left is node:
        inner = parent.left = node.right
        node.right = parent
    else:
        inner = parent.right = node.left
        node.left = parent
    if inner:
        inner.parent = parent
    if above and above.left is parent:
        above.left = node
    elif above:
        above.right = node
    parent.parent, node.parent = node, above


def lift(node: Splay) -> Splay:
    while parent := node.parent:
        if above := parent.parent:
            rotate(parent if (above.left is parent) == (parent.left is node) else node)
        rotate(node)
    return node


def splay(values: int) -> None:
    root = Splay(-1, None)
    answer = 0
    for turn in range(values // 8):
        key = random_below(values // 50)
        node, is_new = root, False
        while node.key != key:
            if key < node.key and not node.left:
                node.left, is_new = Splay(key, node), True
            elif key > node.key and not node.right:
                node.right, is_new = Splay(key, node), True
            node = node.left if key < node.key else node.right
            answer += 1
        root = lift(node)
        if not is_new:
            right, node = node.right, node.left
            node.parent = None
            while node.right:
                node = node.right
            root = lift(node)
            root.right = right
            if right:
                right.parent = root
        if turn % 64 == 0:
            tick()
    finish(answer)


class Version:
    __slots__ = ("low", "high", "sum")

    def __init__(self, low: Version | None, high: Version | None, total: int) -> None:
        self.low = low
        self.high = high
        self.sum = total


def add_one(old: Version | None, index: int, size: int) -> Version:
    low, high, total = (old.low, old.high, old.sum) if old else (None, None, 0)
    if size > 1:
        half = size // 2
        if index < half:
            low = add_one(low, index, half)
        else:
            high = add_one(high, index - half, size - half)
    return Version(low, high, total + 1)


def versions(values: int) -> None:
    size = values // 50
    latest = None
    answer = 0
    for turn in range(values // 18):
        latest = add_one(latest, random_below(size), size)
        answer += latest.low.sum if latest.low else 0
        if turn % 64 == 0:
            tick()
    finish(answer)


if __name__ == "__main__":
    programs = (trees, document, cache, interpreter, graph, splay, versions)
    {program.__name__: program for program in programs}[sys.argv[1]](int(sys.argv[2]))
