"""One replica of the extinction method: a survey, then descents until τ is known well enough.

docs/extinction.md explains the method. _kernels/splitting.pyx runs each part, and this module
decides which comes next.
"""

import math
from dataclasses import dataclass
from typing import Any

from sis_hpc._kernels.splitting import Outcome, Splitter
from sis_hpc.estimates.extinction import FEWEST_DESCENTS, ExtinctionSums
from sis_hpc.networks.network import Network
from sis_hpc.simulation import extinction_settings as limits
from sis_hpc.simulation.base import EpidemicRun, Plain
from sis_hpc.simulation.descents import Descents, Ladder, LogHistogram
from sis_hpc.simulation.dynamics import Dynamics
from sis_hpc.simulation.extinction_settings import ExtinctionSettings
from sis_hpc.simulation.heights import set_up_heights

# The survey's rounds, in steps. The first starts from full infection. Each later one restarts
# from the snapshots of the one before, and so is a step of inverse iteration towards the QS state.
_SETTLING_SHARE_OF_CAP = 1 / 4
_ROUND_STEPS, _ROUND_STEPS_PER_VERTEX, _ROUND_SHARE_OF_CAP = 200_000, 1000, 1 / 80
_ROUND_LENGTHS = (1, 1, 1, 1, 1, 4)
_ROUND_LIVES = 1000  # end a round early; restarts from so many are biased by under 1%
# Full infection leaves all immune. So in sirs the first round is repeated, until the states are
# older than this many times 1/waning.
_IMMUNITIES_TO_SETTLE = 10
_SNAPSHOTS = 1024
_FIRST_INTERVAL = 1e-3  # between snapshots; it doubles whenever their pool is full

# A descent's size is its number of trials at each level. The first one learns what levels cost.
_PILOT_SIZE = 64
_FIRST_SIZE_PER_LEVEL = 8  # keeps the relative variance of a descent below 1
_DESCENTS_PER_DOUBLING, _DESCENTS_PER_CHECK = 16, 8
_MOST_DOUBLINGS = 8  # from the pilot's size to half a pool
_CLIMBS = 4  # in each descent, from the last level but two
_FEWEST_LEVELS_TO_CLIMB = 5

_SURVEY, _PLAIN, _STAGE, _CLIMB = "surveying", "running", "descending", "climbing"


@dataclass
class _Progress(Plain):
    phase: str = _SURVEY
    round: int = 0
    began_at: int = 0  # the work before this round, plain run, stage or climb
    survey_time: float = 0.0
    age: float = 0.0  # of the survey's states: the mean life in each round, added up
    state_size: float = 0.0  # the infected and immune, on average in the survey's last round
    immune_share: float = 0.0  # of those
    top: int = 0
    spacing: int = 0
    levels: int = 0
    n_regions: int = 0
    interval: float = _FIRST_INTERVAL

    size: int = 0
    stage: int = 0
    trials: int = 0
    log_flux: float = 0.0  # how often this descent's level is reached, in the histogram's time
    variance: float = 0.0  # of that logarithm, if trials were independent
    descent_time: float = 0.0

    log_tau_bound: float = -math.inf
    log_abandoned_time: float = -math.inf
    fraction_done: float = 0.0
    stopped_by: str = ""


