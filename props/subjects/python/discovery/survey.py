"""Drives discovery. Each instance that is found leads to calls that may find more."""
import collections
import dataclasses
import functools
import inspect
import time
from typing import Any, Iterable, Iterator, Optional

from .cases import Case, case_of
from .examination import FIRST_ITEM, Examination, derivations, with_other_value
from .instances import Reached, examine_type
from .members import Callee, class_callees, function_callee
from .package import Package
from .recipes import Call, Recipe
from .search import Arguments, Instances, Search, Summary
from .signatures import plain_word
from .trials import ON_SUBCLASS, WITH_MANY, Found, instances_inside
from .values import Argument
from .ways import Way
from .workers import Task, Unchecked, Workers

# The most calls, and seconds of processor time, for one search.
CONSTRUCTOR, MEMBER = (2500, 1.0), (500, 0.3)
NATIVE_FUNCTION, WRITTEN_FUNCTION = (250, 0.1), (80, 0.05)
# For one type: all its ways, those that other things return, and those on which all is tried.
MOST_WAYS, MOST_RETURNED, MOST_THOROUGH = 40, 5, 8


@dataclasses.dataclass
class TypeState:
    """What is known of one type."""
    candidates: list[Recipe] = dataclasses.field(default_factory=list)
    examined: int = 0  # of the candidates
    reached: Optional[Reached] = None
    waiting: list[Found] = dataclasses.field(default_factory=list)  # ways to examine
    offered: set[tuple[str, str]] = dataclasses.field(default_factory=set)
    ways: list[Way] = dataclasses.field(default_factory=list)
    is_made: bool = False  # an instance was seen, if only one that crashed
    is_cut_short: bool = False
    error: str = ""  # of its constructor


@dataclasses.dataclass
class Inquiry:
    """A callee, and how its search went."""
    callee: Callee
    type: str
    budget: tuple[int, float]
    receivers: tuple[Recipe, ...] = (Recipe(),)
    summary: Optional[Summary] = None
    offered: frozenset[Argument] = frozenset()  # the instances that it has had
    times: int = 0


