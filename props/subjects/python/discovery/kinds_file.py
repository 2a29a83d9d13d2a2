"""Writes ways as the kinds of ../kinds.py."""
import textwrap

from .cases import imports_for, one_line
from .recipes import W, identifier, merged
from .values import PLAIN
from .ways import Way


def can_carry(way: Way) -> bool:
    """Whether a driver can put members in its value, and find that again."""
    value = way.found.recipe.value or PLAIN
    return "balanced" in way.facts and ("visible" in way.facts or bool(way.get)) and (
        value.stand_in != "object" and "lingers" not in way.facts)


def kind_record(way: Way, number: int) -> dict[str, object]:
    recipe, value = way.found.recipe, way.found.recipe.value or PLAIN
    name = f"{identifier(way.found.type)[-40:]}{number}".lstrip("0123456789")
    lines = [f"class Of{name}(Carrier):"]
    subclass = recipe.lines[0][4:].partition("(")[0]
    if subclass.startswith("Sub") and "subclass" in way.facts and way.found.call.site[0] in "am":
        lines.append(f"    BASE = {subclass}")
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
    return {"kind": name, "type": way.found.type, "way": one_line(recipe), "runs": can_carry(way),
            "paragraphs": [*imports_for(*definitions, *lines), *definitions, "\n".join(lines)]}
