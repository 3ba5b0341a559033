"""The methods that repeat a run from a fixed start, with exponential waiting times."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sis_hpc._kernels import runs as _runs
from sis_hpc.estimates import repeated as estimates
from sis_hpc.networks.network import Network
from sis_hpc.simulation.base import MAX_STATE_CHANGES, EpidemicRun, Plain, State
from sis_hpc.simulation.dynamics import Dynamics


@dataclass(frozen=True, kw_only=True)
class RepeatSettings:
    runs: int
    replicas: int = 1
    target_error: float | None = None
    max_state_changes: float | None = None


@dataclass(frozen=True, kw_only=True)
class DecaySettings(RepeatSettings):
    times: Sequence[float]  # rising


@dataclass(frozen=True, kw_only=True)
class OutbreakSettings(RepeatSettings):
    """The start is the vertex with this label, or of the nearest degree, or the largest hub."""

    coverage: float  # 0 or False never stops a run
    t_max: float
    vertex: int | str | None = None
    vertex_degree: int | None = None


@dataclass
class _Goal(Plain):
    runs: int
    stopped_by: str = ""


class _Repeated(EpidemicRun):
    _kernel: _runs.Decay | _runs.Outbreaks

    def __init__(
        self,
        network: Network,
        dynamics: Dynamics,
        settings: RepeatSettings,
        seed: int,
        replica: int,
    ) -> None:
        super().__init__(network, dynamics, seed)
        self._settings, self._n_vertices = settings, network.n_vertices
        whole, left_over = divmod(settings.runs, settings.replicas)
        self._goal = _Goal(whole + (replica < left_over))

    @abstractmethod
    def _relative_error(self) -> float:
        """Of what a target error aims at."""

    def _parts(self) -> dict[str, Any]:
        return {"runs": self._kernel, "goal": self._goal}

    def _advance(self, max_steps: int) -> bool:
        return self._kernel.advance(max_steps, self._goal.runs) and not self._add_runs()

    def _add_runs(self) -> bool:
        settings, cap = self._settings, self._settings.max_state_changes or MAX_STATE_CHANGES
        if settings.target_error is None:
            return False
        if self._relative_error() <= settings.target_error * math.sqrt(settings.replicas):
            self._goal.stopped_by = "target"
        elif 2 * max(self._epidemic.n_changes, self._goal.runs) * settings.replicas > cap:
            self._goal.stopped_by = "events"
        else:
            self._goal.runs *= 2
        return not self._goal.stopped_by

    def fraction_done(self) -> float:
        return float(self._kernel.state()["n_done"] / self._goal.runs)

    def _effort(self) -> State:
        changes = self._epidemic.n_changes
        return self._goal.state() | {"state_changes": changes, "cpu_seconds": self._cpu_seconds}


class DecayRun(_Repeated):
    """ρ(t) from full infection (Cota, Ferreira & Ódor, PRE 93, 032322, Sec. II)."""

    def __init__(
        self,
        network: Network,
        dynamics: Dynamics,
        settings: DecaySettings,
        seed: int,
        replica: int = 0,
    ) -> None:
        super().__init__(network, dynamics, settings, seed, replica)
        self._times = np.array(settings.times, float)
        self._kernel = _runs.Decay(self._epidemic, self._times)

    def _relative_error(self) -> float:
        rows = estimates.decay([self.result()], self._n_vertices)
        return float(np.max([row["rho_err"] / row["rho"] for row in rows if row["rho"]], initial=0))

    def result(self) -> State:
        mean, squares, survivors = self._kernel.state()["sums"].reshape(3, -1)
        sums = {"t": self._times, "n_mean": mean, "n_squares": squares, "survivors": survivors}
        return sums | self._effort()


class LifespanRun(_Repeated):
    """Outbreaks from one vertex (Boguñá, Castellano & Pastor-Satorras, PRL 111, 068701)."""

    _PINS_ORIGIN = False

    def __init__(
        self,
        network: Network,
        dynamics: Dynamics,
        settings: OutbreakSettings,
        seed: int,
        replica: int = 0,
    ) -> None:
        super().__init__(network, dynamics, settings, seed, replica)
        degrees, origin = network.degrees, 0
        if settings.vertex is not None:
            origin = int(network.find_vertices([settings.vertex], "[method] vertex")[0])
        elif settings.vertex_degree is not None:
            origin = int(
                degrees.counts[: np.abs(degrees.values - settings.vertex_degree).argmin()].sum()
            )
        self._origin_degree = degrees.of_vertex(origin)
        size = network.n_vertices
        enough = (
            math.ceil(settings.coverage * size * (1 - 1e-12)) if settings.coverage else size + 1
        )
        self._kernel = _runs.Outbreaks(
            self._epidemic, origin, enough, settings.t_max, self._PINS_ORIGIN
        )

    def _relative_error(self) -> float:
        row = estimates.lifespan([self.result()], self._n_vertices)
        return (
            math.inf
            if "few-finite" in row["flags"]
            else float(row["lifetime_err"] / row["lifetime"])
        )

    def result(self) -> State:
        state = self._kernel.state()
        names = (
            "n_finite",
            "n_endemic",
            "lifetime_mean",
            "lifetime_squares",
            "reached_mean",
            "reached_squares",
        )
        return (
            {"origin_degree": self._origin_degree} | {n: state[n] for n in names} | self._effort()
        )


class ReinfectionRun(LifespanRun):
    """First-infection times from a vertex that never heals (Boguñá et al., Fig. 3)."""

    _PINS_ORIGIN = True

    def result(self) -> State:
        names = ("count", "time", "count_squared", "count_time", "time_squared")
        sums = self._kernel.state()["sums"].reshape(5, -1)
        arrivals = {f"arrival_{name}": row for name, row in zip(names, sums, strict=True)}
        return {"origin_degree": self._origin_degree} | arrivals | self._effort()
