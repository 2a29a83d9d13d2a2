# Kinds that use the rest of what a script can ask of weak references. Each raises an error if
# CPython does otherwise than it expects.
import contextlib
import gc
import itertools
import operator
import sys
import weakref
from typing import Any, Callable, Iterator

from kinds import Kind, Operation, hand, static
from native_kind import after, c_function, has_module, having


def ensure(is_kept: object, promise: str) -> None:
    if not is_kept:
        raise AssertionError(f"it should be that {promise}")


def ensure_refused(error: type[Exception], attempt: Any, *operands: Any) -> None:
    with contextlib.suppress(error):
        attempt(*operands)
        ensure(False, f"{attempt.__name__} raises {error.__name__} here")


class Held:
    """A container, an iterator and a key."""

    def __init__(self, value: object = None) -> None:
        self.items = {0: value}

    def __len__(self) -> int:
        return len(self.items)

    def __contains__(self, key: int) -> bool:
        return key in self.items

    def __setitem__(self, key: int, value: object) -> None:
        self.items[key] = value

    def __delitem__(self, key: int) -> None:
        del self.items[key]

    def __iter__(self) -> "Held":
        return self

    def __next__(self) -> int:
        return len(self)


class Exercise(Operation):
    """`exercise(held)` works on what holds the operand, and must leave no cycle through it."""
    IS_RARE = True
    WAIVES = Kind.WAIVES
    exercise: Any

    @classmethod
    def run(cls, turn: Callable[[], bool]) -> None:
        cls.exercise(held := Held(hand.pop()))
        turn()
        del held


def exercising(exercise: Callable[[Any], None]) -> type[Exercise]:
    return type("Exercise", (Exercise,), {"exercise": static(exercise)})


class Judge:
    def __eq__(self, other: object) -> Any:
        return other


def use_proxy(held: Any) -> None:
    proxy: Any = weakref.proxy(held)
    proxy[1] = proxy.attribute = 1
    ensure(held.items[1] == held.attribute == 1 and 1 in proxy and len(proxy) == next(proxy) == 2,
           "a proxy passes stores on")
    del proxy[1]
    ensure(1 not in proxy and proxy and iter(proxy) is held and not callable(proxy),
           "a proxy passes questions on")
    ensure(proxy == held and operator.eq(held, proxy) and proxy == weakref.proxy(held, id),
           "a proxy equals its target")
    judge = Judge()
    ensure((weakref.proxy(judge) == proxy) is held, "both sides of a comparison are unwrapped")
    ensure(proxy is weakref.proxy(held) is weakref.proxy(held, None), "a plain proxy is shared")
    ensure(weakref.proxy(Held)().items, "the proxy of a callable can be called")
    ensure_refused(TypeError, next, weakref.proxy(Held))
    for question in bool, len, iter, next, str:
        ensure_refused(ReferenceError, question, weakref.proxy(Held()))


class Nameless(Held):
    def __getattr__(self, name: str) -> None:
        fail()


class Owning(weakref.ref):  # type: ignore[type-arg]
    """It may be the last holder of its own target."""


def use_reference(held: Any) -> None:
    plain, other, dead = weakref.ref(held), weakref.ref(held, id), weakref.ref(Held())
    ensure(plain is weakref.ref(held, None), "a plain reference is shared")
    ensure(plain == other != held and hash(plain) == hash(held), "it stands for its target")
    for each in dead, plain, weakref.ref(Held()):
        ensure((dead == each, dead != each) == (dead is each, dead is not each),
               "a dead reference equals only itself")
    ensure("Held" in repr(plain) and "use_reference" in repr(weakref.ref(use_reference))
           and "dead" in repr(dead), "a reference describes its target")
    nameless = Nameless(held)
    with contextlib.suppress(KeyError):
        repr(weakref.ref(nameless))
    ensure_refused(TypeError, hash, dead)
    ensure_refused(TypeError, operator.lt, plain, other)
    for make in weakref.ref, weakref.proxy:
        ensure_refused(TypeError, make, held.items)


