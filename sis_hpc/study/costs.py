"""What tasks will take, judged before anything is built."""

import math
from collections.abc import Sequence
from functools import lru_cache

from sis_hpc.methods.load import Load, Size
from sis_hpc.study.network_kinds import GENERATED
from sis_hpc.study.networks import NetworkSpec
from sis_hpc.study.tasks import Recipe, Refinement, Task

_CHANGES_TO_SET_UP = 3e4  # that would take as long as starting and storing a task
_SECONDS_PER_STUB = 4e-8  # to build a network
_POINTS_PER_ROUND, _TYPICAL_ROUNDS = 3, 4
_EDGE_LIST_BYTES_PER_STUB = 16
_SLOWDOWN_TO_WARN_OF = 100
_UNITS_OF_TIME = (("years", 365 * 86400), ("days", 86400), ("h", 3600), ("min", 60))
_DISTINCT_POINTS = 2**16  # samples and replicas cost alike, so few tasks differ


@lru_cache(maxsize=_DISTINCT_POINTS)
def _work(recipe: Recipe, size: Size, rate: float) -> float:
    load = Load(size, recipe.dynamics_at(rate))
    return _CHANGES_TO_SET_UP + recipe.method.work(recipe.settings, load) * load.slowdown


def relative_work(task: Task) -> float:
    """A rough count of state changes: good for ordering tasks and for weighing progress."""
    return _work(task.recipe, task.network.size, task.rate)


def seconds_per_change(n_vertices: int) -> float:
    """From the cost of a state change against N in docs/performance.md."""
    return 1e-9 * max(70.0, 70 + 30 * (math.log10(n_vertices) - 5))


def task_seconds(task: Task) -> float:
    return relative_work(task) * seconds_per_change(task.network.size.n_vertices)


def building_seconds(spec: NetworkSpec) -> float:
    return _SECONDS_PER_STUB * spec.size.n_stubs


def refinement_seconds(tasks: Sequence[Task], rounds: int) -> float:
    """Of the points that so many rounds typically add to the curves of these tasks."""
    epidemics = [task for task in tasks if task.recipe.method.runs_epidemic]
    new_points = _POINTS_PER_ROUND * min(rounds, _TYPICAL_ROUNDS)
    n_rates = len({task.rate for task in epidemics}) or 1
    return new_points / n_rates * sum(map(task_seconds, epidemics))


def core_seconds(tasks: Sequence[Task], refine: Refinement | None = None) -> float:
    """With building the networks, and refinement."""
    added = refinement_seconds(tasks, refine.rounds) if refine else 0.0
    specs = {task.network.key: task.network for task in tasks}.values()
    return sum(map(task_seconds, tasks)) + added + sum(map(building_seconds, specs))


def wall_seconds(tasks: Sequence[Task], n_workers: int) -> float:
    """No task is shared, so the longest one is the least that it takes."""
    longest = [max(tasks, key=task_seconds)] if tasks else []
    return max(core_seconds(tasks) / n_workers, core_seconds(longest))


def duration_text(seconds: float) -> str:
    """In the largest unit of which there are two."""
    for unit, length in _UNITS_OF_TIME:
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{math.ceil(seconds)} s"


def wasteful_rates(tasks: Sequence[Task]) -> list[str]:
    """A warning, if some λ is so high that nearly all the work is in vain."""
    epidemics = [task for task in tasks if task.recipe.method.runs_epidemic]
    if not epidemics:
        return []
    task = max(epidemics, key=lambda task: task.rate)
    slowdown = Load(task.network.size, task.recipe.dynamics_at(task.rate)).slowdown
    if slowdown < _SLOWDOWN_TO_WARN_OF:
        return []
    return [
        f"warning: at lambda = {task.rate:g} nearly every vertex is infected, and nearly every "
        f"attempt to infect is in vain, which makes the point some {slowdown:.0g} times as slow. "
        "lambda is in units of the healing rate: check it, or shorten the times"
    ]


@lru_cache(maxsize=_DISTINCT_POINTS)
def _bytes(recipe: Recipe, size: Size, rate: float) -> float:
    return recipe.method.working_bytes(recipe.settings, Load(size, recipe.dynamics_at(rate)))


def working_bytes(task: Task) -> float:
    """The peak of a worker's own arrays during the task, without the network."""
    return _bytes(task.recipe, task.network.size, task.rate)


def building_bytes(spec: NetworkSpec) -> float:
    """What building takes for a while, on top of the finished network."""
    if not spec.needs_edges:
        return 0.0
    n_vertices, n_stubs, _ = spec.size
    kind = GENERATED.get(spec.parameters["kind"])
    altering = 4 * n_stubs + 28 * n_vertices if spec.alterations else 0.0
    if kind is not None and kind.wired_in_place:
        return altering
    return max(altering, _EDGE_LIST_BYTES_PER_STUB * n_stubs + 24 * n_vertices)
