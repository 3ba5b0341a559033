"""Whether the errors of the methods that average independent runs cover the exact answers."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sis_hpc import Dynamics, Results
from verification.cases import Case
from verification.chain import Chain
from verification.check import Check, Effort, Measured, coverages, errors_off
from verification.checks.models import first_infection_times
from verification.findings import LEAST_COVERAGE, Claim, Coverage, Finding, Values
from verification.groups import Groups, star

_REPEATS = 1000
# These errors are plain standard errors. From 20 runs two of them cover 94% of a normal mean, and
# 90% for times as skewed as exponential ones. From 4 runs they cover 86% at best.
_LEAST_OF_20_SKEWED_RUNS, _LEAST_OF_4_RUNS = 0.89, 0.8


def _lifespan(effort: Effort) -> Iterator[Coverage]:
    size, rate = 40, 0.035
    clique = Groups((1, size - 1), ((0, 1), (1, 1)))
    exact = Chain(clique, Dynamics(rate), remembers=True).lifespan(enough=size // 2)
    settings = {"method": "lifespan", "runs": 1000, "replicas": 2}
    results = effort.simulate(clique.network(), rate, samples=effort.count(_REPEATS), **settings)
    return coverages(results, exact)


def _lifespan_to_a_target(effort: Effort) -> Iterator[Coverage]:
    groups, rate = star(60), 0.3
    exact = Chain(groups, Dynamics(rate)).lifespan(enough=groups.n_vertices + 1)
    settings = {"method": "lifespan", "coverage": False, "runs": 40, "target_error": 0.1}
    results = effort.simulate(groups.network(), rate, samples=effort.count(_REPEATS), **settings)
    return coverages(results, {"lifetime": exact["lifetime"]})


def _off_along_curves(results: Results, column: str, truth: Values) -> Values:
    """A row for each point of the curves, since the points of one curve are correlated."""
    return np.transpose([errors_off(Measured.of(each, column), truth) for each in results.curves])


def _decay(effort: Effort, runs: int, least: float) -> Iterator[Coverage]:
    groups, rate, times = star(60), 0.3, [1, 10]
    exact = Chain(groups, Dynamics(rate)).decay(times)
    settings = {"method": "decay", "times": times, "runs": runs}
    results = effort.simulate(groups.network(), rate, samples=effort.count(_REPEATS), **settings)
    early, late = _off_along_curves(results, "rho", exact["rho"])
    yield Coverage("ρ(1)", early, least)
    yield Coverage("ρ(10)", late, least)
    yield Coverage("survival", _off_along_curves(results, "survival", exact["survival"])[-1])


def _decay_in_few_runs(effort: Effort) -> Iterator[Finding]:
    yield from _decay(effort, 4, _LEAST_OF_4_RUNS)
    results = effort.simulate(star(60).network(), 0.3, method="decay", times=[1], runs=4)
    yield Claim("a warning says so", any("only 4 runs" in note for note in results.warnings()))


def _reinfection(effort: Effort) -> Iterator[Coverage]:
    case = Case("sis", "plain")
    results = case.simulate(effort, method="reinfection", samples=effort.count(_REPEATS))
    off = _off_along_curves(results, "time", np.array(first_infection_times(case)))
    for degree, own in zip(results.curves[0]["degree"], off, strict=True):
        yield Coverage(f"degree {degree}", own, _LEAST_OF_20_SKEWED_RUNS)


CHECKS = [
    Check("errors/lifespan/clique", "a clique of 40, in 1000 runs and 2 replicas", _lifespan),
    Check("errors/lifespan/target", "a star, with a `target_error` of 10%", _lifespan_to_a_target),
    Check(
        "errors/decay/many",
        "a star of 60 leaves, in 200 runs",
        partial(_decay, runs=200, least=LEAST_COVERAGE),
    ),
    Check(
        "errors/decay/default",
        "the same, in the default 20 runs",
        partial(_decay, runs=20, least=_LEAST_OF_20_SKEWED_RUNS),
    ),
    Check("errors/decay/few", "the same, in 4 runs", _decay_in_few_runs),
    Check("errors/reinfection", "6 vertices, in the default 20 runs", _reinfection),
]
