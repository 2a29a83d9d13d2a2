"""Checks the native types of an extension module from a test.

    from cyclecheck import check_types

    def test_types():
        check_types("mypackage")
"""
import os
import subprocess
import sys
from typing import Iterable, Optional, Union

__all__ = ["check_types"]

PROGRAM = os.path.join(os.path.dirname(os.path.abspath(__file__)), "bin", "cyclecheck")
Path = Union[str, "os.PathLike[str]"]


def check_types(*modules: str, kinds: Optional[Path] = None, accept: Optional[Path] = None,
                skip: Iterable[str] = (), strict: bool = False, out: Optional[Path] = None,
                arguments: Iterable[str] = ()) -> None:
    """Runs `cyclecheck types` on this interpreter, with the modules that it can import.

    The keywords are the command's flags, and `arguments` are any others. This raises AssertionError
    with the report if a type is faulty, and RuntimeError if nothing could be checked.
    """
    __tracebackhide__ = True  # pytest then shows the report under the caller's line
    flags = [f"--{name}={os.fspath(value)}"
             for name, value in [("kinds", kinds), ("accept", accept), ("out", out)] if value]
    flags += [f"--skip={name}" for name in ([skip] if isinstance(skip, str) else skip)]
    flags += ["--strict"] if strict else []
    path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
    finished = subprocess.run(
        [PROGRAM, "types", f"--python={sys.executable}", *flags, *arguments, "--", *modules],
        env={**os.environ, "PYTHONPATH": path}, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        encoding="utf-8", errors="replace")
    if finished.returncode == 1:
        raise AssertionError(finished.stdout)
    if finished.returncode != 0:
        raise RuntimeError(f"cyclecheck exited with {finished.returncode}:\n{finished.stdout}")
    print(finished.stdout)
