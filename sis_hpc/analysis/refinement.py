"""Chooses further values of λ from finished curves: around each peak, and beyond open edges."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from sis_hpc.analysis.curves import Curve
from sis_hpc.analysis.dataset import Dataset
from sis_hpc.storage.contents import Contents
from sis_hpc.study import costs
from sis_hpc.study.tasks import Refinement, Round, Task

_NEW_POINTS_PER_PEAK = 4
_WIDENING = 1.25 ** np.arange(1, 4)
_LOWEST_RATE, _HIGHEST_RATE = 1e-9, 100.0


def further_rates(curve: Curve, quantity: str, goal: Refinement) -> list[float]:
    search, rates = curve.search(quantity), curve["lambda"]
    added: list[float] = []
    for peak in search.peaks:
        if peak.position_err > goal.allowed_error(peak.position):
            fitted = rates[(rates >= peak.window[0]) & (rates <= peak.window[1])]
            widest = np.argsort(-np.round(np.diff(fitted), 12), kind="stable")[
                :_NEW_POINTS_PER_PEAK
            ]
            added += list((fitted[widest] + fitted[widest + 1]) / 2)
    if goal.widen and search.open_below:
        added += list(rates[0] / _WIDENING)
    if goal.widen and search.open_above:
        added += list(rates[-1] * _WIDENING)
    rounded = {float(f"{rate:.12g}") for rate in added if _LOWEST_RATE <= rate <= _HIGHEST_RATE}
    return sorted(rounded - set(rates))


def further_tasks(finished: list[Task], contents: Contents, goal: Refinement) -> list[Task]:
    """Only the given tasks count, so other results in the file cannot change the choice."""
    by_curve = defaultdict(list)
    for task in finished:
        if task.recipe.method.runs_epidemic:
            by_curve[task.network.key, task.recipe.stored_json].append(task)
    added = []
    for tasks in by_curve.values():
        rows = {task.key: contents.tasks[task.key] for task in tasks}
        results = Dataset(replace(contents, tasks=rows, theory={}))
        replicas = [task for task in tasks if task.rate == tasks[0].rate]
        rates = further_rates(results.curves[0], results.peaking, goal)
        added += [replace(task, rate=rate) for rate in rates for task in replicas]
    return added


def rounds(goal: Refinement, grid: list[Task], read: Callable[[], Contents]) -> Iterator[Round]:
    """The study's own grid, and then each round of refinement that has something to add."""
    yield Round("first grid", grid, costs.refinement_seconds(grid, goal.rounds))
    finished = list(grid)
    for number in range(1, goal.rounds + 1):
        if not (added := further_tasks(finished, read(), goal)):
            return
        name = f"refining, round {number} of at most {goal.rounds}"
        # Most peaks need about one more round than they have had.
        yield Round(name, added, costs.core_seconds(added) if number < goal.rounds else 0.0)
        finished += added
