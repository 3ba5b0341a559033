"""Every model under every method, against the master equation.

The rows come from the code's own lists of models and methods. A new model fails until `Chain` has
its rates, and a new method until `COMPARISONS` has an entry for it.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sis_hpc.methods import METHODS
from sis_hpc.simulation.dynamics import RULES
from verification.cases import Case, cases_of
from verification.chain import Chain
from verification.check import Check, Effort, Measured
from verification.findings import Agreement, Finding

TIMES = [0.2, 0.8, 2.0]
# So many copies of a network have over 150 infected, from where the engine looks ahead.
_COPIES = 500
_COVERAGE_STOP = 0.6


def _columns(
    case: Case, effort: Effort, truths: Mapping[str, ArrayLike], **settings: Any
) -> Iterator[Agreement]:
    def measure() -> dict[str, Measured]:
        results = case.simulate(effort, **settings)
        return {column: Measured.of(results, column) for column in truths}

    label = f"{case.label}, in copies" if "copies" in settings else case.label
    return effort.until_precise(label, measure, truths)


def _qs(case: Case, effort: Effort) -> Iterator[Agreement]:
    exact = Chain(case.groups, case.dynamics).quasistationary()
    yield from _columns(case, effort, exact, t_relax=2e3, t_average=2e5)
    if case.has_epsilon and case.setting != "hub" and not case.groups.is_annealed:
        # With ε the copies are independent, so ρ and Φ are those of one.
        shared = {name: exact[name] for name in ("rho", "phi")}
        yield from _columns(case, effort, shared, copies=_COPIES, t_relax=30, t_average=300)


def _extinction(case: Case, effort: Effort) -> Iterator[Agreement]:
    def measure() -> dict[str, Measured]:
        results = case.simulate(effort, method="extinction", target_error=0.005, replicas=1)
        tau = 10 ** results["log10_tau"]
        return {"tau": Measured(tau, tau * np.log(10) * results["log10_tau_err"])}

    tau = Chain(case.groups, case.dynamics).quasistationary()["tau"]
    return effort.until_precise(case.label, measure, {"tau": tau})


def _lifespan(case: Case, effort: Effort) -> Iterator[Agreement]:
    # Without a stop, as a star's chain would be too large if it remembered who was infected.
    lifetime = Chain(case.groups, case.dynamics).lifespan(case.groups.n_vertices + 1)["lifetime"]
    settings = {"method": "lifespan", "runs": 100_000}
    yield from _columns(case, effort, {"lifetime": lifetime}, coverage=False, **settings)
    if case.setting != "hub":
        enough = int(np.ceil(_COVERAGE_STOP * case.groups.n_vertices))
        exact = Chain(case.groups, case.dynamics, remembers=True).lifespan(enough)
        yield from _columns(case, effort, exact, coverage=_COVERAGE_STOP, **settings)


def first_infection_times(case: Case) -> list[float]:
    """By rising degree, as the table has them."""
    chain = Chain(case.groups, case.dynamics, remembers=True, pinned=True)
    times, degrees = chain.first_infection_times()[1:], case.groups.degrees()[1:]
    return [float(times[degrees == k].mean()) for k in np.unique(degrees)]


def _reinfection(case: Case, effort: Effort) -> Iterator[Agreement]:
    if case.setting == "hub":  # a leaf waits for the hub alone
        per_edge = case.groups.degrees()[0] if case.model == "cp" else 1
        exact, runs = [per_edge / case.dynamics.rate], 2_000
    else:
        exact, runs = first_infection_times(case), 50_000
    return _columns(case, effort, {"time": exact}, method="reinfection", runs=runs)


def _decay(case: Case, effort: Effort) -> Iterator[Agreement]:
    exact = Chain(case.groups, case.dynamics).decay(TIMES)
    settings = {"method": "decay", "times": TIMES}
    both = {name: exact[name] for name in ("rho", "survival")}
    yield from _columns(case, effort, both, runs=300_000 // case.groups.n_vertices, **settings)
    if not case.groups.is_annealed:
        copies = _COPIES * 6 // case.groups.n_vertices
        yield from _columns(case, effort, {"rho": exact["rho"]}, copies=copies, runs=50, **settings)


COMPARISONS: dict[str, Callable[[Case, Effort], Iterator[Agreement]]] = {
    "qs": _qs,
    "extinction": _extinction,
    "lifespan": _lifespan,
    "reinfection": _reinfection,
    "decay": _decay,
}


def _compare(method: str, cases: list[Case], effort: Effort) -> Iterator[Finding]:
    for case in cases:
        yield from COMPARISONS[method](case, effort)


def _checks() -> Iterator[Check]:
    for method in METHODS.values():
        for model in RULES if method.runs_epidemic else ():
            if cases := list(cases_of(model, method)):
                against = f"master equation, {len(cases)} settings"
                run = partial(_compare, method.name, cases)
                yield Check(f"exact/{method.name}/{model}", against, run)


CHECKS = list(_checks())
