import os
import sys
from typing import Any, Callable

from prelude import Run


class Script(Run):
    """Stands in for cyclecheck: it runs the routines that were recorded, and checks the reports."""

    def __init__(self) -> None:
        super().__init__()
        self.routines: dict[str, Callable[[], Any]] = {}
        self.heard: set[str] = set()
        self.forbidden: dict[str, str] = {}
        self.demanded: dict[str, str] = {}
        self.repeats, self.blocks = sys.maxsize, 0

    def send(self, reports: list[str]) -> None:
        for report in reports:
            self.heard.add(report)
            if report in self.forbidden:
                self.end(1, self.forbidden[report] + "\nPython broke a rule")
            self.repeats -= report == "repeated"
            if self.repeats < 0:
                self.finish()

    def serve(self, report: str) -> int:
        self.blocks += report == "block"
        routine = self.routines.get(f"block {self.blocks}" if report == "block" else report)
        return routine and routine() or 0

    def on(self, word: str, first: int, last: int, routine: Callable[[], Any]) -> None:
        self.routines.update({f"{word} {number}": routine for number in range(first, last + 1)})

    def forbid(self, report: str, rule: str) -> None:
        self.forbidden[report] = rule

    def demand(self, report: str, rule: str, repeats: int = sys.maxsize) -> None:
        """The report must come before the end, and before collections are repeated more often."""
        self.demanded[report], self.repeats = rule, repeats
        self.heard.discard(report)

    def expect_alive(self, objects: list[int]) -> None:
        self.expect("objects", [number for _, number in self.places], objects)

    def expect_destructed(self, objects: list[int]) -> None:
        found = [number for number in range(1, self.made + 1) if f"destruct {number}" in self.heard]
        self.expect("destructed", found, objects)

    def expect(self, what: str, found: list[int], wanted: list[int]) -> None:
        if found != wanted:
            line = sys._getframe(2).f_lineno
            self.end(1, f"line {line}: {what} should be {wanted}, and are {found}")

    def finish(self) -> None:
        for report, rule in self.demanded.items():
            if report not in self.heard:
                self.end(1, rule + "\nPython broke a rule")
        self.end(0, "Python kept the rules")

    def end(self, status: int, words: str) -> None:
        print(words, flush=True)
        os._exit(status)


run = Script()
