"""Whether the errors of QS points cover the exact state as often as they promise."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from sis_hpc import Dynamics
from verification.cases import Case
from verification.chain import Chain
from verification.check import Check, Effort, Measured, coverages, errors_off
from verification.findings import Agreement, Coverage
from verification.groups import Groups, bipartite, clique, star

KITE = Groups((1,) * 10, tuple(nx.krackhardt_kite_graph().edges))
# Its hub wakes and sleeps, so that the run restarts all the time: the papers' store is 1.6% off.
_STAR, _STAR_RATE = star(1000), 0.03
_SHORT: dict[str, Any] = {"t_relax": 500, "t_average": 1e4}
_CORRECTED = ("rho", "chi", "moment_ratio")
_SHORT_REPLICAS: dict[str, Any] = {"t_relax": 500, "t_average": 2e4, "replicas": 4}
_LONGEST_VISIBLE_TAU = 1e3  # beyond it a short run sees too few deaths for an error


def _repeats(
    groups: Groups, rate: float, samples: int, effort: Effort, **settings: Any
) -> Iterator[Coverage]:
    exact = Chain(groups, Dynamics(rate)).quasistationary()
    if exact["tau"] > _LONGEST_VISIBLE_TAU:
        del exact["tau"]
    results = effort.simulate(groups.network(), rate, samples=effort.count(samples), **settings)
    # The drift's errors have allowances for what a run has not seen.
    widened = _CORRECTED if np.any(results["estimator"] == "drift") else ()
    for column, truth in exact.items():
        yield from coverages(results, {column: truth}, may_be_wide=column in widened)


def _repeats_of(case: Case, effort: Effort) -> Iterator[Coverage]:
    results = case.simulate(effort, samples=effort.count(300), **_SHORT)
    return coverages(results, Chain(case.groups, case.dynamics).quasistationary())


def _profiles(effort: Effort) -> Iterator[Coverage]:
    groups, rate = star(30), 0.3
    hub, leaf = Chain(groups, Dynamics(rate)).densities()
    settings = _SHORT | {"by_degree": True, "by_vertex": True}
    results = effort.simulate(groups.network(), rate, samples=effort.count(300), **settings)
    for label, by, key, truth in (
        ("ρ_k of the leaves", "degree", 1, leaf),
        ("ρ_i of the hub", "vertex", 0, hub),
        ("of a leaf", "vertex", 1, leaf),
    ):
        picked = [
            [columns[name][columns[by] == key].item() for name in ("rho", "rho_err")]
            for _, columns in results.profiles(by)
        ]
        yield Coverage(label, errors_off(Measured(*np.transpose(picked)), truth))


def _short_replicas(effort: Effort) -> Iterator[Coverage]:
    """On the clique the bias of the stores is a large part of the pooled error."""
    groups, rate = clique(300), 0.0036
    results = effort.simulate(groups.network(), rate, samples=effort.count(100), **_SHORT_REPLICAS)
    tau = Chain(groups, Dynamics(rate)).quasistationary()["tau"]
    return coverages(results, {"tau": tau}, least=0.85)


def _store(effort: Effort) -> Iterator[Agreement]:
    exact = Chain(_STAR, Dynamics(_STAR_RATE)).quasistationary()

    def measure() -> dict[str, Measured]:
        results = effort.simulate(_STAR.network(), _STAR_RATE)
        return {column: Measured.of(results, column) for column in exact}

    return effort.until_precise("star", measure, exact, fault=0.01)


CHECKS = [
    Check("exact/store", "a star of 1000 leaves at λ = 0.03, with default settings", _store),
    Check("errors/qs/kite", "Krackhardt's kite", partial(_repeats, KITE, 0.4, 500, **_SHORT)),
    Check(
        "errors/qs/star",
        "a star of 1000 leaves, with restarts all the time",
        partial(_repeats, _STAR, _STAR_RATE, 200, t_relax=1e4, t_average=1e5),
    ),
    Check(
        "errors/qs/slow-star",
        "the same at λ = 0.05, where it is slower",
        partial(_repeats, _STAR, 0.05, 100, t_relax=1e4, t_average=1e5),
    ),
    Check(
        "errors/qs/critical",
        "a clique of 300 at its peak",
        partial(_repeats, clique(300), 0.0036, 200, **_SHORT),
    ),
    Check(
        "errors/qs/endemic",
        "a complete bipartite network with 180 infected",
        partial(_repeats, bipartite(40, 400), 0.025, 200, t_relax=100, t_average=500),
    ),
    Check(
        "errors/qs/replicas",
        "the same, in 4 replicas",
        partial(_repeats, bipartite(40, 400), 0.025, 100, t_relax=100, t_average=1e3, replicas=4),
    ),
    Check(
        "errors/qs/restarting-replicas",
        "a star of 30 leaves, in 4 replicas of 5000",
        partial(_repeats, star(30), 0.3, 200, **_SHORT_REPLICAS),
    ),
    Check(
        "errors/qs/short-replicas",
        "the clique of 300, in 4 replicas of 5000",
        _short_replicas,
    ),
    Check(
        "errors/qs/target",
        "a star of 30 leaves, stopped by a `target_error` of 1%",
        partial(_repeats, star(30), 0.3, 200, t_relax=500, t_average=1e3, target_error=0.01),
    ),
    Check(
        "errors/qs/weights",
        "sirs with weights, directions and healing rates",
        partial(_repeats_of, Case("sirs", "all three")),
    ),
    Check("errors/qs/epsilon", "sis with ε", partial(_repeats_of, Case("sis", "hub", True))),
    Check("errors/qs/profiles", "a star of 30 leaves", _profiles),
]
