"""Runs one quasistationary point: relaxation, a contest of regions, averaging (docs/method.md)."""

import time
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from sis_hpc import seeding
from sis_hpc._kernels import qs as _qs
from sis_hpc.estimates.qs import summarize
from sis_hpc.estimates.sums import QsSums
from sis_hpc.networks.network import Network
from sis_hpc.simulation import start
from sis_hpc.simulation.base import EpidemicRun, Plain
from sis_hpc.simulation.contest import Contest, Effort
from sis_hpc.simulation.dynamics import Dynamics
from sis_hpc.simulation.initial import initial_vertices
from sis_hpc.simulation.qs_settings import STEPS_PER_CHANGE, QsSettings, Times, size_store
from sis_hpc.simulation.sampling import Sampling

__all__ = ["QsRun", "QsSettings"]

# A longer memory lessens the store's bias, and a shorter one the correlation between blocks.
MEMORIES_PER_AVERAGE, MEMORIES_PER_STAGE = 100, 12
# Replicas lessen the error and not that bias, so their stores remember up to this much longer.
LONGEST_MEMORY_OF_REPLICAS = 8
# After a contest the store remembers this many of the winner's lives, so that a loser who takes
# over for one life of its own fills little of it.
LIVES_REMEMBERED = 20
N_GROUPS = 32  # as in tally.pxd
N_ACTIVE_VERTICES = 5
SLOWEST_PACE = 2.0  # one infected vertex heals, and another takes its place

# The sums that have a unit. `block_time_at_one` has none: it is weighed by the healing rate.
_POWERS_OF_TIME = {
    **dict.fromkeys(("t_relax", "t_average", "histogram", "block_time", "group_healings"), 1),
    **dict.fromkeys(("degree_healings", "degree_healings_squared"), 1),
    **dict.fromkeys(("vertex_healings", "vertex_healings_squared"), 1),
    "rival_lifetime": 1,
    "group_overlaps": 2,
    "refresh_rate": -1,
}

# The phases of a run, in their order. Only a sparse start thins and is watched, and only a run
# that the contest has moved settles.
NEW, THINNING, WATCHING, RELAXING, CONTEST, SETTLING, AVERAGING = range(7)


