"""Builds one mutant, and runs the default `check` and the stateful property on it."""

import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

from operators import Mutant

PROPERTY_CASES = 2000
# Both end in well under a minute on the unchanged library, and each finds its own hangs.
PATIENCE_SECONDS = 300


def build(sources: Path, build_dir: Path, mutant: Mutant | None, into: Path) -> bool:
    """Leaves the plug-in and the property in `into`. False if the mutant does not compile."""
    for original in sources.iterdir():
        text = original.read_text()
        if mutant is not None and mutant.file == original.name:
            text = mutant.apply(text)
        copy = build_dir / "mutant" / "src" / original.name
        if not copy.exists() or copy.read_text() != text:
            copy.write_text(text)
    command = ["flock", str(build_dir / "CMakeCache.txt"), "ninja", "-C", str(build_dir), "mutant"]
    if subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True).returncode != 0:
        return False
    into.mkdir(parents=True, exist_ok=True)
    for product in ("mutant.so", "property"):
        shutil.copy(build_dir / "mutant" / product, into)
    return True


class Run:
    """A program that is stopped at its first sign of a failure, since minimising adds nothing."""

    def __init__(self, name: str, command: list[str], folder: Path, settings: dict[str, str]):
        self.name = name
        self.log = folder / f"{name}.log"
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, cwd=folder,
                env=os.environ | settings, start_new_session=True)

    def has_failed(self) -> bool:
        status = self.process.poll()
        if status in (2, 3):
            raise RuntimeError(f"{self.name} could not run; see {self.log}")
        return status not in (None, 0) or bool(
            re.search(r"^(random sequence|the saved regression) .* fails$",
                      self.log.read_text(errors="replace"), re.MULTILINE))

    def stop(self) -> None:
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def catcher(build_dir: Path, folder: Path, seed: int) -> str | None:
    """The first of the two to fail on what `build` left in `folder`; None if both hold."""
    check = [str(build_dir / "bin" / "cyclecheck"), "check", "--seed", str(seed),
             "--subject", "./mutant.so"]
    parameters = f"seed={seed} max_success={PROPERTY_CASES} noshrink=1"
    runs = [Run("check", check, folder, {}),
            Run("property", ["./property", "--gtest_fail_fast"], folder, {"RC_PARAMS": parameters})]
    deadline = time.monotonic() + PATIENCE_SECONDS
    try:
        while True:
            running = [run for run in runs if run.process.poll() is None]
            for run in runs:
                if run.has_failed():
                    return run.name
            if not running:
                return None
            if time.monotonic() > deadline:
                return f"{running[0].name} (time-out)"
            time.sleep(0.1)
    finally:
        for run in runs:
            run.stop()
