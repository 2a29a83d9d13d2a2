"""Finds how long a chain of instances would have to be to overflow the stack as it is freed."""
import dataclasses
import time
from typing import Iterator, Optional, Union

from .cases import Case, case_of
from .cpython import stack_pointer
from .recipes import Recipe, Run
from .ways import Way
from .workers import Unchecked

STACK_BYTES = 8 << 20
SHORT, LONGEST = 1000, 1_000_000
SMALLEST_FRAME = 16
MOST_SECONDS = 1.5  # to make one


def free_chain(recipe: Recipe, length: int) -> tuple[Optional[int], float]:
    """The stack pointer as its last value is freed, and the time that it took to make."""
    pointers: list[int] = []
    with Run(recipe, "as a chain") as run:
        run.scope["note"] = lambda: pointers.append(stack_pointer())
        body = recipe.code().replace("\n", "\n    ")
        start = time.process_time()
        run.execute("class Last(type(v)):\n    __del__ = lambda self: note()",
                    "x = Last" + run.value.expression[run.value.expression.index("("):],
                    f"for _ in range({length}):\n    v = x\n    {body}", "del v")
        seconds, is_chain = time.process_time() - start, not pointers
    return pointers[0] if is_chain and pointers else None, seconds


def chain_of(way: Way) -> Iterator[Union[Case, Unchecked]]:
    """Nothing if a short chain is not freed by recursion. Raises if there can be no chain."""
    recipe = way.found.recipe
    (shallow, first), (deep, second) = free_chain(recipe, SHORT), free_chain(recipe, 2 * SHORT)
    if shallow is None or deep is None or (each := (shallow - deep) // SHORT) < SMALLEST_FRAME:
        return
    length = min(LONGEST, round(3 * STACK_BYTES // 2 // each + 5000, -4))
    if min(first, second / 2) * length / SHORT < MOST_SECONDS:
        case = case_of(way.holder, recipe, {"chain"}, length=f"{length:_}")
        yield dataclasses.replace(case, route=way.through, through=way.through)
    else:
        yield Unchecked("long chains that would take too long to make")
