# A kind for each type in CPython's own extension modules that shows the collector what it holds.
# native_kind.py explains them.
import contextlib
import importlib
import io
from typing import Any, Callable

from builtin_kinds import context, raised, waiting
from native_kind import MORE_THAN_A_FREE_LIST, after, having, like, native, passing, watch
from weakref_kinds import fail, unraisable


def itertool(build: Callable[[Any, Any], Any], since: int = 10) -> Any:
    """It has given its first value."""
    return native("itertools", lambda m, v: after(build(m, v), next), since)


OfAccumulate = itertool(lambda m, v: m.accumulate(v, v))
OfAccumulateInitial = native("itertools", lambda m, v: m.accumulate(v, v, initial=v))
OfBatched = itertool(lambda m, v: m.batched(v, 2), since=12)
OfChain = itertool(lambda m, v: m.chain(v, v))
OfCombinations = itertool(lambda m, v: m.combinations([v, v], 1))
OfReplacements = itertool(lambda m, v: m.combinations_with_replacement([v, v], 1))
OfCompress = itertool(lambda m, v: m.compress(v, v))
OfCount = itertool(lambda m, v: m.count(v, v))
OfCycle = itertool(lambda m, v: m.cycle(v))
OfDropwhile = native("itertools", lambda m, v: m.dropwhile(v, v))
OfFilterfalse = native("itertools", lambda m, v: m.filterfalse(v, v))
OfGroupby = itertool(lambda m, v: m.groupby(v, v))
OfGrouper = native("itertools", lambda m, v: next(m.groupby(v, v))[1])
OfIslice = itertool(lambda m, v: m.islice(v, 2))
OfPairwise = itertool(lambda m, v: m.pairwise(v))
OfPermutations = itertool(lambda m, v: m.permutations([v, v]))
OfProduct = itertool(lambda m, v: m.product([v, v]))
OfRepeated = itertool(lambda m, v: m.repeat(v))
OfStarmap = native("itertools", lambda m, v: m.starmap(v, v))
OfTakewhile = itertool(lambda m, v: m.takewhile(v, v))
OfTee = native("itertools", lambda m, v: lagging(*m.tee(v)))
OfZipLongest = itertool(lambda m, v: m.zip_longest(v, v, fillvalue=v))


def lagging(ahead: Any, behind: Any) -> Any:
    """Further behind than one block of values."""
    for _ in range(60):
        next(ahead)
    return behind


OfDequeIterator = native("_collections", lambda m, v: iter(m.deque([v] * 70)))
OfDefaultDict = native("_collections", lambda m, v: m.defaultdict(v, {v: v}))
OfTupleGetter = native("_collections", lambda m, v: m._tuplegetter(0, v))
OfWholePartial = native("_functools", lambda m, v: having(m.partial(v, v, v=v), v=v))
OfComparisonKey = native("_functools", lambda m, v: m.cmp_to_key(v)(v))
OfLruCache = native("_functools", lambda m, v: cache(m, v, 2))
OfEndlessCache = native("_functools", lambda m, v: cache(m, v, None))
OfItemGetter = native("_operator", lambda m, v: m.itemgetter(v))
OfAttrGetter = native("_operator", lambda m, v: m.attrgetter(like("v", v)))
OfMethodCaller = native("_operator", lambda m, v: m.methodcaller(like("v", v), v, v=v))
OfSimpleQueue = native("_queue", lambda m, v: after(m.SimpleQueue(), lambda x: x.put(v)))
OfLock = native("_thread", lambda m, v: [m.allocate_lock(), m.RLock(), v])
OfThreadLocal = native("_thread", lambda m, v: having(initialised(m._local, v), v=v))
OfProfiler = native("_lsprof", lambda m, v: [m.Profiler(), v])
OfAbstractClass = native("_abc", lambda m, v: abstract_class(m, v))
OfTreeNode = native("_ast", lambda m, v: m.Expr(v))


def cache(m: Any, v: Any, size: int | None) -> Any:
    return having(after(m._lru_cache_wrapper(v, size, False, v), lambda x: x(v, v=v)), v=v)


def initialised(base: Any, v: Any) -> Any:
    return type("Initialised", (base,), {"__init__": lambda *_, **__: None})(v, v=v)


def abstract_class(m: Any, v: Any) -> Any:
    m._abc_init(cls := type("Abstract", (), {"v": v}))
    m._abc_register(cls, int)
    m._abc_subclasscheck(cls, str)
    return cls


OfArray = native("array", lambda m, v: [iter(m.array("b", b"a")), v])
OfStruct = native("_struct", lambda m, v: m.Struct("b").iter_unpack(like(b"a", v)))
OfMatch = native("builtins", lambda m, v: importlib.import_module("re").match("a", like("a", v)))
OfPattern = native("_sre", lambda m, v: [after(found := pattern(m, v).match(like("", v)), regs),
                                         found.re.scanner("")])
