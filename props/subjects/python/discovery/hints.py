"""Reads a user's file of kinds, for the ways that it gives."""
import ast
import builtins
import dataclasses
import sys
from typing import Iterator, Optional, Sequence, Union

from .package import Package
from .recipes import Call, Recipe, Run
from .trials import Found
from .values import VALUES, Argument, Value


class BadHint(Exception):
    pass


@dataclasses.dataclass(frozen=True)
class Hint:
    place: str  # the file and line
    recipe: Recipe  # with no value, unless the hint names one
    takes_value: bool


def names_in(node: ast.AST) -> set[str]:
    return {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}


def names_bound_by(statement: ast.stmt) -> set[str]:
    if isinstance(statement, (ast.Import, ast.ImportFrom)):
        return {(each.asname or each.name).split(".")[0] for each in statement.names}
    if isinstance(statement, (ast.FunctionDef, ast.ClassDef)):
        return {statement.name}
    return {each.id for each in ast.walk(statement)
            if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)}


def lines_of(function: Union[ast.Lambda, ast.FunctionDef]) -> tuple[str, ...]:
    parameters = [each.arg for each in function.args.args]
    # Its body can stand alone if it leaves no variable behind that would hold something.
    is_plain = parameters in ([], ["v"]) and all(
        each.id in ("x", "i") for each in ast.walk(function)
        if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store))
    if isinstance(function, ast.Lambda):
        if is_plain and "x" not in names_in(function):
            return (f"x = {ast.unparse(function.body)}",)
        return (f"x = ({ast.unparse(function)})({'v' if parameters else ''})",)
    *body, last = function.body
    returns = [each for each in ast.walk(function) if isinstance(each, ast.Return)]
    if is_plain and returns == [last] and returns[0].value:
        result = ast.unparse(returns[0].value)
        return (*map(ast.unparse, body), *([] if result == "x" else [f"x = {result}"]))
    return (ast.unparse(function), f"x = {function.name}({'v' if parameters else ''})")


def member_of(kind: ast.ClassDef, name: str) -> Union[ast.Lambda, ast.FunctionDef, None]:
    for statement in kind.body:
        if isinstance(statement, ast.FunctionDef) and statement.name == name:
            return statement
        if isinstance(statement, ast.Assign) and name in names_bound_by(statement) and isinstance(
                statement.value, ast.Lambda):
            return statement.value
    return None


class HintFile:
    def __init__(self, name: str, text: str, package: Package) -> None:
        self.name, self.package = name, package
        try:
            statements = ast.parse(text, name).body
        except SyntaxError as error:
            raise BadHint(f"{name}:{error.lineno}: {error.msg}") from None
        self.hints = [each for each in statements if self.is_hint(each)]
        self.others = [each for each in statements if each not in self.hints]
        self.passed_over: list[str] = []

    @staticmethod
    def is_hint(statement: ast.stmt) -> bool:
        if isinstance(statement, ast.ClassDef):
            return statement.name.startswith("Of")
        return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Lambda)

    def definitions_for(self, node: ast.AST) -> tuple[str, ...]:
        """The file's statements that it needs. A name that none defines may be the module's."""
        wanted, taken = names_in(node), set()
        for statement in reversed(self.others):
            bound = names_bound_by(statement)
            if bound & wanted or "*" in bound or (not bound and names_in(statement) & wanted):
                taken.add(statement)
                wanted |= names_in(statement)
        unbound = wanted.difference(dir(builtins), *map(names_bound_by, taken), "xv")
        imports = [f"from {module} import {name}" for name in sorted(unbound)
                   for module in self.package.names if name in vars(sys.modules[module])]
        return (*imports, *(ast.unparse(each) for each in self.others if each in taken))

    def read(self) -> Iterator[Hint]:
        for statement in self.hints:
            place = f"{self.name}:{statement.lineno}"
            maker = None
            if isinstance(statement, ast.ClassDef):
                function, maker = member_of(statement, "hold"), member_of(statement, "value")
            else:
                function = getattr(statement, "value")
            if function is None:
                self.passed_over.append(place)
                continue
            value = None
            if maker:
                expression = lines_of(maker)[-1][4:]
                value = next((each for each in VALUES if each.expression == expression),
                             Value(self.definitions_for(maker), expression, expression))
            recipe = Recipe(lines_of(function), value, self.definitions_for(function))
            yield Hint(place, recipe, bool(function.args.args))


def try_hint(package: Package, hint: Hint) -> Iterator[Union[Found, str]]:
    """Yields what it makes with the first value that it keeps, or else why there is nothing."""
    problem, made = "", None
    values: Sequence[Optional[Value]] = VALUES
    for value in values if hint.takes_value and not hint.recipe.value else [hint.recipe.value]:
        recipe = dataclasses.replace(hint.recipe, value=value)
        try:
            with Run(recipe) as run:
                run.execute(*recipe.lines)
                name = package.type_of(run.scope["x"])
                if not name:
                    raise TypeError(f"it gives a {type(run.scope['x']).__name__}, which is no "
                                    f"native type of {', '.join(package.names)}")
                last = recipe.lines[-1]
                stores = not last.startswith("x = ")
                call = Call(last, name, (Argument("v", value),), stores)
                holds = run.held() > 0 or run.is_shown_by("x")
                made = Found(name, recipe, call, holds, stores) if holds or not made else made
            if holds:
                break
        except Exception as error:
            problem = problem or f"{type(error).__name__}: {error}"
    if made:
        yield dataclasses.replace(made, may_hold=False, stores=False)
        yield made
    else:
        yield problem
