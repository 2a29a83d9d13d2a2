"""What a scoring run keeps on disk, and the explanations of its survivors."""

import json
import threading
from pathlib import Path


class Record:
    """What became of each mutant so far. It is saved after each, and holds for one subject."""

    def __init__(self, path: Path, library: str, subject: str):
        self.path, self.library = path, library
        self.outcomes: dict[str, str] = {}
        self.lock = threading.Lock()
        if not path.exists():
            return
        try:
            saved = json.loads(path.read_text())
            saved_library, self.outcomes = saved["library"], dict(saved["outcomes"])
        except (ValueError, KeyError, TypeError) as error:
            raise RuntimeError(f"{path} is damaged ({error}); give another --out") from error
        if saved_library != library:
            raise RuntimeError(f"{subject} has changed since {path} was begun; give another --out")

    def add(self, key: str, outcome: str) -> None:
        with self.lock:
            self.outcomes[key] = outcome
            fresh = self.path.with_suffix(".new")
            fresh.write_text(
                json.dumps({"library": self.library, "outcomes": self.outcomes}, indent=1))
            fresh.replace(self.path)


def read_explanations(path: Path) -> dict[str, tuple[str, str]]:
    """By a mutant's name, a verdict and its reason."""
    rows = [line.split(maxsplit=2) for line in path.read_text().splitlines()]
    return {row[0]: (row[1], row[2]) for row in rows if len(row) == 3 and row[0] != "#"}
