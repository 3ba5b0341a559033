"""Weighted fits with uncertainties, which grow where the law does not describe the data."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from sis_hpc.analysis.peaks import Values

_LEAST_RELATIVE_ERROR = 1e-12  # stands in for the error of an exact value
# An unknown exponent b of a term x^-b is tried from almost a logarithm to a term that only the
# first point feels. Beforehand it has the density exp(−b), whose mean of 1 is typical: the shifts
# of thresholds go as N^-0.5 in mean-field theory, and N^-0.91 on a ring.
_ALL_EXPONENTS = np.geomspace(0.02, 3, 800)
# Values that show no drift cannot rule out an endlessly slow one, so it is taken to be no slower
# than the slowest known to end at a finite threshold: N^-1/4, of a DRRN's left peak.
CONVERGING_EXPONENTS = _ALL_EXPONENTS[_ALL_EXPONENTS >= 0.25]
_VISIBLE_DRIFT = 2.0  # errors


@dataclass(frozen=True)
class Fit:
    """The law y = limit + amplitude · x^exponent. Whatever the data cannot give is NaN.

    Attributes
    ----------
    exponent, exponent_err : float
        The exponent, with its sign, and its error.
    amplitude : float
        The factor that goes with this exponent.
    limit, limit_err : float
        From `extrapolate`. Both are 0 for a pure power law.
    reduced_chi_squared : float
        χ² for each degree of freedom. Above 1, the errors have been widened by its root.
    n_points : int
        How many points were usable.

    Examples
    --------
    >>> fit = fit_power_law([1, 4, 16], [3, 6, 12], [0.1, 0.1, 0.1])
    >>> round(fit.amplitude, 6), round(fit.exponent, 6), fit.n_points
    (3.0, 0.5, 3)
    """

    exponent: float = np.nan
    exponent_err: float = np.nan
    amplitude: float = np.nan
    limit: float = 0.0
    limit_err: float = 0.0
    reduced_chi_squared: float = np.nan
    n_points: int = 0


class LinearFit(NamedTuple):
    """Weighted least squares. A stack of designs gives each field a leading axis."""

    coefficients: Values
    responses: Values  # of each coefficient to one error of each point
    chi_squared: Values

    @classmethod
    def of(cls, design: Values, y: Values, error: Values) -> "LinearFit":
        """`design` has a row for each point, and a column for each coefficient."""
        weighted = design / error[:, None]
        responses = np.asarray(np.linalg.pinv(weighted), float)
        coefficients = responses @ (y / error)
        residuals = y / error - (weighted @ coefficients[..., None])[..., 0]
        return cls(coefficients, responses, np.sum(residuals**2, axis=-1))

    @property
    def errors(self) -> Values:
        return np.asarray(np.linalg.norm(self.responses, axis=-1))


class PowerFit(NamedTuple):
    """Of y = Σ coefficient · column + amplitude · (x/min x)^-b. The amplitude comes last."""

    coefficients: Values
    errors: Values
    b: float
    b_err: float
    reduced_chi_squared: float


def _usable(x: ArrayLike, y: ArrayLike, error: ArrayLike) -> tuple[Values, Values, Values]:
    x, y, error = (np.asarray(values, float) for values in (x, y, error))
    keep = (x > 0) & (y > 0) & np.isfinite(y) & np.isfinite(error)
    return x[keep], y[keep], np.maximum(error[keep], _LEAST_RELATIVE_ERROR * y[keep])


def _reduced(chi_squared: float, degrees_of_freedom: int) -> float:
    return float(chi_squared) / degrees_of_freedom if degrees_of_freedom > 0 else np.nan


def _covering_error(centre: float, means: Values, deviations: Values, weight: Values) -> float:
    """The least error of which one covers 68%, and two 95%, of a mixture of normal densities."""

    def uncovered(error: float, n_errors: int) -> float:
        below, above = ((centre + s * n_errors * error - means) / deviations for s in (-1, 1))
        return float(weight @ (ndtr(below) + ndtr(-above)) - 2 * ndtr(-n_errors))

    from scipy.optimize import brentq  # slow to load, and most commands never fit

    widest = 2 * np.max(np.abs(means - centre) + deviations)
    return float(max(brentq(uncovered, 0, widest, (n,), xtol=1e-300, rtol=1e-6) for n in (1, 2)))


def fit_with_power(
    columns: list[Values], x: Values, y: Values, error: Values, tried: Values
) -> PowerFit:
    """The fit at the median of the `tried` b, with errors that span all b by their probability."""
    powers = (x / x.min()) ** -tried[:, None]
    fits = LinearFit.of(np.stack(np.broadcast_arrays(*columns, powers), axis=-1), y, error)
    is_free = len(tried) > 1
    reduced = _reduced(fits.chi_squared.min(), len(x) - len(columns) - 1 - is_free)
    misfit = np.fmax(reduced, 1)
    steps = np.gradient(tried) if is_free else np.ones(1)
    weight = steps * np.exp(-tried - (fits.chi_squared - fits.chi_squared.min()) / misfit / 2)
    weight /= weight.sum()
    median = int(np.searchsorted(np.cumsum(weight), 0.5))
    errors = [
        _covering_error(means[median], means, deviations * np.sqrt(misfit), weight)
        for means, deviations in zip(fits.coefficients.T, fits.errors.T, strict=True)
    ]
    b_error = _covering_error(tried[median], tried, steps / 2, weight) if is_free else 0.0
    return PowerFit(
        fits.coefficients[median], np.array(errors), float(tried[median]), b_error, reduced
    )


def fit_power_law(x: ArrayLike, y: ArrayLike, error: ArrayLike, *, correlated: bool = False) -> Fit:
    """Fits y = amplitude · x^exponent, as a straight line through the logarithms.

    Parameters
    ----------
    x, y : array_like
        Points at which either is not positive, or y or its error is not finite, are left out.
    error : array_like
        The standard error of each y.
    correlated : bool, default False
        Whether the points' noise may move together, as along one decay. The exponent's error is
        then that of the worst case.

    Returns
    -------
    Fit
        With fewer than two different x, its exponent is NaN.

    Examples
    --------
    >>> fit = fit_power_law([1e3, 1e4, 1e5], [0.101, 0.0315, 0.0100], [1e-3, 3e-4, 1e-4])
    >>> print(f"{fit.exponent:.3f} ± {fit.exponent_err:.3f}")
    -0.502 ± 0.003
    """
    x, y, error = _usable(x, y, error)
    if len(np.unique(x)) < 2:
        return Fit(n_points=len(x))
    line = LinearFit.of(np.log(x)[:, None] ** np.arange(2), np.log(y), error / y)
    intercept, slope = line.coefficients
    reduced = _reduced(float(line.chi_squared), len(x) - 2)
    slope_error = line.errors[1] * np.sqrt(np.fmax(reduced, 1))
    if correlated:
        slope_error = max(slope_error, np.abs(line.responses[1]).sum())
    return Fit(float(slope), float(slope_error), float(np.exp(intercept)), 0, 0, reduced, len(x))


def extrapolate(x: ArrayLike, y: ArrayLike, error: ArrayLike, exponent: float | None = None) -> Fit:
    """Finds the limit of y as x → ∞, by fitting y = limit + amplitude · x^exponent.

    A free exponent is tried from −0.02 to −3, and the errors span all of these by how probable the
    data make them. So a slow drift says little about its limit. Values that show no drift at all
    are taken to converge at least as fast as x^-1/4.

    Parameters
    ----------
    x, y : array_like
        Sizes and values. Points at which either is not positive, or y or its error is not finite,
        are left out.
    error : array_like
        The standard error of each y.
    exponent : float, optional
        Negative, if it is known. By default it is fitted.

    Returns
    -------
    Fit
        Its limit is NaN with fewer than three sizes, or two with a given exponent.

    Examples
    --------
    >>> sizes, peaks = [1e3, 1e4, 1e5, 1e6], [0.2316, 0.2100, 0.2032, 0.2010]
    >>> fit = extrapolate(sizes, peaks, [1e-4] * 4)
    >>> print(f"{fit.limit:.4f} ± {fit.limit_err:.4f}, as N^{fit.exponent:.2f}")
    0.2000 ± 0.0001, as N^-0.50
    """
    x, y, error = _usable(x, y, error)
    if len(np.unique(x)) < (3 if exponent is None else 2):
        return Fit(limit=np.nan, limit_err=np.nan, n_points=len(x))
    tried = _ALL_EXPONENTS if exponent is None else np.array([-exponent])
    trend = fit_power_law(x, y, error)
    if exponent is None and abs(trend.exponent) < _VISIBLE_DRIFT * trend.exponent_err:
        tried = CONVERGING_EXPONENTS
    fit = fit_with_power([np.ones(len(x))], x, y, error, tried)
    limit, amplitude = fit.coefficients
    return Fit(
        exponent=-fit.b,
        exponent_err=fit.b_err,
        amplitude=float(amplitude * x.min() ** fit.b),
        limit=float(limit),
        limit_err=float(fit.errors[0]),
        reduced_chi_squared=fit.reduced_chi_squared,
        n_points=len(x),
    )
