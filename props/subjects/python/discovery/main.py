"""Reads a job from standard input, and writes a line of JSON for each thing that it learns."""
import functools
import gc
import importlib
import json
import os
import sys
import traceback
import warnings
from typing import Any, Iterator

from . import cpython
from .hints import BadHint, HintFile, try_hint
from .package import Package
from .records import report, write
from .screening import screen
from .survey import Survey
from .trials import Found
from .workers import Task, Workers

LEAST_SECONDS, SECONDS_FOR_A_TYPE = 30, 0.6


def hinted(job: dict[str, Any], package: Package, workers: Workers) -> Iterator[Found]:
    for name, text in job["kinds"]:
        file = HintFile(name, text, package)
        hints = list(file.read())
        for place in file.passed_over:
            write({"warning": f"{place}: this kind has no hold(), so only `check` can run it"})
        tasks = [Task(functools.partial(try_hint, package, each), 30, 1) for each in hints]
        workers.run("your kinds", tasks)
        for hint, task in zip(hints, tasks):
            last = task.results[-1] if task.results else "it crashes or hangs"
            if not isinstance(last, Found):
                raise BadHint(f"{hint.place}: {last}")
            if hint.takes_value and not last.may_hold:
                write({"warning": f"{hint.place}: the {last.type} does not keep the value"})
            yield from task.results


def discover(job: dict[str, Any], workers: Workers) -> None:
    for name in job["modules"]:
        write({"progress": f"importing {name}", "importing": name})
        try:
            importlib.import_module(name)
        except BaseException:
            lines = traceback.format_exc().splitlines(keepends=True)
            own = next((index for index, line in enumerate(lines) if line.startswith("  File") and
                        "importlib" not in line and __file__ not in line), -1)
            write({"error": f"cannot import {name}:\n{''.join(lines[own:])}"})
            return
    write({"progress": "listing types", "importing": ""})
    package = Package(job["modules"], job["skip"], workers)
    cpython.pin([None, True, False, NotImplemented, (), *range(-5, 257), *package.types.values()])
    for cls in package.types.values():
        cpython.tools_of(cls)  # so that no worker has to read a library for it
    warnings.simplefilter("ignore")
    gc.collect()
    gc.disable()
    seconds = job["seconds"] or max(LEAST_SECONDS, SECONDS_FOR_A_TYPE * len(package.types))
    survey = Survey(package, workers, seconds)
    try:
        survey.run(list(hinted(job, package, workers)))
    except BadHint as error:
        write({"error": str(error)})
        return
    report(survey)


def main() -> None:
    job = json.load(sys.stdin)
    os.dup2(os.open(os.devnull, os.O_RDWR), 0)
    os.dup2(2, 1)
    workers = Workers(job["jobs"], bytes(job["no processes"]),
                      lambda text: write({"progress": text}))
    (screen if "scripts" in job else discover)(job, workers)
    write({"done": True})
    os._exit(0)
