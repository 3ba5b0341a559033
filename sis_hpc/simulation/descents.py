"""The books of the extinction method: what its descents have found, and what each level costs."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy.special import logsumexp

from sis_hpc._kernels.splitting import REACH
from sis_hpc.estimates.extinction import Rate
from sis_hpc.estimates.sums import Series
from sis_hpc.simulation.base import Plain, State

_FEWEST_TRIALS = 16
_LEAST_SHARE_OF_TRIALS = 1 / 16  # at a costly level


def _empty() -> Series:
    return np.zeros(0)


class _Arrays(Plain):
    """A part of a run's state whose arrays are changed in place, or replaced."""

    def restore(self, state: State) -> None:
        copies = {key: value.copy() for key, value in state.items() if np.ndim(value)}
        super().restore(state | copies)

    def reset(self) -> None:
        self.restore(type(self)().state())


@dataclass
class LogHistogram(_Arrays):
    """The logarithm of the time spent at each n, from `first` on."""

    first: int = 0
    logs: Series = field(default_factory=_empty)

    @classmethod
    def of(cls, first: int, times: Series) -> Self:
        with np.errstate(divide="ignore"):
            return cls(first, np.log(times))

    @property
    def log_total(self) -> float:
        return float(logsumexp(self.logs)) if len(self.logs) else -math.inf

    def add(self, other: "LogHistogram", log_weight: float = 0.0) -> None:
        if not len(other.logs):
            return
        if not len(self.logs):
            self.first = other.first
        start = other.first - self.first
        before, after = max(-start, 0), max(start + len(other.logs) - len(self.logs), 0)
        if before or after:
            self.logs = np.concatenate(
                [np.full(before, -np.inf), self.logs, np.full(after, -np.inf)]
            )
            self.first -= before
        window = self.logs[start + before : start + before + len(other.logs)]
        np.logaddexp(window, other.logs + log_weight, out=window)


@dataclass
class Ladder(_Arrays):
    """Totals over all descents, for each stage. Stage 0 is the plain run with its entries."""

    trials: Series = field(default_factory=_empty)
    successes: Series = field(default_factory=_empty)
    work: Series = field(default_factory=_empty)
    typical_cost: float = 0.0  # of a trial

    def set_up(self, n_stages: int) -> None:
        self.trials, self.successes, self.work = (np.zeros(n_stages) for _ in range(3))
        self.typical_cost = 0.0

    def add(self, stage: int, trials: int, successes: int, work: int) -> None:
        self.trials[stage] += trials
        self.successes[stage] += successes
        self.work[stage] += work
        if self.trials[stage] == trials and stage.bit_count() == 1:  # now and then, on new ground
            self.review_costs()

    def review_costs(self) -> None:
        tried = self.trials > 0
        self.typical_cost = float(np.median(self.work[tried] / self.trials[tried]))

    def cost_of_descent(self) -> float:
        """For each unit of its size, roughly."""
        return self.typical_cost * len(self.trials)

    def trials_at(self, stage: int, size: int) -> int:
        """For the least variance at a given cost, trials go as 1/√(the cost of one)."""
        if not self.typical_cost:
            return size
        known = stage if self.trials[stage] else stage - 1
        share = math.sqrt(self.typical_cost * self.trials[known] / max(self.work[known], 1))
        return max(round(size * min(max(share, _LEAST_SHARE_OF_TRIALS), 1)), _FEWEST_TRIALS)

    def splits_above(self, stage: int) -> list[float]:
        """Into how many a run splits on reaching this level, the one above, and so on."""
        above = slice(stage - 1, max(stage - 1 - REACH, 0), -1)
        splits: list[float] = np.maximum(self.trials[above] / self.successes[above], 1).tolist()
        return splits


@dataclass
class Descents(_Arrays):
    """Those that have ended."""

    log_times: Series = field(default_factory=_empty)
    log_deaths: Series = field(default_factory=_empty)
    plain_time: float = 0.0
    descent_time: float = 0.0  # the mean duration of a trial, summed over stages and descents
    climb_time: float = 0.0
    climbs: int = 0

    def __len__(self) -> int:
        return len(self.log_times)

    def add(self, log_time: float, log_deaths: float) -> None:
        self.log_times = np.append(self.log_times, log_time)
        self.log_deaths = np.append(self.log_deaths, log_deaths)

    @property
    def rate(self) -> Rate | None:
        return Rate.of(self.log_times, self.log_deaths)