OfCsvReader = native("_csv", lambda m, v: m.reader(v, lineterminator=like("\n", v)))
OfCsvWriter = native("_csv", lambda m, v: m.writer(v))
OfJsonEncoder = native("_json", lambda m, v: m.make_encoder(
    {v: v}, v, v, v, like("", v), like("", v), False, False, False))
OfJsonScanner = native("_json", lambda m, v: m.make_scanner(having(
    type(v)(), strict=True, object_hook=v, object_pairs_hook=v, parse_float=v, parse_int=v,
    parse_constant=v, array_hook=v)))
OfPickler = native("_pickle", lambda m, v: pickler(m, v).memo)
OfUnpickler = native("_pickle", lambda m, v: unpickler(m, v).memo)


def pattern(m: Any, v: Any) -> Any:
    """It matches the empty text."""
    success = importlib.import_module("re")._compiler.SUCCESS if m.MAGIC >= 20220615 else 1
    return m.compile(like("", v), 0, [success], 0, {"v": v}, (v,))


def regs(match: Any) -> Any:
    return match.regs


def pickler(m: Any, v: Any) -> Any:
    made = type("Pickler", (m.Pickler,), {"persistent_id": v, "dispatch_table": v})
    return made(v, 5, buffer_callback=v)


def unpickler(m: Any, v: Any) -> Any:
    """It has read a line, set a mark and filled its memo."""
    file = having(io.BytesIO(b"(I1\np0\nl."), v=v)
    made = type("Unpickler", (m.Unpickler,), {"persistent_load": v})(file, buffers=v)
    return after(made, lambda x: x.load())


def raw_file(v: Any) -> Any:
    return having(io.BytesIO(b"one\ntwo\n"), v=v)


OfBytesFile = native("_io", lambda m, v: having(m.BytesIO(), v=v))
OfBytesFileView = native("_io", lambda m, v: having(m.BytesIO(b"a"), v=v).getbuffer().obj)
OfTextFile = native("_io", lambda m, v: having(m.StringIO(), v=v))
OfSystemFile = native("_io", lambda m, v: having(m.FileIO(0, closefd=False), v=v))
OfBaseFile = native("_io", lambda m, v: having(m._RawIOBase(), v=v))
OfBufferedFile = native("_io", lambda m, v: having(m.BufferedRandom(raw_file(v)), v=v))
OfFilePair = native("_io", lambda m, v: having(m.BufferedRWPair(io.BytesIO(), io.BytesIO()), v=v))
OfTextWrapper = native("_io", lambda m, v: having(after(m.TextIOWrapper(
    m.BufferedRandom(raw_file(v)), "utf-16-le", "ignore"), lambda x: x.read(1)), v=v))
OfMappedFile = native("mmap", lambda m, v: [m.mmap(-1, 1), v])
OfMultibyte = native("_multibytecodec", lambda m, v: multibyte(m, v))


def multibyte(m: Any, v: Any) -> Any:
    codec = importlib.import_module("_codecs_jp").getcodec("euc_jp")
    if not hasattr(m, "MultibyteCodec"):
        m = importlib.import_module("_multibytecodec")
    coders = [type("Coder", (getattr(m, "Multibyte" + name),), {"codec": codec}) for name in (
        "IncrementalEncoder", "IncrementalDecoder", "StreamReader", "StreamWriter")]
    return [coders[0]("own"), coders[1]("own"), coders[2](v, "own"), coders[3](v, "own")]


OfElement = native("_elementtree", lambda m, v: element(m, v))
OfElementIterator = native("_elementtree", lambda m, v: after(element(m, v).iter(v), next))
OfUnstartedElements = native("_elementtree", lambda m, v: element(m, v).iter(v))
OfTreeBuilder = native("_elementtree", lambda m, v: tree_builder(m, v))
OfTreeParser = native("_elementtree", lambda m, v: tree_parser(m, v))
OfExpatParser = native("pyexpat", lambda m, v: having(
    m.ParserCreate(), StartElementHandler=v, SkippedEntityHandler=v))


def element(m: Any, v: Any) -> Any:
    made = having(m.Element(v, {v: v}), text=v, tail=v)
    made.append(m.Element(v))
    return made


def tree_builder(m: Any, v: Any) -> Any:
    """In the middle of a document, and reporting every event."""
    builder = m.TreeBuilder(lambda *_: m.Element(v), comment_factory=v, pi_factory=v)
    events = [like(name, v) for name in ("start", "end", "start-ns", "end-ns", "comment", "pi")]
    m.XMLParser(target=builder)._setevents([v], events)
    for _ in range(3):
        builder.start("tag", {})
    builder.end("tag")
    builder.data(v)
    return builder


