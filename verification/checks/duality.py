"""SIS is its own dual: ρ_i(t) from full infection is the survival of an outbreak from i."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np

import sis_hpc
from verification.cases import Case
from verification.chain import Chain
from verification.check import Check, Effort, Measured
from verification.findings import Agreement

_TIMES = [0.3, 1.0]


def _survival(case: Case, vertex: int, effort: Effort) -> dict[str, Measured]:
    results = case.simulate(
        effort, method="decay", times=_TIMES, runs=50_000, initial_vertices=[vertex]
    )
    return {"survival": Measured.of(results, "survival")}


def _duality_by_vertex(effort: Effort) -> Iterator[Agreement]:
    """In a directed network, the dual has its arcs reversed."""
    for setting in ("plain", "weights", "healing rates", "directions"):
        case = Case("sis", setting)
        dual = replace(case.groups, links=tuple(link[::-1] for link in case.groups.links))
        densities = Chain(dual, case.dynamics).decay(_TIMES)["densities"]
        for vertex in range(dual.n_vertices):
            measure = partial(_survival, case, vertex, effort)
            truth = {"survival": densities[:, vertex]}
            yield from effort.until_precise(f"{setting}, from {vertex}", measure, truth)


def _duality_on_a_large_network(effort: Effort) -> Iterator[Agreement]:
    """ρ(t) is then the mean survival over all starts, which needs no exact solution."""
    graph, rate = nx.les_miserables_graph(), 0.03
    network = sis_hpc.as_network(graph, weight="weight")
    settings = {"method": "decay", "times": [0.5, 1.5, 3]}
    full = effort.simulate(network, rate, runs=effort.count(100_000, 100), **settings)
    runs = effort.count(40_000, 100)
    singles = [
        effort.simulate(network, rate, runs=runs, initial_vertices=[name], **settings)
        for name in graph
    ]
    survival = np.mean([single["survival"] for single in singles], axis=0)
    survival_error = np.linalg.norm([s["survival_err"] for s in singles], axis=0) / len(graph)
    error = np.hypot(full["rho_err"], survival_error)
    yield Agreement("rho", full["rho"], error, survival, must_catch=effort.to_catch())


CHECKS = [
    Check("duality/by-vertex", "exact ρ_i(t), for the survival from i alone", _duality_by_vertex),
    Check(
        "duality/large",
        "the mean survival from each of 77 vertices, for ρ(t)",
        _duality_on_a_large_network,
    ),
]
