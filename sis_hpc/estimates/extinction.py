"""log τ and its error, from the descents of the extinction method (docs/extinction.md)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NotRequired

import numpy as np
from scipy.special import fdtri, logsumexp

from sis_hpc.estimates.sums import EpidemicSums, Series
from sis_hpc.estimates.uncertainty import Variance, add_variances

# Of each replica, and effective ones in all: with fewer there is no error, and so only a bound.
FEWEST_DESCENTS = 4
# Below this share of effective descents their logarithms scatter by more than 1, and the rare
# large ones that would widen the error are likely to be missing.
_LEAST_EFFECTIVE_SHARE = 1 / 3
_FEWEST_EFFECTIVE_DESCENTS = 8
_MOST_CORRELATION = 0.8  # limits the widening of an error to a factor of 3
_FALSE_ALARMS = 1e-3  # of the comparison of replicas
# Measured where τ came out right: the way up took about as long as the way down on stars, cliques
# and random networks, and up to 2.8 times as long with two regions.
_SLOWEST_CLIMB = 4.0
# Of the barrier −ln P̄(1) times the immune share. On cliques with waning from 0.1 to 3, τ came out
# right up to 7, and from 9 on about 12% too high, which was more than its error.
_MOST_BARRIER_OF_IMMUNITY = 6.0
_NEGLIGIBLE = 20  # a time this many times shorter than another changes it by less than the error


class ExtinctionSums(EpidemicSums):
    """Times are in the user's units, and logarithms are natural."""

    log_times: Series  # of each descent
    log_deaths: Series  # the extinctions to be expected in that time
    histogram_first_n: int
    log_histogram: Series
    levels: int
    regions: int
    log_tau_bound: float
    plain_time: float
    log_abandoned_time: float
    descent_time: float
    climb_time: float
    immune_share: NotRequired[float]  # of the infected and immune, in the QS state


@dataclass(frozen=True)
class Rate:
    """An estimate of 1/τ."""

    log: float
    relative_variance: Variance
    effective_descents: float
    even_descents: float  # as many as would be effective if all agreed

    @classmethod
    def of(cls, log_times: Series, log_deaths: Series) -> "Rate | None":
        """None if the descents are too few, or none came to the end."""
        if len(log_times) < FEWEST_DESCENTS or log_deaths.max() == -math.inf:
            return None
        log_time, log_total = float(logsumexp(log_times)), float(logsumexp(log_deaths))
        times, deaths = np.exp(log_times - log_time), np.exp(log_deaths - log_total)
        even = 1 / float(np.sum(times**2))
        effective = 1 / float(np.sum(deaths**2))
        freedom = max(even - 1, 1.0)
        terms = deaths - times
        variance = float(np.sum(terms**2)) * even / freedom * _widening(terms / np.sqrt(times))
        return cls(log_total - log_time, Variance(variance, freedom), effective, even)

    @property
    def has_few_paths(self) -> bool:
        needed = max(_FEWEST_EFFECTIVE_DESCENTS, _LEAST_EFFECTIVE_SHARE * self.even_descents)
        return self.effective_descents < needed


def _widening(residuals: Series) -> float:
    """Descents follow one plain run, whose slow changes correlate each with the next."""
    power = float(np.sum(residuals**2))
    correlation = float(np.sum(residuals[1:] * residuals[:-1])) / power if power else 0.0
    correlation = min(max(correlation, 0.0), _MOST_CORRELATION)
    return (1 + correlation) / (1 - correlation)


def pooled(rates: Sequence[Rate]) -> tuple[Rate, bool]:
    """The mean of the replicas' rates, and whether they differ by more than their errors allow."""
    log_sum, count = float(logsumexp([rate.log for rate in rates])), len(rates)
    shares = np.exp([rate.log - log_sum for rate in rates])
    variance = add_variances(
        [
            Variance(share**2 * own.value, own.degrees_of_freedom)
            for share, own in zip(shares, (rate.relative_variance for rate in rates), strict=True)
        ]
    )
    differ = False
    if count > 1:
        scatter = count * float(shares.var(ddof=1))
        limit = fdtri(count - 1, variance.degrees_of_freedom, 1 - _FALSE_ALARMS)
        if differ := bool(scatter > limit * variance.value):
            variance = Variance(scatter, count - 1)
    effective = 1 / float(shares**2 @ [1 / rate.effective_descents for rate in rates])
    even = sum(rate.even_descents for rate in rates)
    return Rate(log_sum - math.log(count), variance, effective, even), differ


def _has_lost_a_region(sums: ExtinctionSums, rate: Rate | None) -> bool:
    """Whether a state was given up that may live long enough to matter.

    One that lives far shorter than the state kept is not the stronger of the two. If it also lives
    far shorter than the plain run, then that has seen it rekindled as often as matters.
    """
    log_kept = math.log(sums["plain_time"]) if sums["plain_time"] else -math.inf
    if rate is not None:
        log_kept = min(log_kept, -rate.log)
    return sums["log_abandoned_time"] > log_kept - math.log(_NEGLIGIBLE)


def _has_missed_paths(replicas: Sequence[ExtinctionSums]) -> bool:
    """Whether runs on the way up linger in states that the descents do not meet."""
    climb = sum(sums["climb_time"] for sums in replicas)
    return climb > _SLOWEST_CLIMB * sum(sums["descent_time"] for sums in replicas)


def may_die_by_immunity(replicas: Sequence[ExtinctionSums], barrier: float) -> bool:
    """Whether sirs is likely to end in a way that is too rare for descents to meet.

    That is a large wave, which leaves too few susceptible. It starts upwards, where no run splits.
    """
    share = max(sums.get("immune_share", 0.0) for sums in replicas)
    return share * barrier > _MOST_BARRIER_OF_IMMUNITY


@dataclass(frozen=True)
class Lifetime:
    """ln τ. Where it is unknown it is infinite, and has a lower bound."""

    log: float = math.inf
    error: float = math.nan
    lower_bound: float = math.nan
    effective_descents: float = 0.0
    has_few_paths: bool = False
    replicas_differ: bool = False
    has_several_regions: bool = False
    has_missed_paths: bool = False


def lifetime(replicas: Sequence[ExtinctionSums]) -> Lifetime:
    own_rates = [Rate.of(sums["log_times"], sums["log_deaths"]) for sums in replicas]
    several_regions = any(map(_has_lost_a_region, replicas, own_rates))
    rates = [rate for rate in own_rates if rate is not None]
    bound = float(np.median([sums["log_tau_bound"] for sums in replicas]))
    missed = _has_missed_paths(replicas)
    unknown = Lifetime(
        lower_bound=bound, has_several_regions=several_regions, has_missed_paths=missed
    )
    if len(rates) < len(replicas):  # those that came to the end are no fair sample
        return unknown
    rate, differ = pooled(rates)
    if rate.effective_descents < FEWEST_DESCENTS and not several_regions:
        return replace(unknown, effective_descents=rate.effective_descents, has_few_paths=True)
    if differ and several_regions:  # the whole lives at least as long as any part
        rate = min(rates, key=lambda each: each.log)
    return Lifetime(
        log=-rate.log,
        error=rate.relative_variance.error,
        effective_descents=rate.effective_descents,
        has_few_paths=rate.has_few_paths,
        replicas_differ=differ,
        has_several_regions=several_regions,
        has_missed_paths=missed,
    )
