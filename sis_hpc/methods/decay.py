"""ρ(t) from full infection (Cota, Ferreira & Ódor, PRE 93, 032322, Sec. II)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sis_hpc._kernels import runs as kernels
from sis_hpc.estimates.repeated import Sample, pooled_mean, share_error
from sis_hpc.estimates.sums import Series
from sis_hpc.formatting import Record
from sis_hpc.keys import Key, time_grid
from sis_hpc.methods.base import (
    CAPPED,
    INITIAL_VERTICES_KEY,
    REPLICAS_KEY,
    TARGET_KEYS,
    Axis,
    Feature,
    Job,
    Point,
    Quantity,
    Scaling,
    parse_runs,
)
from sis_hpc.methods.load import CHANGES_PER_VERTEX_TO_SETTLE, Load
from sis_hpc.methods.repeated import (
    RepeatedRun,
    RepeatingMethod,
    RepeatSettings,
    RepeatSums,
    effort_columns,
)
from sis_hpc.simulation.initial import initial_vertices


@dataclass(frozen=True, kw_only=True)
class DecaySettings(RepeatSettings):
    times: Sequence[float]  # rising
    initial_vertices: Sequence[str] | None = None  # all, by default


class DecaySums(RepeatSums):
    t: Series
    n_mean: Series
    n_squares: Series
    survivors: Series


def _density(replicas: Sequence[DecaySums], n_vertices: int) -> tuple[Series, Series]:
    """The mean over all runs, the dead ones too, and its error."""
    mean, error = pooled_mean(Sample(s["runs"], s["n_mean"], s["n_squares"]) for s in replicas)
    return mean / n_vertices, error / n_vertices


class DecayRun(RepeatedRun):
    def __init__(self, job: Job[DecaySettings]) -> None:
        super().__init__(job)
        self._times = np.array(job.settings.times, float)
        labels = job.settings.initial_vertices
        origins = None if labels is None else initial_vertices(job.network, labels)
        self._kernel = kernels.Decay(self._epidemic, self._times * self._healing, origins)

    def fraction_done(self) -> float:
        """Counts the run under way too, since one may take hours."""
        state = self._kernel.state()
        elapsed = 0.0
        if state["next_time"] >= 0 and self._times[-1]:
            now = self._times[state["next_time"]] - state["time_left"] / self._healing
            elapsed = now / self._times[-1]
        return super().fraction_done() + float(np.clip(elapsed, 0, 1)) / self._goal.runs

    def _relative_error(self) -> float:
        rho, error = _density([self.result()], self._n_vertices)
        return float(np.max(error[rho > 0] / rho[rho > 0], initial=0))

    def result(self) -> DecaySums:
        mean, squares, survivors = self._kernel.state()["sums"].reshape(3, -1)
        return {
            "t": self._times,
            "n_mean": mean,
            "n_squares": squares,
            "survivors": survivors,
            **self._effort(),
        }


class Decay(RepeatingMethod[DecaySettings, DecaySums]):
    name = "decay"
    settings_type = DecaySettings
    keys = {
        "runs": Key(parse_runs, 20),
        "times": Key(
            time_grid, time_grid({"start": 0.1, "stop": 1e3, "num": 41}), sweeps=False, is_time=True
        ),
        **INITIAL_VERTICES_KEY,
        **TARGET_KEYS,
        **REPLICAS_KEY,
    }
    supports = frozenset({Feature.ZERO_RATE, Feature.ANNEALED, Feature.WEIGHTS, Feature.IMMUNITY})

    axis = Axis("t", r"time $t$", is_logarithmic=True)
    quantities = (
        Quantity("rho", r"density $\rho$"),
        Quantity("survival", "survival probability", may_be_logarithmic=False),
    )
    flags = (CAPPED,)
    hidden_settings = ("times",)
    scaling = Scaling.DECAY

    def start(self, job: Job[DecaySettings]) -> DecayRun:
        return DecayRun(job)

    def work(self, settings: DecaySettings, load: Load) -> float:
        one_run = CHANGES_PER_VERTEX_TO_SETTLE * load.size.n_vertices
        changes = settings.runs * (one_run + load.pace * settings.times[-1])
        if settings.target_error is not None:
            to_target = load.changes_to_target(settings.target_error, settings.max_state_changes)
            changes = max(changes, to_target)
        return changes / settings.replicas

    def working_bytes(self, settings: DecaySettings, load: Load) -> float:
        return load.epidemic_bytes(initial=1.0)

    def rows(self, replicas: Sequence[DecaySums], point: Point) -> list[Record]:
        rho, error = _density(replicas, point.degrees.n_vertices)
        survivors = np.sum([sums["survivors"] for sums in replicas], axis=0)
        effort = effort_columns(replicas)
        return [
            {
                "t": float(t),
                "rho": float(rho[i]),
                "rho_err": float(error[i]),
                "survival": float(survivors[i] / effort["runs"]),
                "survival_err": share_error(survivors[i], effort["runs"]),
                **effort,
            }
            for i, t in enumerate(replicas[0]["t"])
        ]


METHOD = Decay()
