# CPython's kinds. The class OfX defines the kind X, for the driver and for exported scripts, which
# take just the paragraphs that they need. Each value holds a mark, a string, and counts as freed
# once the mark has no other holder.
import collections
import contextlib
import functools
import gc
import itertools
import sys
import types
import weakref
from typing import Any, AsyncIterator, Callable, Generator, Iterator


IS_FREE_THREADED = "t" in sys.abiflags


hand: list[Any] = []  # carries a value, so that no variable holds it


scraps: dict[Any, Any] = {}  # what kinds keep until shutdown, or by a holder's id until its free


def static(function: Callable[..., Any]) -> Any:
    return staticmethod(function)


class Kind:
    FORM = ""
    IS_WEAKLY_HELD = True
    IS_RARE = False
    IS_COUNTED = True  # its count is the number of its holders
    WAIVES = "destructs-in-turn"  # a type may release its members before its mark


class Holder(Kind):
    """Members are numbered from 0. A store must release the old value last."""
    FORM = "holder"
    BASE: Any = None  # the class to extend for a destructor, if it can have one

    @staticmethod
    def make(cls: Any, mark: str, size: int) -> Any:
        return cls([*[None] * size, mark])

    @staticmethod
    def get(holder: Any, i: int) -> Any:
        return holder[i]

    @staticmethod
    def put(holder: Any, i: int, value: Any) -> None:
        holder[i] = value


class OfList(Holder):
    BASE = list
    IS_WEAKLY_HELD = False


class OfDeque(Holder):
    BASE = collections.deque


class OfDict(Holder):
    BASE: Any = dict
    IS_WEAKLY_HELD = False

    @staticmethod
    def make(cls: Any, mark: str, size: int) -> Any:
        return cls(mark=mark)

    @staticmethod
    def get(holder: Any, i: int) -> Any:
        return holder.get(i)

    @staticmethod
    def put(holder: Any, i: int, value: Any) -> None:
        if value is not None:
            holder[i] = value
        elif i in holder:
            del holder[i]


class OfOrderedDict(OfDict):
    BASE = collections.OrderedDict
    IS_WEAKLY_HELD = True


class Box:
    """Stands for a value wherever Python wants something hashable or callable."""

    def __init__(self, value: Any, label: object) -> None:
        self.value, self.label = value, label

    def __call__(self, *arguments: object) -> None:
        pass


class OfSet(Holder):
    BASE = set

    @staticmethod
    def make(cls: Any, mark: str, size: int) -> Any:
        return cls([Box(None, mark)])

    @staticmethod
    def get(holder: Any, i: int) -> Any:
        boxes = [box for box in holder if box.label == i]
        return boxes.pop().value if boxes else None

    @staticmethod
    def put(holder: Any, i: int, value: Any) -> None:
        old = [box for box in holder if box.label == i]
        holder.add(Box(value, i))
        if old:
            holder.remove(old.pop())


class Attributes(Holder):
    """Members are the attributes p0, p1 and so on."""

    @staticmethod
    def make(cls: Any, mark: str, size: int) -> Any:
        holder = cls()
        holder.mark = mark
        return holder

    @staticmethod
    def get(holder: Any, i: int) -> Any:
        return getattr(holder, f"p{i}", None)

    @staticmethod
    def put(holder: Any, i: int, value: Any) -> None:
        setattr(holder, f"p{i}", value)


class OfInstance(Attributes):
    BASE = type("Instance", (), {})


class OfInstanceWithDict(OfInstance):
    """Asking for `__dict__` moves the attributes, or gives them a second owner."""

    @staticmethod
    def put(holder: Any, i: int, value: Any) -> None:
        holder.__dict__[f"p{i}"] = value


class OfSlots(Attributes):
    BASE = type("Slots", (), {"__slots__": ["p0", "p1", "__dict__", "__weakref__"]})


class OfException(Attributes):
    BASE = type("Failure", (Exception,), {})


class OfModule(Attributes):
    """A free-threaded build defers its count, and so frees it only in a collection."""
    WAIVES = Kind.WAIVES + (" frees-at-zero" if IS_FREE_THREADED else "")
    BASE = type("Module", (types.ModuleType,), {
        "__init__": lambda self: types.ModuleType.__init__(self, "module")})


class OfClass(Attributes):
    """A class is in cycles of its own."""
    IS_COUNTED = False
    WAIVES = Kind.WAIVES + " frees-at-zero"

    @staticmethod
    def make(cls: Any, mark: str, size: int) -> Any:
        return type("Class", (), {"mark": mark})


class OfCells(Holder):
    @staticmethod
    def make(cls: Any, mark: str, size: int) -> Any:
        names = ", ".join(f"p{i:03}" for i in range(size + 1))
        return eval(f"lambda {names}: lambda: ({names},)")(*[None] * size, mark)

    @staticmethod
    def get(holder: Any, i: int) -> Any:
        return holder.__closure__[i].cell_contents

    @staticmethod
    def put(holder: Any, i: int, value: Any) -> None:
        holder.__closure__[i].cell_contents = value


class Sealed(Kind):
    """make(mark, value) returns a value that holds both, and get() finds `value` in it."""
    FORM = "sealed"
    make: Any
    get: Any


class OfTuple(Sealed):
    IS_WEAKLY_HELD = False
    make = static(lambda mark, value: (value, mark))
    get = static(lambda sealed: sealed[0])


class OfNestedTuple(OfTuple):
    make = static(lambda mark, value: (tuple(iter([value])), mark))
    get = static(lambda sealed: sealed[0][0])