class Survey:
    def __init__(self, package: Package, workers: Workers, seconds: float) -> None:
        self.package, self.workers = package, workers
        self.last_deadline = time.monotonic() + seconds
        self.deadline = self.last_deadline - seconds / 6  # of searches, to leave time to examine
        self.types: dict[str, TypeState] = collections.defaultdict(TypeState)
        self.types.update((name, TypeState()) for name in package.types)
        self.instances: Instances = {}
        self.inquiries: dict[str, Inquiry] = {}
        self.postponed: list[Inquiry] = []
        self.cases: list[Case] = []
        self.harmful: set[str] = set()  # the sites of calls that crashed or hung
        self.counts: collections.Counter[str] = collections.Counter()

    def run(self, hinted: Iterable[Found]) -> None:
        self.take(hinted)
        stages: list[list[Inquiry]] = [[], [], []]
        for path, value in self.package.callables():
            base = self.package.native_base(value) if inspect.isclass(value) else None
            if base is not None:
                name = self.package.name_of(base)
                stages[0 if base is value else 1] += (
                    Inquiry(callee, name, CONSTRUCTOR if callee.site == name else NATIVE_FUNCTION)
                    for callee in class_callees(self.package, path, value))
                if base is value:
                    bare = Recipe((f"x = {path}.__new__({path})",))
                    self.cases.append(case_of(name, bare, {"bare"}))
            else:
                is_written = inspect.isclass(value) or inspect.isfunction(value)
                stages[1 + is_written].append(Inquiry(
                    function_callee(path, value), "",
                    WRITTEN_FUNCTION if is_written else NATIVE_FUNCTION))
        for index, stage in enumerate(stages):
            if index == 1:
                self.take(self.constants())
            self.search(["constructors", "functions", "Python's functions"][index], stage, 0.3)
            self.settle()
        while self.postponed and time.monotonic() < self.deadline - 1:
            inquiries, self.postponed = self.postponed, []
            self.search("the rest", inquiries, 0.7)
            self.settle()
        for inquiry in self.postponed:
            is_own = inquiry.callee.site.startswith(inquiry.type) and inquiry.times == 0
            self.note_lack_of_time(inquiry.type if is_own else "")

    def constants(self) -> Iterator[Found]:
        for path, value in self.package.objects.items():
            inner = vars(value).items() if inspect.isclass(value) else []
            found = [("", self.package.type_of(value)), *instances_inside(self.package, value)]
            found += [(f".{key}", self.package.type_of(each)) for key, each in inner
                      if key.isidentifier() and not key.startswith("__")]
            for more, name in found:
                if name and not self.package.skips(path):
                    yield Found(name, Recipe((f"x = {path}{more}",)), Call(path, path))

    def settle(self) -> None:
        """Follows up all that has been found."""
        while time.monotonic() < self.last_deadline and (
                self.examine_types() or self.examine_ways() or
                time.monotonic() < self.deadline and self.search_again()):
            pass

    # Results.

    def take(self, results: Iterable[Any]) -> None:
        for result in results:
            if isinstance(result, Unchecked):
                self.counts[result] += 1
            elif isinstance(result, Case) and not self.package.skips(result.type):
                self.cases.append(result)
            elif isinstance(result, Found) and not self.package.skips(result.type):
                state = self.types[result.type]
                state.is_made = True
                if not state.reached and not result.stores and len(state.candidates) < 40:
                    state.candidates += result.recipe.without_value()
                key = result.call.site, f"{result.call.text} {result.variation} {result.gives_item}"
                if result.is_spare and any(site == key[0] for site, _ in state.offered):
                    continue
                if result.may_hold and result.recipe.value and key not in state.offered:
                    state.offered.add(key)
                    state.waiting.append(result)

    def run_tasks(self, doing: str, tasks: list[tuple[str, str, Task]], deadline: float) -> None:
        """Each task comes with its type, and the site that it calls."""
        self.workers.run(doing, [task for _, _, task in tasks], deadline)
        for name, site, task in tasks:
            self.take(task.results)
            if not site and not task.has_run:
                self.note_lack_of_time(name)
            for death in task.deaths:
                self.harmful.add(site)
                self.counts["calls that hung or exited"] += not death.has_crashed
                self.counts["searches given up after crashes or hangs"] += death.is_last
                if death.has_crashed and death.context:
                    self.note_crash(name, site, death.context)

    def note_lack_of_time(self, name: str) -> None:
        self.counts["searches that there was no time for; give --time"] += 1
        if name:
            self.types[name].is_cut_short = True

    def note_crash(self, name: str, site: str, context: Any) -> None:
        # A call that changes an instance without giving it a value may have been told nonsense.
        if isinstance(context, Found) and "__" not in context.call.site and (
                context.call.value or context.recipe.lines[-1].startswith("x = ")):
            self.types[context.type].is_made = True
            is_subclass = context.recipe.lines[0].startswith("x = Sub")
            self.cases.append(
                case_of(context.type, context.recipe, {"made", "subclass" if is_subclass else ""}))
        else:
            recipe = context.recipe if isinstance(context, Found) else context
            case = case_of(name, recipe, {"call"})
            self.cases.append(dataclasses.replace(case, site=site or name))
            if len(recipe.lines) > 2 and recipe.lines[-2].startswith("x = "):
                self.cases.append(case_of(name, recipe, {"orphan"}, derive=recipe.lines[-2],
                                          use=recipe.lines[-1],
                                          parent=Recipe(recipe.lines[:-2]).code()))

    # Searches.

    def search(self, doing: str, inquiries: list[Inquiry], share: float) -> None:
        """Takes at most that share of the time that is left, and postpones the rest."""
        def work(inquiry: Inquiry, only: Iterable[Arguments]) -> Iterator[Any]:
            for receiver in inquiry.receivers:
                search = Search(self.package, self.instances, inquiry.callee, receiver,
                                inquiry.type)
                yield from search.run(*inquiry.budget, only,
                                      inquiry.times > 0 and inquiry.budget == CONSTRUCTOR)
                if search.working:
                    return

        # An inherited member is searched on one type. The others repeat the calls that worked.
        inherited, tasks = [], []
        for inquiry in inquiries:
            first = self.inquiries.setdefault(inquiry.callee.site + inquiry.callee.form, inquiry)
            only = first.summary.working if first.summary and first is not inquiry else ()
            if first is inquiry or only:
                task = Task(functools.partial(work, inquiry, only), group=inquiry.type)
                tasks.append((inquiry, task))
            elif not first.times:
                inherited.append(inquiry)
        now = time.monotonic()
        self.run_tasks(doing, [(each.type, each.callee.site, task) for each, task in tasks],
                       now + share * (self.deadline - now))
        self.postponed += (inquiry for inquiry, task in tasks if not task.has_run)
        for inquiry, task in tasks:
            if not task.has_run:
                inquiry.summary = None
                continue
            inquiry.times += 1
            inquiry.summary = next((each for each in reversed(task.results)
                                    if isinstance(each, Summary)), None)
            inquiry.offered = self.instances_for(inquiry)
            if inquiry.summary and inquiry.callee.site == inquiry.type:
                self.types[inquiry.type].error = inquiry.summary.error
        if all(task.has_run for _, task in tasks) and tasks and inherited:
            self.search(doing, inherited, share / 2)
        else:
            self.postponed += inherited

    def instances_for(self, inquiry: Inquiry) -> frozenset[Argument]:
        if not inquiry.summary:
            return frozenset()
        words = inquiry.summary.wanted
        if inquiry.summary.working and inquiry.budget != CONSTRUCTOR:
            words -= {plain_word(inquiry.type)}
        takes_any = inquiry.budget == CONSTRUCTOR and not inquiry.summary.working and (
            "cannot create" not in inquiry.summary.error)
        return frozenset(each for word, all_of in self.instances.items() for each in all_of
                         if word in words or takes_any)

    def search_again(self) -> bool:
        """With the instances that they ask for, and that were not known the last time."""
        inquiries = [each for each in self.inquiries.values() if 0 < each.times < 3 and
                     each.callee.arity != 0 and self.instances_for(each) - each.offered]
        self.search("with new instances", inquiries, 0.2)
        return bool(inquiries)

    # Types and ways.

    def examine_types(self) -> bool:
        tasks: list[tuple[str, str, Task]] = []
        for name, state in self.types.items():
            if not state.reached and state.examined < len(state.candidates):
                candidates = sorted(state.candidates[state.examined:], key=lambda each: (
                    not each.code().startswith(f"x = {name}("), len(each.definitions),
                    "(" not in each.code(), len(each.lines)))
                state.examined = len(state.candidates)
                work = functools.partial(examine_type, self.package, name, candidates)
                tasks.append((name, "", Task(work, patience=2)))
        self.run_tasks("instances", tasks, self.last_deadline)
        inquiries: list[Inquiry] = []
        for name, _, task in tasks:
            reached = next((each for each in task.results if isinstance(each, Reached)), None)
            if reached:
                reached = self.types[name].reached = dataclasses.replace(reached, members=tuple(
                    each for each in reached.members if not self.package.skips(each.site) and
                    not self.package.skips(f"{name}.{each.site.rpartition('.')[2]}")))
                known = self.instances.setdefault(plain_word(name), [])
                known.append(reached.recipes[0].as_argument(name))
                inquiries += (Inquiry(callee, name, MEMBER, reached.recipes)
                              for callee in reached.members)
                if reached.subclass:
                    known.append(Argument("v", reached.subclass))
                    self.types[name].waiting.append(
                        Found(name, Recipe(("x = v",), reached.subclass), Call("", "")))
        # Attributes and items are the quickest to try, and the likeliest to hold.
        self.search("members", sorted(inquiries, key=lambda each: each.callee.arity is None), 0.4)
        return bool(tasks)

    def calls_on(self, found: Found, is_thorough: bool) -> list[Call]:
        """What to try on an instance that holds a value."""
        if found.variation == WITH_MANY:
            return []
        calls = [with_other_value(found.call)] if found.stores else []
        keys = dict.fromkeys([*(each.without_value() for each in found.call.arguments
                                if not each.value and not each.keyword),
                              Argument("0"), Argument("1"), Argument('"a"')])
        w = Argument("w")
        usual = [(), (w,), *((key,) for key in keys), *((key, w) for key in keys)]
        reached = self.types[found.type].reached
        for callee in reached.members if reached else []:
            if callee.site in self.harmful or not (is_thorough or callee.site == found.call.site):
                continue
            inquiry = self.inquiries.get(callee.site + callee.form)
            working = inquiry.summary.working if inquiry and inquiry.summary else ()
            calls += (callee.call(each) for each in usual if callee.arity in (None, len(each)))
            calls += (with_other_value(callee.call(each)) for each in working[:6])
            if callee.form == "iter(x)":
                calls.append(Call(FIRST_ITEM, callee.site))
        return list({each.text: each for each in calls}.values())

    def examine_ways(self) -> bool:
        tasks: list[tuple[str, str, Task]] = []
        for name, state in self.types.items():
            chosen = [way.found for way in state.ways]
            for found in list(state.waiting):
                if not found.may_hold:
                    work: Any = functools.partial(derivations, self.package, found.recipe,
                                                  self.calls_on(found, True))
                elif self.has_room(name, chosen, found):
                    is_thorough = not found.variation and len(chosen) < MOST_THOROUGH
                    chosen.append(found)
                    work = functools.partial(Examination(self.package, found).run,
                                             self.calls_on(found, is_thorough), is_thorough)
                else:
                    continue
                state.waiting.remove(found)
                tasks.append((name, "", Task(work, patience=1)))
        self.run_tasks("ways", tasks, self.last_deadline)
        for name, _, task in tasks:
            for way in [each for each in task.results if isinstance(each, Way)][-1:]:
                self.types[name].ways.append(way)
                if way.holder != name and "foreign" not in way.facts:
                    self.types[way.holder].is_made = True
                known = self.instances.get(plain_word(name), [])
                if way.is_sound and len(known) == 1:
                    known.append(way.found.recipe.as_argument(name))
        return bool(tasks)

    @staticmethod
    def has_room(name: str, chosen: list[Found], found: Found) -> bool:
        def group(each: Found) -> str:
            is_direct = each.stores or each.call.site == name
            return each.variation or ("" if is_direct else "returned")

        most = {"": MOST_WAYS, ON_SUBCLASS: 1}.get(group(found), MOST_RETURNED)
        return sum(group(each) == group(found) for each in chosen) < most
