"""Runs the programs on each system in turns, checks their answers, and prints Markdown tables."""
import argparse
import statistics
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
WITH_CYCLES = ["trees", "document", "cache", "interpreter", "graph", "splay"]
PROGRAMS = WITH_CYCLES + ["versions"]
SYSTEMS = ["rcheap", "sliced", "boehm", "nim", "php", "python", "shared_ptr"]
# A system takes no further turn at a program once it has had this many processor seconds for it.
ENOUGH_SECONDS = 10


@dataclass
class Sample:
    answer: str
    seconds: float
    peak_kib: float
    pause_seconds: float
    # Only `sliced` tells its pauses apart. Each is the longest of its sort, in seconds.
    slice: float = 0
    slices_in_a_gap: float = 0
    growth: float = 0
    rest_of_a_gap: float = 0
    release: float = 0


Samples = dict[str, dict[str, list[Sample]]]  # by program, and then by system


def command_for(system: str, binaries: Path) -> list[str]:
    if system == "php":
        return ["php", "-n", "-d", "memory_limit=-1", str(HERE / "programs.php")]
    if system == "python":
        return [sys.executable, "-I", str(HERE / "programs.py")]
    return [str(binaries / f"programs-{system}")]


def run(command: list[str]) -> Sample:
    try:
        output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
        answer, *figures = output.split()
        return Sample(answer, *map(float, figures))
    except (OSError, TypeError, ValueError, subprocess.CalledProcessError) as error:
        print(f"cannot run {' '.join(command)}: {error}", file=sys.stderr)
        sys.exit(3)


def measure(program: str, values: int, options: argparse.Namespace) -> dict[str, list[Sample]]:
    print(f"{program} {values}", file=sys.stderr)
    samples: dict[str, list[Sample]] = {system: [] for system in options.systems}
    for _ in range(options.turns):
        for system, taken in samples.items():
            if sum(sample.seconds for sample in taken) < ENOUGH_SECONDS:
                taken.append(run(command_for(system, options.binaries) + [program, str(values)]))
    answers = {(sample.answer, system) for system, taken in samples.items() for sample in taken}
    if len({answer for answer, _ in answers}) != 1:
        sys.exit(f"the answers to {program} differ: {sorted(answers)}")
    return samples


def medians(samples: Samples, figure: Callable[[Sample], float]) -> dict[str, list[float]]:
    return {program: [statistics.median(map(figure, taken)) for taken in by_system.values()]
            for program, by_system in samples.items()}


def print_tables(samples: Samples, values: int, systems: list[str]) -> None:
    times = medians(samples, lambda sample: sample.seconds * 1e9 / values)
    peaks = medians(samples, lambda sample: sample.peak_kib / 1024)
    pauses = medians(samples, lambda sample: sample.pause_seconds * 1000)
    print(f"\n| {values:,} values | {' | '.join(systems)} |\n|---|{'--:|' * len(systems)}")
    for program in samples:
        cells = (f"**{time:.0f}** / {peak:.0f} / {pause:.{1 if pause < 10 else 0}f}"
                 for time, peak, pause in zip(times[program], peaks[program], pauses[program]))
        print(f"| {program} | {' | '.join(cells)} |")
    if cyclic := [times[program] for program in samples if program in WITH_CYCLES]:
        means = [statistics.geometric_mean(column) for column in zip(*cyclic)]
        ratios = " | ".join(f"{means[0] / mean:.2f}" for mean in means)
        print(f"| {systems[0]}'s time over each, with cycles | {ratios} |", flush=True)


def print_cost_of_slices(samples: Samples) -> None:
    def median(taken: list[Sample], figure: str) -> float:
        return float(statistics.median(getattr(sample, figure) for sample in taken))

    pauses = ["slice", "slices_in_a_gap", "growth", "release", "rest_of_a_gap"]
    print(f"\n| with slices | time | memory | {' | '.join(pauses).replace('_', ' ')} |")
    print(f"|---|{'--:|' * (2 + len(pauses))}")
    ratios = []
    for program, by_system in samples.items():
        sliced, whole = by_system["sliced"], by_system["rcheap"]
        time = median(sliced, "seconds") / median(whole, "seconds")
        peak = median(sliced, "peak_kib") / median(whole, "peak_kib")
        ratios += [(time, peak)] if program in WITH_CYCLES else []
        cells = " | ".join(f"{median(sliced, pause) * 1000:.2f}" for pause in pauses)
        print(f"| {program} | {time:.2f} | {peak:.2f} | {cells} |")
    if ratios:
        time, peak = map(statistics.geometric_mean, zip(*ratios))
        print(f"| geometric mean, with cycles | {time:.2f} | {peak:.2f} |{' |' * len(pauses)}",
              flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder of the compiled programs")
    parser.add_argument("--values", type=int, nargs="+", default=[1_000_000, 10_000_000])
    parser.add_argument("--programs", nargs="+", choices=PROGRAMS, default=PROGRAMS)
    parser.add_argument("--systems", nargs="+", choices=SYSTEMS, default=SYSTEMS)
    parser.add_argument("--turns", type=int, default=7)
    options = parser.parse_args()
    if options.turns < 1 or min(options.values) < 10_000:
        parser.error("it takes at least one turn, and 10000 values")
    print("Medians of: processor ns a value / peak MiB / longest pause in ms")
    for values in options.values:
        samples = {program: measure(program, values, options) for program in options.programs}
        print_tables(samples, values, options.systems)
        if {"rcheap", "sliced"} <= set(options.systems):
            print_cost_of_slices(samples)


if __name__ == "__main__":
    main()
