# Kinds that use the rest of the module `gc`, in the manner of weakref_kinds.py.
import contextlib
import functools
import gc
import importlib
import io
import sys
import weakref
from typing import Any, Callable

from kinds import IS_FREE_THREADED, Collection, Kind, Operation, hand, static
from native_kind import has_module
from weakref_kinds import Failing, Held, ensure, ensure_refused, exercising, fail, unraisable
from weakref_kinds import race_references, use_native_reference


HAS_GENERATIONS = not IS_FREE_THREADED and gc.get_threshold()[2] != 0


def inspect(held: Any) -> None:
    outer = [held]
    ensure(any(each is outer for each in gc.get_referrers(held)), "a holder is a referrer")
    ensure(gc.get_referents(outer, 0, outer) == [held, held], "a member is a referent")
    ensure(gc.is_tracked(outer) and not gc.is_tracked(0), "just containers are tracked")
    ensure(not gc.is_finalized(held), "a new object is not finalized")
    for wrong in -2, 3:
        ensure_refused(ValueError, gc.get_objects, wrong)
        ensure_refused(ValueError, gc.collect, wrong)
    ensure_refused(TypeError, gc.set_threshold, held)


def inspect_natively(held: Any) -> None:
    import ctypes
    api, value = ctypes.pythonapi, ctypes.py_object(held)
    ensure(api.PyObject_GC_IsTracked(value) > api.PyObject_GC_IsTracked(ctypes.py_object(0))
           == api.PyObject_GC_IsFinalized(value), "an extension is told the same")
    use_native_reference(held)


OfInspection = exercising(inspect)
OfNativeInspection = exercising(inspect_natively) if has_module("_ctypes") else None


def drop_ring(first: Any) -> None:
    """Of three lists, if that is one."""
    first.append([[first]])


@functools.cache
def with_legacy_finalizer() -> Any:
    cls = type("Legacy", (list,), {"__tp_del__": lambda self: None})
    return importlib.import_module("_testcapi").with_tp_del(cls)


class Uncollectable(Operation):
    """A ring with a `tp_del` holds the operand, and no collection may touch what that leads to."""
    IS_RARE = True
    WAIVES = Kind.WAIVES

    @staticmethod
    def run(turn: Callable[[], bool]) -> None:
        ring = with_legacy_finalizer()([[hand.pop()]])
        drop_ring(ring)
        watch = weakref.ref(ring)
        del ring
        turn()
        ring = watch()
        ensure(ring is not None, "a ring with a legacy finalizer is left alone")
        gc.garbage[:] = [each for each in gc.garbage if each is not ring]
        ring.pop()


OfUncollectable = Uncollectable if has_module("_testcapi") else None


def collecting(afterwards: Callable[[], None]) -> type[Collection]:
    """A whole collection, and then some of garbage that `afterwards` makes."""
    return type("Collection", (Collection,), {
        "IS_RARE": True, "run": gc.collect, "afterwards": static(afterwards)})


def count_garbage() -> None:
    heard: list[dict[str, int]] = []
    gc.callbacks.append(lambda phase, figures: heard.append(figures))
    for generation in range(3) if HAS_GENERATIONS else [2]:
        gc.collect()
        before = gc.get_stats()[generation]
        drop_ring([])
        ensure(gc.collect(generation) == heard[-1]["collected"] == 3, "three lists count as 3")
        after = gc.get_stats()[generation]
        ensure([after[key] - before[key] for key in ("collections", "collected", "uncollectable")]
               == [1, 3, 0] and heard[-1]["generation"] == generation, "the totals grow")
    gc.callbacks.pop()


def grow_old() -> None:
    survivor, atoms = Held(), tuple(range(2))
    tables = [{0: atoms} for _ in range(2) if HAS_GENERATIONS and sys.version_info.minor < 14]
    for generation in range(2) if HAS_GENERATIONS else []:
        ensure(any(each is survivor for each in gc.get_objects(generation)), "a survivor moves on")
        older = gc.get_count()[generation + 1]
        gc.collect(generation)
        ensure(gc.get_count()[1:generation + 2] == (*[0] * generation, older + 1),
               "a collection counts towards the next older one")
    gc.collect()
    ensure(not any(map(gc.is_tracked, [atoms, *tables])), "what holds only numbers is not tracked")


def save_garbage() -> None:
    flags, before = gc.DEBUG_LEAK | gc.DEBUG_STATS, len(gc.garbage)
    gc.collect()
    with contextlib.redirect_stderr(io.StringIO()) as output:
        gc.set_debug(flags)
        drop_ring([])
        ensure(gc.collect() == 3 and gc.get_debug() == flags, "saved garbage is counted")
        gc.set_debug(0)
    ensure(len(gc.garbage) == before + 3, "DEBUG_SAVEALL saves garbage")
    ensure(output.getvalue().count("collectable <list") == 3 or IS_FREE_THREADED, "it is named")
    del gc.garbage[before:]
    ensure(gc.collect() == 3, "it is collected later")


