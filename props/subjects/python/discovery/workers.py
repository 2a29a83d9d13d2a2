"""Runs each task in a forked process, so that a call which crashes or hangs costs only itself."""
import contextlib
import dataclasses
import faulthandler
import fcntl
import gc
import io
import mmap
import os
import pickle
import select
import signal
import struct
import time
import traceback
from collections import deque
from typing import Any, Callable, Iterable, Optional

from .cpython import apply_filter

NOTE_BYTES = 1 << 16
HEADER = struct.Struct("QI")  # a serial number, and the note's length
MOST_ATTEMPTS = 4


class Avoided(Exception):
    """The code ended an earlier attempt at this task."""


class Current:
    """In a worker, what it shares with its parent."""
    page = mmap.mmap(-1, NOTE_BYTES)
    serial = 0
    avoided: frozenset[str] = frozenset()


def announce(code: str, context: object = None) -> None:
    """Says what is about to run, in case the process does not survive it."""
    if code in Current.avoided:
        raise Avoided
    note = pickle.dumps((code, context))[:NOTE_BYTES - HEADER.size]
    Current.serial += 1
    Current.page[:HEADER.size + len(note)] = HEADER.pack(Current.serial, len(note)) + note


@dataclasses.dataclass(frozen=True)
class Death:
    code: str
    context: Any
    signal: Optional[int]  # none if it hung or exited
    has_stalled: bool
    is_last: bool  # the task was given up


@dataclasses.dataclass
class Task:
    """`work` yields values that can be pickled. It starts again after a death, and avoids that."""
    work: Callable[[], Iterable[Any]]
    patience: float = 0.5  # in seconds, for the code of one announcement
    attempts: int = MOST_ATTEMPTS
    results: list[Any] = dataclasses.field(default_factory=list)
    deaths: list[Death] = dataclasses.field(default_factory=list)
    has_run: bool = False


class Worker:
    def __init__(self, task: Task, no_processes: bytes) -> None:
        self.task, self.received = task, bytearray()
        self.page = mmap.mmap(-1, NOTE_BYTES)
        self.pipe, its_end = os.pipe()
        self.pid = os.fork()
        if self.pid == 0:
            try:
                self.serve(its_end, no_processes)
            finally:
                os._exit(0)
        os.close(its_end)
        self.serial, self.since = 0, self.clock()

    def serve(self, pipe: int, no_processes: bytes) -> None:
        far = fcntl.fcntl(pipe, fcntl.F_DUPFD, 100)  # from what a call may take for a descriptor
        for descriptor in (1, 2):
            os.dup2(0, descriptor)
        faulthandler.disable()
        gc.freeze()  # so that a collection walks only what the task makes
        apply_filter(no_processes)
        Current.page = self.page
        Current.avoided = frozenset(death.code for death in self.task.deaths)
        with open(far, "wb") as results:
            try:
                for result in self.task.work():
                    pickle.dump(result, results)
                    results.flush()
            except Avoided:
                pass
            except BaseException:
                pickle.dump(RuntimeError(traceback.format_exc()), results)
            pickle.dump(None, results)

    def clock(self) -> float:
        """Stands still while the worker waits for a processor."""
        try:
            with open(f"/proc/{self.pid}/schedstat") as times:
                return time.monotonic() - int(times.read().split()[1]) / 1e9
        except (OSError, IndexError):
            return time.monotonic()

    def has_stalled(self) -> bool:
        serial, now = HEADER.unpack_from(self.page)[0], self.clock()
        if serial != self.serial:
            self.serial, self.since = serial, now
        return now - self.since > self.task.patience

    def read(self) -> bool:
        """False at the end."""
        chunk = os.read(self.pipe, 1 << 16)
        self.received += chunk
        return bool(chunk)

    def finish(self, has_stalled: bool) -> bool:
        """Returns whether the task needs another attempt."""
        os.kill(self.pid, signal.SIGKILL)
        status = os.waitpid(self.pid, 0)[1]
        os.close(self.pipe)
        task, stream = self.task, io.BytesIO(self.received)
        task.has_run, task.results = True, []
        with contextlib.suppress(Exception):  # it ends where the worker did
            while (result := pickle.load(stream)) is not None:
                task.results.append(result)
            return False
        code, context = "", None
        with contextlib.suppress(Exception):
            code, context = pickle.loads(self.page[HEADER.size:])
        number = os.WTERMSIG(status) if os.WIFSIGNALED(status) and not has_stalled else None
        is_last = len(task.deaths) + 1 >= (task.attempts // 2 if has_stalled else task.attempts)
        task.deaths.append(Death(code, context, number if number != signal.SIGKILL else None,
                                 has_stalled, is_last))
        return not is_last


@dataclasses.dataclass
class Workers:
    jobs: int
    no_processes: bytes  # a seccomp filter
    show: Callable[[str], None]

    def run(self, doing: str, tasks: list[Task], deadline: float = float("inf")) -> None:
        """Starts none after the deadline."""
        waiting = deque(tasks)
        running: dict[int, Worker] = {}
        shown = 0.0
        while running or (waiting and time.monotonic() < deadline):
            while waiting and len(running) < self.jobs and time.monotonic() < deadline:
                worker = Worker(waiting.popleft(), self.no_processes)
                running[worker.pipe] = worker
            ready = select.select(list(running), [], [], 0.05)[0]
            for pipe, worker in list(running.items()):
                if not worker.read() if pipe in ready else worker.has_stalled():
                    if running.pop(pipe).finish(pipe not in ready):
                        waiting.appendleft(worker.task)
            if time.monotonic() - shown > 0.1:
                shown = time.monotonic()
                self.show(f"{doing}: {len(tasks) - len(waiting)} of {len(tasks)}")
