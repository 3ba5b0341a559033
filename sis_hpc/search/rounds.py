"""The search as rounds of tasks: theory, a scan, then sharpening while the budget lasts.

Each curve's sequence of points follows from the seed alone. The budget only says where it is cut
off, so a larger one carries on from a smaller one.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from sis_hpc.analysis.curves import Curve
from sis_hpc.analysis.dataset import Dataset
from sis_hpc.analysis.switches import typical_healing
from sis_hpc.formatting import Record
from sis_hpc.search import scan, sharpening
from sis_hpc.search.points import Request
from sis_hpc.storage.contents import Contents
from sis_hpc.study.costs import WEIGHTED_SLOWDOWN
from sis_hpc.study.networks import NetworkSpec
from sis_hpc.study.tasks import QUICK_THEORY_RECIPE, Recipe, Round, Search, Task

_NEARLY_REGULAR, _COST_WITHOUT_HUBS = 1.1, 0.75
_TIMES = ("t_relax", "t_average")


def _seconds_per_change(network: NetworkSpec) -> float:
    """What turns a budget into state changes: about the cost in docs/performance.md, with a margin
    for theory and analysis. A slower core is stopped by the clock instead."""
    plain = 1e-9 * max(68.0, 55 + 15 * (math.log10(network.size.n_vertices) - 5))
    n_vertices, n_stubs, neighbour_degree = network.size[:3]
    if neighbour_degree < _NEARLY_REGULAR * n_stubs / n_vertices:
        plain *= _COST_WITHOUT_HUBS
    return WEIGHTED_SLOWDOWN * plain if network.needs_rate_classes else plain


def _in_healing_times(row: Record) -> Record:
    """The search counts time as the kernel does, so that it is the same at any healing rate."""
    times = {name: row[name] * typical_healing(row) for name in ("tau", *_TIMES)}
    return row | times | {"healing": 1.0, "median_healing": None}


@dataclass
class _CurveSearch:
    network: NetworkSpec
    recipe: Recipe
    seconds: float  # its share of the budget
    may_split: bool = True  # into itself and a search of its largest component
    stage: str = "theory"
    is_over: bool = False
    wants_more: bool = False
    _spent: float = 0.0  # state changes
    _latest: dict[float, Task] = field(default_factory=dict)
    _uncounted: dict[float, Request] = field(default_factory=dict)  # the last round, by λ

    @property
    def theory_task(self) -> Task:
        return Task(self.network, QUICK_THEORY_RECIPE)

    @property
    def _healing(self) -> float:
        return float(self.recipe.dynamics_keys.get("healing", 1.0))

    @property
    def seconds_left(self) -> float:
        spent = self._spent * _seconds_per_change(self.network)
        return 0.0 if self.is_over else max(self.seconds - spent, 0.0)

    def curve(self, contents: Contents) -> Curve:
        """Only its own tasks count, so other results in the file cannot change its turns."""
        rows = {task.key: contents.tasks[task.key] for task in self._latest.values()}
        (curve,) = Dataset(replace(contents, tasks=rows, theory={})).curves
        curve = replace(curve, rows=list(map(_in_healing_times, curve.rows)))
        for row in curve.rows:
            if request := self._uncounted.pop(row["lambda"], None):
                self._spent += request.changes_spent(row)
        return curve

    def requests(self, contents: Contents) -> tuple[list[Request], Curve | None]:
        theory = contents.theory[self.theory_task.key].fields
        expected = scan.range_of(theory, self.network, self._healing)
        if not self._latest:
            self.stage = "scanning"
            size = contents.networks[self.network.key].fields["n_vertices"]
            return scan.first_points(expected, size), None
        curve = self.curve(contents)
        if self.stage == "scanning" and (further := scan.further_points(curve, expected)):
            return further, curve
        self.stage = "sharpening"
        return sharpening.next_points(curve), curve

    def afford(self, requests: list[Request]) -> list[Task]:
        """As many of the requests as the budget allows. If that is not all, the search is over."""
        size = self.network.size.n_vertices
        tasks: list[Task] = []
        changes_left = self.seconds_left / _seconds_per_change(self.network)
        for request in requests:
            changes_left -= request.expected_changes(size)
            if changes_left < 0 and (self._latest or tasks):
                break
            tuning = request.settings()
            for name in tuning.keys() & _TIMES:
                tuning[name] /= self._healing * self.network.median_healing
            if "initial" not in self.recipe.left_to_run:  # the user has chosen the start
                tuning.pop("initial", None)
            recipe = replace(self.recipe, tuning=tuning, effort=request.effort)
            tasks.append(Task(self.network, recipe, request.rate))
        self.wants_more = len(tasks) < len(requests)
        self.is_over = self.wants_more or not requests
        self._latest |= {task.rate: task for task in tasks}
        self._uncounted = {request.rate: request for request in requests[: len(tasks)]}
        return tasks


def _strays_from_largest_component(curve: Curve) -> bool:
    return any(row["component_size"] != row["largest_component"] for row in curve.rows)


def _next_tasks(search: _CurveSearch, contents: Contents, added: list[_CurveSearch]) -> list[Task]:
    """Where all activity is in the largest component, the curve is that component's own."""
    requests, curve = search.requests(contents)
    if search.may_split and curve is not None and _strays_from_largest_component(curve):
        search.may_split = False
        search.seconds /= 2
        part = search.network.largest_component()
        added.append(_CurveSearch(part, search.recipe, search.seconds, may_split=False))
    return search.afford(requests)


def rounds(goal: Search, first: list[Task], read: Callable[[], Contents]) -> Iterator[Round]:
    """`first` are the theory tasks of the networks to search."""
    share = goal.time_budget / goal.n_curves
    searches = [
        _CurveSearch(task.network, recipe, share, "restrict" not in task.network.alterations)
        for task in first
        for recipe in goal.recipes
    ]
    yield Round("theory", first, share * len(searches))
    number = 0
    while (active := [each for each in searches if not each.is_over]) and number != goal.rounds:
        number += 1
        added: list[_CurveSearch] = []
        tasks = [task for search in active for task in _next_tasks(search, read(), added)]
        tasks += {search.network.key: search.theory_task for search in added}.values()
        searches += added
        if number == goal.rounds:
            tasks = [task for i, task in enumerate(tasks) if i not in goal.unfinished]
        asked = sum(task.recipe.effort for task in tasks)
        seconds_after = sum(search.seconds_left for search in searches)
        seconds_after -= asked * _seconds_per_change(active[0].network)
        name, is_cut = f"{active[0].stage}, round {number}", any(s.wants_more for s in searches)
        yield Round(name, tasks, max(seconds_after, 0.0), number, is_cut)
