"""The principal eigenvector of a large undirected network, where it is localized around hubs.

It is then found in a small region, with a proof that nothing outside matters. Let s_j be the sum
of row j of the symmetric matrix M, and θ be at most its largest eigenvalue Λ. The region holds
every vertex with s_j > θ. An edge from i to a vertex j outside adds to the form xᵀMx

    2 M_ij x_i x_j ≤ M_ij (x_i² s_j/θ + x_j² θ/s_j),

and an edge between two such vertices at most M_ij (x_i² θ/s_i + x_j² θ/s_j). So a vertex outside
collects at most θx_j², and Λ is at most the larger of θ and the top eigenvalue of the region's own
matrix with the `leak` Σ_j M_ij s_j/θ added to each diagonal entry. Without the leak, the same
vector bounds Λ from below. The region grows where it leaks, until the two bounds meet.

The answer between them takes the vertices outside for leaves, which add Σ_j M_ij²/θ instead.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sis_hpc.memory import lazy_zeros
from sis_hpc.networks.network import Network
from sis_hpc.theory.lanczos import Operator, Vector, as_operator, top_eigenpair

Vertices = NDArray[np.int64]

# Between the bounds, over the eigenvalue. The weight of the vector outside is smaller still.
BOUNDS_MEET = 1e-7
_BOUND_TOLERANCE = 1e-6  # on a residual, whose square is the error of a bound
# A vertex with a larger leak, over θ, could pass for the principal mode and would take a round of
# its own to rule out. Its neighbours are taken in at once.
_LARGEST_LEAK = 0.7
# Growing is given up once the region has this share of the network's arcs, which bounds its memory,
# or once the rounds of one mode have read so many times that.
LARGEST_SHARE, _MOST_READINGS = 1 / 4, 4


class LocalMode(NamedTuple):
    value: float
    vertices: Vertices
    degree: Vertices  # of those vertices
    vector: Vector  # a unit one, on them


class _Arcs(NamedTuple):
    """The entries of some rows of M."""

    rows: Vertices  # as places in the region
    targets: NDArray[np.uint32]
    entries: Vector


class HubRegion:
    """M is w_ij/√(δ_i δ_j), and `row_sums` its s_j. The region is kept from call to call."""

    def __init__(self, network: Network, row_sums: Vector) -> None:
        self._network, self._row_sums = network, row_sums
        self._place = lazy_zeros(network.n_vertices, np.uint32)  # from 1; 0 is outside
        self._vertices: Vertices = np.zeros(0, np.int64)
        self._degree: Vertices = np.zeros(0, np.int64)
        self._inner = sparse.csr_array((0, 0))
        self._outer = _Arcs(self._vertices, np.zeros(0, np.uint32), np.zeros(0))
        self._outer_sums: Vector = np.zeros(0)  # Σ_j M_ij s_j, over the j outside
        self._most_arcs = LARGEST_SHARE * network.degrees.n_stubs
        self._arcs_left = 0.0

    def top_mode(self, penalty: float) -> LocalMode | None:
        """Of M − penalty·degree. None if it is not localized enough to be worth finding here."""
        self._arcs_left = _MOST_READINGS * self._most_arcs
        if not len(self._vertices) and not self._take_in_strongest_star():
            return None
        lower, _ = self._bound(-penalty * self._degree.astype(np.float64))
        while lower > 0 and self._take_in_rivals(lower):
            leak = self._outer_sums / lower
            upper, vector = self._bound(leak - penalty * self._degree)
            leaked = leak * vector**2
            lower = max(lower, upper - float(leaked.sum()))
            if leaked.sum() <= BOUNDS_MEET * lower:
                return self._refined(lower, vector, penalty)
            order = np.argsort(leaked)
            is_leaking = np.zeros(len(order), bool)
            is_leaking[order] = np.cumsum(leaked[order]) > BOUNDS_MEET * lower / 2
            if not self._take_in(self._neighbours_outside(is_leaking)):
                break
        return None

    def _operator(self, diagonal: Vector) -> Operator:
        return as_operator((self._inner + sparse.diags_array(diagonal)).tocsr().dot)

    def _bound(self, diagonal: Vector) -> tuple[float, Vector]:
        # Being positive, the start overlaps the principal vector of every part of the region.
        start = self._row_sums[self._vertices]
        return top_eigenpair(self._operator(diagonal), start, _BOUND_TOLERANCE)

    def _refined(self, lower: float, vector: Vector, penalty: float) -> LocalMode:
        from_leaves = self._summed_outside(self._outer.entries) / lower
        value, vector = top_eigenpair(self._operator(from_leaves - penalty * self._degree), vector)
        return LocalMode(value, self._vertices, self._degree, vector)

    def _take_in_strongest_star(self) -> bool:
        hub = np.array([self._row_sums.argmax()])
        return self._take_in(hub) and self._take_in(self._outer.targets)

    def _take_in_rivals(self, lower: float) -> bool:
        """The vertices that the bound needs, and the neighbours of those that leak most."""
        if not self._take_in(np.flatnonzero(self._row_sums > lower)):
            return False
        return self._take_in(self._neighbours_outside(self._outer_sums > _LARGEST_LEAK * lower**2))

    def _neighbours_outside(self, is_chosen: NDArray[np.bool_]) -> NDArray[np.uint32]:
        return self._outer.targets[is_chosen[self._outer.rows]]

    def _take_in(self, vertices: Vertices | NDArray[np.uint32]) -> bool:
        """Tells whether the region could afford them."""
        new = vertices[self._place[vertices] == 0]
        if not len(new):
            return True
        if len(new) > self._most_arcs:
            return False
        joined: Vertices = np.sort(np.concatenate([self._vertices, new]))
        joined = joined[np.diff(joined, prepend=-1) > 0]  # far faster than np.unique
        degree, first_arc = _rows_at(self._network, joined)
        self._arcs_left -= degree.sum()
        if self._arcs_left < 0 or degree.sum() > self._most_arcs:
            return False
        self._vertices, self._degree = joined, degree
        self._place[joined] = np.arange(1, len(joined) + 1)
        self._split(self._read_arcs(first_arc))
        return True

    def _read_arcs(self, first_arc: Vertices) -> _Arcs:
        network, degree = self._network, self._degree
        rows = np.repeat(np.arange(len(degree)), degree)
        arcs = np.arange(len(rows)) + (first_arc - (np.cumsum(degree) - degree))[rows]
        targets = network.neighbours[arcs]
        entries = np.ones(len(arcs))
        if network.weights is not None:
            entries *= network.weights[arcs]
        if (healing := network.healing_rates) is not None:
            entries /= np.sqrt(healing[self._vertices][rows] * healing[targets])
        return _Arcs(rows, targets, entries)

    def _split(self, arcs: _Arcs) -> None:
        """Into the region's own matrix, and the arcs that leave it."""
        size, places = len(self._vertices), self._place[arcs.targets]
        is_inner = places > 0
        self._inner = sparse.csr_array(
            (arcs.entries[is_inner], (arcs.rows[is_inner], places[is_inner] - 1)), (size, size)
        )
        is_outer = ~is_inner
        self._outer = _Arcs(arcs.rows[is_outer], arcs.targets[is_outer], arcs.entries[is_outer])
        self._outer_sums = self._summed_outside(self._row_sums[self._outer.targets])

    def _summed_outside(self, factors: Vector) -> Vector:
        """For each vertex of the region, Σ_j M_ij times a factor, over its arcs that leave."""
        sums = np.bincount(self._outer.rows, self._outer.entries * factors, len(self._vertices))
        return np.asarray(sums, np.float64)


def _rows_at(network: Network, vertices: Vertices) -> tuple[Vertices, Vertices]:
    """The degree of each, and where its row starts."""
    degree, vertex_end, _, edge_base = network.degrees.table.classes.T
    own = np.searchsorted(vertex_end, vertices, side="right")
    return degree[own], edge_base[own] + vertices * degree[own]
