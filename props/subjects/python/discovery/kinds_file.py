"""Writes ways as the kinds of ../kinds.py."""
import textwrap
from typing import Iterator

from .cases import imports_for, one_line
from .recipes import W, identifier, merged
from .trials import IN_SUBCLASS_DICT, ON_SUBCLASS
from .values import PLAIN
from .ways import Way

LONGEST_NAME = 40
names: set[str] = set()  # that have been given


def can_carry(way: Way) -> bool:
    """Whether a driver can put members in its value, and find that again."""
    value = way.found.recipe.value or PLAIN
    return "balanced" in way.facts and ("visible" in way.facts or bool(way.get)) and (
        value.stand_in != "object" and not way.facts & {"lingers", "cached"})


def kind_record(way: Way, number: int, is_distinct: bool) -> dict[str, object]:
    recipe, value = way.found.recipe, way.found.recipe.value or PLAIN
    name = identifier(identifier(way.found.type)[-LONGEST_NAME:])
    while f"{name}{number}" in names:
        name += "_"
    names.add(name := f"{name}{number}")
    lines = [f"class Of{name}(Carrier):"]
    if way.found.variation in (IN_SUBCLASS_DICT, ON_SUBCLASS):
        lines.append(f"    BASE = {recipe.lines[0][4:].partition('(')[0]}")
    if "weak" not in way.facts:
        lines.append("    IS_WEAKLY_HELD = False")
    if "in-own-cycle" in way.facts:
        lines.append('    WAIVES = Kind.WAIVES + " frees-at-zero"')
    lines.append(f"    def value(): return {value.expression}")
    code = recipe.code()
    if "\n" in code:
        lines += ["    def hold(v):", textwrap.indent(code + "\nreturn x", " " * 8)]
    else:
        lines.append(f"    def hold(v): return {code[4:]}")
    if way.get:
        lines.append(f"    def fetch(x): return {way.get}")
    if way.store:
        lines.append(f"    def store(x, v): {W.sub('v', way.store)}")
    definitions = merged(recipe.all_definitions(), way.definitions)
    return {"kind": name, "type": way.found.type, "way": one_line(recipe),
            "through": way.through, "runs": can_carry(way) and (is_distinct or not way.route),
            "paragraphs": [*imports_for(*definitions, *lines), *definitions, "\n".join(lines)]}


def kind_records(ways: list[Way]) -> Iterator[dict[str, object]]:
    """Sequences run the first few, so those are the ones that exercise the most."""
    ways = sorted(ways, key=lambda way: (not way.store, "__init__" in way.store))
    ways[1:] = sorted(ways[1:], key=lambda way: way.found.variation != IN_SUBCLASS_DICT)
    routes = [(way.route[:3], "subclass" in way.facts) for way in ways]
    for index, way in enumerate(ways):
        yield kind_record(way, index + 1, routes.index(routes[index]) == index)
