"""Exact curves of χ, and noisy measurements of them, on which peaks and crossings are checked."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_banded
from scipy.special import expit, stdtrit

from sis_hpc.analysis import Curve
from sis_hpc.methods import METHODS
from sis_hpc.theory import star_qs
from verification.findings import Values


def star_moments(leaves: int, rate: float) -> Values:
    """The mean and the variance of n."""
    state = star_qs(leaves, rate)
    mean = state.rho * (leaves + 1)
    return np.array([mean, state.chi * mean])


def clique_moments(size: int, rate: float) -> Values:
    """By inverse iteration on the chain of n, as far as n ever gets."""
    endemic = max(0, size - 1 / rate)
    n = np.arange(1.0, min(size, endemic + 14 * size**0.5) + 1)
    up = rate * n * (size - n) * (n < n[-1])
    bands = [np.r_[0, -n[1:]], up + n + 1e-7, np.r_[-up[:-1], 0]]
    weight = np.ones(len(n))
    for _ in range(40):
        weight = solve_banded((1, 1), bands, weight)
        weight /= weight.sum()
    mean = weight @ n
    return np.array([mean, weight @ (n - mean) ** 2])


def mixed(first: Values, second: Values, share: float) -> Values:
    """The moments of two histograms, added with the weights 1 − share and share."""
    mean = (1 - share) * first[0] + share * second[0]
    gap = share * (1 - share) * (first[0] - second[0]) ** 2
    return np.array([mean, (1 - share) * first[1] + share * second[1] + gap])


def around_threshold(size: int, below: float, above: float) -> Values:
    """Rates that are densest at a clique's peak, in units of its width."""
    widths = 2 * np.sinh(np.linspace(-np.arcsinh(below / 2), np.arcsinh(above / 2), 60))
    return np.asarray((1 + (1.6 + widths) / size**0.5) / size)


# The moments at a rate, and the rates through which a spline goes.
SYSTEMS: dict[str, tuple[Callable[[float], Values], Values]] = {
    "star of 30": (lambda r: star_moments(30, r), np.linspace(0.05, 0.9, 40)),
    "star of 300": (lambda r: star_moments(300, r), np.linspace(0.015, 0.25, 40)),
    "clique of 50": (lambda r: clique_moments(50, r), around_threshold(50, 7, 10)),
    "clique of 1000": (lambda r: clique_moments(1000, r), around_threshold(1000, 20, 25)),
    "clique of 100000": (lambda r: clique_moments(10**5, r), around_threshold(10**5, 30, 30)),
    # n is the sum over two parts: a low broad peak, and then a tall sharp one.
    "two peaks": (
        lambda r: star_moments(100, r * 700) + clique_moments(2000, r),
        np.linspace(0.05, 1.4, 150) / 2000,
    ),
    # The weight moves from a star's histogram to a clique's.
    "exchange": (
        lambda r: mixed(star_moments(60, r), clique_moments(60, r / 8), expit((r - 0.45) / 0.02)),
        np.linspace(0.36, 0.56, 50),
    ),
    # The peaks of two stars merge into one that is broad and lopsided.
    "shoulder": (
        lambda r: star_moments(100, r) + star_moments(100, r / 2.2),
        np.linspace(0.05, 0.7, 50),
    ),
}


@dataclass(frozen=True)
class ExactCurve:
    log_chi: CubicSpline
    peaks: Values

    @classmethod
    def of(cls, moments: Callable[[float], Values], rates: Values) -> "ExactCurve":
        mean, variance = np.transpose([moments(rate) for rate in rates])
        spline = CubicSpline(rates, np.log(variance / mean))
        level = spline.derivative().roots(extrapolate=False)
        return cls(spline, level[spline(level, 2) < 0])

    def __call__(self, rates: ArrayLike) -> Values:
        return np.asarray(np.exp(self.log_chi(rates)))

    def span(self, fall: float) -> tuple[float, float]:
        """From the first to the last rate at which ln χ is within `fall` of some peak's."""
        rates = np.linspace(self.log_chi.x[0], self.log_chi.x[-1], 5000)
        high = rates[self.log_chi(rates) > self.log_chi(self.peaks).min() - fall]
        return high[0], high[-1]


@cache
def exact_curve(name: str) -> ExactCurve:
    return ExactCurve.of(*SYSTEMS[name])


def grid(
    rng: np.random.Generator, curve: ExactCurve, n_points: int, fall: float, refinements: int = 0
) -> Values:
    """Even, at a random offset. Each refinement halves the four steps nearest to each peak."""
    first, last = curve.span(fall)
    rates = first + (last - first) * (np.arange(n_points) + rng.random()) / n_points
    for _ in range(refinements):
        middles = (rates[1:] + rates[:-1]) / 2
        near = [np.argsort(abs(middles - peak))[:4] for peak in curve.peaks]
        rates = np.union1d(rates, middles[np.ravel(near)])
    return rates


def measure(
    rng: np.random.Generator, y: Values, relative: float, degrees_of_freedom: int | None = None
) -> tuple[Values, Values]:
    """Values and errors. An estimated error is widened as the simulation's own errors are."""
    measured = y * np.exp(relative * rng.standard_normal(len(y)))
    if degrees_of_freedom:
        scatter = np.sqrt(rng.chisquare(degrees_of_freedom, len(y)) / degrees_of_freedom)
        relative = relative * scatter * stdtrit(degrees_of_freedom, 0.97725) / 2
    return measured, relative * measured


def curve_of(method: str, columns: dict[str, Values], size: int = 1) -> Curve:
    """The first column is the axis."""
    rows = [
        dict(zip(columns, row, strict=True), flags="") for row in np.transpose([*columns.values()])
    ]
    parameters = {"n": size, "n_vertices": size, "sample": 0}
    return Curve(parameters, next(iter(columns)), rows, method=METHODS[method])


def measured_curve(
    rng: np.random.Generator, size: int, rates: Values, moments: Values, relative: float
) -> Curve:
    """As a QS sweep would give it. `moments` has a row of means and one of variances."""
    mean, variance = moments
    columns = {"lambda": rates}
    columns["rho"], columns["rho_err"] = measure(rng, mean / size, relative)
    columns["chi"], columns["chi_err"] = measure(rng, variance / mean, relative)
    excess, columns["moment_ratio_err"] = measure(rng, variance / mean**2, relative)
    columns["moment_ratio"] = 1 + excess
    return curve_of("qs", columns, size)
