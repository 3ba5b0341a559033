"""Whether the errors of means over network samples cover the mean of the whole ensemble."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import quad

from sis_hpc import Dynamics, Network
from sis_hpc.analysis import Curve, ensembles
from sis_hpc.networks.weight_laws import LAWS
from verification.chain import Chain
from verification.check import Check, Effort, Measured, errors_off
from verification.exact_curves import ExactCurve, curve_of, exact_curve, measure
from verification.findings import Coverage
from verification.groups import Groups

# Two samples often agree within their noise by chance, and then nothing tells of their spread.
_LEAST_OF_TWO_SAMPLES = 0.85
_LAW, _DECADES, _RATE, _TIME = "log-uniform", 2, 2.0, 2.0


def _means(sizes: Sequence[int], effort: Effort, **allowances: Any) -> Iterator[Coverage]:
    """Separate edges with random weights: the ensemble's ρ(t) is the mean of one edge's."""

    def density(chance: float) -> float:
        (weight,) = LAWS[_LAW].quantile(np.array([chance]), _DECADES)
        edge = Groups((1, 1), ((0, 1),), (weight,))
        return float(Chain(edge, Dynamics(_RATE)).decay([_TIME])["rho"][0])

    truth, _ = quad(density, 0, 1)
    curves = effort.simulate(
        Network.from_edges(np.arange(20).reshape(-1, 2)),
        _RATE,
        method="decay",
        times=[_TIME],
        runs=200,
        random_weights=_LAW,
        weight_shape=_DECADES,
        samples=effort.count(200 * max(*sizes, 10), least=max(sizes)),
    ).curves
    for size in sizes:
        starts = range(0, len(curves) - size + 1, size)
        means = [ensembles.mean_curve({}, curves[i : i + size], ["rho"]).rows[0] for i in starts]
        measured = Measured(*([mean[name] for mean in means] for name in ("rho", "rho_err")))
        yield Coverage(f"{size} samples", errors_off(measured, truth), **allowances)


def _shifted_stars(effort: Effort) -> Iterator[Coverage]:
    """Each sample has the shape of a star's χ, shifted by a normal 5% in λ, with 1% of noise."""
    star = exact_curve("star of 30")
    (peak,), rates = star.peaks, np.linspace(*star.span(0.4), 11)
    spread = 0.05 * peak

    def sample() -> Curve:
        y, error = measure(effort.rng, star(rates - effort.rng.normal(0, spread)), 0.01)
        return curve_of("lifespan", {"lambda": rates, "lifetime": y, "lifetime_err": error})

    shifts, weights = np.polynomial.hermite_e.hermegauss(9)
    (peak_of_mean,) = ExactCurve.of(
        lambda rate: np.array([1, np.average(star(rate - spread * shifts), weights=weights)]),
        np.linspace(rates[0], rates[-1], 40),
    ).peaks
    of_peaks, of_curves = [], []
    for _ in range(effort.count(200)):
        members = [sample() for _ in range(4)]
        mean = ensembles.mean_curve({}, members, ["lifetime"])
        of_curves += ensembles.peaks_of_mean(mean, "lifetime", ["lifetime"])
        of_peaks += ensembles.mean_peaks({}, members, "lifetime")
    for label, rows, truth in (
        ("the mean peak", of_peaks, peak),
        ("the mean curve's", of_curves, peak_of_mean),
    ):
        yield Coverage(label, np.array([(r["lambda"] - truth) / r["lambda_err"] for r in rows]))


CHECKS = [
    Check("errors/ensembles/mean", "ρ(t) on edges with random weights", partial(_means, (5, 20))),
    Check(
        "errors/ensembles/two",
        "the same",
        partial(_means, (2,), least=_LEAST_OF_TWO_SAMPLES, may_be_wide=True),
    ),
    Check("errors/ensembles/peaks", "4 samples whose peaks differ", _shifted_stars),
]