def native_reference(target: Any, callback: Any = None) -> Any:
    return c_function("PyWeakref_NewRef", 2)(target, callback)


def order_references(held: Any) -> None:
    """An object lists its weak references by their sorts, whichever comes or goes first."""
    heard: list[object] = []
    sorts: list[Any] = [weakref.ref, weakref.proxy, lambda x: weakref.ref(x, heard.append),
                        lambda x: weakref.proxy(x, heard.append)]
    for number, order in enumerate(itertools.permutations(sorts)):
        target = Held(held)
        references = [make(target) for make in order]
        del references[number % len(sorts)]
        ensure(sorted(map(id, weakref.getweakrefs(target))) == sorted(map(id, references))
               and weakref.getweakrefcount(target) == len(references), "each is listed once")
        del target
        ensure(len(heard) == 1 + (order[number % len(sorts)] in sorts[:2]), "each is called back")
        heard.clear()
    for others in range(2):
        owner = having(Owning(target := Held(held), heard.append), target=target)
        references = [weakref.ref(target, heard.append) for _ in range(others)]
        del target, owner
        ensure(heard == references, "one that is being freed is not called back")


def use_native_reference(held: Any) -> None:
    watching, proxy = native_reference(held, id), weakref.proxy(held)
    plain, later = native_reference(held), native_reference(held, id)
    ensure(plain is native_reference(held) is weakref.ref(held) and proxy is weakref.proxy(held),
           "plain references are shared")
    ensure(watching() is later() is held and weakref.getweakrefcount(held) == 4, "others are not")
    ensure_refused(TypeError, native_reference, 0)


@contextlib.contextmanager
def unraisable(count: int | None) -> Iterator[None]:
    """Errors that have no caller are kept quiet, and there must be `count` if it is given."""
    errors, hook = list[object](), sys.unraisablehook
    sys.unraisablehook = lambda error: errors.append(error.exc_type)
    try:
        yield
    finally:
        sys.unraisablehook = hook
    ensure(count in (None, len(errors)), f"{count} errors are reported, and not {errors}")


def fail(*arguments: object) -> None:
    raise KeyError


class Failing(Held):
    __del__ = fail


def fail_to_close(held: Any) -> Iterator[None]:
    try:
        yield
    finally:
        fail()


def fail_in_clean_up(held: Any) -> None:
    """They are dropped as another error unwinds, which must survive theirs."""
    references: list[object] = []

    def watched(count: int) -> Any:
        target = Failing(held)
        references.extend(weakref.ref(target, fail) for _ in range(count))
        return target
    with unraisable(6), contextlib.suppress(ZeroDivisionError):
        print(watched(1), watched(2), after(fail_to_close(held), next), 1 / 0)


def race_references() -> None:
    """A collection starts at each allocation in turn as a reference is made, and makes others."""
    makers: list[Any] = [weakref.proxy, weakref.ref, *[native_reference] * has_module("_ctypes")]
    thresholds = gc.get_threshold()
    for make, callback, allocations in itertools.product(makers, [None, id], range(5)):
        target, made = Held(), [make(Held, None)]
        gc.callbacks.append(lambda *_: made.extend([weakref.proxy(target), weakref.ref(target)]))
        spurs = [Held(), Held()]
        gc.set_threshold(max(1, gc.get_count()[0] + allocations - 1))
        gc.enable()
        made[0] = make(target, callback)
        gc.disable()
        del gc.callbacks[-1], spurs
        ensure({*map(id, weakref.getweakrefs(target))} == {*map(id, made)}, "each is listed once")
        # The constructor of `ref` does not look again, so there may then be two that are plain.
        plain = {*map(id, made[callback is not None:])}
        ensure(plain <= {id(weakref.ref(target)), id(weakref.proxy(target))}
               or make is weakref.ref and callback is None, "plain references are shared")
    gc.set_threshold(*thresholds)


OfProxyUse = exercising(use_proxy)
OfReferenceUse = exercising(use_reference)
OfReferenceOrders = exercising(order_references)
OfFailingCleanUp = exercising(fail_in_clean_up)
