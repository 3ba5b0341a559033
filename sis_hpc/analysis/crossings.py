"""The threshold from the moment ratio m = ⟨n²⟩/⟨n⟩², with no exponent given.

Near a critical point m = f((λ − λ_c) N^x) + c N^-w. But for the correction c N^-w, the curves of
all sizes would cross at λ_c. So the crossings of successive sizes tend to λ_c, and their limit is
the λ at which m approaches a constant as a power of N.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from sis_hpc.analysis import ensembles
from sis_hpc.analysis.curves import Curve
from sis_hpc.analysis.fits import (
    CONVERGING_EXPONENTS,
    Fit,
    LinearFit,
    PowerFit,
    fit_power_law,
    fit_with_power,
)
from sis_hpc.analysis.peaks import Values

MOMENT_RATIO = "moment_ratio"
_DEGREE = 3  # of the polynomial through a curve near a crossing: m has its inflection close by
_POOR_FIT = 0.01  # a fit takes in fewer points while chance explains its χ² less often than this
# Further out m levels off, which biases a cubic even where noise hides its misfit.
_CRITICAL_FACTOR = 2.0
# In errors: how much two curves must differ on each side of a crossing, and in their slopes there.
_LEAST_GAP, _LEAST_STEEPER_BY = 1.0, 2.0
_MOST_WEIGHT_OF_A_POINT = 5.0  # errors; so that no far point decides where curves change order
_NEWTON_STEPS = 6  # whatever the last one still moves is added to the error
_N_UNKNOWNS = 4  # λ_c, m_c, c and w
_FEWEST_SIZES = 3  # for a limit; a fourth is needed to measure w, and a fifth to check the law


class Reading(NamedTuple):
    """A quantity and its derivative at some λ."""

    value: float
    value_err: float
    slope: float
    slope_err: float


def _polynomial(offset: Values, y: Values, error: Values, degree: int) -> LinearFit:
    reach = np.abs(offset).max()
    fit = LinearFit.of((offset[:, None] / reach) ** np.arange(degree + 1), y, error)
    units = reach ** np.arange(degree + 1)
    return LinearFit(fit.coefficients / units, fit.responses / units[:, None], fit.chi_squared)


def _n_in_critical_region(curve: Curve, rate: float) -> int:
    """How many points are nearer to `rate` than any at which m − 1 is halved or doubled."""
    rates, excess = curve["lambda"], curve[MOMENT_RATIO] - 1
    own, distance = np.interp(rate, rates, excess), np.abs(rates - rate)
    is_beyond = (excess < own / _CRITICAL_FACTOR) | (excess > own * _CRITICAL_FACTOR)
    return int(np.sum(distance <= distance[is_beyond].min(initial=np.inf)))


def _read(curve: Curve, quantity: str, rate: float) -> Reading:
    """From a cubic through the logarithm, over as many points around `rate` as it describes."""
    rates, y, error = curve["lambda"], curve[quantity], curve.noise(quantity)
    floor = 1.0 if quantity == MOMENT_RATIO else 0.0  # m − 1 falls by factors, as ρ and χ change
    usable = (y > floor) & (error > 0)
    offset, excess = rates[usable] - rate, y[usable] - floor
    if len(offset) < _DEGREE or not offset[0] <= 0 <= offset[-1]:
        return Reading(np.nan, np.nan, np.nan, np.nan)
    level, noise = np.log(excess), error[usable] / excess
    distance = np.abs(offset)
    above = max(int(np.searchsorted(offset, 0)), 1)
    distance[above - 1 : above + 1] = 0  # however uneven the grid, a point on each side comes first
    nearest = np.argsort(distance)

    def fit_nearest(n_points: int) -> LinearFit:
        kept = nearest[:n_points]
        return _polynomial(offset[kept], level[kept], noise[kept], min(_DEGREE, n_points - 1))

    most = min(len(offset), _n_in_critical_region(curve, rate))
    for n_points in range(most, _DEGREE + 1, -1):
        fit = fit_nearest(n_points)
        if chdtrc(n_points - _DEGREE - 1, fit.chi_squared) > _POOR_FIT:
            errors = fit.errors[:2]
            break
    else:  # the grid is too coarse to check the polynomial, so its last term counts as error
        n_points = min(len(offset), _DEGREE + 1)
        fit, simpler = fit_nearest(n_points), fit_nearest(n_points - 1)
        errors = np.hypot(fit.errors[:2], fit.coefficients[:2] - simpler.coefficients[:2])
    size, log_slope = np.exp(fit.coefficients[0]), fit.coefficients[1]
    return Reading(floor + size, size * errors[0], size * log_slope, size * errors[1])


class Size(NamedTuple):
    n_vertices: int
    samples: Sequence[Curve]

    def read(self, quantity: str, rate: float) -> Reading:
        """The mean over the samples, or NaN if one of them does not reach this λ."""
        readings = np.array([_read(sample, quantity, rate) for sample in self.samples])
        value = ensembles.mean_with_error(readings[:, 0], readings[:, 1])
        return Reading(*value, *ensembles.mean_with_error(readings[:, 2], readings[:, 3]))

    def interpolate(self, rates: Values) -> tuple[Values, Values]:
        """The mean moment ratio and its noise, by straight lines."""
        ratios, errors = (
            [np.interp(rates, sample["lambda"], sample[column]) for sample in self.samples]
            for column in (MOMENT_RATIO, f"{MOMENT_RATIO}_err")
        )
        return np.mean(ratios, axis=0), np.linalg.norm(errors, axis=0) / len(errors)


class Crossing(NamedTuple):
    smaller: int
    larger: int
    rate: float
    rate_err: float


@dataclass(frozen=True)
class CriticalPoint:
    """With too few sizes for a limit, `rate` is the last crossing and `limit` is None."""

    sizes: list[Size]
    crossings: list[Crossing]
    rate: float
    rate_err: float
    limit: PowerFit | None  # its coefficients are λ_c, m_c and c
    n_fitted: int
    # How these grow with N at `rate`: the slope −dm/dλ, and ρ and χ.
    sharpening: Fit
    rho: Fit
    chi: Fit


def _change_of_order(smaller: Size, larger: Size) -> float | None:
    """Roughly the λ below which the larger size has the higher m, and above which the lower."""
    grids = [sample["lambda"] for sample in (*smaller.samples, *larger.samples)]
    rates = np.unique(np.concatenate(grids))
    rates = rates[(rates >= max(g[0] for g in grids)) & (rates <= min(g[-1] for g in grids))]
    (low, low_noise), (high, high_noise) = smaller.interpolate(rates), larger.interpolate(rates)
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = np.nan_to_num((high - low) / np.hypot(low_noise, high_noise))
    scores = scores.clip(-_MOST_WEIGHT_OF_A_POINT, _MOST_WEIGHT_OF_A_POINT)
    if len(scores) < 2:
        return None
    split = 1 + int(np.cumsum(scores)[:-1].argmax())
    for outwards in (scores[:split][::-1], -scores[split:]):
        pooled = np.cumsum(outwards) / np.sqrt(np.arange(1, len(outwards) + 1))
        if pooled.max() < _LEAST_GAP:
            return None
    return float(rates[split - 1] + rates[split]) / 2


def _crossing(smaller: Size, larger: Size) -> Crossing | None:
    rate = _change_of_order(smaller, larger)
    if rate is None:
        return None
    for _ in range(_NEWTON_STEPS):
        low, high = smaller.read(MOMENT_RATIO, rate), larger.read(MOMENT_RATIO, rate)
        steeper_by = low.slope - high.slope
        if not steeper_by > 0:
            return None
        step = (high.value - low.value) / steeper_by
        rate += step
    if steeper_by < _LEAST_STEEPER_BY * np.hypot(low.slope_err, high.slope_err):
        return None
    error = np.hypot(np.hypot(low.value_err, high.value_err) / steeper_by, step)
    return Crossing(smaller.n_vertices, larger.n_vertices, float(rate), float(error))


def _read_sizes(sizes: Sequence[Size], quantity: str, rate: float) -> Values:
    """Rows of N and of the fields of `Reading`, for the sizes that reach this λ."""
    table = np.array([(size.n_vertices, *size.read(quantity, rate)) for size in sizes])
    return np.asarray(table[np.isfinite(table).all(axis=1)].T)


def _n_too_small(n_sizes: int, n_parameters: int, fit_from: Callable[[int], Fit | PowerFit]) -> int:
    """How many of the smallest sizes spoil a law. One degree of freedom always remains."""
    for first in range(last := max(n_sizes - n_parameters - 1, 0)):
        freedom = n_sizes - first - n_parameters
        if chdtrc(freedom, freedom * fit_from(first).reduced_chi_squared) > _POOR_FIT:
            return first
    return last


def _limit_near(sizes: Sequence[Size], rate: float) -> tuple[PowerFit | None, int]:
    """Fits m(rate) = m_c + c N^-w − slope · (λ_c − rate). Also gives the number of sizes."""
    n, ratio, error, slope, slope_error = _read_sizes(sizes, MOMENT_RATIO, rate)
    # The noise of single slopes would pass for information on λ_c, so their law stands in.
    steepness = fit_power_law(n, -slope, slope_error)
    if len(n) < _FEWEST_SIZES or not steepness.exponent > 0:
        return None, len(n)
    slope = -steepness.amplitude * n**steepness.exponent

    def fit_from(first: int) -> PowerFit:
        columns = [-slope[first:], np.ones(len(n) - first)]
        at_zero = (ratio - slope * rate)[first:]
        return fit_with_power(columns, n[first:], at_zero, error[first:], CONVERGING_EXPONENTS)

    first = _n_too_small(len(n), _N_UNKNOWNS, fit_from)
    return fit_from(first), len(n) - first


def _growth(sizes: Sequence[Size], quantity: str, rate: float, rate_err: float) -> Fit:
    """The power of N of ρ or χ, or of the moment ratio's slope, with the threshold's error."""
    n, value, error, slope, slope_error = _read_sizes(sizes, quantity, rate)
    shifted = value + slope * rate_err
    if quantity == MOMENT_RATIO:  # whose slope is at its steepest, and so hardly shifts
        value, error, shifted = -slope, slope_error, -slope

    def fit_from(first: int, y: Values = value) -> Fit:
        return fit_power_law(n[first:], y[first:], (error * y / value)[first:])

    first = _n_too_small(len(n), 2, fit_from)
    fit = fit_from(first)
    shift = fit_from(first, shifted).exponent - fit.exponent
    return replace(fit, exponent_err=float(np.hypot(fit.exponent_err, shift)))


def critical_point(sizes: list[Size]) -> CriticalPoint | None:
    """For one family of networks by rising size. None if no successive curves cross."""
    crossings = [found for pair in pairwise(sizes) if (found := _crossing(*pair))]
    if not crossings:
        return None
    rate = crossings[-1].rate
    for _ in range(_NEWTON_STEPS):
        limit, n_fitted = _limit_near(sizes, rate)
        if limit is None:
            break
        step, rate = limit.coefficients[0] - rate, float(limit.coefficients[0])
    if limit is None:
        rate, error = crossings[-1].rate, crossings[-1].rate_err
    else:
        error = float(np.hypot(limit.errors[0], step))
    growths = (_growth(sizes, quantity, rate, error) for quantity in (MOMENT_RATIO, "rho", "chi"))
    return CriticalPoint(sizes, crossings, rate, error, limit, n_fitted, *growths)
