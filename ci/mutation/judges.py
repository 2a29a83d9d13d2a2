"""The ways of telling whether an interpreter is faulty: cyclecheck's, and its own tests."""

import contextlib
import os
import re
import signal
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HELD = "held"
OWN_TESTS = "own-tests"
# They take under a minute on the unchanged interpreter.
OWN_TESTS_SECONDS = 300
MEMORY_LIMIT = "hard_rss_limit_mb=2048"
# `check` and `fuzz` say this before they minimise, which adds nothing here.
FIRST_FAILURE = re.compile(
    r"^(random sequence|the saved regression) .* fails$|\] (new failure|even the empty)",
    re.MULTILINE)


@dataclass(frozen=True)
class Interpreter:
    runtime: str
    program: Path
    tree: Path
    recipe: Path  # the runtime's folder `checked`


@dataclass(frozen=True)
class Judge:
    """`method` is check, fuzz, fuzz-no-edges or own-tests."""
    method: str
    seed: int = 0
    seconds: int = OWN_TESTS_SECONDS

    def __str__(self) -> str:
        return OWN_TESTS if self.method == OWN_TESTS else (
            f"{self.method}, seed {self.seed}, {self.seconds} s")

    def command(self, cyclecheck: Path, interpreter: Interpreter, out: str) -> list[str]:
        if self.method == OWN_TESTS:
            return [str(interpreter.recipe / "own_tests"), out]
        words = {"check": ["check"], "fuzz": ["fuzz", "--empty"],
                 "fuzz-no-edges": ["fuzz", "--empty", "--no-edges"]}[self.method]
        return [str(cyclecheck), *words, f"--{interpreter.runtime}", str(interpreter.program),
                "--seed", str(self.seed), "--time", "1h", "--jobs", "1", "--out", f"{out}/out"]

    def verdict(self, cyclecheck: Path, interpreter: Interpreter, settings: dict[str, str],
                log: Path) -> str:
        """HELD, or else when and how it failed. The time includes the start."""
        limit = ["prlimit", f"--cpu={2 * self.seconds}", "--core=0"]
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as out, log.open("w") as file:
            process = subprocess.Popen(
                limit + self.command(cyclecheck, interpreter, out), cwd=interpreter.tree,
                stdin=subprocess.DEVNULL, stdout=file, stderr=file, start_new_session=True,
                env=os.environ | settings | {"ASAN_OPTIONS": MEMORY_LIMIT, "TMPDIR": out})
            try:
                return self.wait(process, log)
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.wait()
                # A campaign is not the same each time, so what it found goes into the log.
                file.writelines(each.read_text() for each in Path(out).glob("out/failures/*.seq"))

    def wait(self, process: subprocess.Popen[bytes], log: Path) -> str:
        start = time.monotonic()
        while (seconds := time.monotonic() - start) < self.seconds:
            status = process.poll()
            output = log.read_text(errors="replace")
            if self.method == OWN_TESTS:
                if status is not None:
                    return HELD if status == 0 else f"failed in {seconds:.0f} s"
            elif FIRST_FAILURE.search(output) or status == 1:
                return f"failed in {seconds:.0f} s"
            elif status == 3 and re.search("before it ran any|did not start|broke the dri", output):
                return "cannot start"
            elif status is not None:
                raise RuntimeError(f"{self} could not run; see {log}")
            time.sleep(0.2)
        # cyclecheck says nothing until the interpreter has started.
        return "hung" if self.method == OWN_TESTS or not log.read_bytes() else HELD
