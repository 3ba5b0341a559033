"""Outbreaks from one vertex (Boguñá, Castellano & Pastor-Satorras, PRL 111, 068701)."""

import math
from collections.abc import Sequence

from sis_hpc.estimates.repeated import Sample, pooled_mean, share_error
from sis_hpc.formatting import Record
from sis_hpc.methods.base import (
    CAPPED,
    INITIAL_VERTICES_KEY,
    TARGET_KEYS,
    Feature,
    Flag,
    Job,
    Point,
    Quantity,
    Scaling,
)
from sis_hpc.methods.load import Load
from sis_hpc.methods.outbreaks import (
    OutbreakMethod,
    OutbreakRun,
    OutbreakSettings,
    changes_to_cover,
    outbreak_keys,
)
from sis_hpc.methods.repeated import RepeatSums, effort_columns

_FEW_RUNS = 30  # the usual size from which a standard error is itself good to about 15%
_TYPICAL_LIFETIME = 100
_CUT = Flag(
    "cut", "some runs were cut at t_max, and are not in the lifetime: see n_cut, and raise t_max"
)
_FEW_FINITE = Flag(
    "few-finite",
    f"fewer than {_FEW_RUNS} runs died, so the lifetime's error is rough: raise runs",
    is_doubtful=True,
)


class LifespanSums(RepeatSums):
    origin_degree: int
    n_finite: int
    n_endemic: int
    lifetime_mean: float  # of the finite runs
    lifetime_squares: float
    reached_mean: float  # of all runs
    reached_squares: float


def _lifetime(replicas: Sequence[LifespanSums]) -> tuple[float, float]:
    mean, error = pooled_mean(
        Sample(s["n_finite"], s["lifetime_mean"], s["lifetime_squares"]) for s in replicas
    )
    return float(mean), float(error)


class LifespanRun(OutbreakRun):
    def _relative_error(self) -> float:
        sums = self.result()
        if sums["n_finite"] < _FEW_RUNS:
            return math.inf
        lifetime, error = _lifetime([sums])
        return error / lifetime

    def result(self) -> LifespanSums:
        state = self._kernel.state()
        return {
            "origin_degree": self._origin_degree,
            "n_finite": state["n_finite"],
            "n_endemic": state["n_endemic"],
            "lifetime_mean": state["lifetime_mean"] / self._healing,
            "lifetime_squares": state["lifetime_squares"] / self._healing**2,
            "reached_mean": state["reached_mean"],
            "reached_squares": state["reached_squares"],
            **self._effort(),
        }


class Lifespan(OutbreakMethod[LifespanSums]):
    name = "lifespan"
    keys = {
        **outbreak_keys(runs=10_000, coverage=0.5, t_max=1e6),
        **INITIAL_VERTICES_KEY,
        **TARGET_KEYS,
    }
    supports = frozenset(
        {Feature.ZERO_RATE, Feature.ANNEALED, Feature.REFINEMENT, Feature.WEIGHTS, Feature.IMMUNITY}
    )

    quantities = (
        Quantity("lifetime", r"lifetime of finite runs $\bar T$"),
        Quantity("p_endemic", r"endemic runs $P_\mathrm{end}$", may_be_logarithmic=False),
        Quantity("coverage", "mean coverage"),
    )
    also_shown = ("n_finite", "n_cut")
    flags = (_CUT, _FEW_FINITE, CAPPED)
    peaking = "lifetime"
    scaling = Scaling.PEAKS

    def start(self, job: Job[OutbreakSettings]) -> LifespanRun:
        return LifespanRun(job, pins_origin=False)

    def work(self, settings: OutbreakSettings, load: Load) -> float:
        covering = settings.runs * changes_to_cover(settings, load)
        lingering = settings.runs * load.pace * _TYPICAL_LIFETIME
        if settings.target_error is not None:
            lingering = load.changes_to_target(settings.target_error, settings.max_state_changes)
        # A run at a high λ covers the network at once, and wastes few attempts before it stops.
        slowdown = load.slowdown if settings.coverage else 1.0
        return (covering + lingering) / slowdown / settings.replicas

    def rows(self, replicas: Sequence[LifespanSums], point: Point) -> list[Record]:
        runs = sum(sums["runs"] for sums in replicas)
        n_finite = sum(sums["n_finite"] for sums in replicas)
        n_endemic = sum(sums["n_endemic"] for sums in replicas)
        n_cut = runs - n_finite - n_endemic
        lifetime, lifetime_error = _lifetime(replicas)
        reached, reached_error = pooled_mean(
            Sample(s["runs"], s["reached_mean"], s["reached_squares"]) for s in replicas
        )
        raised = [_CUT] * (n_cut > 0) + [_FEW_FINITE] * (n_finite < _FEW_RUNS)
        row = {
            "lifetime": lifetime,
            "lifetime_err": lifetime_error,
            "p_endemic": n_endemic / runs,
            "p_endemic_err": share_error(n_endemic, runs),
            "coverage": float(reached / point.degrees.n_vertices),
            "coverage_err": float(reached_error / point.degrees.n_vertices),
            "n_finite": n_finite,
            "n_endemic": n_endemic,
            "n_cut": n_cut,
            "origin_degree": replicas[0]["origin_degree"],
        }
        return [row | effort_columns(replicas, raised)]


METHOD = Lifespan()