def tree_parser(m: Any, v: Any) -> Any:
    handlers = "close", "pi", "comment", "end", "data", "start", "start_ns", "end_ns", "doctype"
    parser = m.XMLParser(target=having(type(v)(), **dict.fromkeys(handlers, v)))
    parser.entity["v"] = v
    return parser


OfConnection = native("_sqlite3", lambda m, v: connection(m, v))
OfCursor = native("_sqlite3", lambda m, v: cursor(m, v))
OfRow = native("_sqlite3", lambda m, v: [
    m.Row(found := cursor(m, v), (v,)), m.PrepareProtocol(), found], since=11)
OfBlob = native("_sqlite3", lambda m, v: cursor(m, v).connection.blobopen("t", "b", 1), since=11)


def connection(m: Any, v: Any) -> Any:
    made = having(m.Connection(":memory:"), row_factory=v, text_factory=v)
    if hasattr(made, "blobopen"):
        made.set_trace_callback(v)
        made.set_progress_handler(v, 1000000)
        made.set_authorizer(lambda *_, v=v: m.SQLITE_OK)
    return made


def cursor(m: Any, v: Any) -> Any:
    made = connection(m, v).cursor()
    made.execute("create table t as select x'00' as b union select x'01'")
    return made.execute("select b from t")


OfTlsContext = native("_ssl", lambda m, v: tls_context(m, v))
OfTlsSocket = native("_ssl", lambda m, v: [
    tls_context(m, v)._wrap_bio(m.MemoryBIO(), m.MemoryBIO(), True), m.MemoryBIO()])


def tls_context(m: Any, v: Any) -> Any:
    return having(m._SSLContext(m.PROTOCOL_TLS_SERVER), sni_callback=v, _msg_callback=v)


OfForeignObject = native("builtins", lambda m, v: (ctypes().py_object * 2)(v, v))
OfForeignField = native("builtins", lambda m, v: (ctypes().py_object * 1 * 1)((v,))[0])
OfForeignFunction = native("ctypes", lambda m, v: having(
    m.CFUNCTYPE(None)(v), restype=v, errcheck=v, argtypes=[having(type(v)(), from_param=v)]))
OfForeignType = native("ctypes", lambda m, v: type("Outer", (m.Structure,), {"_fields_": [
    ("inner", type("Inner", (m.Structure,), {"v": v, "_fields_": []}))]}))


def ctypes() -> Any:
    return importlib.import_module("ctypes")


class Loop:
    """As much of an event loop as a future needs. It runs nothing."""

    def __init__(self, v: Any) -> None:
        self.v, self.callbacks = v, list[Any]()

    def get_debug(self) -> bool:
        return False

    def call_soon(self, callback: Any, *arguments: object, context: object = None) -> None:
        self.callbacks.append(callback)

    def call_exception_handler(self, context: object) -> None:
        pass


def future(m: Any, v: Any) -> Any:
    made = having(m.Future(loop=Loop(v)), v=v)
    made.add_done_callback(v, context=v)
    made.add_done_callback(v, context=v)
    return made


def task(m: Any, v: Any) -> Any:
    """It waits for a future, and its loop has its first step."""
    async def wait(awaited: Any) -> None:
        await awaited
    loop = Loop(v)
    coroutine = wait(m.Future(loop=loop))
    made = context(v, 1).run(m.Task, coroutine, loop=loop, name=like("", v))
    with contextlib.suppress(RuntimeError):
        coroutine.send(None)
    return made


OfFuture = native("_asyncio", future)
OfFutureResult = native("_asyncio", lambda m, v: after(future(m, v), lambda x: x.set_result(v)))
OfFutureError = native("_asyncio", lambda m, v: after(
    future(m, v), lambda x: x.set_exception(raised(KeyError(v), v))))
OfFutureCancelled = native("_asyncio", lambda m, v: after(future(m, v), lambda x: x.cancel(v)))
# A list of free iterators keeps their type, so these two do not get a module of their own.
OfFutureIterator = native("asyncio", lambda m, v: iter(future(m, v)))
OfTask = native("asyncio", task)
OfDroppedFutures = passing("asyncio", lambda m, v: drop_futures(m, v))


def drop_futures(m: Any, v: Any) -> list[Any]:
    """Their loop was the running one, and cannot take their last reports."""
    loop = having(Loop(v), call_exception_handler=fail, call_soon=v)
    m._set_running_loop(loop)
    m._set_running_loop(None)
    with unraisable(2):
        m.Future(loop=loop).set_exception(KeyError(v))
        watch(m.Task(coroutine := waiting(v), loop=loop))
    coroutine.close()
    return [[iter(waited) for waited in [m.Future(loop=loop)] * MORE_THAN_A_FREE_LIST]]
