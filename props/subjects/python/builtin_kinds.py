# A kind for each built-in type that holds values and is not in kinds.py. See native_kind.py.
import builtins
import collections
import contextlib
import contextvars
import pickle
import sys
import types
import weakref
from typing import Any, Callable

from kinds import IS_FREE_THREADED
from native_kind import after, c_function, having, like, native


def builtin(build: Callable[[Any], Any], since: int = 10) -> Any:
    return native("builtins", lambda m, v: build(v), since)


def lingering(build: Callable[[Any], Any], since: int = 10) -> Any:
    """For what is in a cycle of its own, or has a deferred count in a free-threaded build."""
    kind = builtin(build, since)
    return kind and having(kind, WAIVES=kind.WAIVES + " frees-at-zero")


OfListIterator = builtin(lambda v: iter([v]))
OfListReversed = builtin(lambda v: reversed([v]))
OfTupleIterator = builtin(lambda v: iter((v,)))
OfSetIterator = builtin(lambda v: iter({v}))
OfDictItems = builtin(lambda v: after(iter({v: v, 0: 0}.items()), next))
OfDictReversed = builtin(lambda v: reversed({v: v}))
OfOrderedItems = builtin(lambda v: after(iter(collections.OrderedDict({0: v, v: v}).items()), next))
OfTextIterator = builtin(lambda v: iter(like("text", v)))
OfBytesIterator = builtin(lambda v: iter(like(b"bytes", v)))
OfBytearrayIterator = builtin(lambda v: iter(like(bytearray(1), v)))
OfSequenceIterator = builtin(lambda v: iter(having(Sequence(), v=v)))
OfCallIterator = builtin(lambda v: iter(v, [v]))
OfReversed = builtin(lambda v: reversed(v))
OfEnumerate = builtin(lambda v: after(enumerate(v, 2**70), next))
OfFilter = builtin(lambda v: filter(v, v))
OfMap = builtin(lambda v: map(v, v, v))
OfZipResult = builtin(lambda v: after(zip(v, v), next))


class Sequence:
    def __getitem__(self, index: int) -> None:
        pass


OfMemoryview = builtin(lambda v: memoryview(like(b"bytes", v))[1:])
OfMemoryIterator = builtin(lambda v: iter(memoryview(like(b"bytes", v))))
OfPickleBuffer = builtin(lambda v: pickle.PickleBuffer(like(b"bytes", v)))
OfMappingProxy = builtin(lambda v: types.MappingProxyType({v: v}))
OfNamespace = builtin(lambda v: types.SimpleNamespace(v=v))
OfCell = builtin(lambda v: types.CellType(v))
OfWholeSlice = builtin(lambda v: slice(v, v, v))
OfOrderedKeys = builtin(lambda v: having(collections.OrderedDict({v: v}), v=v))
OfEmptied = builtin(lambda v: [v, *(after(each, lambda x: x.clear()) for each in (
    {v}, {v: v}, collections.OrderedDict({v: v})))])
OfTextKeys = builtin(lambda v: {"v": v})
OfAlias = builtin(lambda v: after(types.GenericAlias(v, (v, variable(v))), parameters))
OfAliasIterator = builtin(lambda v: iter(types.GenericAlias(v, v)), since=11)
OfUnion = builtin(lambda v: after(int | types.GenericAlias(list, variable(v)), parameters))
OfWeakCallback = builtin(lambda v: weakref.ref(Sequence, v))
OfWeakProxy = builtin(lambda v: weakref.proxy(Sequence, v))
OfInstanceProxy = builtin(lambda v: [weakref.proxy(v, id), weakref.proxy(v), weakref.ref(v), v])


def variable(v: Any) -> Any:
    """Passes for a type variable."""
    return having(Sequence(), v=v, __typing_subst__=v)


def parameters(alias: Any) -> Any:
    return alias.__parameters__


def function(v: Any) -> Any:
    code = (lambda: v).__code__
    made = types.FunctionType(code, {"__builtins__": {"v": v}}, "", (v,), (types.CellType(v),))
    return having(made, v=v, __module__=v, __doc__=v, __kwdefaults__={"v": v},
                  __annotations__={"v": v}, __name__=like("f", v), __qualname__=like("f", v))


def class_holding(v: Any) -> Any:
    return type("Class", (type("Base", (), {"v": v}),), {"__slots__": ["slot"]})


OfFunction = lingering(function)
OfClassMethod = lingering(lambda v: having(classmethod(v), v=v))
OfStaticMethod = lingering(lambda v: having(staticmethod(v), v=v))
OfBoundMethod = builtin(lambda v: types.MethodType(v, v))
OfInstanceMethod = builtin(lambda v: c_function("PyInstanceMethod_New", 1)(v))
OfNativeMethod = builtin(lambda v: having([v].append, __module__=v))
OfMethodWrapper = builtin(lambda v: [v].__len__)
OfWholeProperty = builtin(lambda v: after(property(v, v, v, v), lambda x: name_it(x, v)))
OfSubclass = lingering(class_holding)
OfInstanceOfClass = lingering(lambda v: class_holding(v)())
OfDescriptor = lingering(lambda v: class_holding(v).slot)
OfSuper = lingering(lambda v: super(cls := class_holding(v), type("Sub", (cls,), {})()))
OfMetaclass = lingering(lambda v: type("Meta", (type,), {"v": v})("Class", (), {}))
OfTypeAlias = lingering(lambda v: run_code("type x[T: v, *U, **P] = v; x.__value__", v), since=12)


