"""Scores the suite on an interpreter, beside its own tests. Each mutant leaves out one statement
of the collector or of a hook."""

import argparse
import collections
import hashlib
import json
import os
import random
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from judges import HELD, OWN_TESTS, Interpreter, Judge
from record import Record, read_explanations

ROOT = Path(__file__).resolve().parents[2]
NOT_REACHED = "not reached"
TARGET_PERCENT = 90


@dataclass(frozen=True)
class Mutant:
    number: int
    file: str
    line: int
    function: str
    text: str
    is_hook: bool
    name: str  # stays the same as long as the function does

    def __str__(self) -> str:
        return f"{self.name} {self.file}:{self.line} {self.function}: {self.text}"


def compiled_mutants(interpreter: Interpreter) -> list[Mutant]:
    compiled = set(re.findall(rb"cyclecheck-mutant-(\d+);", interpreter.program.read_bytes()))
    mutants = []
    seen: collections.Counter[str] = collections.Counter()
    for number, entry in enumerate(json.loads((interpreter.tree / "mutants.json").read_text())):
        place = "{file} {function} {text}".format(**entry)
        seen[place] += 1
        name = hashlib.sha256(f"{place} {seen[place]}".encode()).hexdigest()[:8]
        if str(number).encode() in compiled:
            mutants.append(Mutant(number, name=name, **entry))
    return mutants


def take_sample(mutants: list[Mutant], seed: int, skip: int, count: int) -> list[Mutant]:
    """From the collector and from the hooks in turn."""
    groups = [[each for each in mutants if each.is_hook == is_hook] for is_hook in (False, True)]
    for group in groups:
        random.Random(seed).shuffle(group)
    order = [mutant for pair in zip(*groups) for mutant in pair][skip:]
    if len(order) < count:
        raise RuntimeError(f"only {len(order)} mutants are left after --skip {skip}")
    return order[:count]


