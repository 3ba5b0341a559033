"""Degree-ordered percolation (Lee, Shim & Noh, PRE 87, 062812)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sis_hpc import seeding
from sis_hpc.errors import InputError
from sis_hpc.networks.network import Network
from sis_hpc.networks.subgraphs import rows_of

_FINEST_GRID = 200_000


@dataclass(frozen=True)
class Percolation:
    p: NDArray[np.float64]  # the fraction of vertices occupied
    largest: NDArray[np.float64]  # the largest cluster, as a fraction of all vertices
    heterogeneity: NDArray[np.float64]  # the number of distinct cluster sizes
    p_c: float  # where the heterogeneity is greatest, on a finer grid than p


def degree_ordered_percolation(
    network: Network, points: int = 200, *, seed: int = 0
) -> Percolation:
    """Occupy the vertices by falling degree, and follow the clusters that they form.

    Parameters
    ----------
    network : Network
        A quenched one, without weights or directions.
    points : int, default 200
        How many fractions p to report, at most.
    seed : int, default 0
        Orders the vertices of equal degree.

    Returns
    -------
    Percolation
        Arrays of the fraction occupied `p`, the `largest` cluster over N and the `heterogeneity`,
        which is the number of distinct cluster sizes; and `p_c`, where that is greatest.

    Examples
    --------
    >>> import sis_hpc
    >>> degree_ordered_percolation(sis_hpc.star(3), points=2).largest.tolist()
    [0.5, 1.0]
    """
    if network.weights is not None or network.is_directed:
        raise InputError(
            f"percolation goes by plain degrees and clusters: leave the {network.features[0]} out"
        )
    size, rng = network.n_vertices, seeding.generator(seed)
    order = np.arange(size, dtype=np.uint32)
    for tied in np.split(order, np.cumsum(network.degrees.counts)[:-1]):
        rng.shuffle(tied)
    stride = max(size // _FINEST_GRID, 1)
    largest, heterogeneity = rows_of(network).percolate(order, stride)[1]
    p = np.minimum(stride * np.arange(1, len(largest) + 1), size) / size
    kept = np.unique(np.ceil(np.linspace(0, len(p), points + 1)[1:]).astype(int) - 1)
    p_c = float(p[heterogeneity == heterogeneity.max()].mean())
    return Percolation(p[kept], largest[kept] / size, heterogeneity[kept].astype(float), p_c)
