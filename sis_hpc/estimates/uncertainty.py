"""Errors of averages over correlated blocks.

A quantity is linearised into one term per block, the terms summing to zero. The variance of
their sum is the power of the series at zero frequency, and the slowest cosine modes estimate
it with a known number of degrees of freedom (Müller & Watson, NBER paper 21564).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.fft import dct
from scipy.special import fdtri, stdtrit

from sis_hpc.estimates.sums import EpidemicSums, Series

CAPS = ("time", "events")
FEWEST_MODES = 4

# Modes to average, by how much more power the slow modes have than the fast ones.
_MODES_BY_REDNESS = ((1.5, 16), (3.0, 12), (7.0, 8), (np.inf, FEWEST_MODES))


@dataclass(frozen=True)
class Variance:
    value: float
    degrees_of_freedom: float

    @property
    def widening(self) -> float:
        """The factor by which two errors cover as much as they would for a known variance."""
        return _widening(round(self.degrees_of_freedom))

    @property
    def error(self) -> float:
        return float(np.sqrt(self.value)) * self.widening


@cache
def _widening(degrees_of_freedom: int) -> float:
    return max(1.0, float(stdtrit(max(degrees_of_freedom, 1), 0.97725)) / 2)


def stopped_by(replicas: Sequence[EpidemicSums]) -> str:
    """The target, a cap that any replica met first, or nothing if there was no target."""
    reasons = [replica["stopped_by"] for replica in replicas]
    return next((reason for reason in reasons if reason in CAPS), reasons[0])


def power_spectrum(terms: Series) -> Series:
    spectrum: Series = len(terms) * dct(terms, norm="ortho")[1:] ** 2
    return spectrum


def drifts(power: Series, factor: float) -> bool:
    """Whether the very slowest modes have `factor` times the power of the next ones."""
    return bool(power[:FEWEST_MODES].mean() > factor * power[FEWEST_MODES:32].mean())


def usable_modes(terms: Series) -> int:
    """How many of the slowest modes are slower than the series' own correlations."""
    power = power_spectrum(terms)
    slow, fast = power[:16].mean(), power[32:64].mean()
    if drifts(power, 12):
        return FEWEST_MODES
    return next(modes for limit, modes in _MODES_BY_REDNESS if slow == 0 or slow / limit <= fast)


def is_correlated(modes: int) -> bool:
    return modes == FEWEST_MODES


def variance_of_sum(terms: Series, modes: int) -> Variance:
    return Variance(float(power_spectrum(terms)[:modes].mean()), modes)


def add_variances(parts: list[Variance]) -> Variance:
    """Of a sum of independent parts, with Satterthwaite's degrees of freedom."""
    total = sum(part.value for part in parts)
    if total == 0:
        return Variance(0.0, 1.0)
    spread = sum((part.value / total) ** 2 / part.degrees_of_freedom for part in parts)
    return Variance(total, 1 / spread)


def pool(within: Variance, offsets: Series) -> tuple[Variance, bool]:
    """Takes the scatter between replicas instead, if their own errors cannot explain it."""
    n = len(offsets)
    between = Variance(n / max(n - 1, 1) * float(offsets @ offsets), n - 1)
    if n > 1 and between.value > fdtri(n - 1, within.degrees_of_freedom, 0.999) * within.value:
        return between, True
    return within, False
