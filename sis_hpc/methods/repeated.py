"""What the methods share that repeat a run from a fixed start, with exponential waiting times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from sis_hpc._kernels import runs as kernels
from sis_hpc.estimates.sums import EpidemicSums
from sis_hpc.estimates.uncertainty import CAPS, stopped_by
from sis_hpc.formatting import Record
from sis_hpc.methods.base import CAPPED, Flag, Job, Method, Sums, check_cap, check_share
from sis_hpc.simulation.base import MAX_STATE_CHANGES, EpidemicRun, Plain


@dataclass(frozen=True, kw_only=True)
class RepeatSettings:
    runs: int
    replicas: int = 1
    target_error: float | None = None
    max_state_changes: float | None = None


class RepeatSums(EpidemicSums):
    runs: int


Repeats = TypeVar("Repeats", bound=RepeatSettings)


class RepeatingMethod(Method[Repeats, Sums]):
    def check(self, settings: Repeats) -> None:
        check_share("runs", settings.runs, settings.replicas)
        check_cap("max_state_changes", settings.max_state_changes, settings.target_error)


@dataclass
class _Goal(Plain):
    runs: int
    stopped_by: str = ""


class RepeatedRun(EpidemicRun):
    """Makes a replica's share of the runs, and doubles them until a target error is met."""

    _kernel: kernels.Decay | kernels.Outbreaks

    def __init__(self, job: Job[Repeats]) -> None:
        super().__init__(job.network, job.dynamics, job.seed)
        self._settings: RepeatSettings = job.settings
        self._n_vertices = job.network.n_vertices
        whole, left_over = divmod(job.settings.runs, job.settings.replicas)
        self._goal = _Goal(whole + (job.replica < left_over))

    def _relative_error(self) -> float:
        """Of what a target error aims at, if the method has that key."""
        return math.nan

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

    def _effort(self) -> RepeatSums:
        return {
            "runs": self._goal.runs,
            "stopped_by": self._goal.stopped_by,
            "state_changes": self._epidemic.n_changes,
            "cpu_seconds": self._cpu_seconds,
        }


def effort_columns(replicas: Sequence[RepeatSums], raised: Sequence[Flag] = ()) -> Record:
    """The last columns of a row."""
    reason = stopped_by(replicas)
    flags = [*raised, CAPPED] if reason in CAPS else raised
    return {
        "flags": " ".join(flag.name for flag in flags),
        "stopped_by": reason,
        "replicas": len(replicas),
        "runs": sum(sums["runs"] for sums in replicas),
        "state_changes": sum(sums["state_changes"] for sums in replicas),
        "cpu_seconds": sum(sums["cpu_seconds"] for sums in replicas),
    }
