"""Looks for arguments that a callee takes, and for those among them that it keeps.

Nothing but its errors tells how near a call came. So a call that ends in a new way is varied, one
argument at a time, as a fuzzer varies an input that reaches new code.
"""
import collections
import dataclasses
import functools
import heapq
import itertools
import re
import time
from typing import Generator, Iterable, Iterator, Optional, Union

from .cases import Case, borrowing_case
from .leaks import leaks_of
from .members import Callee
from .package import Package
from .recipes import Call, Recipe, Run
from .signatures import plain_word, quoted_in
from .trials import Found, Outcome, attempt
from .values import BARE, CARRIERS, ONE, Argument, fillers

Arguments = tuple[Argument, ...]
Instances = dict[str, list[Argument]]  # by the plain word for their type; the first has no `v`
# Gives arguments to try, and is sent the outcome of each.
Sweep = Generator[Arguments, Optional[Outcome], None]

WRONG_NUMBER = re.compile(
    r"TypeError.*(\(\d+ given\)|takes no (keyword )?arg|but \d+ (was|were) given|positional arg|"
    r"expected .*\d+ arguments?|missing .*required|required argument|needs (an|at least)|"
    r"(unexpected|invalid) keyword|multiple values|given by name|requires \d+ )", re.IGNORECASE)
REPETITION = re.compile(r"<.*>|\[.*\]|\{.*\}|(not|got|received|given:?|found|from type) [^,]*$")
TOO_FEW = re.compile(r"missing|required|at least|needs|exactly|expected \d")
LONGEST_CALL, MOST_OPTIONAL, MOST_WAYS = 24, 8, 8
# The order in which sweeps run.
FIRST_SUCCESS, FIRST_CALLS, ERROR, LATER_SUCCESS = range(4)


@dataclasses.dataclass(frozen=True)
class Summary:
    """The last thing that a search yields."""
    working: tuple[Arguments, ...]
    wanted: frozenset[str]  # the words of its signature and its errors
    error: str  # the one that came nearest


@functools.cache
def type_name_of(argument: Argument) -> str:
    try:
        with Run(Recipe((), argument.value, argument.definitions), argument.text) as run:
            return type(run.evaluate(argument.text)).__name__
    except Exception:
        return "object"


def gist(error: str, arguments: Arguments) -> str:
    """Without what it repeats of the arguments."""
    error = re.split(r"Invoked with|(?<=^KeyError)", error)[0]
    error = REPETITION.sub("", error)
    for argument in arguments:
        error = re.sub(rf"\b{re.escape(type_name_of(argument))}\b", "_", error)
    return error[:200]


def replaced(arguments: Arguments, index: int, new: Argument) -> Arguments:
    """At most one argument has `v`."""
    rest = [each.without_value() if new.value else each for each in arguments]
    rest[index] = dataclasses.replace(new, keyword=arguments[index].keyword)
    return tuple(rest)


