"""Samples mutants by a seed, tries each, and reports the share that the suite catches."""

import argparse
import collections
import hashlib
import random
import sys
from fnmatch import fnmatchcase
from pathlib import Path

import trial
from operators import Mutant, all_mutants, source_files
from record import Record, read_explanations

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = ROOT / "impl"
EXPLANATIONS = Path(__file__).with_name("survivors.txt")
SURVIVED = "survived"
TARGET_PERCENT = 97


class Outcomes(Record):
    def __init__(self, path: Path):
        sources = b"".join(source.read_bytes() for source in source_files(LIBRARY))
        super().__init__(path, hashlib.sha256(sources).hexdigest(), "rcheap")

    def get(self, mutant: Mutant) -> str | None:
        return self.outcomes.get(f"{mutant.name} {mutant.line}")

    def note(self, mutant: Mutant, outcome: str) -> None:
        self.add(f"{mutant.name} {mutant.line}", outcome)
        print(f"{mutant.name} {mutant.file}:{mutant.line} {mutant.kind}: {outcome}", flush=True)


def try_all(mutants: list[Mutant], record: Outcomes, build_dir: Path, seed: int) -> None:
    """In order of file, the least is built again."""
    for mutant in sorted(mutants, key=lambda mutant: (Path(mutant.file).suffix, mutant.file)):
        trial.plant(LIBRARY, build_dir, mutant)
        record.note(mutant, trial.catcher(build_dir, seed) or SURVIVED)


def take_sample(record: Outcomes, build_dir: Path, seed: int, skip: int, count: int,
                files: str) -> list[Mutant]:
    """The first `count` that compile, after `skip` in the seed's order, all tried."""
    order = [mutant for mutant in all_mutants(LIBRARY) if fnmatchcase(mutant.file, files)]
    random.Random(seed).shuffle(order)
    del order[:skip]
    if len(order) < count:
        raise RuntimeError(f"only {len(order)} mutants are left in {files} after --skip {skip}")
    if not record.outcomes:
        trial.plant(LIBRARY, build_dir, None)
        if failed := trial.catcher(build_dir, seed):
            raise RuntimeError(f"the unchanged library fails ({failed}); see {build_dir}/mutant")
    while True:
        sample = [mutant for mutant in order if record.get(mutant) != trial.STILLBORN][:count]
        untried = [mutant for mutant in sample if record.get(mutant) is None]
        if not untried:
            return sample
        try_all(untried, record, build_dir, seed)


def report(sample: list[Mutant], record: Outcomes) -> bool:
    """A survivor counts against the suite unless it is explained as `same` or `right`."""
    explanations = read_explanations(EXPLANATIONS)
    survivors = [mutant for mutant in sample if record.get(mutant) == SURVIVED]
    verdicts: collections.Counter[str] = collections.Counter()
    for mutant in survivors:
        verdict, reason = explanations.get(mutant.name, ("UNEXPLAINED", ""))
        verdicts[verdict] += 1
        print(f"\n{mutant.name} {mutant.file}:{mutant.line} {verdict} {reason}\n"
              f"  - {mutant.before.strip()}\n  + {mutant.after.strip()}")
    outcomes = collections.Counter(record.get(mutant) for mutant in sample)
    print("\n" + ", ".join(f"{outcome}: {times}" for outcome, times in outcomes.most_common()))
    caught = len(sample) - len(survivors)
    differing = len(sample) - verdicts["same"]
    wrong = differing - verdicts["right"]
    for total, words in (differing, "a host could tell apart"), (wrong, "break a contract"):
        print(f"{caught} of the {total} that {words} are caught "
              f"({100 * caught / max(total, 1):.1f}%)")
    return 100 * caught >= TARGET_PERCENT * wrong and "UNEXPLAINED" not in verdicts


def main() -> int:
    parser = argparse.ArgumentParser(prog="ci/mutants", description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--seed", type=int, default=1, help="decides the sample (default: 1)")
    parser.add_argument("--count", type=int, default=150, help="mutants (default: 150)")
    parser.add_argument("--skip", type=int, default=0,
                        help="mutants to pass over first, for a sample that shares none with those")
    parser.add_argument("--files", default="*",
                        help="a pattern for the paths under impl to mutate, such as 'src/slice*'")
    parser.add_argument("--out", type=Path, default=Path("cyclecheck-out/mutants"),
                        help="where results are kept (default: cyclecheck-out/mutants)")
    options = parser.parse_args()
    if options.count < 1 or min(options.seed, options.skip) < 0:
        parser.error("--count must be at least 1, and --seed and --skip at least 0")
    try:
        options.out.mkdir(parents=True, exist_ok=True)
        record = Outcomes(options.out.resolve() / f"seed-{options.seed}.json")
        sample = take_sample(record, options.build, options.seed, options.skip, options.count,
                             options.files)
    except (RuntimeError, OSError) as error:
        print(f"ci/mutants: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0 if report(sample, record) else 1


if __name__ == "__main__":
    sys.exit(main())
