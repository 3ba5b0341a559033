"""Runs one quasistationary point: relaxation in stages, then averaging (docs/method.md)."""

import math
import time
from dataclasses import dataclass
from typing import Any

from sis_hpc._kernels import qs as _qs
from sis_hpc.estimates.qs import summarize
from sis_hpc.estimates.sums import QsSums
from sis_hpc.networks.network import Network
from sis_hpc.simulation.base import MAX_STATE_CHANGES, EpidemicRun, Plain
from sis_hpc.simulation.dynamics import Dynamics

# The longest times are those of Mata & Ferreira, PRE 91, 012816, Sec. II. The shortest are many
# times what a state away from the threshold remembers, which is a few healing times.
LONGEST_RELAXATION, SHORTEST_RELAXATION = 1e5, 100.0
LONGEST_AVERAGE, SHORTEST_AVERAGE = 1e6, 500.0
MAX_T_AVERAGE = 1e9
# Relaxation ends once it has lasted this share of the average that the budget affords. Its last
# doubling then leaves it below a quarter of the average.
RELAXATION_SHARE = 1 / 8
# The first average toward a target should cost little and yet have errors that mean something.
# It takes about a twentieth of a second, and each of its 128 blocks outlasts a healing time.
FIRST_AVERAGE_CHANGES, LONGEST_FIRST_AVERAGE, SHORTEST_FIRST_AVERAGE = 2e6, 2e5, 200.0
# The pace of an average is known only from the relaxation, so it aims a little below its cap.
SHARE_OF_CAP = 0.9
N_ACTIVE_VERTICES = 5

STORE_VERTICES = 2**22  # 16 MiB
FEWEST_STORE_SLOTS, MAX_STORE_SLOTS = 16, 2**16
# The store copies at most this many vertices in a unit of time, which is cheap beside the events.
COPIED_PER_TIME = 32
FASTEST_REFRESH = 0.5  # states closer in time than two healing times are much alike
# A longer memory lessens the store's bias, and a shorter one the correlation between blocks.
MEMORIES_PER_AVERAGE, MEMORIES_PER_STAGE = 100, 12


@dataclass(frozen=True)
class QsSettings:
    """A time or a store setting that is None is chosen during the run."""

    t_relax: float | None = None
    t_average: float | None = None
    initial: float = 1.0
    store_size: int | None = None
    refresh_rate: float | None = None
    by_degree: bool = False
    by_vertex: bool = False
    replicas: int = 1
    target_error: float | None = None
    max_t_average: float | None = None
    max_state_changes: float | None = None


@dataclass
class _Stage(Plain):
    """What the run is doing, and what it has done before."""

    stages_left: int  # of relaxation, this one included
    started: bool = False
    averaging: bool = False
    duration: float = 0.0
    t_relax: float = 0.0
    store_size: int = 0
    refresh_rate: float = 0.0
    changes_before: int = 0
    n_groups: int = 32
    stopped_by: str = ""


def change_budget(n_vertices: int) -> float:
    """The state changes that an averaging time chosen by the run may take."""
    return min(max(2000.0 * n_vertices, 1e8), 2e9)


def default_averaging_time(affordable: float) -> float:
    return min(max(affordable, SHORTEST_AVERAGE), LONGEST_AVERAGE)


def _size_store(settings: QsSettings, memory: float, typical_n: float) -> tuple[int, float]:
    """The slots and refresh rate of a store that forgets a state in about the time `memory`."""
    # Large states change slowly, so fewer of them say as much.
    wanted = settings.refresh_rate or min(FASTEST_REFRESH, COPIED_PER_TIME / typical_n)
    fitting = int(min(max(wanted * memory, FEWEST_STORE_SLOTS), MAX_STORE_SLOTS))
    size = settings.store_size or fitting
    paced = min(size / max(memory, 1.0), 1.0)
    return size, settings.refresh_rate or (paced if settings.store_size else max(wanted, paced))