class Search:
    def __init__(self, package: Package, instances: Instances, callee: Callee, receiver: Recipe,
                 type_name: str) -> None:
        """`type_name` is the one that the callee belongs to, if any."""
        self.package, self.instances, self.callee = package, instances, callee
        self.receiver, self.type_name = receiver, type_name
        self.tried: dict[str, Optional[Outcome]] = {}
        self.endings: set[object] = set()
        self.varied: collections.Counter[str] = collections.Counter()
        self.sweeps: list[tuple[int, int, Sweep]] = []
        self.serial = itertools.count()
        self.wanted = {plain_word(type_name)}
        self.literals = dict.fromkeys(callee.signature.literals)
        self.note_words(callee.signature.words())
        self.working: list[Arguments] = []
        self.kept: dict[tuple[object, str], None] = {}  # the parameter and the shape of each way
        self.unrepeated: list[tuple[Call, Outcome]] = []
        self.results: set[object] = set()
        self.error = ""

    def run(self, most_calls: int, seconds: float, first: Iterable[Arguments] = (),
            offers_all: bool = False) -> Iterator[Union[Found, Case, Summary]]:
        """With `first` it tries those alone. With `offers_all` it tries every instance."""
        self.wanted |= set(list(self.instances)[:20]) if offers_all else set()
        only = list(first)
        self.add(FIRST_CALLS, self.repeats(only) if only else self.first_calls())
        end = time.process_time() + seconds
        outcomes: dict[int, Optional[Outcome]] = {}
        while self.sweeps and len(self.tried) < most_calls and time.process_time() < end:
            _, serial, sweep = self.sweeps[0]
            try:
                arguments = sweep.send(outcomes.get(serial))
            except StopIteration:
                heapq.heappop(self.sweeps)
                continue
            call = self.callee.call(arguments)
            key = f"{call.text} {call.value and call.value.expression}"
            if key not in self.tried:
                outcome = self.tried[key] = attempt(self.package, self.receiver, call)
                if outcome:
                    yield from self.learn(call, outcome, varies=not only)
            outcomes[serial] = self.tried[key]
        yield Summary(tuple(self.working), frozenset(self.wanted), self.error)

    def add(self, rank: int, sweep: Sweep) -> None:
        heapq.heappush(self.sweeps, (rank, next(self.serial), sweep))

    def note_words(self, text: str) -> None:
        self.wanted.update(map(plain_word, re.findall(r"\w+", text)))

    def pool(self, carriers_first: bool) -> list[Argument]:
        named = [each for word in sorted(self.wanted & set(self.instances))
                 for each in self.instances[word]]
        plain = [each for each in named if not each.value] + [
            *fillers(), *map(Argument, list(self.literals)[-12:])]
        plain += [dataclasses.replace(each, text=form.format(each.text))
                  for each in named[:3] if not each.value for form in ("[{}]", '{{"a": {}}}')]
        carriers = CARRIERS + [each for each in named if each.value]
        return carriers + plain if carriers_first else plain

    # Sweeps.

    def repeats(self, calls: list[Arguments]) -> Sweep:
        for arguments in calls:
            yield arguments

    def first_calls(self) -> Sweep:
        arity = self.callee.arity
        for arguments in self.callee.signature.guesses(self.instances):
            outcome = yield arguments
            if outcome and outcome.error and not WRONG_NUMBER.match(outcome.error):
                self.add(ERROR, self.repairs(arguments, outcome.error))
        for count in range(LONGEST_CALL) if arity is None else [arity]:
            outcome = yield (ONE,) * count
            error = outcome.error if outcome else ""
            if not WRONG_NUMBER.match(error):
                if error and count in (1, 2) and not self.callee.signature.overloads:
                    self.add(ERROR, self.repairs((ONE,) * count, error))
                for text in ('"a"', "(lambda *args, **kwargs: 1)", "[1, 1]", "None"):
                    yield (Argument(text),) * count
                for index in range(count):
                    yield replaced((ONE,) * count, index, BARE)
            if self.working or (count >= 4 and not TOO_FEW.search(error)):
                break

    def repairs(self, arguments: Arguments, error: str) -> Sweep:
        """Varies the argument that the error names, or else each."""
        names = [each.name for overload in self.callee.signature.overloads[:1] for each in overload]
        places = [int(each) - 1 for each in re.findall(r"(?:argument|arg|pos) (\d+)", error)]
        places += [index for index, name in enumerate(names) if f"'{name}'" in error]
        places = [each for each in places if 0 <= each < len(arguments)]
        for index in places[:1] or range(len(arguments)):
            for new in self.pool(False):
                if any(len(each) == len(arguments) for each in self.working):
                    return
                longer = replaced(arguments, index, new)
                outcome = yield longer
                # A parser that goes from left to right only now finds that more are wanted.
                while outcome and "missing required" in outcome.error and (
                        len(longer) < LONGEST_CALL):
                    outcome = yield (longer := (*longer, ONE))

    def offers(self, arguments: Arguments, index: int) -> Sweep:
        """Tries everything as that argument."""
        refusals = 0
        text = arguments[index].text
        inside = Argument(text.replace("1", "v", 1), BARE.value)
        for new in self.pool(True) + [inside] * text.startswith(("(1", "[1")):
            if new.value and (self.parameter(arguments, index), "any") in self.kept:
                continue
            outcome = yield replaced(arguments, index, new)
            refusals += not outcome or bool(WRONG_NUMBER.match(outcome.error))
            if refusals == 2:
                return

    def after_success(self, arguments: Arguments) -> Sweep:
        for index in range(len(arguments)):
            yield from self.offers(arguments, index)
        if self.callee.arity is not None:
            return
        given = {self.parameter(arguments, index) for index in range(len(arguments))}
        names = [each.name for overload in self.callee.signature.overloads for each in overload]
        yield from self.extensions(arguments)
        for name in dict.fromkeys([*names, *self.callee.signature.attributes, "a"]):
            if name not in given and (name, "any") not in self.kept:
                yield from self.offers((*arguments, Argument("1", keyword=name)), len(arguments))

    def extensions(self, arguments: Arguments) -> Sweep:
        """Adds optional arguments by position, for as long as one is taken."""
        for _ in range(0 if any(each.keyword for each in arguments) else MOST_OPTIONAL):
            yield from self.offers((*arguments, ONE), len(arguments))
            longer = [each for each in self.working
                      if len(each) == len(arguments) + 1 and not each[-1].keyword]
            if not longer:
                return
            arguments = tuple(each.without_value() for each in longer[0])

    def other_errors(self, arguments: Arguments) -> Sweep:
        """Makes calls fail after they have taken `v`."""
        for index in range(len(arguments)):
            for new in fillers() if not arguments[index].value else []:
                yield replaced(arguments, index, new)
        for new in fillers()[:4] if self.callee.arity is None else []:
            yield (*arguments, new) if not any(each.keyword for each in arguments) else arguments

    # Outcomes.

    def parameter(self, arguments: Arguments, index: int) -> object:
        names = [each.name for overload in self.callee.signature.overloads[:1] for each in overload]
        return arguments[index].keyword or (names[index] if index < len(names) else index)

    def learn(self, call: Call, outcome: Outcome, varies: bool) -> Iterator[Union[Found, Case]]:
        arguments = call.arguments
        place = next((index for index, each in enumerate(arguments) if each.value), None)
        shape = (len(arguments), *(each.keyword for each in arguments if each.keyword))
        is_bare = place is not None and arguments[place].text == "v" and call.value == BARE.value
        ending = gist(outcome.error, arguments) if outcome.error else (
            shape, outcome.result_type, place if is_bare else None, outcome.held_after > 0)
        is_new = (ending, outcome.left != 0) not in self.endings
        self.endings.add((ending, outcome.left != 0))
        if is_new and is_bare and not outcome.error and outcome.most_held <= 0:
            outcome = attempt(self.package, self.receiver, call, reads=True) or outcome
        if outcome.error and is_new:
            self.learn_from_error(arguments, outcome.error, varies)
        elif not outcome.error:
            yield from self.instances_from(call, outcome, place)
            if varies and not self.working:
                self.add(FIRST_SUCCESS, self.after_success(arguments))
            elif varies and is_new and place is not None:
                self.add(LATER_SUCCESS, self.other_errors(arguments))
            self.working += [arguments] if is_new else []
        if is_new and outcome.borrows_x:
            yield borrowing_case(outcome.result_type, self.receiver, call)
        # A function belongs to a type from when it has returned one.
        self.type_name = self.type_name or outcome.result_type
        self.unrepeated += [(call, outcome)] if is_new else []
        while self.type_name and self.unrepeated:
            yield from leaks_of(self.type_name, self.receiver, *self.unrepeated.pop(0))

    def learn_from_error(self, arguments: Arguments, error: str, varies: bool) -> None:
        if WRONG_NUMBER.match(error):
            self.error = self.error or error
            return
        # The first complaint is about the best guess, and one about a value is nearer than that.
        is_first = not self.error or WRONG_NUMBER.match(self.error)
        if is_first or (self.error.startswith("TypeError") and not error.startswith("TypeError")):
            self.error = error
        self.note_words(error.partition(":")[2].partition("Invoked with")[0])
        self.literals.update(dict.fromkeys(quoted_in(error) if "ValueError" in error else ()))
        for size in re.findall(r"(?<!argument )\b([1-9]\d?\d?)\b", error)[:1]:
            self.literals.update(dict.fromkeys([size, f"(1,) * {size}", f"bytes({size})"]))
        self.varied[error[:24]] += 1
        if varies and not self.working and self.varied[error[:24]] <= 2 + len(arguments):
            self.add(ERROR, self.repairs(arguments, error))

    def instances_from(self, call: Call, outcome: Outcome, place: Optional[int]) -> Iterator[Found]:
        is_stored = bool(self.receiver.lines) and (
            outcome.held_after > 0 or outcome.is_shown and not outcome.result_type)
        is_made = bool(outcome.result_type or outcome.inner) and outcome.result_holds
        is_way = place is not None and (is_stored or is_made) and len(self.kept) < 2 * MOST_WAYS
        if place is not None and is_way:
            argument = call.arguments[place]
            key = self.parameter(call.arguments, place), argument.text
            # An atomic value is a way of its own only where no other is taken.
            is_way = key not in self.kept
            self.kept[key] = None
            if argument.text == "v" and argument.value == BARE.value:
                self.kept[key[0], "any"] = None
        if is_way and is_stored:
            yield Found(self.type_name, self.receiver.then(call), call, True, True)
        for path, name in [("", outcome.result_type), *outcome.inner]:
            result = name, len(call.arguments)
            if name and ((is_way and is_made) or result not in self.results):
                self.results.add(result)
                whole = dataclasses.replace(call, text=call.text + path)
                yield Found(name, self.receiver.then(whole, True), whole, is_way and is_made)
