# A kind for each of CPython's own modules with a state, and for the types that hold nothing on a
# cycle but perhaps their own type. native_kind.py explains them.
import contextlib
import importlib
import io
import os
import struct
import sys
from typing import Any

from native_kind import after, having, like, native, passing


def state_of(module: str, since: int = 10) -> Any:
    """For a module whose types hold no values, or only their own type."""
    return native(module, lambda m, v: [m, v], since)


OfStatResult = native("posix", lambda m, v: m.stat_result([v] * 10))
OfTimeTuple = native("time", lambda m, v: m.struct_time([v] * 9))
OfDigest = native("_md5", lambda m, v: [m.md5(), v])
OfSha1 = native("_sha1", lambda m, v: [m.sha1(), v])
OfSha256 = native("_sha256", lambda m, v: [m.sha256(), v])
OfSha512 = native("_sha512", lambda m, v: [m.sha512(), v])
OfUnicodeData = native("unicodedata", lambda m, v: [m.ucd_3_2_0, v])
OfAudioState = state_of("audioop")
OfBinasciiState = state_of("binascii")
OfBisectState = state_of("_bisect")
OfGroupState = state_of("grp")
OfLocaleState = state_of("_locale")
OfNisState = state_of("nis")
OfPasswordState = state_of("pwd")
OfRandomState = state_of("_random")
OfResourceState = state_of("resource")
OfSha2State = state_of("_sha2")
OfShadowState = state_of("spwd")
OfSignalState = state_of("_signal")
OfTermiosState = state_of("termios")


def fed(digest: Any) -> Any:
    """With so much that it has a lock."""
    return after(digest, lambda x: x.update(bytes(4096)))


def codecs(compressor: Any, decompressor: Any) -> list[Any]:
    """One has input left over."""
    decompressor.decompress(compressor.compress(b"text") + compressor.flush() + b"more", 1)
    return [compressor, decompressor]


OfBlake2 = passing("_blake2", lambda m, v: [fed(m.blake2b()), fed(m.blake2s())])
OfSha3 = passing("_sha3", lambda m, v: [fed(m.sha3_224())])
OfOpenSslDigests = passing("_hashlib", lambda m, v: [
    fed(m.openssl_sha256()), fed(m.hmac_new(b"key", digestmod="sha256"))])
OfBz2 = passing("_bz2", lambda m, v: codecs(m.BZ2Compressor(1), m.BZ2Decompressor()))
OfLzma = passing("_lzma", lambda m, v: codecs(m.LZMACompressor(preset=0), m.LZMADecompressor()))
OfZlib = passing("zlib", lambda m, v: [
    *codecs(m.compressobj(), m.decompressobj()), m.compressobj()])
OfPoll = passing("select", lambda m, v: [after(m.poll(), lambda x: x.poll(0))])
OfTokenizer = passing("_tokenize", lambda m, v: [
    m.TokenizerIter("") if sys.version_info.minor < 12 else m.TokenizerIter(v, extra_tokens=False)])
OfUsedCsv = passing("_csv", lambda m, v: [
    after(m.reader(["a"]), next), after(m.writer(v), lambda x: x.writerow("a"))])
OfBufferingParser = passing("pyexpat", lambda m, v: [having(m.ParserCreate(), buffer_text=True)])
OfHeldLocks = passing("_thread", lambda m, v: [
    after(lock, lambda x: x.acquire()) for lock in (m.allocate_lock(), m.RLock())])
OfSemaphore = passing("_multiprocessing", lambda m, v: [semaphore(m)])
OfEmptyQueue = passing("_queue", lambda m, v: [waited_on(m)])
OfTracedCode = passing("builtins", lambda m, v: [traced(compile("0", "", "eval"))])
OfChannel = None if sys.version_info.minor > 11 else passing("_xxsubinterpreters", lambda m, v: [
    m.get_main(), after(m.channel_create(), lambda x: m.channel_send(x, b"unread"))])
OfBareValues = passing("builtins", lambda m, v: [
    {v}, type(m)("bare"), compile("0", "", "eval"), struct.Struct("b"), MemoryError(v),
    type("Scarce", (MemoryError,), {})(v), like(1.5, v), type("Empty", (), {"__slots__": ()})()])
OfEncodedText = passing("builtins", lambda m, v: [
    after(chr(0x394) * 2, lambda x: type(x, (), {}))])
OfSlotWrapper = native("array", lambda m, v: [m.array("b").__len__, v])
OfCodeIterators = passing("builtins", lambda m, v: [
    (code := compile("0", "", "eval")).co_lines(), code.co_positions()], since=11)
OfMoments = passing("datetime", lambda m, v: [
    m.time(tzinfo=(zone := having(type("Zone", (m.tzinfo,), {})(), v=v))),
    m.datetime(1, 1, 1, tzinfo=zone), m.timezone(m.timedelta(1e-2), like("", v))])
OfDecimals = passing("decimal", lambda m, v: [m.Decimal(10**99), m.Context(), m.localcontext()])
OfTimeZone = passing("zoneinfo", lambda m, v: [m.ZoneInfo.from_file(zone_file(), key=v)])
OfDirectory = passing("posix", lambda m, v: scan(m, v))
OfFailedUnpickler = passing("_pickle", lambda m, v: [failed_unpickler(m, v)])


def semaphore(m: Any) -> Any:
    """It keeps its name, which is unlinked at once."""
    made = m.SemLock(1, 1, 1, name := f"/cyclecheck-{os.getpid()}-{os.urandom(8).hex()}", False)
    m.sem_unlink(name)
    return made


def waited_on(m: Any) -> Any:
    with contextlib.suppress(m.Empty):
        (queue := m.SimpleQueue()).get_nowait()
    return queue


def traced(code: Any) -> Any:
    """It has a table of its lines."""
    sys.settrace(lambda *_: None)
    exec(code)
    sys.settrace(None)
    return code


def zone_file() -> Any:
    """It has one transition, and a rule for the times after that."""
    header = b"TZif2" + bytes(15) + struct.pack(">6l", 0, 0, 0, 1, 1, 4)
    rest = bytes(1) + struct.pack(">lbb", 3600, 0, 0) + b"ONE\0"
    rule = b"\nONE-1TWO,M3.5.0,M10.5.0\n"
    return io.BytesIO(header + bytes(4) + rest + header + bytes(8) + rest + rule)


def scan(m: Any, v: Any) -> list[Any]:
    with m.scandir(like("/", v)) as entries:
        entry = next(each for each in entries if each.is_dir(follow_symlinks=False))
    entry.stat()
    return [entries, entry]


def failed_unpickler(m: Any, v: Any) -> Any:
    """It stops with a value on its stack."""
    made = type("Unpickler", (m.Unpickler,), {"persistent_load": v})(io.BytesIO(b"NQ\xff"))
    with contextlib.suppress(m.UnpicklingError):
        made.load()
    return made


def abandon(m: Any, v: Any) -> list[Any]:
    """Each warns from its finalizer that it is unfinished."""
    async def never_awaited(v: Any) -> None:
        pass
    warnings = importlib.import_module("warnings")
    with warnings.catch_warnings(), contextlib.suppress(ZeroDivisionError):
        warnings.simplefilter("ignore")
        print(never_awaited(v), m.scandir("/"), open("/dev/null"),
              importlib.import_module("_socket").socket(1), 1 / 0)
    return []


OfAbandoned = passing("os", abandon)
