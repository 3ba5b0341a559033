"""The parts of a network that live nearly on their own, such as distant hubs.

Such parts tend to die one after the other. A height that just sums over vertices would steer runs
towards thinning them all at once, so each region's sum is bent: it counts less and less as it nears
its usual size, where one more infected vertex makes the region no safer.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from sis_hpc import seeding
from sis_hpc._kernels.splitting import MOST_REGIONS
from sis_hpc.estimates.sums import Series
from sis_hpc.networks import subgraphs
from sis_hpc.networks.network import Network

if TYPE_CHECKING:
    from scipy import sparse

Vertices = NDArray[np.int64]

_LEAST_SUM = 8.0  # of a region's values, on average: a smaller one lives too briefly to matter
_MOST_FLOW = 2.0  # in rekindlings for each healing time: with more, the parts must die together
_MOST_ARCS = 2**20  # only the most active vertices are searched
_DIFFUSION_STEPS = 120  # evens out a 3-regular network, the slowest of the random ones
# Fitted to the exact lifetimes of stars and cliques: the bend's width, from the variance of a sum.
_WIDTH_PER_VARIANCE, _LEAST_WIDTH = 1.2, 14.0


def _cuts_of_prefixes(flows: "sparse.coo_array", totals: Series, order: Vertices) -> Series:
    """The flow out of the first vertex in this order, out of the first two, and so on."""
    rank = np.argsort(order)
    inner = np.bincount(np.maximum(rank[flows.row], rank[flows.col]), flows.data, len(order))
    return np.cumsum(totals[order] - inner)


def _weakly_joined_part(flows: "sparse.csr_array", totals: Series, sums: Series) -> Vertices | None:
    """Diffusion along the flows leaves a step where they are weak."""
    strength = np.maximum(flows.sum(axis=1), np.finfo(float).tiny)
    colour = seeding.generator(0).normal(size=len(sums))
    for _ in range(_DIFFUSION_STEPS):
        colour = (colour + flows @ colour / strength) / 2
    rising = np.argsort(colour, kind="stable")
    best, least_ratio = None, np.inf
    for order in (rising, rising[::-1]):
        cuts, inside = _cuts_of_prefixes(flows.tocoo(), totals, order), np.cumsum(sums[order])
        smaller = np.minimum(inside, inside[-1] - inside)
        for end in np.flatnonzero((cuts < _MOST_FLOW) & (smaller >= _LEAST_SUM)):
            if (ratio := cuts[end] / smaller[end]) < least_ratio:
                best, least_ratio = order[: end + 1], ratio
    return best


def _most_active(network: Network, sums: Series) -> NDArray[np.bool_]:
    seen = np.flatnonzero(sums)
    by_activity = seen[np.argsort(-sums[seen], kind="stable")]
    arcs = np.cumsum(network.degrees.per_vertex()[by_activity])
    is_active = np.zeros(network.n_vertices, bool)
    is_active[by_activity[: max(np.searchsorted(arcs, _MOST_ARCS), 1)]] = True
    return is_active


def find_regions(network: Network, rate: float, density: Series, values: Series) -> list[Vertices]:
    """The regions, the strongest first, or nothing if the network is of one piece."""
    sums = density * values
    if sums.sum() < 2 * _LEAST_SUM:
        return []
    # An arc from i to j starts lasting chains of infection at about the rate λ w u_i u_j.
    survival, rows = -np.expm1(-values), subgraphs.rows_of(network)
    totals = rate * survival * (rows.multiply(survival) + rows.multiply_transposed(survival)) / 2
    active = subgraphs.induced(replace(network, labels=None), _most_active(network, sums))
    vertices = active.labels_of(np.arange(active.n_vertices)).astype(np.int64)
    survival, totals, sums = survival[vertices], totals[vertices], sums[vertices]
    arcs = subgraphs.adjacency(active) * survival * survival[:, None]
    flows = (rate / 2 * (arcs + arcs.T)).tocsr()

    whole: list[Vertices] = []
    unsearched = [np.arange(len(vertices))]
    while unsearched and len(whole) + len(unsearched) < MOST_REGIONS:
        unsearched.sort(key=lambda members: sums[members].sum())
        members = unsearched.pop()
        part = _weakly_joined_part(flows[members][:, members], totals[members], sums[members])
        if part is None:
            whole.append(members)
        else:
            unsearched += [members[part], np.delete(members, part)]
    regions = sorted(whole + unsearched, key=lambda members: -sums[members].sum())
    return [vertices[members] for members in regions] if len(regions) > 1 else []


def bends(sums: Series) -> tuple[Series, Series]:
    """Where each region's sum starts to bend, and over what width; `sums` has a row a snapshot."""
    usual = sums.mean(axis=0)
    width = np.minimum(_WIDTH_PER_VARIANCE * sums.var(axis=0) + _LEAST_WIDTH, usual)
    return usual - width, width