def name_it(descriptor: Any, v: Any) -> None:
    descriptor.__set_name__(None, v)


def run_code(code: str, v: Any) -> Any:
    exec(code, names := {"v": v})
    return names.pop("x")


def without_callers(build: Callable[[Any], Any], v: Any) -> Any:
    """`build(v)`. A frame that ends in it holds its callers, and so `this` in a destructor.
    A suspended generator ends that chain."""
    return next(build(each) for each in [v])


def raised(error: Any, v: Any) -> Any:
    """With every field that all exceptions have. Its traceback's frames have ended."""
    def fail(v: Any) -> None:
        raise error

    def catch(v: Any) -> Any:
        try:
            fail(v)
        except BaseException as caught:
            return caught.__traceback__
    return having(error, __traceback__=without_callers(catch, v), v=v, __cause__=KeyError(v),
                  __context__=KeyError(v))


OfRaised = lingering(lambda v: raised(Exception(v), v))
OfStopIteration = builtin(lambda v: StopIteration(v))
OfSystemExit = builtin(lambda v: SystemExit(v))
OfExceptionGroup = builtin(
    lambda v: getattr(builtins, "ExceptionGroup")(like("", v), [KeyError(v)]), since=11)
OfImportError = builtin(lambda v: ImportError(v, name=v, path=v))
OfOSError = builtin(lambda v: OSError(v, v, v, None, v))
OfNameError = builtin(lambda v: having(NameError(v), name=v))
OfNamedAttributeError = builtin(lambda v: AttributeError(v, name=v, obj=v))
OfSyntaxError = builtin(lambda v: having(SyntaxError(v, (v,) * 6), print_file_and_line=v))
OfUnicodeError = builtin(lambda v: UnicodeEncodeError(like("", v), like("a", v), 0, 1, like("", v)))


def suspended(v: Any) -> Any:
    """In a handler, with a value on its stack and a dictionary of locals."""
    try:
        raise KeyError(v)
    except KeyError:
        print(v, locals(), (yield))


def traced_frame(v: Any) -> Any:
    frame = without_callers(lambda v: after(suspended(v), next).gi_frame, v)
    return having(frame, f_trace=v)


async def waiting(v: Any) -> None:
    await v


async def producing(v: Any) -> Any:
    yield v
    await v


def named(frame: Any, v: Any) -> Any:
    """Its finalizer drops its locals, but not its name."""
    return having(frame, __name__=like("", v), __qualname__=like("", v))


def with_finalizer(v: Any, start: Callable[[Any], Any]) -> Any:
    """An asynchronous generator, whose finalizer `v` does not close it."""
    hooks = sys.get_asyncgen_hooks()
    sys.set_asyncgen_hooks(finalizer=v)
    started(start(generator := producing(v)))
    sys.set_asyncgen_hooks(*hooks)
    return generator


def started(awaitable: Any) -> Any:
    with contextlib.suppress(StopIteration):
        awaitable.send(None)
    return awaitable


# On a free-threaded build its own clean-up saves it for one collection, which the model cannot see.
OfSuspended = None if IS_FREE_THREADED else lingering(lambda v: named(started(suspended(v)), v))
OfTracedFrame = lingering(traced_frame)
OfFrameLocals = lingering(lambda v: traced_frame(v).f_locals)
OfAwait = builtin(lambda v: named(started(waiting(v)), v).__await__())
OfAsyncHook = builtin(lambda v: with_finalizer(v, lambda generator: generator.aclose()))
OfAsyncSend = builtin(lambda v: after(producing(v).asend(v), lambda x: x.close()))
OfAsyncThrow = builtin(lambda v: after(producing(v).athrow(KeyError(v)), lambda x: x.close()))
OfClearedFrame = lingering(lambda v: [after(traced_frame(v), lambda x: x.clear()), v])
OfAsyncFinalized = builtin(lambda v: after([v], lambda _: with_finalizer(v, anext)))
OfAsyncDefault = builtin(lambda v: anext(v, v))


def context(v: Any, size: int) -> Any:
    made = contextvars.Context()
    for number in range(size):
        made.run(contextvars.ContextVar(f"v{number}", default=v).set, v)
    return made


def token(v: Any) -> Any:
    variable = contextvars.ContextVar(like("v", v), default=v)
    return contextvars.Context().run(lambda: (variable.set(v), variable.set(v))[1])


OfContext = builtin(lambda v: context(v, 2))
OfLargeContext = builtin(lambda v: context(v, 60))
OfContextIterator = builtin(lambda v: context(v, 2).items())
OfToken = builtin(token)
