"""Builds one mutant, and runs on it the default `check`, the stateful property and the programs."""

import contextlib
import os
import re
import signal
import subprocess
import time
from pathlib import Path

from operators import Mutant, source_files

PROPERTY_CASES = 2000
# Each ends in about a minute on the unchanged library, and the first two find their own hangs.
PATIENCE_SECONDS = 300
STILLBORN = "does not compile"
BUILD_FAILED = 97


def plant(library: Path, build_dir: Path, mutant: Mutant | None) -> None:
    """Writes only the files that differ, so that little is built again."""
    for original in source_files(library):
        name = str(original.relative_to(library))
        text = original.read_text()
        if mutant is not None and mutant.file == name:
            text = mutant.apply(text)
        copy = build_dir / "mutant" / name
        if not copy.exists() or copy.read_text() != text:
            copy.write_text(text)


class Run:
    """A judge, built and then run. It is stopped at its first sign of a failure, since minimising
    adds nothing."""

    def __init__(self, name: str, command: list[str], build_dir: Path, settings: dict[str, str]):
        self.name = name
        folder = build_dir / "mutant"
        self.log = folder / f"{name}.log"
        script = f'flock ../CMakeCache.txt ninja -C .. mutant_{name} || exit {BUILD_FAILED}; "$@"'
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                ["sh", "-c", script, "sh", *command], stdin=subprocess.DEVNULL, stdout=log,
                stderr=log, cwd=folder, env=os.environ | settings, start_new_session=True)

    def output(self) -> str:
        return self.log.read_text(errors="replace")

    def failure(self) -> str | None:
        status = self.process.poll()
        if status == BUILD_FAILED:
            return STILLBORN
        if status in (2, 3):
            raise RuntimeError(f"{self.name} could not run; see {self.log}")
        has_said_so = re.search(r"^(random sequence|the saved regression) .* fails$", self.output(),
                                re.MULTILINE)
        return self.name if status not in (None, 0) or has_said_so else None

    def stop(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def first_failure(runs: list[Run], until: re.Pattern[str] | None = None) -> str | None:
    """Waits for one to fail, for all to end, or for the last to print `until`."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        running = [run for run in runs if run.process.poll() is None]
        for run in runs:
            if failure := run.failure():
                return failure
        if not running or (until and until.search(runs[-1].output())):
            return None
        if time.monotonic() > deadline:
            return f"{running[0].name} (time-out)"
        time.sleep(0.1)


def catcher(build_dir: Path, seed: int) -> str | None:
    """The first judge to fail on what was planted, or STILLBORN; None if all hold. The programs
    come last, so that the score without them is known too."""
    check = [str(build_dir / "bin" / "cyclecheck"), "check", "--seed", str(seed),
             "--subject", "./mutant_check.so"]
    limits = {"ASAN_OPTIONS": "hard_rss_limit_mb=2048"}
    parameters = {"RC_PARAMS": f"seed={seed} max_success={PROPERTY_CASES} noshrink=1"}
    runs = [Run("check", check, build_dir, {})]
    try:
        if failure := first_failure(runs, re.compile("saved regressions held")):
            return failure
        runs.append(Run("property", ["./mutant_property", "--gtest_fail_fast"], build_dir,
                        parameters))
        if failure := first_failure(runs):
            return failure
        runs.append(Run("habits", ["timeout", "60", "./mutant_habits"], build_dir, limits))
        return first_failure(runs)
    finally:
        for run in runs:
            run.stop()