class ExtinctionRun(EpidemicRun):
    def __init__(
        self, network: Network, dynamics: Dynamics, settings: ExtinctionSettings, seed: int
    ) -> None:
        super().__init__(network, dynamics, seed)
        self._network, self._dynamics = network, dynamics
        self._immune_time = self._healing / dynamics.waning if dynamics.waning else 0.0
        self._target = settings.target_error * math.sqrt(settings.replicas)
        self._cap = math.ceil(settings.cap(network.n_vertices))
        self._kernel = Splitter(
            self._epidemic, limits.POOL_STATES, *limits.pool_shape(network.n_vertices)
        )
        fastest = dynamics.healing if network.healing_rates is None else network.healing_rates.max()
        self._progress = _Progress(log_tau_bound=math.log(self._healing / fastest))
        self._ladder, self._descents = Ladder(), Descents()
        self._histogram, self._own_histogram = LogHistogram(), LogHistogram()
        steps = limits.settling_steps(network.n_vertices)
        self._begin_round(min(steps, _SETTLING_SHARE_OF_CAP * self._cap), 1)

    def _parts(self) -> dict[str, Any]:
        pools = ("restarts", "snapshots", "parents", "children", "forks", "parked")
        return {
            "kernel": self._kernel,
            "progress": self._progress,
            "ladder": self._ladder,
            "descents": self._descents,
            "histogram": self._histogram,
            "own_histogram": self._own_histogram,
            **{name: getattr(self._kernel, name) for name in pools},
        }

    @property
    def activity(self) -> str:
        return _SURVEY if self._progress.phase == _SURVEY else _STAGE

    def fraction_done(self) -> float:
        return min(max(self._kernel.work / self._cap, self._progress.fraction_done), 1.0)

    def _advance(self, max_steps: int) -> bool:
        kernel, progress = self._kernel, self._progress
        limit = min(kernel.work + max_steps, self._cap)
        endings = {
            _SURVEY: self._end_round,
            _PLAIN: self._end_plain,
            _STAGE: self._end_stage,
            _CLIMB: self._end_climb,
        }
        while not progress.stopped_by:
            outcome = kernel.advance(limit, limits.patience(self._cap, progress.state_size))
            if outcome == Outcome.DONE:
                endings[progress.phase]()
            elif outcome == Outcome.TRAPPED:
                self._abandon_state()
            elif outcome == Outcome.TOO_LARGE:
                progress.stopped_by = "memory"
            elif kernel.work >= self._cap:
                progress.stopped_by = "events"
            else:
                return False
        return True

    def _begin(self, phase: str) -> None:
        self._progress.phase, self._progress.began_at = phase, self._kernel.work

    def _begin_round(self, steps: float, length: int) -> None:
        self._begin(_SURVEY)
        lives, snapshots = length * _ROUND_LIVES, length * _SNAPSHOTS
        self._kernel.begin_plain(0, math.ceil(steps), lives, snapshots, _FIRST_INTERVAL)

    def _begin_next_round(self) -> None:
        progress = self._progress
        length = _ROUND_LENGTHS[progress.round]
        if progress.age >= _IMMUNITIES_TO_SETTLE * self._immune_time:
            progress.round += 1
        steps = max(_ROUND_STEPS, _ROUND_STEPS_PER_VERTEX * self._kernel.state_size)
        self._begin_round(length * min(steps, _ROUND_SHARE_OF_CAP * self._cap), length)

    def _end_round(self) -> None:
        kernel, progress = self._kernel, self._progress
        progress.age += kernel.time / max(kernel.deaths, 1)
        progress.survey_time = 0.0 if kernel.deaths else progress.survey_time + kernel.time
        if progress.survey_time:
            # No state survives the time t more often than about N exp(−t/τ), and exp(−3) is 5%.
            lifetimes = 3 + math.log(self._network.n_vertices)
            self._raise_bound(math.log(progress.survey_time / lifetimes))
        if progress.round < len(_ROUND_LENGTHS):
            self._begin_next_round()
        elif kernel.snapshots.size and kernel.park():
            self._set_levels()
            self._begin_descent()
        else:
            progress.stopped_by = "memory" if kernel.state_size > limits.LARGEST_STATE else "events"

    def _set_levels(self) -> None:
        kernel, progress = self._kernel, self._progress
        levels = set_up_heights(kernel, self._network, self._dynamics, self._healing)
        progress.top, progress.spacing, progress.n_regions = levels
        progress.levels = math.ceil(progress.top / progress.spacing)
        n_stored = len(kernel.snapshots.state()["vertices"])
        progress.state_size = n_stored / kernel.snapshots.size
        progress.immune_share = 1 - len(kernel.snapshots.infected()) / n_stored
        progress.interval = _FIRST_INTERVAL
        self._ladder.set_up(progress.levels)

    def _next_size(self) -> int:
        progress, done = self._progress, len(self._descents)
        if not done:
            return _PILOT_SIZE
        first = max(_PILOT_SIZE, _FIRST_SIZE_PER_LEVEL * progress.levels)
        affordable = self._cap / _DESCENTS_PER_DOUBLING / self._ladder.cost_of_descent()
        size = min(first, affordable) * 2.0 ** min(done // _DESCENTS_PER_DOUBLING, _MOST_DOUBLINGS)
        fitting = min(limits.POOL_STATES / 2, limits.POOL_VERTICES / progress.state_size)
        return int(max(min(size, fitting), _PILOT_SIZE))

    def _begin_descent(self) -> None:
        progress = self._progress
        progress.size, progress.stage = self._next_size(), 0
        self._own_histogram.reset()
        self._begin(_PLAIN)
        self._kernel.set_levels(progress.top, progress.spacing)
        self._kernel.begin_plain(
            self._ladder.trials_at(0, progress.size),
            _ROUND_STEPS,
            _ROUND_LIVES,
            max(_SNAPSHOTS, progress.size),
            progress.interval,
        )

    def _end_plain(self) -> None:
        kernel, progress = self._kernel, self._progress
        entries = kernel.children.offered
        self._descents.plain_time += kernel.time
        progress.interval = kernel.time / max(_SNAPSHOTS, progress.size) or _FIRST_INTERVAL
        progress.log_flux, progress.variance = math.log(progress.size), 0.0
        progress.trials, progress.descent_time = entries, 0.0
        self._end_level(entries)

    def _end_stage(self) -> None:
        self._progress.descent_time += self._kernel.time / self._progress.trials
        self._end_level(self._kernel.children.offered)

    def _end_level(self, successes: int) -> None:
        kernel, progress = self._kernel, self._progress
        log_weight = progress.log_flux - math.log(progress.trials)
        self._own_histogram.add(LogHistogram.of(*kernel.take_times()), log_weight)
        self._ladder.add(
            progress.stage, progress.trials, successes, kernel.work - progress.began_at
        )
        if not successes:
            self._end_descent(-math.inf)
            return
        progress.log_flux = log_weight + math.log(successes)
        progress.variance += 1 / successes
        progress.stage += 1
        if len(self._descents) < FEWEST_DESCENTS:
            # A descent's flux is typically too low by half its true variance, which was measured
            # at up to three times this one. Three errors and a factor of 10 come on top.
            margin = 2 * progress.variance + 3 * math.sqrt(progress.variance) + math.log(10)
            self._raise_bound(self._log_time_to_level() - margin)
        kernel.pass_on()
        if progress.stage == progress.levels:
            self._end_descent(progress.log_flux)
        elif progress.stage == progress.levels - 2 and progress.levels >= _FEWEST_LEVELS_TO_CLIMB:
            self._begin_climb()
        else:
            self._begin_stage()

    def _log_time_to_level(self) -> float:
        return self._own_histogram.log_total - self._progress.log_flux

    def _raise_bound(self, log_tau: float) -> None:
        self._progress.log_tau_bound = max(self._progress.log_tau_bound, log_tau)

    def _begin_stage(self) -> None:
        progress = self._progress
        progress.trials = self._ladder.trials_at(progress.stage, progress.size)
        self._begin(_STAGE)
        splits = self._ladder.splits_above(progress.stage)
        self._kernel.begin_stage(progress.stage, progress.trials, splits)

    def _begin_climb(self) -> None:
        """A stage with only one level between the top and extinction."""
        self._begin(_CLIMB)
        self._kernel.set_levels(self._progress.top, self._progress.top // 2 + 1)
        self._kernel.begin_stage(1, _CLIMBS, [])

    def _end_climb(self) -> None:
        kernel = self._kernel
        kernel.take_times()
        self._descents.climb_time += kernel.time
        self._descents.climbs += _CLIMBS - kernel.children.offered
        kernel.set_levels(self._progress.top, self._progress.spacing)
        self._begin_stage()

    def _end_descent(self, log_deaths: float) -> None:
        progress, descents = self._progress, self._descents
        descents.add(self._own_histogram.log_total, log_deaths)
        descents.descent_time += progress.descent_time
        self._histogram.add(self._own_histogram)
        self._ladder.review_costs()
        is_due = (
            len(descents) >= _DESCENTS_PER_DOUBLING and len(descents) % _DESCENTS_PER_CHECK == 0
        )
        if is_due and (rate := descents.rate):
            variance = rate.relative_variance.error**2
            if variance <= self._target**2 and not rate.has_few_paths:
                progress.stopped_by = "target"
                return
            progress.fraction_done = max(
                progress.fraction_done, self._target**2 / (variance + self._target**2)
            )
        self._begin_descent()

    def _abandon_state(self) -> None:
        """A run has found another long-lived state, and the method starts afresh from there."""
        kernel, progress = self._kernel, self._progress
        if progress.phase == _PLAIN:
            log_time = math.log(progress.survey_time + self._descents.plain_time + kernel.time)
        else:
            log_time = self._log_time_to_level() + math.log(kernel.n_started)
        progress.log_abandoned_time = max(progress.log_abandoned_time, log_time)
        progress.round, progress.survey_time = 0, 0.0
        self._descents.reset()
        self._histogram.reset()
        kernel.take_times()
        kernel.adopt_state()
        self._begin_next_round()

    def result(self) -> ExtinctionSums:
        progress, descents = self._progress, self._descents
        healing, log_healing = self._healing, math.log(self._healing)
        return {
            "log_times": descents.log_times - log_healing,
            "log_deaths": descents.log_deaths,
            "histogram_first_n": self._histogram.first,
            "log_histogram": self._histogram.logs - log_healing,
            "levels": progress.levels,
            "regions": progress.n_regions,
            "immune_share": progress.immune_share,
            "log_tau_bound": progress.log_tau_bound - log_healing,
            "plain_time": descents.plain_time / healing,
            "log_abandoned_time": progress.log_abandoned_time - log_healing,
            "descent_time": descents.descent_time / max(len(descents), 1) / healing,
            "climb_time": descents.climb_time / max(descents.climbs, 1) / healing,
            "stopped_by": progress.stopped_by,
            "state_changes": self._epidemic.n_changes,
            "cpu_seconds": self._cpu_seconds,
        }