class QsRun(EpidemicRun):
    def __init__(
        self,
        network: Network,
        dynamics: Dynamics,
        settings: QsSettings,
        seed: int,
        replica: int = 0,
    ) -> None:
        super().__init__(network, dynamics, seed)
        self._settings, self._n_vertices = settings, network.n_vertices
        self._absorbing = not dynamics.epsilon
        self._max_time = settings.max_t_average or MAX_T_AVERAGE
        self._kernel = _qs.QuasiStationary(self._epidemic, settings.by_degree, settings.by_vertex)
        self._t_relax = LONGEST_RELAXATION if settings.t_relax is None else settings.t_relax
        # Each stage doubles the time so far, and the first two take 50 to 100 each.
        doublings = int(math.log2(max(2 * self._t_relax / SHORTEST_RELAXATION, 2)))
        self._stage = _Stage(stages_left=doublings + 1)

    def _parts(self) -> dict[str, Any]:
        names = ("store", "tally", "by_degree", "by_vertex")
        return {"stage": self._stage, "qs": self._kernel} | {
            n: getattr(self._kernel, n) for n in names
        }

    def _advance(self, max_steps: int) -> bool:
        stage = self._stage
        if not stage.started:
            stage.started = True
            self._epidemic.infect_at_random(
                max(1, round(self._settings.initial * self._n_vertices))
            )
            self._begin(self._t_relax / 2 ** (stage.stages_left - 1), averaging=False)
            return False
        stage_over = self._kernel.advance(max_steps)
        if stage_over and not stage.averaging:
            self._next_stage()
            return False
        return stage_over and not self._average_longer()

    def _average_longer(self) -> bool:
        """Doubles the average if the errors of ρ and χ miss their target, and no cap forbids it."""
        stage, settings = self._stage, self._settings
        if settings.target_error is None:
            return False
        row = summarize([self._sums()], self._n_vertices, absorbing=self._absorbing)
        allowed = settings.target_error * math.sqrt(settings.replicas)
        changes = self._epidemic.n_changes - stage.changes_before
        if not row["flags"] and all(row[f"{q}_err"] <= allowed * row[q] for q in ("rho", "chi")):
            stage.stopped_by = "target"
        elif 2 * stage.duration * settings.replicas > self._max_time * (1 + 1e-12):
            stage.stopped_by = "time"
        elif 2 * changes * settings.replicas > (settings.max_state_changes or MAX_STATE_CHANGES):
            stage.stopped_by = "events"
        else:
            typical_n = max(changes / stage.duration / 2, 1.0)
            stage.duration *= 2
            stage.n_groups += 16
            self._fit_store(stage.duration / MEMORIES_PER_AVERAGE, typical_n)
            self._kernel.double_average(stage.refresh_rate)
        return not stage.stopped_by

    def advance(self, max_steps: int) -> bool:
        relaxing = not self._stage.averaging
        finished = super().advance(max_steps)
        if relaxing:
            self._cpu_seconds = 0.0
        return finished

    @property
    def activity(self) -> str:
        return "averaging" if self._stage.averaging else "relaxing"

    def fraction_done(self) -> float:
        """Of the time to simulate, which is a guess while a time is still to be chosen."""
        stage, settings = self._stage, self._settings
        elapsed = stage.t_relax + stage.duration - self._kernel.time_left
        if stage.averaging:
            return elapsed / (stage.t_relax + stage.duration)
        return elapsed / (
            self._t_relax + (settings.t_average or LONGEST_AVERAGE) / settings.replicas
        )

    def _next_stage(self) -> None:
        stage, settings = self._stage, self._settings
        stage.t_relax += stage.duration
        stage.stages_left -= 1
        changes = self._epidemic.n_changes - stage.changes_before
        pace = max(changes / stage.duration, 2.0) if stage.duration else 2.0
        cap = settings.max_state_changes or math.inf
        affordable = min(change_budget(self._n_vertices), cap) / pace
        # The first stage's pace is that of the initial state, and says nothing of what follows.
        too_dear = stage.t_relax > max(stage.duration, affordable * RELAXATION_SHARE)
        if stage.stages_left and not (settings.t_relax is None and too_dear):
            self._begin(stage.t_relax, averaging=False)
        else:
            t_average = settings.t_average or default_averaging_time(affordable)
            if settings.target_error is not None:
                longest = min(self._max_time, SHARE_OF_CAP * cap / pace)
                t_average = self._first_average(longest, pace)
            self._begin(t_average / settings.replicas, averaging=True, typical_n=pace / 2)

    def _first_average(self, longest: float, pace: float) -> float:
        """The time that all replicas together average before the target is first looked at.

        `longest` is the time that the caps allow, and `pace` the state changes in a unit of time.
        """
        if self._settings.t_average is not None:
            return min(self._settings.t_average, longest)
        cheap = min(FIRST_AVERAGE_CHANGES / pace, LONGEST_FIRST_AVERAGE)
        wanted = max(cheap, SHORTEST_FIRST_AVERAGE)
        if self._kernel.n_restarts:
            # The store shrinks with the average, and would drop what the relaxation has found.
            wanted = max(wanted, self._stage.t_relax)
        wanted *= self._settings.replicas
        # Start from a time whose doublings lead up to the cap exactly.
        n_doublings = int(math.log2(max(longest / wanted, 1)))
        return float(longest / 2**n_doublings)

    def _fit_store(self, memory: float, typical_n: float) -> None:
        stage = self._stage
        stage.store_size, stage.refresh_rate = _size_store(self._settings, memory, typical_n)
        self._kernel.store.resize(stage.store_size, max(STORE_VERTICES, 64 * stage.store_size))

    def _begin(self, duration: float, averaging: bool, typical_n: float = 1.0) -> None:
        stage = self._stage
        memory = duration / (MEMORIES_PER_AVERAGE if averaging else MEMORIES_PER_STAGE)
        self._fit_store(memory, typical_n)
        stage.averaging, stage.duration = averaging, duration
        stage.changes_before = self._epidemic.n_changes
        if not averaging:
            self._kernel.plant(max(1, stage.store_size // 4))
        self._kernel.begin_stage(duration, stage.refresh_rate, averaging)

    def result(self) -> QsSums:
        started = time.thread_time()
        sums = self._sums()
        sums["cpu_seconds"] += time.thread_time() - started
        return sums

    def _sums(self) -> QsSums:
        stage = self._stage
        first_n, histogram, blocks = self._kernel.sums()
        healings, overlaps = self._kernel.tally.overlaps()
        result: QsSums = {
            "t_relax": stage.t_relax,
            "t_average": stage.duration,
            "store_size": stage.store_size,
            "refresh_rate": stage.refresh_rate,
            "stopped_by": stage.stopped_by,
            "n_groups": stage.n_groups,
            "cpu_seconds": self._cpu_seconds,
            "restarts": self._kernel.n_restarts,
            "state_changes": self._epidemic.n_changes - stage.changes_before,
            "histogram_first_n": first_n,
            "histogram": histogram,
            "block_time": blocks[0],
            "block_mean": blocks[1],
            "block_variance": blocks[2],
            "block_time_at_one": blocks[3],
            "group_healings": healings,
            "group_overlaps": overlaps,
            "active_vertices": self._kernel.tally.most_active(N_ACTIVE_VERTICES),
        }
        if self._settings.by_degree:
            _, counts, squares = self._kernel.by_degree.state()["sums"].reshape(3, -1)
            result["degree_healings"], result["degree_healings_squared"] = counts, squares
        if self._settings.by_vertex:
            _, counts, squares = self._kernel.by_vertex.state()["sums"].reshape(3, -1)
            result["vertex_healings"], result["vertex_healings_squared"] = counts, squares
        return result
