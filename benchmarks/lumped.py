"""Networks made of a few groups of equivalent vertices, and their exact lifetimes."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sis_hpc import Network
from sis_hpc.theory.exact import generator_of, slowest_mode


@dataclass(frozen=True)
class Groups:
    """Each link joins all vertices of one group to all of another, or of the same one."""

    sizes: tuple[int, ...]
    links: tuple[tuple[int, int], ...]

    def network(self) -> Network:
        members = np.split(np.arange(sum(self.sizes)), np.cumsum(self.sizes))
        pairs = [itertools.product(members[a], members[b]) for a, b in self.links]
        return Network.from_edges(list(itertools.chain(*pairs)))

    def log10_tau(self, rate: float) -> float:
        """From the master equation of the numbers infected in each group."""
        shape = [size + 1 for size in self.sizes]
        infected = np.indices(shape).reshape(len(shape), -1).T
        linked = np.zeros((len(shape), len(shape)))
        for a, b in self.links:
            linked[a, b] = linked[b, a] = 1
        infection = rate * (infected @ linked) * (self.sizes - infected)
        moves = sparse.csr_array((len(infected), len(infected)))
        for group in range(len(shape)):
            step = math.prod(shape[group + 1 :])
            up, down = infection[:-step, group], infected[step:, group].astype(float)
            moves += sparse.diags_array([up, down], offsets=[step, -step])
        n = infected.sum(axis=1)
        return -math.log10(slowest_mode(generator_of(moves), n > 0)[n == 1].sum())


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
    chain = Groups((left - 1, 1, 1, right - 1), ((0, 1), (1, 2), (2, 3)))
    return Groups(chain.sizes, (*chain.links, (0, 0), (3, 3)))
