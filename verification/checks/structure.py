"""Exact answers that come from no master equation: mean field, and enumeration."""

from collections.abc import Iterator
from functools import cache
from itertools import chain, permutations, product

import networkx as nx
import numpy as np

import sis_hpc
from sis_hpc import theory
from sis_hpc.simulation.dynamics import RULES
from verification.check import Check, Effort, Measured
from verification.findings import Agreement


def _mean_field(effort: Effort) -> Iterator[Agreement]:
    """Well above the threshold, an annealed network differs from HMF by about 1/N."""
    network = sis_hpc.annealed([2, 5, 40], [30_000, 9_000, 1_000])
    rates = {"sis": 0.3, "sis-t": 1.0, "sis-a": 0.3, "cp": 3.0, "sirs": 0.6}
    for model in RULES:
        dynamics = sis_hpc.Dynamics(rates[model], model, 2.0 if model == "sirs" else None)

        def measure(dynamics: sis_hpc.Dynamics = dynamics) -> dict[str, Measured]:
            settings = {"model": dynamics.model, "waning": dynamics.waning}
            results = effort.simulate(network, dynamics.rate, t_relax=20, t_average=150, **settings)
            return {"rho": Measured.of(results, "rho")}

        truth = {"rho": theory.hmf_density(network, dynamics)}
        yield from effort.until_precise(model, measure, truth)


def _all_orders(graph: nx.Graph) -> Iterator[tuple[int, ...]]:
    """In which vertices can be occupied by falling degree."""
    degrees = sorted({degree for _, degree in graph.degree}, reverse=True)
    ties = [[vertex for vertex in graph if graph.degree[vertex] == k] for k in degrees]
    return (tuple(chain(*parts)) for parts in product(*map(permutations, ties)))


def _percolation(effort: Effort) -> Iterator[Agreement]:
    graph = nx.path_graph(9)
    graph.add_edges_from([(1, 9), (1, 4)])
    size = len(graph)

    @cache
    def clusters(occupied: frozenset[int]) -> tuple[float, int]:
        sizes = {len(part) for part in nx.connected_components(graph.subgraph(occupied))}
        return max(sizes) / size, len(sizes)

    steps = range(1, size + 1)
    outcomes = [[clusters(frozenset(order[:n])) for n in steps] for order in _all_orders(graph)]
    largest, heterogeneity = np.moveaxis(np.array(outcomes), 2, 0)
    is_greatest = heterogeneity == heterogeneity.max(axis=1, keepdims=True)
    p_c = is_greatest @ np.array(steps) / size / is_greatest.sum(axis=1)
    by_order = {"largest": largest, "heterogeneity": heterogeneity, "p_c": p_c[:, None]}
    # Where all orders give the same, there is no error to compare by.
    varies = {name: np.flatnonzero(np.ptp(values, axis=0)) for name, values in by_order.items()}

    def measure() -> dict[str, Measured]:
        results = effort.simulate(graph, None, method="percolation", runs=2_000)
        return {n: Measured(results[n][i], results[f"{n}_err"][i]) for n, i in varies.items()}

    truths = {name: by_order[name].mean(axis=0)[at] for name, at in varies.items()}
    return effort.until_precise("percolation", measure, truths)


CHECKS = [
    Check("exact/percolation", "all 720 orders of 10 vertices", _percolation),
    Check("exact/annealed", "HMF at N = 40,000, for each model", _mean_field),
]
