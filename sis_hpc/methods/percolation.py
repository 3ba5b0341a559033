"""Degree-ordered percolation (Lee, Shim & Noh, PRE 87, 062812), over random orders of the ties."""

from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import TypedDict, cast

from sis_hpc.background import in_background, is_done_soon
from sis_hpc.estimates.repeated import Sample, pooled_mean
from sis_hpc.estimates.sums import Series
from sis_hpc.formatting import Record
from sis_hpc.keys import Key, integer
from sis_hpc.methods.base import Axis, Job, Method, Point, Quantity, Scaling, parse_runs
from sis_hpc.methods.load import Load
from sis_hpc.networks.percolation import Percolation, degree_ordered_percolation
from sis_hpc.simulation.base import Computation, State

_CHANGES_PER_STUB = 2  # that would take as long as one run
_BYTES_PER_VERTEX = 20


@dataclass(frozen=True)
class PercolationSettings:
    runs: int
    points: int


class PercolationSums(TypedDict):
    runs: int
    p: Series
    largest_mean: Series
    largest_squares: Series
    heterogeneity_mean: Series
    heterogeneity_squares: Series
    p_c_mean: float
    p_c_squares: float


class PercolationRun(Computation):
    def __init__(self, job: Job[PercolationSettings]) -> None:
        self._percolate = partial(degree_ordered_percolation, job.network, job.settings.points)
        self._runs, self._seed = job.settings.runs, job.seed
        self._future: Future[Percolation] | None = None
        self._sums: State = {"runs": 0}

    @property
    def activity(self) -> str:
        return "percolating"

    def advance(self, max_steps: int) -> bool:
        if self._future is None:
            seed = self._seed + self._sums["runs"]
            self._future = in_background(partial(self._percolate, seed=seed))
        if is_done_soon(self._future):
            self._add(self._future.result())
            self._future = None
        return bool(self._sums["runs"] == self._runs)

    def _add(self, found: Percolation) -> None:
        """Welford's update of each mean and its squared deviations."""
        sums = self._sums
        sums["runs"] += 1
        sums["p"] = found.p
        for name in ("largest", "heterogeneity", "p_c"):
            value, mean = getattr(found, name), sums.get(f"{name}_mean", 0.0)
            sums[f"{name}_mean"] = mean + (value - mean) / sums["runs"]
            deviations = (value - mean) * (value - sums[f"{name}_mean"])
            sums[f"{name}_squares"] = sums.get(f"{name}_squares", 0.0) + deviations

    def fraction_done(self) -> float:
        return float(self._sums["runs"] / self._runs)

    def result(self) -> PercolationSums:
        return cast(PercolationSums, self._sums)

    def state(self) -> State:
        return self._sums

    def restore(self, state: State) -> None:
        self._sums = dict(state)


class DegreeOrderedPercolation(Method[PercolationSettings, PercolationSums]):
    name = "percolation"
    settings_type = PercolationSettings
    keys = {"runs": Key(parse_runs, 4), "points": Key(integer(2, 10**5), 200)}
    runs_epidemic = False

    axis = Axis("p", r"occupied fraction $p$")
    quantities = (
        Quantity("largest", "largest cluster / $N$", may_be_logarithmic=False),
        Quantity("heterogeneity", "cluster heterogeneity", may_be_logarithmic=False),
    )
    threshold_column = "p_c"
    scaling = Scaling.THRESHOLD

    def start(self, job: Job[PercolationSettings]) -> PercolationRun:
        return PercolationRun(job)

    def work(self, settings: PercolationSettings, load: Load) -> float:
        return _CHANGES_PER_STUB * load.size.n_stubs * settings.runs

    def working_bytes(self, settings: PercolationSettings, load: Load) -> float:
        return _BYTES_PER_VERTEX * load.size.n_vertices

    def rows(self, replicas: Sequence[PercolationSums], point: Point) -> list[Record]:
        largest, largest_error = pooled_mean(
            Sample(s["runs"], s["largest_mean"], s["largest_squares"]) for s in replicas
        )
        heterogeneity, heterogeneity_error = pooled_mean(
            Sample(s["runs"], s["heterogeneity_mean"], s["heterogeneity_squares"]) for s in replicas
        )
        p_c, p_c_error = pooled_mean(
            Sample(s["runs"], s["p_c_mean"], s["p_c_squares"]) for s in replicas
        )
        return [
            {
                "p": float(p),
                "largest": float(largest[i]),
                "largest_err": float(largest_error[i]),
                "heterogeneity": float(heterogeneity[i]),
                "heterogeneity_err": float(heterogeneity_error[i]),
                "p_c": float(p_c),
                "p_c_err": float(p_c_error),
                "flags": "",
                "runs": sum(sums["runs"] for sums in replicas),
            }
            for i, p in enumerate(replicas[0]["p"])
        ]


METHOD = DegreeOrderedPercolation()
