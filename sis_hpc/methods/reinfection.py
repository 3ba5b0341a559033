"""First-infection times from a vertex that never heals (Boguñá et al., PRL 111, 068701, Fig. 3)."""

import math
from collections.abc import Sequence

import numpy as np

from sis_hpc.estimates.sums import Series
from sis_hpc.formatting import Record
from sis_hpc.methods.base import Axis, Feature, Flag, Job, Point, Quantity
from sis_hpc.methods.load import Load
from sis_hpc.methods.outbreaks import (
    OutbreakMethod,
    OutbreakRun,
    OutbreakSettings,
    changes_to_cover,
    outbreak_keys,
)
from sis_hpc.methods.repeated import RepeatSums, effort_columns

_TYPICAL_TIME_PER_VERTEX = 1e3  # to reach it, below the threshold
_UNREACHED = Flag(
    "unreached", "some vertices were never infected, so the mean time is too low: raise t_max"
)


class ReinfectionSums(RepeatSums):
    """By degree class, over the runs: c first infections, whose times add up to s."""

    origin_degree: int
    arrival_count: Series  # Σc
    arrival_time: Series  # Σs
    arrival_count_squared: Series  # Σc²
    arrival_count_time: Series  # Σcs
    arrival_time_squared: Series  # Σs²


class ReinfectionRun(OutbreakRun):
    def result(self) -> ReinfectionSums:
        sums = self._kernel.state()["sums"].reshape(5, -1)
        count, time, count_squared, count_time, time_squared = sums
        return {
            "origin_degree": self._origin_degree,
            "arrival_count": count,
            "arrival_time": time / self._healing,
            "arrival_count_squared": count_squared,
            "arrival_count_time": count_time / self._healing,
            "arrival_time_squared": time_squared / self._healing**2,
            **self._effort(),
        }


def _mean_time(replicas: Sequence[ReinfectionSums], degree_class: int) -> tuple[float, float]:
    """Times within a run are correlated, so the error comes from the scatter between runs."""
    runs = sum(sums["runs"] for sums in replicas)
    count = sum(sums["arrival_count"][degree_class] for sums in replicas)
    if not count:
        return math.nan, math.nan
    mean = sum(sums["arrival_time"][degree_class] for sums in replicas) / count
    time_squared = sum(sums["arrival_time_squared"][degree_class] for sums in replicas)
    count_time = sum(sums["arrival_count_time"][degree_class] for sums in replicas)
    count_squared = sum(sums["arrival_count_squared"][degree_class] for sums in replicas)
    residual = max(time_squared - 2 * mean * count_time + mean**2 * count_squared, 0)  # Σ(s − mc)²
    error = math.sqrt(residual * runs / (runs - 1)) / count if runs > 1 else math.nan
    return float(mean), float(error)


class Reinfection(OutbreakMethod[ReinfectionSums]):
    name = "reinfection"
    keys = outbreak_keys(runs=20, coverage=1.0, t_max=1e5)
    supports = frozenset({Feature.ANNEALED, Feature.WEIGHTS, Feature.IMMUNITY})

    axis = Axis("degree", r"degree $k$", is_logarithmic=True, differs_by_sample=True)
    quantities = (Quantity("time", "time to first infection"),)
    also_shown = ("reached",)
    flags = (_UNREACHED,)

    def start(self, job: Job[OutbreakSettings]) -> ReinfectionRun:
        return ReinfectionRun(job, pins_origin=True)

    def work(self, settings: OutbreakSettings, load: Load) -> float:
        duration = min(settings.t_max, _TYPICAL_TIME_PER_VERTEX * load.size.n_vertices)
        one_run = changes_to_cover(settings, load) + load.pace * duration
        slowdown = load.slowdown if settings.coverage else 1.0  # as in the lifespan method
        return settings.runs * one_run / slowdown / settings.replicas

    def rows(self, replicas: Sequence[ReinfectionSums], point: Point) -> list[Record]:
        """By rising degree: the mean time to the first infection, of the vertices that had one."""
        degrees, origin_degree = point.degrees.values, replicas[0]["origin_degree"]
        runs = sum(sums["runs"] for sums in replicas)
        arrivals = np.sum([sums["arrival_count"] for sums in replicas], axis=0)
        others = point.degrees.counts - (degrees == origin_degree)
        rows = []
        for degree_class in np.flatnonzero(others)[::-1]:
            time, error = _mean_time(replicas, degree_class)
            reached = float(arrivals[degree_class] / (runs * others[degree_class]))
            row = {
                "degree": int(degrees[degree_class]),
                "time": time,
                "time_err": error,
                "reached": reached,
                "origin_degree": origin_degree,
            }
            rows.append(row | effort_columns(replicas, [_UNREACHED] if reached < 1 else []))
        return rows


METHOD = Reinfection()
