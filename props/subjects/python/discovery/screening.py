"""Runs each of many scripts in a copy of this process, which saves importing the module again."""
import dataclasses
import functools
import gc
import importlib
import os
import re
import sys
import tempfile
import warnings
from typing import Any

from .records import write
from .workers import Task, Workers


def run_script(text: str, output: int) -> list[None]:
    os.dup2(output, 1)
    sys.stdout = sys.stderr = open(1, "w", buffering=1, errors="replace")
    try:
        exec(compile(text, "script", "exec"), {"__name__": "__main__"})
    except BaseException as error:
        print(error if isinstance(error, SystemExit) else type(error).__name__)
    return []


def screen(job: dict[str, Any], workers: Workers) -> None:
    for name in sorted(set(re.findall(r"^import ([\w.]+)$", "\n".join(job["scripts"]), re.M))):
        try:
            importlib.import_module(name)
        except Exception:
            pass
    warnings.simplefilter("ignore")
    gc.collect()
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
                   "crashed": any(each.has_crashed for each in task.deaths),
                   "hung": any(each.has_stalled for each in task.deaths)})
            output.close()
