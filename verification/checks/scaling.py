"""Whether the errors of limits and exponents cover the true ones.

The curves are exact ones with noise. A clique of N vertices has the threshold λN = 1.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import brentq

from sis_hpc.analysis import extrapolate, fit_power_law, scaling
from sis_hpc.analysis.ensembles import mean_with_error
from sis_hpc.formatting import Record
from verification.check import Check, Effort
from verification.exact_curves import (
    ExactCurve,
    around_threshold,
    clique_moments,
    curve_of,
    measure,
    measured_curve,
)
from verification.findings import Coverage, Values

_SIZES = np.array([250, 1000, 4000, 16000, 64000])
_OPTIONS = scaling.ScalingOptions()


def _off(rows: Sequence[Record], quantity: str, truth: float) -> Values:
    own = [row for row in rows if row["quantity"] == quantity]
    return np.array([(row["value"] - truth) / row["value_err"] for row in own])


def _power_laws(effort: Effort) -> Iterator[Coverage]:
    exponent, scatter, samples = -0.5, 0.05, 5
    exact = _SIZES**exponent

    def mean_of_samples(value: float) -> tuple[float, float]:
        values = value * effort.rng.normal(1, scatter, samples)
        return mean_with_error(values, 0.1 * scatter * values)

    for label, points in (
        ("from known errors", lambda: measure(effort.rng, exact, scatter)),
        (f"from {samples} samples a size", lambda: np.transpose([*map(mean_of_samples, exact)])),
    ):
        fits = [fit_power_law(_SIZES, *points()) for _ in range(effort.count(2000))]
        yield Coverage(label, np.array([(f.exponent - exponent) / f.exponent_err for f in fits]))


def _peak_limits(effort: Effort) -> Iterator[Coverage]:
    def peak(size: int) -> float:
        rates = around_threshold(size, 4, 4)
        return size * ExactCurve.of(lambda rate: clique_moments(size, rate), rates).peaks.item()

    peaks = np.array([peak(size) for size in _SIZES])
    for label, exponent in (("with a free exponent", None), ("with N^−1/2", -0.5)):
        points = (measure(effort.rng, peaks, 0.002) for _ in range(effort.count(300)))
        fits = [extrapolate(_SIZES, *each, exponent) for each in points]
        yield Coverage(label, np.array([(fit.limit - 1) / fit.limit_err for fit in fits]))


def _crossings(effort: Effort) -> Iterator[Coverage]:
    sizes, rates = _SIZES[:4].tolist(), np.linspace(0.96, 1.04, 9)
    moments = {n: np.transpose([clique_moments(n, rate / n) for rate in rates]) for n in sizes}

    def excess_ratio(size: int, rate: float) -> float:
        mean, variance = clique_moments(size, rate / size)
        return float(variance / mean**2)

    last = brentq(lambda r: excess_ratio(sizes[-1], r) - excess_ratio(sizes[-2], r), 0.98, 1.02)
    crossings, limits = [], []
    for _ in range(effort.count(200)):
        curves = [measured_curve(effort.rng, n, rates, moments[n], 0.005) for n in sizes]
        ((_, point),) = scaling.critical_points(curves, _OPTIONS)
        crossings.append((point.crossings[-1].rate - last) / point.crossings[-1].rate_err)
        limits.append((point.rate - 1) / point.rate_err)
    yield Coverage("the last crossing", np.array(crossings))
    yield Coverage("their limit", np.array(limits))


def _decay_exponents(effort: Effort) -> Iterator[Coverage]:
    """A sample has 20 regions, whose lifetimes have a Pareto tail: ρ ∝ t^−α in the mean."""
    alpha, regions, times = 0.4, 20, np.geomspace(10, 1e3, 9)

    def sample() -> Record:
        lifetimes = times[0] / 2 * (1 + effort.rng.pareto(alpha, regions))
        rho = np.mean(lifetimes > times[:, None], axis=1)
        return {"t": times, "rho": rho, "rho_err": 0 * rho}

    for samples in (10, 40):
        rows = []
        for _ in range(effort.count(200)):
            curves = [curve_of("decay", sample()) for _ in range(samples)]
            rows += scaling.decay_scaling(curves, _OPTIONS)
        # With few samples the error is that of the worst case.
        yield Coverage(f"{samples} samples", _off(rows, "alpha", alpha), may_be_wide=samples < 20)


CHECKS = [
    Check("errors/scaling/exponent", "a power law at 5 sizes", _power_laws),
    Check("errors/scaling/limit", "the peaks of cliques of 250 to 64,000", _peak_limits),
    Check("errors/scaling/crossings", "the moment ratios of 4 cliques", _crossings),
    Check("errors/scaling/decay", "α of an ensemble with ρ ∝ t^−0.4", _decay_exponents),
]
