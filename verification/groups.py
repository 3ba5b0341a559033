"""Networks made of a few groups of equivalent vertices, whose master equations stay small."""

import itertools
from dataclasses import dataclass

import numpy as np

from sis_hpc import Network
from verification.findings import Values


@dataclass(frozen=True)
class Groups:
    """Each link joins all vertices of one group to all of another, or of the same one.

    The vertices are labelled from 0, group by group.
    """

    sizes: tuple[int, ...]
    links: tuple[tuple[int, int], ...]
    weights: tuple[float, ...] | None = None  # of each link
    healing_rates: tuple[float, ...] | None = None  # of each group
    is_directed: bool = False
    is_annealed: bool = False

    @property
    def n_vertices(self) -> int:
        return sum(self.sizes)

    def coupling(self) -> Values:
        """The weight with which a vertex of one group infects one of another."""
        matrix = np.zeros((len(self.sizes), len(self.sizes)))
        matrix[tuple(np.transpose(self.links))] = self.weights or 1
        return matrix if self.is_directed else np.maximum(matrix, matrix.T)

    def degrees(self) -> Values:
        """Of each group's vertices. With directions, the arcs that leave count."""
        is_linked = self.coupling() > 0
        return np.asarray(is_linked @ np.array(self.sizes) - is_linked.diagonal(), float)

    def network(self, copies: int = 1) -> Network:
        """The quenched network, or so many separate copies of it."""
        members = np.split(np.arange(self.n_vertices), np.cumsum(self.sizes))
        bundles = [
            list(itertools.combinations(members[a], 2))
            if a == b
            else list(itertools.product(members[a], members[b]))
            for a, b in self.links
        ]
        edges = np.concatenate(bundles) + self.n_vertices * np.arange(copies)[:, None, None]
        weights = None
        if self.weights:
            weights = np.tile(np.repeat(self.weights, [len(bundle) for bundle in bundles]), copies)
        network = Network.from_edges(
            edges.reshape(-1, 2), weights=weights, directed=self.is_directed
        )
        if self.healing_rates is None:
            return network
        return network.with_healing_rates(
            np.tile(np.repeat(self.healing_rates, self.sizes), copies)
        )


def star(leaves: int) -> Groups:
    return Groups((1, leaves), ((0, 1),))


def clique(size: int) -> Groups:
    return Groups((size,), ((0, 0),))


def bipartite(left: int, right: int) -> Groups:
    return Groups((left, right), ((0, 1),))


def two_hubs(left: int, right: int, between: int = 0) -> Groups:
    """Two stars, whose hubs are joined by a path with so many vertices between them."""
    sizes = (left, *[1] * (between + 2), right)
    return Groups(sizes, tuple(itertools.pairwise(range(len(sizes)))))


def two_cliques(left: int, right: int) -> Groups:
    """Joined by one edge."""
    return Groups((left - 1, 1, 1, right - 1), ((0, 1), (1, 2), (2, 3), (0, 0), (3, 3)))