@dataclass
class _Stage(Plain):
    """What the run is doing, and what it has done before."""

    phase: int = NEW
    duration: float = 0.0
    t_relax: float = 0.0
    n_relaxed: int = 0  # stages
    store_size: int = 0
    refresh_rate: float = 0.0
    infected_before: int = 0
    changes_before: int = 0
    steps_before: int = 0
    pace_before: float = SLOWEST_PACE
    winner_lifetime: float = 0.0
    n_groups: int = N_GROUPS
    stopped_by: str = ""
    expected_doublings: float = 1.0  # of an average toward a target, after this stage
    fraction_done: float = 0.0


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
        settings = settings.in_healing_times(self._healing)
        self._network, self._settings, self._seed = network, settings, seed
        self._absorbing = not dynamics.epsilon
        # The papers' scheme is left as it is. Annealed contacts and ε reach every vertex.
        has_own_store = settings.store_size or settings.refresh_rate
        self._may_have_regions = self._absorbing and not (network.is_annealed or has_own_store)
        self._times = Times(settings, network.n_vertices, self._slowest_infection)
        self._kernel = _qs.QuasiStationary(self._epidemic, settings.by_degree, settings.by_vertex)
        self._stage = _Stage()
        self._contest = Contest(network, self._kernel, self._new_epidemic, seed, self._times.unit)
        self._sampling = Sampling(
            network,
            self._slowest_infection,
            self._kernel,
            is_wanted=settings.drift and not has_own_store,
            is_open=settings.target_error is not None,
        )

    def _parts(self) -> dict[str, Any]:
        own = {"stage": self._stage, "contest": self._contest, "sampling": self._sampling}
        return own | self._kernel.parts()

    @property
    def activity(self) -> str:
        return {CONTEST: "comparing", AVERAGING: "averaging"}.get(self._stage.phase, "relaxing")

    def advance(self, max_steps: int) -> bool:
        stage, work_before, trials_before = self._stage, self._work(), self._contest.n_steps
        is_timed = stage.phase == AVERAGING
        finished = super().advance(max_steps)
        if not is_timed:
            self._cpu_seconds = 0.0
        # What is left of the fraction is spread over the work that now seems to be left.
        trial_steps = self._contest.n_steps - trials_before
        if work := self._work() - work_before + trial_steps * self._work_per_step():
            stage.fraction_done += (1 - stage.fraction_done) * work / (work + self._work_left())
        if finished:
            stage.fraction_done = 1.0
        return finished

    def fraction_done(self) -> float:
        """Of the work, which is a guess while a time is still to be chosen. It never falls."""
        return self._stage.fraction_done

    def _work(self, changes_before: int = 0, steps_before: int = 0) -> float:
        """What counts toward the budget: state changes, unless nearly all steps are in vain."""
        steps = self._kernel.n_steps - steps_before
        return max(self._epidemic.n_changes - changes_before, steps / STEPS_PER_CHANGE)

    def _work_per_step(self) -> float:
        return max(self._work(), 1) / max(self._kernel.n_steps, 1)

    def _pace(self) -> float:
        """The work in a unit of time, in this stage so far."""
        stage = self._stage
        elapsed = stage.duration - self._kernel.time_left
        work = self._work(stage.changes_before, stage.steps_before)
        return max(work / elapsed, SLOWEST_PACE) if elapsed > 0 else stage.pace_before

    def _work_left(self) -> float:
        stage, times, pace = self._stage, self._times, self._pace()
        time_left = self._kernel.time_left
        if stage.phase == AVERAGING:
            whole = stage.duration
        else:
            if not stage.n_relaxed:  # the initial state says little of what follows
                pace = min(pace, SLOWEST_PACE * max(self._epidemic.n_infected, 1) / times.unit)
            whole = times.first_average(pace)
            time_left += max(times.relaxation(pace) - stage.t_relax - stage.duration, 0) + whole
        if self._settings.target_error is not None:
            allowed = times.longest_average(pace) / self._settings.replicas
            time_left += max(min(whole * 2**stage.expected_doublings, allowed) - whole, 0)
        return pace * time_left + self._contest.steps_left_in_round * self._work_per_step()

    def _advance(self, max_steps: int) -> bool:
        phase = self._stage.phase
        if phase == NEW:
            self._start()
        elif phase == CONTEST:
            if self._contest.advance(max_steps):
                self._end_contest()
        elif not self._kernel.advance(max_steps, self._sampling.next_review):
            if self._kernel.n_blocks == self._sampling.next_review:
                self._sampling.review()
        elif phase == THINNING:
            self._begin(WATCHING, start.WATCH * self._times.unit)
        elif phase == WATCHING:
            self._end_watch()
        elif phase == RELAXING:
            self._end_relaxing_stage()
        elif phase == SETTLING:
            self._begin_average()
        else:
            return not self._average_longer()
        return False

    def _start(self) -> None:
        initial, n_vertices = self._settings.initial, self._network.n_vertices
        if (labels := self._settings.initial_vertices) is not None:
            self._kernel.infect(initial_vertices(self._network, labels))
            self._begin(RELAXING, self._times.first_stage)
        elif initial is not None or n_vertices <= start.LARGEST_FULL_START:
            self._epidemic.infect_at_random(start.n_infected_at_first(initial, n_vertices))
            self._begin(RELAXING, self._times.first_stage)
        else:
            self._kernel.infect(start.hubs(self._network.degrees))
            self._scatter(start.SPARSE_START)

    def _scatter(self, count: int) -> None:
        rng = seeding.generator(seeding.seed_for(self._seed, "start", self._epidemic.n_changes))
        self._kernel.infect(rng.integers(self._network.n_vertices, size=count, dtype=np.uint32))
        self._begin(THINNING, start.WATCH * self._times.unit)

    def _end_watch(self) -> None:
        n_infected = self._epidemic.n_infected
        if start.is_too_sparse(self._stage.infected_before, n_infected, self._network.n_vertices):
            self._scatter(2 * n_infected)  # about half of lone vertices die out at once
        else:
            self._kernel.store.clear()  # or a restart could bring the whole start back
            self._begin(RELAXING, self._times.first_stage)

    def _end_relaxing_stage(self) -> None:
        stage = self._stage
        stage.t_relax += stage.duration
        stage.n_relaxed += 1
        # The first stage's pace is that of the initial state, and says nothing of what follows.
        if stage.n_relaxed == 1 or stage.t_relax < self._times.relaxation(self._pace()):
            self._begin(RELAXING, stage.t_relax)
        elif self._may_have_regions and self._contest.begin(self._effort(), stage.duration):
            stage.phase = CONTEST
        else:
            self._begin_average()

    def _effort(self) -> Effort:
        stage, pace = self._stage, self._pace()
        steps = self._kernel.n_steps - stage.steps_before
        steps_per_time = steps / stage.duration if stage.duration else pace
        return Effort(
            point=steps_per_time * (stage.t_relax + self._first_average()),
            average=steps_per_time * self._times.plain_average(pace),
        )

    def _end_contest(self) -> None:
        stage = self._stage
        lifetime = self._contest.conclude(stage.t_relax)
        if lifetime is None:
            self._begin_average()
        else:
            stage.winner_lifetime = lifetime
            self._begin(SETTLING, stage.duration)

    def _first_average(self) -> float:
        # The store shrinks with the average, and would drop what the relaxation has found.
        at_least = self._stage.t_relax if self._kernel.n_restarts else 0.0
        return self._times.first_average(self._pace(), at_least)

    def _begin_average(self) -> None:
        typical_n = self._typical_n()
        self._begin(AVERAGING, self._first_average(), typical_n)
        self._sampling.begin(self._stage.duration, typical_n)

    def _typical_n(self) -> float:
        """In the stage that has ended. Half of the state changes are healings."""
        stage = self._stage
        changes = self._epidemic.n_changes - stage.changes_before
        return max(changes / stage.duration / 2, 1.0) if stage.duration else 1.0

    def _average_longer(self) -> bool:
        """Doubles the average if the errors of ρ and χ miss their target, and no cap forbids it."""
        stage, settings = self._stage, self._settings
        if settings.target_error is None:
            return False
        row = summarize([self._sums()], self._network.n_vertices, absorbing=self._absorbing)
        allowed = settings.target_error * settings.replicas**0.5
        misses = [row[f"{q}_err"] / (allowed * row[q]) if row[q] else 0.0 for q in ("rho", "chi")]
        if not row["flags"] and max(misses) <= 1:
            stage.stopped_by = "target"
            return False
        work = self._work(stage.changes_before, stage.steps_before)
        stage.stopped_by = self._times.cap_exceeded(2 * stage.duration, 2 * work)
        if stage.stopped_by:
            return False
        # Errors fall as the root of the time, and a doubling more is never ruled out.
        stage.expected_doublings = max(2 * float(np.log2(max(*misses, 1))) - 1, 0.5)
        typical_n = self._typical_n()
        stage.duration *= 2
        stage.n_groups += N_GROUPS // 2
        self._fit_store(typical_n)
        self._kernel.double_average(stage.refresh_rate)
        self._sampling.double(stage.duration, typical_n)
        return True

    def _fit_store(self, typical_n: float) -> None:
        stage = self._stage
        memories = MEMORIES_PER_AVERAGE if stage.phase == AVERAGING else MEMORIES_PER_STAGE
        memory = stage.duration / memories
        if stage.phase == AVERAGING:
            memory *= min(self._settings.replicas, LONGEST_MEMORY_OF_REPLICAS)
        size = size_store(self._settings, memory, typical_n)
        stage.store_size, stage.refresh_rate = size
        longer = min(LIVES_REMEMBERED * stage.winner_lifetime, stage.duration)
        if longer > memory:
            stage.refresh_rate *= memory / longer
        self._kernel.store.resize(size.slots, size.vertices)

    def _begin(self, phase: int, duration: float, typical_n: float = 1.0) -> None:
        stage = self._stage
        stage.pace_before = self._pace()
        stage.phase, stage.duration = phase, duration
        stage.infected_before = self._epidemic.n_infected
        stage.changes_before, stage.steps_before = self._epidemic.n_changes, self._kernel.n_steps
        self._fit_store(typical_n)
        if phase < CONTEST:
            self._kernel.plant(max(1, stage.store_size // 4))
        self._kernel.begin_stage(duration, stage.refresh_rate, phase == AVERAGING)

    def result(self) -> QsSums:
        started = time.thread_time()
        sums = self._sums()
        sums.update(self._contest.rivals)  # type: ignore[typeddict-item]
        sums["cpu_seconds"] += time.thread_time() - started
        converted: dict[str, Any] = dict(sums)
        for name in _POWERS_OF_TIME.keys() & sums.keys():
            converted[name] = converted[name] / self._healing ** _POWERS_OF_TIME[name]
        return cast(QsSums, converted)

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
            "contest_changes": self._contest.n_changes,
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
        result.update(self._sampling.sums())  # type: ignore[typeddict-item]
        if self._settings.by_degree:
            _, counts, squares = self._kernel.by_degree.state()["sums"].reshape(3, -1)
            result["degree_healings"], result["degree_healings_squared"] = counts, squares
        if self._settings.by_vertex:
            _, counts, squares = self._kernel.by_vertex.state()["sums"].reshape(3, -1)
            result["vertex_healings"], result["vertex_healings_squared"] = counts, squares
        return result
