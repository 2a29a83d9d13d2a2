"""Writes what has been found, in the protocol of ../../../types/DISCOVERY.md."""
import collections
import json
import os
from typing import Any

from . import cpython
from .cases import Case
from .kinds_file import kind_records
from .survey import Survey, TypeState

# The module under test may print anything, so the records go another way.
output = open(os.dup(1), "w", encoding="utf-8", errors="replace")


def write(record: dict[str, Any]) -> None:
    print(json.dumps(record, ensure_ascii=False), file=output, flush=True)


def distinct(cases: list[Case]) -> list[Case]:
    """Many ways lead to the same member or the same call. This keeps the shortest of each."""
    def cost(case: Case) -> tuple[int, int]:
        return int(case.blanks.get("length", 0)), len(case.way)

    kept, taken = [], collections.Counter[object]()
    for case in sorted(cases, key=cost):
        taken[key := (case.site, case.facts, case.route)] += 1
        if taken[key] <= (1 if case.facts & {"way", "chain"} else 2):
            kept.append(case)
    return kept


def without_symptoms(cases: list[Case]) -> list[Case]:
    """A type that leaks when it is made does so for each call that returns one. A call that leaks
    its argument also loses the memory of one that is new each time."""
    types = {case.type for case in cases if {"constructor", "succeeds"} <= case.facts}
    calls = {(case.site, "fails" in case.facts) for case in cases
             if {"rises", "value"} <= case.facts}

    def is_symptom(case: Case) -> bool:
        if "rises" in case.facts and case.site.endswith("enter__"):  # __exit__ would undo it
            return True
        if case.result_type in types and not case.facts & {"constructor", "value"}:
            return True
        is_of_memory = bool(case.facts & {"blocks", "malloc"})
        return is_of_memory and (case.site, "fails" in case.facts) in calls

    return [case for case in cases if not is_symptom(case)]


def standing_of(name: str, state: TypeState, survey: Survey) -> tuple[str, str]:
    """Its `state` in the protocol, and a note."""
    cls = survey.package.types.get(name)
    hiders = sorted({way.holder for way in state.ways if way.holder != name})
    hidden = "".join(f"it keeps values in a {each}, which hides them" for each in hiders[:1])
    is_cut_short = state.is_cut_short or (
        any(each.may_hold for each in state.waiting) and not state.ways if state.reached else
        state.examined < len(state.candidates))
    if survey.package.skips(name):
        return "skipped", ""
    if any(way.is_checked for way in state.ways):
        return "holds", hidden or ("time ran out" if is_cut_short else "")
    if state.ways:
        return "unreached", hidden or "its values outlast it"
    if is_cut_short:
        return "unreached", "time ran out"
    if state.reached:
        has_gc = cls is not None and cpython.has_flag(cls, cpython.HAVE_GC)
        return "empty", "it supports collection, so a way in may have been missed" if has_gc else ""
    heirs = [other for other, each in survey.package.types.items()
             if cls in each.__mro__[1:] and survey.types[other].reached]
    if heirs:
        return "unreached", f"only through subclasses, such as {heirs[0]}"
    error = state.error.partition("\n")[0][:100]
    return "unreached", "" if state.is_made else error or "nothing returned one"


def report(survey: Survey) -> None:
    for case in distinct(without_symptoms(survey.cases)):
        write(case.record())
    for name, state in sorted(survey.types.items()):
        word, note = standing_of(name, state, survey)
        write({"state": word, "type": name, "ways": len(state.ways), "note": note})
        for record in kind_records(state.ways):
            write(record)
    for words, count in survey.counts.items():
        write({"count": count, "of": words})
    for name in survey.package.not_imported:
        write({"warning": f"{name} could not be imported, so its types are not listed"})
    for pattern in sorted(set(survey.package.skipped) - survey.package.used_skips):
        write({"warning": f"--skip {pattern} matches nothing"})
