"""QS points on networks with rival regions, against the state of the one that lives longest."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from sis_hpc import Dynamics
from verification.chain import Chain
from verification.check import Check, Effort, Measured, errors_off
from verification.findings import Claim, Coverage, Finding, is_rare_enough
from verification.groups import Groups, clique, star

_QUANTITIES = ("rho", "chi", "tau", "phi")
_PER_VERTEX = ("rho", "phi")
_CHAIN = 30  # edges, which an infection crosses less than once in 10^12 tries
# A wrong winner is dozens of errors off. An error with 16 degrees of freedom is exceeded this
# many times by one value in 17,000, and one with 4 by one in 500; a point has four values.
_FAR_OFF, _SHARE_FAR_OFF = 5, 0.002

# The winner's state at a rate, with ρ and Φ counted in vertices.
Winner = Callable[[float, Effort], dict[str, float]]


def _scaled(state: dict[str, float], factor: float) -> dict[str, float]:
    return {name: state[name] * (factor if name in _PER_VERTEX else 1) for name in _QUANTITIES}


def _exact(groups: Groups) -> Winner:
    return lambda rate, _: _scaled(
        Chain(groups, Dynamics(rate)).quasistationary(), groups.n_vertices
    )


def _star_with_its_chain(rate: float, effort: Effort) -> dict[str, float]:
    """There is no exact solution, so a run 30 times as long stands in."""
    graph = nx.star_graph(60)
    nx.add_path(graph, range(60, 60 + _CHAIN))
    (row,) = effort.simulate(graph, rate, t_average=1e6, store_size=20_000).table()
    return _scaled(row, len(graph))


def _stars(*leaves: int) -> nx.Graph:
    return nx.disjoint_union_all(map(nx.star_graph, leaves))


def _chained(*leaves: int) -> nx.Graph:
    """Stars in a row, the last leaf of each joined to the first leaf of the next."""
    graph = _stars(*leaves)
    for next_hub in np.cumsum(np.add(leaves, 1))[:-1].tolist():
        between = range(len(graph), len(graph) + _CHAIN - 1)
        nx.add_path(graph, [next_hub - 1, *between, next_hub + 1])
    return graph


def _beside_a_clique(graph: nx.Graph, size: int) -> nx.Graph:
    return nx.disjoint_union(graph, nx.complete_graph(size))


def _contest(
    graph: nx.Graph, rate: float, winner: Winner, effort: Effort, seeds: int = 80, **settings: Any
) -> Iterator[Finding]:
    truth = _scaled(winner(rate, effort), 1 / len(graph))
    settings = {"t_relax": 3e3, "t_average": 3e4} | settings
    results = effort.simulate(graph, rate, samples=effort.count(seeds, least=2), **settings)
    off = {name: errors_off(Measured.of(results, name), truth[name]) for name in _QUANTITIES}
    # A run that never died has no τ, and is right if its bound is.
    off["tau"][results["tau_lower_bound"] <= truth["tau"]] = 0
    for name in _QUANTITIES:
        yield Coverage(name, off[name], may_be_wide=True)
    is_far_off = ~np.all(np.abs(list(off.values())) < _FAR_OFF, axis=0)
    n_silent = int(np.sum(is_far_off & (results["flags"] == "")))
    contested = np.mean(["contested" in flags for flags in results["flags"]])
    yield Claim(
        f"{contested:.0%} `contested`, and {n_silent} far off without a flag",
        is_rare_enough(n_silent, len(is_far_off), _SHARE_FAR_OFF),
    )


def _check(name: str, against: str, *case: Any, **settings: Any) -> Check:
    return Check(f"errors/rivals/{name}", against, partial(_contest, *case, **settings))


_FOUR_STARS = (_stars(60, 48, 40, 30), 0.4, _exact(star(60)))
CHECKS = [
    _check("stars", "stars of 60, 48, 40 and 30 leaves", *_FOUR_STARS),
    _check("replicas", "the same, in 2 replicas", *_FOUR_STARS, replicas=2, seeds=50),
    _check(
        "target",
        "stars of 400, 380, 300 and 200 leaves, with a `target_error`",
        *(_stars(400, 380, 300, 200), 0.13, _exact(star(400))),
        t_relax=None,
        t_average=None,
        target_error=0.02,
        max_state_changes=1e7,
        seeds=6,
    ),
    _check(
        "chains",
        "stars joined by long chains, against a long run of the largest",
        *(_chained(60, 48, 40), 0.4, _star_with_its_chain),
    ),
    _check(
        "clique-wins",
        "a clique of 10 beside stars of 60 and 50",
        *(_beside_a_clique(_stars(60, 50), 10), 0.4, _exact(clique(10))),
    ),
    _check(
        "clique-loses",
        "a clique of 8 beside stars of 60 and 40",
        *(_beside_a_clique(_stars(60, 40), 8), 0.4, _exact(star(60))),
    ),
    _check("near-tie", "stars of 739 and 716 leaves", _stars(739, 716), 0.03, _exact(star(739))),
    _check("tie", "three stars of 50 leaves", _stars(50, 50, 50), 0.1, _exact(star(50))),
]
