"""The `cyclecheck` command."""
import os
import sys

from . import PROGRAM


def main() -> None:
    # The environment that it is installed in is the one to check, whether or not that is active.
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", os.defpath)])
    name = PROGRAM if sys.argv[0].endswith(".py") else sys.argv[0]
    os.execve(PROGRAM, [name, *sys.argv[1:]], {**os.environ, "PATH": path})


if __name__ == "__main__":
    main()
