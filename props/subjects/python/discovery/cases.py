"""What discovery hands over to be checked. ../../../types/DISCOVERY.md has the format."""
import dataclasses

from .recipes import X, Call, Recipe, modules_in
from .values import PLAIN


@dataclasses.dataclass(frozen=True)
class Case:
    """The mistakes whose `when` its facts meet are tried on it."""
    type: str
    site: str  # the type, or the member that is at fault
    way: str
    facts: frozenset[str]
    blanks: dict[str, str]
    result_type: str = ""
    route: object = None  # cases that agree in this, their site and their facts are much alike
    through: tuple[str, ...] = ()  # the other types that the instance holds the value by

    def record(self) -> dict[str, object]:
        return {"case": sorted(self.facts), "type": self.type, "site": self.site, "way": self.way,
                "blanks": self.blanks, "through": self.through}


def imports_for(*code: str) -> list[str]:
    return [f"import {name}" for name in modules_in("\n".join(code))]


def head_of(recipe: Recipe) -> str:
    """The imports and definitions that its lines need."""
    definitions = recipe.all_definitions()
    expression = recipe.value.expression if recipe.value else ""
    return "\n".join([*imports_for(*definitions, *recipe.lines, expression), *definitions])


def one_line(recipe: Recipe) -> str:
    return recipe.code().replace("\n", "; ")


def way_text(recipe: Recipe) -> str:
    is_usual = recipe.value in (None, PLAIN)
    return one_line(recipe) + ("" if is_usual or not recipe.value else
                               f", where v = {recipe.value.expression}")


def case_of(type_name: str, recipe: Recipe, facts: set[str], **blanks: str) -> Case:
    value = recipe.value or PLAIN
    new_value = f"v = {value.expression}" if recipe.value else ""
    return Case(type_name, type_name, way_text(recipe), frozenset(facts), {
        "head": head_of(recipe), "new-value": new_value, "value": value.expression,
        "class": value.expression.partition("(")[0], "make": recipe.code(), "watched": "v",
        **blanks})


def borrowing_case(type_name: str, receiver: Recipe, call: Call) -> Case:
    """The value is the instance that the call is made on."""
    case = case_of(type_name, receiver.then(call, True), {"unowned"}, get="None")
    parent = f"{case.blanks['new-value']}\n{receiver.code()}\nparent = x\ndel x".strip()
    return dataclasses.replace(case, blanks={
        **case.blanks, "new-value": parent, "watched": "parent",
        "make": "x = " + X.sub("parent", call.text)})
