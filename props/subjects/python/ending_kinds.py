# Kinds for the rarer ways in which values end: with an error, beside a full list of free objects,
# or with their interpreter. They are written in the manner of weakref_kinds.py.
import contextvars
import functools
import gc
import importlib
import io
import os
import sys
import warnings
from typing import Any, Iterator

from builtin_kinds import producing, with_finalizer
from gc_kinds import collecting
from kinds import IS_FREE_THREADED
from native_kind import MORE_THAN_A_FREE_LIST, after, has_module
from weakref_kinds import ensure, ensure_refused, exercising, fail, unraisable


def fail_to_finalize(_: Any) -> None:
    """Each finalizer meets an error that it has no caller to give to."""
    with unraisable(1):
        with_finalizer(fail, lambda generator: generator.asend(None))
    with warnings.catch_warnings(), unraisable(2):
        warnings.simplefilter("error")
        os.scandir("/")
        importlib.import_module("_socket").socket(1)


def close_when_dropped(held: Any) -> None:
    """A file's finalizer closes it, unless it cannot tell whether it is open, and may save it."""
    closed: list[object] = []
    saved = type("Saved", (io.RawIOBase,), {"close": lambda self: closed.append(self)})
    for cls in saved, type("Unsure", (saved,), {"closed": property(fail)}):
        cls().held = held
    ensure([type(each) for each in closed] == [saved], "a file is closed as it is dropped")
    ensure(vars(closed.pop())["held"] is held, "it is whole if that saves it")


def clear_frames(held: Any) -> None:
    def running() -> Iterator[Any]:
        ensure_refused(RuntimeError, sys._getframe().clear)
        yield held
    unstarted: Any = running()
    unstarted.gi_frame.clear()
    ensure(not [*unstarted] and [*running()], "only a frame that is not running can be cleared")


def drop_many(held: Any) -> None:
    generator = producing(held)
    for _ in range(2):
        many = [(contextvars.Context(), MemoryError(held), slice(held),
                 after(generator.asend(held), lambda awaitable: awaitable.close()))
                for _ in range(MORE_THAN_A_FREE_LIST)]
        del many


LIFE = """
import atexit, builtins, gc, posix, sys, _codecs, _contextvars, _testcapi
class Last(list):
    def __del__(self, write=posix.write):
        write(2, b"+")
def drop_ring(ring):
    ring.append(ring)
    return ring
gc.collect(1), gc.collect(0), drop_ring(Last()), gc.freeze()
if gc.get_count()[1:] == (0, 0) and gc.collect() == 0 < gc.get_freeze_count():
    gc.unfreeze(), gc.collect()
live = drop_ring(Last())
class Kept(Last):
    def __call__(self, *arguments):
        pass
    def __del__(self, write=posix.write):
        write(2, b"*")
posix.register_at_fork(before=Kept(), after_in_child=Kept(), after_in_parent=Kept())
_codecs.register(Kept()), _codecs.register_error("kept", Kept()), atexit.register(Kept())
sys.set_asyncgen_hooks(Kept(), Kept()), _contextvars.ContextVar("kept").set(Kept())
sys.kept, builtins.kept = Kept(), Kept()
Legacy = _testcapi.with_tp_del(type("Legacy", (list,), {}))
drop_ring(Legacy())
if is_failing:
    import _warnings
    _warnings.filters.insert(0, ("error", None, Warning, None, 0))
    Legacy.__repr__ = None
gc.collect(), gc.set_debug(flags)
sys.addaudithook(lambda event, _: 1 / (not event.startswith("gc.")))
for ask in gc.get_objects, gc.get_referrers, gc.get_referents:
    try:
        ask()
    except ZeroDivisionError:
        posix.write(2, b"-")
"""


@functools.cache
def output_of_life(flags: int, is_failing: bool = False) -> bytes:
    """Another interpreter's whole life. It is slow and always the same, so once is enough."""
    (reading, writing), errors = os.pipe(), os.dup(2)
    os.dup2(writing, 2)
    script = f"flags, is_failing = {flags}, {is_failing}{LIFE}"
    importlib.import_module("_testcapi").run_in_subinterp(script)
    os.dup2(errors, 2)
    os.close(errors)
    os.close(writing)
    with open(reading, "rb") as pipe:
        return pipe.read()


def end_interpreter() -> None:
    ensure(b"[[[" not in output_of_life(0), "garbage is named only if that is asked for")
    output = output_of_life(gc.DEBUG_UNCOLLECTABLE)
    ensure(output.count(b"+") == 2 and output.startswith(b"+"), "all is finalized by the end")
    ensure(output.count(b"*") == LIFE.count("Kept()"), "it lets go of all that it was given")
    ensure(b"---" in output, "an audit hook can refuse to show the heap")
    ensure(b"[[[...]]]" in output, "uncollectable garbage is named at the end")
    output = output_of_life(gc.DEBUG_UNCOLLECTABLE, is_failing=True)
    ensure(b"ResourceWarning" in output and b"TypeError" in output, "errors then are reported")


OfFailingFinalizers = exercising(fail_to_finalize)
OfDroppedFiles = exercising(close_when_dropped)
OfClearedFrames = exercising(clear_frames)
OfManyDropped = exercising(drop_many)
# In a free-threaded build, a second interpreter cannot import that module.
OfInterpreterEnd = (
    collecting(end_interpreter) if has_module("_testcapi") and not IS_FREE_THREADED else None)
