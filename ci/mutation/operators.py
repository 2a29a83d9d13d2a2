"""The mechanical changes that make a mutant of one line of C++."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

SWAPS = {
    "flipped condition": {" == ": " != ", " != ": " == ", " && ": " || ", " || ": " && "},
    "changed bound": {" < ": " <= ", " <= ": " < ", " > ": " >= ", " >= ": " > ",
                      " + 1": " + 2", " - 1": " - 2"},
}
# A call, an assignment or an increment on a line of its own, perhaps after an `if`.
STATEMENT = re.compile(
    r"\s*(if \(.*\) )?(\+\+|--|\*|::)?[\w:]+((->|\.|\[|\(|<\w+>\(| [-+|&^]?= ).*)?;\s*$")
DECLARATION = re.compile(r"\s*(return|using|throw|break|continue|static_assert|explicit)\b")


@dataclass(frozen=True)
class Mutant:
    file: str
    line: int
    kind: str
    before: str
    after: str

    @property
    def name(self) -> str:
        """Stays the same as long as the line does."""
        text = "\n".join([self.file, self.before.strip(), self.after.strip()])
        return hashlib.sha256(text.encode()).hexdigest()[:8]

    def apply(self, source: str) -> str:
        lines = source.split("\n")
        lines[self.line - 1] = self.after
        return "\n".join(lines)


def code_of(line: str) -> str:
    """The line with its comment cut, and its strings blanked."""
    blanked = re.sub(r'"(\\.|[^"\\])*"', lambda found: "_" * len(found[0]), line)
    return blanked.split("//")[0].rstrip()


def end_of_brackets(code: str, start: int) -> int | None:
    depth = 0
    for at in range(start, len(code)):
        depth += {"(": 1, ")": -1}.get(code[at], 0)
        if depth == 0:
            return at
    return None


def changes_to(line: str, starts_statement: bool) -> Iterator[tuple[str, str]]:
    code = code_of(line)
    if code.lstrip().startswith(("#", "static_assert", "template")):
        return
    for kind, swaps in SWAPS.items():
        for old, new in swaps.items():
            for found in re.finditer(re.escape(old) + (r"\b" if old[-1] == "1" else ""), code):
                yield kind, line[:found.start()] + new + line[found.end():]
    for found in re.finditer(r"\bif \(", code):
        start = found.end() - 1
        end = end_of_brackets(code, start)
        if end is not None and ";" not in code[start:end]:
            yield "flipped condition", f"{line[:start]}(!{line[start:end + 1]}){line[end + 1:]}"
    if starts_statement and STATEMENT.match(code) and not DECLARATION.match(code):
        yield "dropped statement", ";"


def source_files(library: Path) -> list[Path]:
    return sorted([*library.glob("src/*"), *library.glob("include/rcheap/*")])


def all_mutants(library: Path) -> list[Mutant]:
    mutants = []
    for path in source_files(library):
        previous = ";"
        for number, line in enumerate(path.read_text().split("\n"), 1):
            starts_statement = previous.endswith((";", "{", "}")) and line.startswith("  ")
            mutants += [Mutant(str(path.relative_to(library)), number, kind, line, after)
                        for kind, after in changes_to(line, starts_statement)]
            previous = code_of(line) or previous
    return mutants
