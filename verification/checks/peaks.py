"""Whether the errors of peaks cover the true ones, and whether noise makes peaks."""

import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sis_hpc
from sis_hpc.analysis import find_peaks
from sis_hpc.formatting import Record
from verification.check import Check, Effort
from verification.exact_curves import (
    SYSTEMS,
    ExactCurve,
    around_threshold,
    clique_moments,
    exact_curve,
    grid,
    measure,
)
from verification.findings import Claim, Coverage, Finding, is_rare_enough


class _Sweep(NamedTuple):
    points: int  # for each peak
    fall: float  # of ln χ, at the ends
    noise: float
    refinements: int = 0
    degrees_of_freedom: int | None = None  # of the points' errors


_FEW_PRECISE_POINTS = _Sweep(7, 2.0, 0.01)
_SWEEPS = (
    _Sweep(7, 0.9, 0.1),
    _FEW_PRECISE_POINTS,
    _Sweep(11, 0.8, 0.002),
    _Sweep(15, 1.5, 0.05),
    _Sweep(40, 1.0, 0.02),
    _Sweep(9, 1.5, 0.02, refinements=3),
    _Sweep(15, 1.0, 0.03, degrees_of_freedom=4),
    _Sweep(15, 1.0, 0.03, degrees_of_freedom=16),
)
# A study, since `threshold` also stops by the clock, and so does less on a busy machine.
_SEARCH = 'network = { kind = "complete", n = 50 }\nsearch = { time_budget = 0.5 }'
# The shares of curves in which noise may make a peak.
_FALSE_ON_A_LEVEL, _FALSE_ON_A_PLATEAU = 0.005, 0.03


def _found(curve: ExactCurve, sweep: _Sweep, rng: np.random.Generator) -> list[Record]:
    rates = grid(rng, curve, sweep.points * len(curve.peaks), sweep.fall, sweep.refinements)
    search = find_peaks(rates, *measure(rng, curve(rates), sweep.noise, sweep.degrees_of_freedom))
    return [
        {
            "lambda": peak.position,
            "lambda_err": peak.position_err,
            "height": peak.height,
            "height_err": peak.height_err,
        }
        for peak in search.peaks
    ]


def _off(curve: ExactCurve, peaks: Sequence[Record]) -> list[tuple[float, float]]:
    """In errors of the position and of the height, from the nearest true peak."""
    nearest = [curve.peaks[np.abs(curve.peaks - peak["lambda"]).argmin()] for peak in peaks]
    return [
        ((p["lambda"] - rate) / p["lambda_err"], (p["height"] - curve(rate)) / p["height_err"])
        for p, rate in zip(peaks, nearest, strict=True)
    ]


def _coverages(off: list[tuple[float, float]]) -> Iterator[Coverage]:
    position, height = np.reshape(off, (-1, 2)).T
    yield Coverage("position", position)
    yield Coverage("height", height)


def _exact_curves(effort: Effort) -> Iterator[Coverage]:
    off = []
    for curve in map(exact_curve, SYSTEMS):
        for sweep in _SWEEPS * effort.count(25, least=1):
            off += _off(curve, _found(curve, sweep, effort.rng))
    return _coverages(off)


def _shoulder(effort: Effort) -> Iterator[Coverage]:
    """The worst of those: the error is mostly the shape's, which is the same in every run."""
    curve, repeats = exact_curve("shoulder"), range(effort.count(200))
    peaks = [peak for _ in repeats for peak in _found(curve, _FEW_PRECISE_POINTS, effort.rng)]
    yield Coverage("position", np.array(_off(curve, peaks))[:, 0], least=0.65)


def _false_peaks(effort: Effort) -> Iterator[Claim]:
    grids = [np.linspace(0, 1, n_points) for n_points in (7, 30, 100)] * effort.count(300)
    for name, rise, most in (
        ("level curves", 0, _FALSE_ON_A_LEVEL),
        ("plateaus after a steep rise", 4, _FALSE_ON_A_PLATEAU),
    ):
        noisy = ((x, *measure(effort.rng, 1 + rise * np.minimum(x, 0.3), 0.05)) for x in grids)
        n_false = sum(bool(find_peaks(*curve).peaks) for curve in noisy)
        yield Claim(
            f"a peak on {n_false} of {len(grids)} {name}", is_rare_enough(n_false, len(grids), most)
        )


def _simulated(effort: Effort) -> Iterator[Finding]:
    curve, repeats = exact_curve("star of 30"), effort.count(100)
    rates = np.linspace(*curve.span(0.5), 9)
    results = effort.simulate(sis_hpc.star(30), rates, t_relax=300, t_average=5e3, samples=repeats)
    yield from _coverages(_off(curve, results.peaks()))


def _corrected(effort: Effort) -> Iterator[Finding]:
    """Points that the drift has corrected are precise enough to show a misfit of the shape."""
    size, peaks, estimators = 200, [], []
    curve = ExactCurve.of(partial(clique_moments, size), around_threshold(size, 5, 6))
    for _ in range(effort.count(40)):
        rates = grid(effort.rng, curve, n_points=7, fall=0.4)
        results = effort.simulate(sis_hpc.complete(size), rates, t_relax=1e3, t_average=2.5e4)
        peaks += results.peaks()
        estimators += list(results["estimator"])
    yield from _coverages(_off(curve, peaks))
    share = estimators.count("drift") / len(estimators)
    yield Claim(f"{share:.0%} of the points are corrected", share > 0.5)


def _searched(effort: Effort) -> Iterator[Finding]:
    """The search chooses its points by the noise of earlier ones, which could bias it."""
    curve, repeats = exact_curve("clique of 50"), effort.count(40, least=2)

    def search() -> list[Record]:
        with tempfile.TemporaryDirectory() as folder:
            study = Path(folder, "study.toml")
            study.write_text(f"seed = {effort.seed()}\n{_SEARCH}")
            return sis_hpc.run(study, Path(folder, "out.h5"), progress="none").peaks()

    found = [search() for _ in range(repeats)]
    yield from _coverages(_off(curve, [peak for peaks in found for peak in peaks]))
    n_wrong = sum(len(peaks) != 1 for peaks in found)
    yield Claim(
        f"{repeats - n_wrong} found just the one peak",
        is_rare_enough(n_wrong, repeats, _FALSE_ON_A_LEVEL),
    )


CHECKS = [
    Check(
        "errors/peaks/curves", "8 exact curves, 7 to 40 points, 0.2% to 10% noise", _exact_curves
    ),
    Check(
        "errors/peaks/shoulder", "a lopsided peak with a shoulder, 7 points, 1% noise", _shoulder
    ),
    Check("errors/peaks/noise", "curves without a peak, 7 to 100 points, 5% noise", _false_peaks),
    Check("errors/peaks/sweep", "QS sweeps of a star of 30 leaves", _simulated),
    Check("errors/peaks/drift", "QS sweeps of a clique of 200", _corrected),
    Check("errors/peaks/search", "the threshold search on a clique of 50", _searched),
]
