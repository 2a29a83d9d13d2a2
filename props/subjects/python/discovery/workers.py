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
from collections import deque
from typing import Any, Callable, Iterable, Optional

from .cpython import apply_filter

NOTE_BYTES = 1 << 16
HEADER = struct.Struct("QI")  # a serial number, and the note's length
MOST_ATTEMPTS = 4
LARGEST_BATCH = 30


class Avoided(Exception):
    """The code ended an earlier attempt at this task."""


class Unchecked(str):
    """Words for something that a task has had to leave, in the plural."""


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
    has_crashed: bool
    has_stalled: bool
    is_last: bool  # the task was given up


@dataclasses.dataclass
class Task:
    """`work` yields values that can be pickled. It starts again after a death, and avoids that."""
    work: Callable[[], Iterable[Any]]
    patience: float = 0.5  # in seconds, for the code of one announcement
    attempts: int = MOST_ATTEMPTS
    group: Optional[str] = None  # tasks of one group may share a process, which saves forking
    results: list[Any] = dataclasses.field(default_factory=list)
    deaths: list[Death] = dataclasses.field(default_factory=list)
    has_run: bool = False


def whole(result: Any) -> Any:
    """Raises if a part is missing, as it may be from a process whose memory has been damaged."""
    repr(result)
    return result


class Worker:
    """One process, which runs some tasks in turn until it dies."""

    def __init__(self, tasks: list[Task], no_processes: bytes, deadline: float) -> None:
        self.tasks, self.received = tasks, bytearray()
        self.page = mmap.mmap(-1, NOTE_BYTES)
        self.pipe, its_end = os.pipe()
        self.pid = os.fork()
        if self.pid == 0:
            try:
                self.serve(its_end, no_processes, deadline)
            finally:
                os._exit(0)
        os.close(its_end)
        self.serial, self.since = 0, self.clock()

    def serve(self, pipe: int, no_processes: bytes, deadline: float) -> None:
        far = fcntl.fcntl(pipe, fcntl.F_DUPFD, 100)  # from what a call may take for a descriptor
        results = open(far, "wb", buffering=0)
        for descriptor in (1, 2):
            os.dup2(0, descriptor)
        faulthandler.disable()
        apply_filter(no_processes)
        Current.page = self.page
        for task in self.tasks:
            gc.freeze()  # so that a collection walks only what the task makes
            Current.avoided = frozenset(death.code for death in task.deaths)
            try:
                announce("the start")
                for result in task.work():
                    results.write(pickle.dumps(result))
            except Avoided:
                pass
            except BaseException as error:
                words = f"searches that ended on {type(error).__name__}: {error}"
                results.write(pickle.dumps(Unchecked(words[:100])))
            results.write(pickle.dumps(None))
            if time.monotonic() > deadline:
                return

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
        return now - self.since > self.tasks[0].patience

    def read(self) -> bool:
        """False at the end."""
        chunk = os.read(self.pipe, 1 << 16)
        self.received += chunk
        return bool(chunk)

    def finish(self, has_stalled: bool) -> list[Task]:
        """Returns those that are still to be done."""
        os.kill(self.pid, signal.SIGKILL)
        status = os.waitpid(self.pid, 0)[1]
        os.close(self.pipe)
        stream = io.BytesIO(self.received)
        for index, task in enumerate(self.tasks):
            task.has_run, task.results = True, []
            try:
                while (result := whole(pickle.load(stream))) is not None:
                    task.results.append(result)
            except Exception:  # it ends where the worker did
                if index != 0 and not has_stalled:  # it left, or an earlier task did the damage
                    task.has_run = False
                    return self.tasks[index:]
                number = os.WTERMSIG(status) if os.WIFSIGNALED(status) else signal.SIGKILL
                return self.tasks[index + self.note_death(task, number, has_stalled):]
        return []

    def note_death(self, task: Task, number: int, has_stalled: bool) -> bool:
        """Returns whether the task is given up."""
        code, context = "", None
        with contextlib.suppress(Exception):
            code, context = whole(pickle.loads(self.page[HEADER.size:]))
        is_last = len(task.deaths) + 1 >= (task.attempts // 2 if has_stalled else task.attempts)
        task.deaths.append(Death(code, context, number != signal.SIGKILL, has_stalled, is_last))
        return is_last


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
                batch = [waiting.popleft()]
                while (len(batch) < min(LARGEST_BATCH, len(waiting) // self.jobs) and
                       batch[0].group is not None and waiting[0].group == batch[0].group):
                    batch.append(waiting.popleft())
                worker = Worker(batch, self.no_processes, deadline)
                running[worker.pipe] = worker
            ready = select.select(list(running), [], [], 0.05)[0]
            for pipe, worker in list(running.items()):
                if not worker.read() if pipe in ready else worker.has_stalled():
                    waiting.extendleft(reversed(running.pop(pipe).finish(pipe not in ready)))
            if time.monotonic() - shown > 0.1:
                shown = time.monotonic()
                self.show(f"{doing}: {len(tasks) - len(waiting)} of {len(tasks)}")