class OfFrozenset(Sealed):
    make = static(lambda mark, value: frozenset([Box(value, mark)]))
    get = static(lambda sealed: next(iter(sealed)).value)


class OfMethod(Sealed):
    make = static(lambda mark, value: types.MethodType(print, Box(value, mark)))
    get = static(lambda sealed: sealed.__self__.value)


class OfBuiltinMethod(Sealed):
    make = static(lambda mark, value: [value, mark].append)
    get = static(lambda sealed: sealed.__self__[0])


class OfPartial(Sealed):
    make = static(lambda mark, value: functools.partial(print, mark, file=value))
    get = static(lambda sealed: sealed.keywords["file"])


class OfProperty(Sealed):
    IS_WEAKLY_HELD = False
    make = static(lambda mark, value: property(Box(value, mark)))
    get = static(lambda sealed: sealed.fget.value)


class OfSlice(Sealed):
    IS_WEAKLY_HELD = False
    make = static(lambda mark, value: slice(value, mark))
    get = static(lambda sealed: sealed.start)


class OfDictView(Sealed):
    IS_WEAKLY_HELD = False
    make = static(lambda mark, value: {0: value, 1: mark}.values())
    get = static(lambda sealed: next(iter(sealed)))


class OfRepeat(Sealed):
    IS_WEAKLY_HELD = False
    make = static(lambda mark, value: itertools.repeat((value, mark)))
    get = static(lambda sealed: next(sealed)[0])


class OfZip(OfRepeat):
    """It uses its result again, after a collection may have stopped tracking that."""
    get = static(lambda sealed: next(sealed)[0][0])
    make = static(lambda mark, value: zip(itertools.repeat((value, mark))))


class OfGenericAlias(Sealed):
    IS_WEAKLY_HELD = False
    make = static(lambda mark, value: types.GenericAlias(list, (value, mark)))
    get = static(lambda sealed: sealed.__args__[0])


class OfAttributeError(Sealed):
    IS_WEAKLY_HELD = False
    make = static(lambda mark, value: AttributeError(mark, obj=value))
    get = static(lambda sealed: sealed.obj)


class Frame(Kind):
    """The locals are one object, the scope, which body() keeps while it is suspended.
    `scope.resume()` runs the routine to its next `yield`, and is false at its end."""
    FORM = "frame"
    body: Any

    @classmethod
    def make(cls, mark: str, scope: Any) -> Any:
        frame = cls.body(scope)
        frame.__name__ = mark
        cls.resume(frame)
        return frame

    @staticmethod
    def resume(frame: Any) -> None:
        with contextlib.suppress(StopIteration):
            frame.send(None)


class OfGenerator(Frame):
    @staticmethod
    def body(scope: Any) -> Generator[None, None, None]:
        try:
            yield
            while scope.resume():
                yield
        finally:
            scope.close()


class OfGeneratorWithFrame(OfGenerator):
    """It has been asked for its frame object."""

    @staticmethod
    def resume(frame: Any) -> None:
        if frame.gi_frame is not None:
            next(frame, None)


class OfDelegating(Frame):
    @staticmethod
    def body(scope: Any) -> Generator[None, None, None]:
        yield from OfGenerator.body(scope)


class OfCoroutine(Frame):
    @staticmethod
    async def body(scope: Any) -> None:
        awaitable: Any = types.coroutine(OfDelegating.body)
        await awaitable(scope)


class OfAsyncGenerator(Frame):
    @staticmethod
    async def body(scope: Any) -> AsyncIterator[None]:
        try:
            yield
            while scope.resume():
                yield
        finally:
            scope.close()

    @staticmethod
    def resume(frame: Any) -> None:
        with contextlib.suppress(StopIteration, StopAsyncIteration):
            frame.asend(None).send(None)


class OfRef(Attributes):
    FORM = "watcher"
    IS_WEAKLY_HELD = False
    Ref = type("Ref", (weakref.ref,), {})

    @staticmethod
    def watch(mark: str, target: Any, callback: Callable[[Any], None]) -> Any:
        watcher = OfRef.Ref(target, callback)
        watcher.mark = mark
        return watcher


class Operation(Kind):
    """run() pops its operand off the hand. `turn()` runs the block, and says if it may again."""
    FORM = "during"
    WAIVES = ""


class OfArgument(Operation):
    run = static(lambda turn: (lambda first, second: None)(hand.pop(), turn()))


class OfDisplay(Operation):
    run = static(lambda turn: len([hand.pop(), turn()]))


class OfCallback(Operation):
    run = static(lambda turn: len(sorted([hand.pop()], key=lambda member: bool(turn()))))


class OfLoop(Operation):
    WAIVES = Kind.WAIVES

    @staticmethod
    def members() -> Iterator[Any]:
        if isinstance(hand[-1], dict):
            return iter(hand.pop().items())
        is_fit = isinstance(hand[-1], (list, tuple, set, collections.deque))
        return iter(hand.pop() if is_fit else [hand.pop()])

    @staticmethod
    def run(turn: Callable[[], bool]) -> None:
        with contextlib.suppress(RuntimeError):  # the container has changed its size
            for member in OfLoop.members():
                del member
                if not turn():
                    break


class Collection(Kind):
    """If it has afterwards(), that may make and collect garbage of its own."""
    FORM = "collect"
    WAIVES = ""


class OfYoung(Collection):
    run = static(lambda: gc.collect(0))


class OfMiddle(Collection):
    run = static(lambda: gc.collect(1))
