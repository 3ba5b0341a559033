"""What tasks will take, judged before anything is built."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from sis_hpc.keys import scaled_times
from sis_hpc.methods.load import Load, Size
from sis_hpc.study.network_kinds import GENERATED
from sis_hpc.study.networks import NetworkSpec
from sis_hpc.study.tasks import Recipe, Refinement, Task

_CHANGES_TO_SET_UP = 3e4  # that would take as long as starting and storing a task
_SECONDS_PER_STUB = 4e-8  # to build a network
_SWAPPING_SECONDS_PER_STUB = 1e-6
# With weights or unequal healing; simulation/rate_classes.py builds the tables for each task.
WEIGHTED_SLOWDOWN, _CHANGES_TO_LAY_OUT_A_STUB = 2, 0.5
_TABLE_BYTES_PER_STUB, _TABLE_BYTES_PER_VERTEX = 3, 10
_POINTS_PER_ROUND, _TYPICAL_ROUNDS = 3, 4
_EDGE_LIST_BYTES_PER_STUB = 16
_SLOWDOWN_TO_WARN_OF = 100
_HEALING_FAR_FROM_ONE = 10  # by this factor
_UNITS_OF_TIME = (("years", 365 * 86400), ("days", 86400), ("h", 3600), ("min", 60))
_DISTINCT_POINTS = 2**16  # samples and replicas cost alike, so few tasks differ


def _effective_rate(task: Task) -> float:
    """The λ of a network without weights and healing rates that is about as busy."""
    return task.rate * task.network.typical_weight / task.network.median_healing


def _load(recipe: Recipe, size: Size, rate: float) -> Load:
    dynamics = recipe.dynamics_at(rate)
    return Load(size, dynamics.in_units_of(dynamics.healing))


def _settings_in_healing_times(recipe: Recipe) -> Any:
    healing = recipe.dynamics_keys.get("healing", 1)
    times = {
        name: scaled_times(value, healing)
        for name, key in recipe.method.keys.items()
        if key.is_time and (value := getattr(recipe.settings, name))
    }
    return replace(recipe.settings, **times)


@lru_cache(maxsize=_DISTINCT_POINTS)
def _work(recipe: Recipe, size: Size, rate: float) -> float:
    load = _load(recipe, size, rate)
    work = recipe.method.work(_settings_in_healing_times(recipe), load)
    return _CHANGES_TO_SET_UP + work * load.slowdown


def _uses_rate_classes(task: Task) -> bool:
    return task.network.needs_rate_classes and task.recipe.method.runs_epidemic


def relative_work(task: Task) -> float:
    """A rough count of state changes: good for ordering tasks and for weighing progress."""
    work = _work(task.recipe, task.network.size, _effective_rate(task))
    if _uses_rate_classes(task):
        return WEIGHTED_SLOWDOWN * work + _CHANGES_TO_LAY_OUT_A_STUB * task.network.size.n_stubs
    return work


def seconds_per_change(n_vertices: int) -> float:
    """From the cost of a state change against N in docs/performance.md."""
    return 1e-9 * max(70.0, 70 + 30 * (math.log10(n_vertices) - 5))


def task_seconds(task: Task) -> float:
    return relative_work(task) * seconds_per_change(task.network.size.n_vertices)


def _swaps_edges(spec: NetworkSpec) -> bool:
    kind = GENERATED.get(spec.parameters["kind"])
    return "rewire" in spec.alterations or bool(kind and kind.swaps_edges)


def building_seconds(spec: NetworkSpec) -> float:
    return (
        _SWAPPING_SECONDS_PER_STUB if _swaps_edges(spec) else _SECONDS_PER_STUB
    ) * spec.size.n_stubs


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


def _wasteful_rates(tasks: Sequence[Task]) -> list[str]:
    """A warning, if some λ is so high that nearly all the work is in vain."""
    epidemics = [task for task in tasks if task.recipe.method.runs_epidemic]
    if not epidemics:
        return []
    task = max(epidemics, key=_effective_rate)
    slowdown = _load(task.recipe, task.network.size, _effective_rate(task)).slowdown
    if slowdown < _SLOWDOWN_TO_WARN_OF:
        return []
    return [
        f"warning: at lambda = {task.rate:g} nearly every vertex is infected, and nearly every "
        f"attempt to infect is in vain, which makes the point some {slowdown:.0g} times as slow. "
        "lambda is in units of the healing rate: check it, or shorten the times"
    ]


def _unscaled_times(tasks: Sequence[Task]) -> list[str]:
    """A warning, if a default time is meant for other healing rates than the vertices' own.

    It cannot follow them, since it is part of the keys of stored tasks.
    """
    for recipe, median in dict.fromkeys((t.recipe, t.network.median_healing) for t in tasks):
        if 1 / _HEALING_FAR_FROM_ONE <= median <= _HEALING_FAR_FROM_ONE:
            continue
        for name, key in recipe.method.keys.items():
            if key.is_time and key.default and recipe.method_keys[name] == key.default:
                return [
                    f"warning: the default {name} is meant for healing rates near 1, and a typical "
                    f"vertex here heals in the time {1 / median:.3g}: set {name}"
                ]
    return []


def warnings(tasks: Sequence[Task]) -> list[str]:
    return _wasteful_rates(tasks) + _unscaled_times(tasks)


@lru_cache(maxsize=_DISTINCT_POINTS)
def _bytes(recipe: Recipe, size: Size, rate: float) -> float:
    return recipe.method.working_bytes(recipe.settings, _load(recipe, size, rate))


def working_bytes(task: Task) -> float:
    """The peak of a worker's own arrays during the task, without the network."""
    n_vertices, n_stubs, _ = size = task.network.size
    tables = _TABLE_BYTES_PER_STUB * n_stubs + _TABLE_BYTES_PER_VERTEX * n_vertices
    return _bytes(task.recipe, size, _effective_rate(task)) + tables * _uses_rate_classes(task)


def building_bytes(spec: NetworkSpec) -> float:
    """What building takes for a while, on top of the finished network."""
    if not spec.needs_edges:
        return 0.0
    n_vertices, n_stubs, _ = spec.size
    kind = GENERATED.get(spec.parameters["kind"])
    altering = spec.n_bytes + 28 * n_vertices if spec.alterations else 0.0
    if "annealed" in spec.alterations:
        altering += 4 * n_stubs
    if kind is not None and kind.wired_in_place and not _swaps_edges(spec):
        return altering
    per_stub = _EDGE_LIST_BYTES_PER_STUB * (2 if _swaps_edges(spec) or spec.own_features else 1)
    return max(altering, per_stub * n_stubs + 24 * n_vertices)
