"""Code that makes an instance, and running it. What runs here is what a script will say."""
import dataclasses
import functools
import gc
import re
import sys
import textwrap
import weakref
from typing import Any, Iterable, Optional

from .values import PLAIN, V, Argument, Value, replace_value
from .workers import announce

X = re.compile(r"""(?<![\w."'])x(?![\w"'=])""")
W = re.compile(r"""(?<![\w."'])w(?![\w"'=])""")
DOTTED = re.compile(r"""(?<![\w."'])[A-Za-z_]\w*(?:\.\w+)+""")
SPARE_REFERENCES = 64
leaked: list[object] = []  # what has too low a count to be released safely


def merged(*groups: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(each for group in groups for each in group))


def modules_in(code: str) -> list[str]:
    """Those that must be imported for its dotted names."""
    found = set()
    for name in DOTTED.findall(code):
        while name and name not in sys.modules:
            name = name.rpartition(".")[0]
        found.add(name)
    return sorted(found - {"", "x", "v"})


@dataclasses.dataclass(frozen=True)
class Call:
    """An expression or a statement, which may use `x`, `v` and `w`."""
    text: str
    site: str  # the constructor, function or member, by its full name
    arguments: tuple[Argument, ...] = ()
    is_statement: bool = False

    @property
    def value(self) -> Optional[Value]:
        return next((each.value for each in self.arguments if each.value), None)


@dataclasses.dataclass(frozen=True)
class Recipe:
    """Lines that leave an instance in `x`. If they use `v`, that is of the class `value`."""
    lines: tuple[str, ...] = ()
    value: Optional[Value] = None
    definitions: tuple[str, ...] = ()

    def then(self, call: Call, takes_result: bool = False) -> "Recipe":
        return Recipe((*self.lines, ("x = " if takes_result else "") + call.text),
                      call.value or self.value,
                      merged(self.definitions, *(each.definitions for each in call.arguments)))

    def without_value(self) -> list["Recipe"]:
        """With an ordinary value in place of `v`, and in case that fails, with one like it."""
        if not self.value:
            return [self]
        return [Recipe(tuple(replace_value(line, other) for line in self.lines), None, definitions)
                for other, definitions in [(self.value.stand_in, self.definitions),
                                           (self.value.expression, self.all_definitions())]]

    def all_definitions(self) -> tuple[str, ...]:
        return merged(self.definitions, self.value.definitions if self.value else ())

    def code(self) -> str:
        """With `x = f()` and then `x = x.g()` as one line."""
        lines: list[str] = []
        for line in self.lines:
            is_link = line.startswith("x = ") and len(X.findall(line)) == 2
            if is_link and lines and lines[-1].startswith("x = "):
                inner = lines.pop()[4:]
                line = "x = " + X.sub(lambda _: inner, line[4:])
            lines.append(line)
        return "\n".join(lines)

    def as_argument(self, type_name: str) -> Argument:
        code = self.code()
        if "\n" not in code:
            return Argument(code[4:], self.value, self.definitions)
        call = f"new_{identifier(type_name)}({'v' if V.search(code) else ''})"
        function = f"def {call}:\n{textwrap.indent(code, '    ')}\n    return x"
        return Argument(call, self.value, (*self.definitions, function))


def identifier(name: str) -> str:
    """Such as LxmlEtree_Element. It starts with a letter."""
    parts = re.findall(r"\w+", name, re.ASCII)
    return "".join(part[0].upper() + part[1:] for part in parts).lstrip("_0123456789") or "Type"


@functools.cache
def compiled(code: str, mode: str = "exec") -> Any:
    return compile(code, "<cyclecheck>", mode)


@functools.cache
def scope_with(definitions: tuple[str, ...]) -> dict[str, Any]:
    scope: dict[str, Any] = {"__name__": "__main__"}
    for definition in definitions:
        add_modules(scope, definition)
        exec(compiled(definition), scope)
    return scope


@functools.cache
def roots_in(code: str) -> dict[str, Any]:
    roots = (name.split(".")[0] for name in modules_in(code))
    return {root: sys.modules[root] for root in roots}


def add_modules(scope: dict[str, Any], code: str) -> None:
    for root, module in roots_in(code).items():
        scope.setdefault(root, module)


class Run:
    """Runs code on a new `v`, and follows the references to that."""

    def __init__(self, recipe: Recipe, purpose: str = "") -> None:
        """Runs nothing of `recipe` yet, but announces it."""
        self.recipe, self.code = recipe, "\n".join([*recipe.lines, purpose])
        self.value = recipe.value or PLAIN
        announce(self.code, None if purpose else recipe)
        self.scope = dict(scope_with(merged(recipe.definitions, self.value.definitions)))
        self.v = self.scope["v"] = self.evaluate(self.value.expression)
        self.spare = [self.v] * SPARE_REFERENCES
        self.unheld = sys.getrefcount(self.v)

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *error: object) -> None:
        self.drop("y", "x", "w")
        if self.held() < 0:
            leaked.append(self.spare)
        self.scope.clear()

    def evaluate(self, expression: str) -> Any:
        add_modules(self.scope, expression)
        return eval(compiled(expression, "eval"), self.scope)

    def execute(self, *lines: str) -> None:
        for line in lines:
            add_modules(self.scope, line)
            exec(compiled(line), self.scope)

    def drop(self, *names: str) -> None:
        for name in names:
            self.scope.pop(name, None)

    def held(self) -> int:
        """The references to `v` that the code has added."""
        return sys.getrefcount(self.v) - self.unheld

    def held_after_collecting(self) -> int:
        if self.held() > 0:
            gc.collect()
        return self.held()

    def is_shown_by(self, name: str, attributes: Iterable[str] = ()) -> bool:
        """Whether that variable's value visits `v`, or has it as one of these attributes."""
        holder = self.scope.get(name)
        if any(member is self.v for member in gc.get_referents(holder)):
            return True
        for attribute in () if weakref.getweakrefcount(self.v) else attributes:
            try:
                if getattr(holder, attribute) is self.v:
                    return True
            except BaseException:
                pass
        return False