def find_uncollectable() -> None:
    legacy = with_legacy_finalizer()
    gc.collect()
    before, total = len(gc.garbage), gc.get_stats()[2]["uncollectable"]
    drop_ring(legacy())
    with contextlib.redirect_stderr(io.StringIO()) as output:
        gc.set_debug(gc.DEBUG_UNCOLLECTABLE)
        found = gc.collect()
        gc.set_debug(0)
    ensure(found == gc.get_stats()[2]["uncollectable"] - total
           == output.getvalue().count("uncollectable") == 3, "uncollectable garbage is counted")
    ensure(len(gc.garbage) == before + 1, "only the object with the finalizer is listed")
    gc.garbage.pop().clear()
    drop_ring([legacy()])
    gc.collect()
    ensure(len(gc.garbage) == before or IS_FREE_THREADED, "one that hangs from a ring goes with it")
    del gc.garbage[before:]


def fail_in_collection() -> None:
    ring = Failing()
    ring[1] = ring
    watch = weakref.ref(ring, fail)
    del ring
    gc.callbacks.append(fail)
    with unraisable(4):
        gc.collect()
    gc.callbacks.pop()
    ensure(watch() is None, "an error does not stop a collection")


def resurrect() -> None:
    saved: list[Any] = []
    ring = type("Saved", (list,), {"__del__": lambda self: saved.append(self)})()
    drop_ring(ring)
    del ring
    gc.collect()
    ensure(gc.is_finalized(saved[0]) and len(saved[0]) == 1, "what a finalizer saves is whole")
    if has_module("_ctypes"):
        import ctypes
        ensure(ctypes.pythonapi.PyObject_GC_IsFinalized(ctypes.py_object(saved[0])), "and marked")
    saved.pop().clear()


def hide_target() -> None:
    """Its holder has no `tp_traverse`, so the target seems live until the ring is cleared."""
    heard: list[object] = []
    holder = importlib.import_module("_testcapi").ContainerNoGC
    for order in 1, -1:
        drop_ring(ring := list[object]())  # it is made first, and so is cleared first
        ring += [weakref.ref(target := Held(), heard.append), holder(target)][::order]
        del ring, target
        gc.collect()
    ensure(not heard, "a weak reference that is garbage is never called back")


def collect_natively() -> None:
    collect = importlib.import_module("ctypes").pythonapi.PyGC_Collect
    thresholds, nested = gc.get_threshold(), list[int]()
    gc.collect()
    gc.set_threshold(0)
    drop_ring([])
    ensure(collect() == 0, "PyGC_Collect does nothing while collection is off")
    gc.enable()
    gc.callbacks.append(lambda *_: nested.append(collect()))
    for _ in range(2):
        ensure(collect() == 3 and not any(nested), "it collects otherwise, and never nests")
        drop_ring([])
    gc.callbacks.pop()
    gc.disable()
    gc.set_threshold(*thresholds)
    ensure(gc.get_threshold() == thresholds, "the thresholds can be set")


def fail_each_allocation(attempt: Callable[..., object], *operands: object) -> None:
    testing = importlib.import_module("_testcapi")
    for number in range(10):
        taken: list[object] = [([], {}) for _ in range(80)]  # from the lists of free objects
        drop_ring([])
        with contextlib.suppress(MemoryError):
            try:
                testing.set_nomemory(number, number + 1)
                attempt(*operands)
            finally:
                testing.remove_mem_hooks()
        del taken


def list_garbage_anew() -> None:
    gc.garbage.clear()
    gc.collect()


def run_out_of_memory() -> None:
    """Nothing may crash or leak."""
    gc.collect()
    hook, callbacks, garbage = sys.unraisablehook, gc.callbacks[:], gc.garbage[:]
    sys.unraisablehook, gc.callbacks[:], gc.garbage[:] = id, [slice], []
    for ask in gc.get_referrers, gc.get_referents:
        fail_each_allocation(ask, (held := [Held()])[0], held)
    fail_each_allocation(gc.get_stats)
    for generation in None, 0:
        fail_each_allocation(gc.get_objects, generation)
    gc.set_debug(gc.DEBUG_SAVEALL)
    fail_each_allocation(list_garbage_anew)
    gc.set_debug(0)
    drop_ring(with_legacy_finalizer()())
    fail_each_allocation(list_garbage_anew)
    gc.collect()
    gc.garbage.pop().clear()
    sys.unraisablehook, gc.callbacks[:], gc.garbage[:] = hook, callbacks, garbage


OfCounted = collecting(count_garbage)
OfAging = collecting(grow_old)
OfSavedGarbage = collecting(save_garbage)
OfFailingCollection = collecting(fail_in_collection)
OfResurrection = collecting(resurrect)
OfReferenceRace = collecting(race_references)
OfNativeCollection = collecting(collect_natively) if has_module("_ctypes") else None
OfLegacyGarbage = collecting(find_uncollectable) if has_module("_testcapi") else None
OfHiddenTarget = collecting(hide_target) if has_module("_testcapi") else None
# README.md says why a free-threaded build lacks it.
OfNoMemory = (
    collecting(run_out_of_memory) if has_module("_testcapi") and not IS_FREE_THREADED else None)
