"""Reads a job from standard input, and writes a line of JSON for each thing that it learns."""
import collections
import dataclasses
import functools
import gc
import importlib
import json
import os
import re
import sys
import tempfile
import traceback
import warnings
from typing import Any, Iterator

from . import cpython
from .hints import BadHint, HintFile, try_hint
from .kinds_file import kind_records
from .package import Package
from .survey import Subject, Survey
from .trials import Found
from .workers import Task, Workers

# The module under test may print anything, so the records go another way.
records = open(os.dup(1), "w", encoding="ascii")


def write(record: dict[str, Any]) -> None:
    text = json.dumps(record, ensure_ascii=False).encode(errors="replace").decode()
    print(json.dumps(json.loads(text)), file=records, flush=True)


def prepare_to_fork() -> None:
    cpython.pin([None, True, False, NotImplemented, (), *range(-5, 257)])
    warnings.simplefilter("ignore")
    gc.collect()
    gc.freeze()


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


def note_on(name: str, subject: Subject, survey: Survey) -> str:
    notes = ["time ran out"] if subject.is_cut_short or (
        not subject.reached and subject.examined < len(subject.candidates)) else []
    hiders = sorted({way.holder for way in subject.ways if way.holder != name})
    cls = survey.package.types.get(name)
    if hiders:
        notes.append(f"it keeps values in a {hiders[0]}, which hides them from the collector")
    elif not subject.is_made:
        heirs = [other for other, each in survey.package.types.items()
                 if cls in each.__mro__[1:] and survey.subjects[other].reached]
        notes.append(f"only through subclasses, such as {heirs[0]}" if heirs else
                     subject.error.splitlines()[0][:100] if subject.error else
                     "nothing returned one")
    elif subject.reached and not subject.ways and cls and cpython.has_flag(cls, cpython.HAVE_GC):
        notes.append("it supports collection, so a way in may have been missed")
    return "; ".join(notes)


def report(survey: Survey) -> None:
    leaking = {case.type for case in survey.cases if {"constructor", "succeeds"} <= case.facts}
    # A chain is slow to make, so each type gets only its shortest.
    chains = sorted((case for case in survey.cases if "chain" in case.facts), reverse=True,
                    key=lambda case: (int(case.blanks["length"]), len(case.way)))
    # Many ways lead to the same member or the same call, and a few of them are enough.
    others, taken = [], collections.Counter[object]()
    for case in sorted(survey.cases, key=lambda case: len(case.way)):
        route = case.blanks.get("route")
        taken[key := (case.site, case.facts, route, case.blanks.get("get") == "None")] += 1
        if "chain" not in case.facts and taken[key] <= (1 if route else 40 if route == "" else 2):
            others.append(case)
    # A call that leaks its argument also loses the memory of one that is new each time.
    leaky = {(case.site, "fails" in case.facts) for case in others if {"rises", "value"} <= case.facts}
    others = [case for case in others if not case.facts & {"blocks", "malloc"} or
              (case.site, "fails" in case.facts) not in leaky]
    for case in [*others, *{case.type: case for case in chains}.values()]:
        is_of_result = case.result_type in leaking and "constructor" not in case.facts
        if not is_of_result or "value" in case.facts:
            write(case.record())
    for name, subject in sorted(survey.subjects.items()):
        state = ("skipped" if survey.package.skips(name) else
                 "holds" if any(way.facts != {"foreign"} for way in subject.ways) else
                 "unreached" if not subject.reached or subject.ways else
                 "unreached" if subject.is_cut_short or subject.waiting[1:] else "empty")
        write({"state": state, "type": name, "ways": len(subject.ways),
               "note": note_on(name, subject, survey)})
        for record in kind_records(subject.ways):
            write(record)
    for words, count in survey.counts.items():
        write({"count": count, "of": words})
    for name in survey.package.not_imported:
        write({"warning": f"{name} could not be imported, so its types are not listed"})
    for pattern in set(survey.package.skipped) - survey.package.used_skips:
        write({"warning": f"--skip {pattern} matches nothing"})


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
    cpython.pin(package.types.values())
    for cls in package.types.values():
        cpython.tools_of(cls)  # so that no worker has to read a library for it
    prepare_to_fork()
    gc.disable()
    survey = Survey(package, workers, job["seconds"] or max(30, 0.6 * len(package.types)))
    try:
        survey.run(list(hinted(job, package, workers)))
    except BadHint as error:
        write({"error": str(error)})
        return
    report(survey)


def run_script(text: str, output: int) -> list[None]:
    os.dup2(output, 1)
    sys.stdout = sys.stderr = open(1, "w", buffering=1, errors="replace")
    try:
        exec(compile(text, "script", "exec"), {"__name__": "__main__"})
    except BaseException as error:
        print(error if isinstance(error, SystemExit) else type(error).__name__)
    return []


def screen(job: dict[str, Any], workers: Workers) -> None:
    """Runs each script in a copy of this process, which saves importing the module for each."""
    for name in sorted(set(re.findall(r"^import ([\w.]+)$", "\n".join(job["scripts"]), re.M))):
        try:
            importlib.import_module(name)
        except Exception:
            pass
    warnings.simplefilter("ignore")
    gc.collect()
    gc.freeze()
    batch = 200  # of open files
    for start in range(0, len(job["scripts"]), batch):
        texts = job["scripts"][start:start + batch]
        outputs = [tempfile.TemporaryFile() for _ in texts]
        tasks = [Task(functools.partial(run_script, text, output.fileno()), job["seconds"] / 3, 1)
                 for text, output in zip(texts, outputs)]
        write({"progress": f"scripts: {start} of {len(job['scripts'])}"})
        dataclasses.replace(workers, show=lambda _: write({})).run("", tasks)
        for task, output in zip(tasks, outputs):
            write({"output": os.pread(output.fileno(), 4096, 0).decode(errors="replace"),
                   "crashed": any(each.signal for each in task.deaths),
                   "hung": any(each.has_stalled for each in task.deaths)})
            output.close()


def main() -> None:
    job = json.load(sys.stdin)
    os.dup2(os.open(os.devnull, os.O_RDWR), 0)
    os.dup2(2, 1)
    workers = Workers(job["jobs"], bytes(job["no processes"]),
                      lambda text: write({"progress": text}))
    (screen if "scripts" in job else discover)(job, workers)
    write({"done": True})
    os._exit(0)
