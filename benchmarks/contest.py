"""QS points on networks with rival regions, over many seeds, against the winner's exact state.

    python benchmarks/contest.py [--seeds 200] [CASE ...]

Exits with 1 if a point without a flag is five errors off. All cases take about an hour.
"""

import argparse
import logging
import sys
from collections.abc import Callable

import networkx as nx
import numpy as np
from scipy import sparse

import sis_hpc
from sis_hpc import theory
from sis_hpc.theory.exact import ExactQs, generator_of, slowest_mode

QUANTITIES = ("rho", "chi", "tau", "phi")
State = dict[str, float]
CHAIN = 30  # edges, which an infection crosses less than once in 10^12 tries


def stars(*leaves: int) -> nx.Graph:
    return nx.disjoint_union_all(map(nx.star_graph, leaves))


def chained(*leaves: int) -> nx.Graph:
    """Stars in a row, the last leaf of each joined to the first leaf of the next."""
    graph = stars(*leaves)
    for next_hub in np.cumsum(np.add(leaves, 1))[:-1].tolist():
        between = range(len(graph), len(graph) + CHAIN - 1)
        nx.add_path(graph, [next_hub - 1, *between, next_hub + 1])
    return graph


def of_exact(exact: ExactQs, size: int) -> State:
    return {"rho": exact.rho * size, "chi": exact.chi, "tau": exact.tau, "phi": exact.phi * size}


def star_state(leaves: int) -> Callable[[float], State]:
    return lambda rate: of_exact(theory.star_qs(leaves, rate), leaves + 1)


def clique_state(size: int) -> Callable[[float], State]:
    def solve(rate: float) -> State:
        n = np.arange(size + 1)
        rates = sparse.diags_array([n[1:] * 1.0, (rate * n * (size - n))[:-1]], offsets=[-1, 1])
        weight = slowest_mode(generator_of(rates.tocsr()), n > 0)
        squares = (weight @ n) ** 2 / size
        return of_exact(ExactQs.of(weight, n, squares, size, -np.log10(weight[1])), size)

    return solve


def tailed_star_state(leaves: int) -> Callable[[float], State]:
    """There is no exact solution, so a far longer run of the star with its chain stands in."""

    def measure(rate: float) -> State:
        graph = nx.star_graph(leaves)
        nx.add_path(graph, range(leaves, leaves + CHAIN))
        row = sis_hpc.simulate(graph, rate, t_average=1e6, store_size=20_000).table()[0]
        return {q: row[q] * (len(graph) if q in ("rho", "phi") else 1) for q in QUANTITIES}

    return measure


def beside(graph: nx.Graph, clique: int) -> nx.Graph:
    return nx.disjoint_union(graph, nx.complete_graph(clique))


SHORT = {"t_relax": 3e3, "t_average": 3e4}
SEARCH = {"target_error": 0.02, "max_state_changes": 1e7}
FOUR, CLOSE = stars(400, 330, 300, 200), stars(400, 380, 300, 200)
# The network, λ, the winner's state with ρ and Φ counted in vertices, and the settings.
CASES = {
    "stars": (FOUR, 0.2, star_state(400), {}),
    "stars-target": (FOUR, 0.2, star_state(400), SEARCH),
    "close-stars": (CLOSE, 0.13, star_state(400), {}),
    "close-stars-target": (CLOSE, 0.13, star_state(400), SEARCH),
    "near-tie": (stars(739, 716), 0.03, star_state(739), SHORT),
    "tie": (stars(50, 50, 50), 0.1, star_state(50), SHORT),
    "small-stars": (stars(60, 48, 40, 30), 0.4, star_state(60), SHORT),
    "replicas": (stars(60, 48, 40, 30), 0.4, star_state(60), SHORT | {"replicas": 2}),
    "chains": (chained(60, 48, 40), 0.4, tailed_star_state(60), SHORT),
    "clique-wins": (beside(stars(60, 50), 10), 0.4, clique_state(10), SHORT),
    "clique-loses": (beside(stars(60, 40), 8), 0.4, star_state(60), SHORT),
}


def check(name: str, seeds: int) -> float:
    """Prints a row, and returns the largest deviation without a flag, in errors."""
    graph, rate, winner_at, settings = CASES[name]
    truth = winner_at(rate)
    results = sis_hpc.simulate(graph, rate, samples=seeds, progress="none", **settings)
    scale = {"rho": len(graph), "phi": len(graph)}
    off = np.abs(
        [(results[q] - truth[q] / scale.get(q, 1)) / results[f"{q}_err"] for q in QUANTITIES]
    )
    # A run that never died has no τ, and is right if its bound is.
    off[QUANTITIES.index("tau"), results["tau_lower_bound"] <= truth["tau"]] = 0
    worst = np.nanmax(off[:, results["flags"] == ""], initial=0)
    contested = np.mean(["contested" in flags for flags in results["flags"]])
    covered = ", ".join(
        f"{q} {np.mean(each < 2):.0%}" for q, each in zip(QUANTITIES, off, strict=True)
    )
    print(
        f"{name}, {seeds} seeds: within two errors {covered}; contested {contested:.0%}; "
        f"worst {np.nanmax(off):.1f} errors, and {worst:.1f} without a flag",
        flush=True,
    )
    return float(worst)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}")
parser.add_argument("--seeds", type=int, default=200, help="for each case")
options = parser.parse_args()
logging.disable(logging.WARNING)
sys.exit(int(max(check(name, options.seeds) for name in options.cases or CASES) > 5))
