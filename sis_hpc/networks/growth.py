"""Random networks that are built edge by edge: preferential attachment, and small worlds."""

import numpy as np

from sis_hpc import seeding
from sis_hpc._kernels import edge_moves as _edge_moves
from sis_hpc.errors import InputError
from sis_hpc.memory import lazy_zeros
from sis_hpc.networks.network import Network, check_size


def ba_size(n: int, m: int) -> tuple[int, int]:
    """Vertices and edges. Refuses impossible parameters."""
    check_size(n)
    if not 1 <= m < n:
        raise InputError(f"m = {m} is impossible with n = {n}: use 1 ≤ m < n")
    return n, m * (m + 1) // 2 + m * (n - m - 1)


def ba(n: int, m: int, *, seed: int = 0) -> Network:
    """The Barabási–Albert network, whose degrees fall as k^-3.

    It grows from a complete graph of m + 1 vertices.

    Parameters
    ----------
    n : int
        The number of vertices.
    m : int
        Each new vertex joins so many earlier ones, chosen in proportion to their degrees.
    seed : int, default 0
        The same seed gives the same network.

    Returns
    -------
    Network
        Labelled in the order of arrival.

    Examples
    --------
    >>> ba(1000, 3, seed=1).n_edges
    2994
    """
    ends = lazy_zeros(2 * ba_size(n, m)[1], np.uint32)
    founders = np.column_stack(np.triu_indices(m + 1, 1)).ravel()
    ends[: len(founders)] = founders
    _edge_moves.attach(ends, len(founders), n, m, seeding.kernel_state(seeding.generator(seed)))
    return Network.from_edges(ends.reshape(-1, 2), n)


def ws_size(n: int, k: int, p: float) -> tuple[int, int]:
    """Vertices and edges. Refuses impossible parameters."""
    check_size(n)
    if k % 2 or not 2 <= k < n:
        raise InputError(f"k = {k} is impossible with n = {n}: use an even k with 2 ≤ k < n")
    if not 0 <= p <= 1:
        raise InputError(f"p = {p} is no probability: use 0 ≤ p ≤ 1")
    return n, n * k // 2


def ws(n: int, k: int, p: float, *, seed: int = 0) -> Network:
    """The Watts–Strogatz small world: a ring with some edges moved at random.

    Parameters
    ----------
    n : int
        The number of vertices.
    k : int
        Each is first joined to its k nearest on the ring. It must be even.
    p : float
        The probability that an edge's far end moves to a random vertex.
    seed : int, default 0
        The same seed gives the same network.

    Returns
    -------
    Network
        Labelled around the ring.

    Examples
    --------
    >>> ws(1000, 6, 0.1, seed=1).n_edges
    3000
    """
    edges = lazy_zeros(2 * ws_size(n, k, p)[1], np.uint32).reshape(-1, 2)
    ring = np.arange(n, dtype=np.uint32)
    for distance, lap in enumerate(np.split(edges, k // 2), 1):
        lap[:, 0], lap[:, 1] = ring, np.roll(ring, -distance)
    rng_state = seeding.kernel_state(seeding.generator(seed))
    _edge_moves.EdgeList(edges, False, rng_state).move_targets(p, np.full(n, k, np.uint32))
    return Network.from_edges(edges, n)