class Scoring:
    def __init__(self, cyclecheck: Path, interpreter: Interpreter, folder: Path):
        self.cyclecheck, self.interpreter, self.folder = cyclecheck, interpreter, folder
        both = (interpreter.tree / "mutants.json").read_bytes() + cyclecheck.read_bytes()
        self.record = Record(folder / "outcomes.json", hashlib.sha256(both).hexdigest(),
                             "cyclecheck or the interpreter")
        self.mutants = compiled_mutants(interpreter)

    def log(self, judge: Judge, name: str) -> Path:
        return self.folder / f"{name}.{judge.method}.{judge.seed}.log"

    def reached_by(self, judge: Judge) -> set[int]:
        """The statements that run on the unchanged interpreter, which must pass."""
        key = f"reached by {judge}"
        if key not in self.record.outcomes:
            marks, log = self.log(judge, "marks"), self.log(judge, "unchanged")
            marks.write_bytes(bytes(self.mutants[-1].number + 1))
            settings = {"CYCLECHECK_MUTANTS_REACHED": str(marks)}
            if judge.verdict(self.cyclecheck, self.interpreter, settings, log) != HELD:
                raise RuntimeError(f"{judge} fails on the unchanged interpreter; see {log}")
            reached = [str(number) for number, mark in enumerate(marks.read_bytes()) if mark]
            self.record.add(key, " ".join(reached))
            marks.unlink()
        return set(map(int, self.record.outcomes[key].split()))

    def outcome(self, judge: Judge, mutant: Mutant) -> str:
        """A run that is the same each time cannot catch what it did not reach."""
        key = f"{mutant.name} {judge}"
        if not judge.method.startswith("fuzz") and mutant.number not in self.reached_by(judge):
            return NOT_REACHED
        if key not in self.record.outcomes:
            settings = {"CYCLECHECK_MUTANT": str(mutant.number)}
            log = self.log(judge, mutant.name)
            self.record.add(key, judge.verdict(self.cyclecheck, self.interpreter, settings, log))
            print(f"{mutant}\n  {judge}: {self.record.outcomes[key]}", flush=True)
        return self.record.outcomes[key]

    def catches(self, judge: Judge, mutant: Mutant) -> bool:
        return self.outcome(judge, mutant) not in (HELD, NOT_REACHED)

    def run(self, judges: list[Judge], sample: list[Mutant], jobs: int) -> None:
        pool = ThreadPoolExecutor(jobs)
        try:
            list(pool.map(self.reached_by, judges))
            list(pool.map(lambda pair: self.outcome(*pair),
                          [(judge, mutant) for mutant in sample for judge in judges]))
        finally:
            pool.shutdown(cancel_futures=True)

    def show_reach(self, judges: list[Judge]) -> None:
        groups = collections.defaultdict(set)
        for mutant in self.mutants:
            groups["hooks" if mutant.is_hook else mutant.file].add(mutant.number)
            if mutant.is_hook and (macro := re.match(r"\w*VISIT\b", mutant.text)):
                groups[f"{macro[0]} in hooks"].add(mutant.number)
        for judge in judges:
            print(f"\nstatements reached by {judge}")
            for name, numbers in sorted(groups.items()):
                print(f"  {name}: {len(numbers & self.reached_by(judge))} of {len(numbers)}")

    def report(self, judges: list[Judge], sample: list[Mutant]) -> bool:
        """The first judge is the one that is scored. Its survivors count against it unless they are
        explained as `same`, or as `apart` since no script can put the hook on a cycle."""
        explanations = read_explanations(self.interpreter.recipe / "survivors.txt")
        verdicts = {}
        for mutant in sample:
            if self.catches(judges[0], mutant):
                continue
            verdict, reason = explanations.get(mutant.name, ("UNEXPLAINED", ""))
            others = [str(judge) for judge in judges[1:] if self.catches(judge, mutant)]
            verdicts[mutant] = "CAUGHT by " + " and ".join(others) if others else verdict
            print(f"\n{mutant}\n  {self.outcome(judges[0], mutant)}; {verdicts[mutant]} {reason}")
        self.show_reach(judges)
        counted = [mutant for mutant in sample if verdicts.get(mutant) not in ("same", "apart")]
        excused = collections.Counter(verdicts.values())
        print(f"\nof {len(sample)} mutants, {excused['same']} change no behaviour, and "
              f"{excused['apart']} are set apart. Of the other {len(counted)}:")
        for judge in judges:
            caught = [mutant for mutant in counted if self.catches(judge, mutant)]
            hooks = [sum(mutant.is_hook for mutant in group) for group in (caught, counted)]
            print(f"  {judge} catches {len(caught)} ({100 * len(caught) / max(len(counted), 1):.1f}"
                  f"%), which has {hooks[0]} of the {hooks[1]} hooks")
        score = sum(self.catches(judges[0], mutant) for mutant in counted)
        return (100 * score >= TARGET_PERCENT * len(counted)
                and set(verdicts.values()) <= {"same", "apart", "missed"})


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="ci/mutants RUNTIME", description=__doc__)
    for hidden in "--build", "--program", "--tree", "--runtime":
        parser.add_argument(hidden, type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--seed", type=int, default=1, help="decides the sample (default: 1)")
    parser.add_argument("--count", type=int, default=100, help="mutants (default: 100)")
    parser.add_argument("--skip", type=int, default=0,
                        help="mutants to pass over first, for a sample that shares none with those")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these in place of a sample")
    parser.add_argument("--judge", nargs="+", default=["check", OWN_TESTS],
                        choices=["check", "fuzz", "fuzz-no-edges", OWN_TESTS],
                        help="what to run on each; the first is scored (default: check own-tests)")
    parser.add_argument("--judge-seeds", type=int, default=1, metavar="N",
                        help="run check and fuzz with the seeds 1 to N (default: 1)")
    parser.add_argument("--seconds", type=int, default=120,
                        help="for each run of check or fuzz, on one core (default: 120)")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="runs at once")
    parser.add_argument("--out", type=Path, help="default: cyclecheck-out/mutants-RUNTIME")
    options = parser.parse_args()
    if (min(options.count, options.judge_seeds, options.seconds, options.jobs) < 1
            or min(options.seed, options.skip) < 0):
        parser.error("--seed and --skip must be at least 0, and the other numbers at least 1")
    return options


def main() -> int:
    options = read_options()
    runtime = str(options.runtime)
    interpreter = Interpreter(runtime, options.program, options.tree,
                              ROOT / "props" / "subjects" / runtime / "checked")
    judges = [Judge(OWN_TESTS) if method == OWN_TESTS else Judge(method, seed, options.seconds)
              for method in options.judge for seed in range(1, options.judge_seeds + 1)]
    judges = list(dict.fromkeys(judges))
    try:
        folder = (options.out or Path(f"cyclecheck-out/mutants-{runtime}")).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        scoring = Scoring(options.build / "bin" / "cyclecheck", interpreter, folder)
        if options.only:
            sample = [mutant for mutant in scoring.mutants if mutant.name in options.only]
            if unknown := set(options.only) - {mutant.name for mutant in sample}:
                raise RuntimeError(f"no mutant is named {' or '.join(sorted(unknown))}")
        else:
            sample = take_sample(scoring.mutants, options.seed, options.skip, options.count)
        scoring.run(judges, sample, options.jobs)
        return 0 if scoring.report(judges, sample) else 1
    except (RuntimeError, OSError) as error:
        print(f"ci/mutants: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
