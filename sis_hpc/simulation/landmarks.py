"""Vertices at which an epidemic might live longest, found once for each network.

They are only where trial runs start. The runs decide; see contest.py.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from sis_hpc.networks.components import components_of
from sis_hpc.networks.network import Network

# The survey reads the rows of the highest degrees, up to this many entries: some milliseconds.
SURVEYED_STUBS = 2**18
# Enough for a region to stand out, and too few to hide a weaker one more than two edges away.
WALK_LENGTH = 4
MOST_HUBS, MOST_CLIQUES, MOST_COMPONENTS = 8, 4, 3
# Shares of the largest growth rate. A star below the first has half the leaves of the largest.
# A clique outlives a star from about half the star's growth rate on, by their exact lifetimes.
WEAKEST_HUB, WEAKEST_CLIQUE = 0.7, 1 / 3
# Where lives are short, the rate of death is about 1 − λ·growth. A hub below this share of the
# largest growth rate, with a fifth fewer leaves, then loses without a trial.
CLOSE_HUB = 0.9


class Landmarks(NamedTuple):
    vertices: list[int]
    lesser_hubs: list[int]  # those of the vertices that can win only where lives are long
    roots: NDArray[np.uint32] | None  # of the components, if there are several and they are known
    has_one_region: bool  # so that nothing can compete

    def component(self, vertex: int) -> int:
        return 0 if self.roots is None else int(self.roots[vertex])


_found: WeakKeyDictionary[Network, Landmarks] = WeakKeyDictionary()


def landmarks_of(network: Network) -> Landmarks:
    if network not in _found:
        _found[network] = _find(network)
    return _found[network]


def _find(network: Network) -> Landmarks:
    is_uniform = len(network.degrees.values) == 1 and not network.features
    lesser_hubs: list[int] = []
    if is_uniform or network.k_max == 0:
        vertices, has_one_region = [0], True
    else:
        survey = _Survey(network)
        hubs, others = survey.hubs(WEAKEST_HUB), [*survey.cliques(), *_extremes(network)]
        vertices = hubs + others
        if not network.features:  # a heavy edge has a large growth rate, and yet a short life
            lesser_hubs = [v for v in hubs if v not in survey.hubs(CLOSE_HUB) + others]
        has_one_region = survey.is_whole and len(survey.summits) == 1 and not network.features
    components = components_of(network)
    roots = None if components is None else components.roots
    if roots is not None:
        others = [v for v in _largest_components(network, roots) if roots[v] not in roots[vertices]]
        vertices += others
        has_one_region &= not others
    return Landmarks(list(dict.fromkeys(vertices)), lesser_hubs, roots, has_one_region)


def _largest_components(network: Network, roots: NDArray[np.uint32]) -> list[int]:
    """A vertex of each. One with fewer edges than the largest hub can win only as a clique."""
    stubs = np.bincount(roots, network.degrees.per_vertex())
    large = np.flatnonzero(stubs >= max(2 * network.k_max, 1))
    largest = large[np.argsort(-stubs[large], kind="stable")[:MOST_COMPONENTS]]
    return [int(np.argmax(roots == root)) for root in largest]


def _extremes(network: Network) -> list[int]:
    """The largest hub, the slowest healer and an end of the heaviest edge."""
    vertices = [0]
    if network.healing_rates is not None:
        vertices.append(int(network.healing_rates.argmin()))
    if network.weights is not None:
        vertices.append(int(network.neighbours[network.weights.argmax()]))
    return vertices


class _Survey:
    """The summits, from which more short walks start than from any of their neighbours.

    The `growth` of that number with the length estimates the region's largest eigenvalue: √k for
    a star of k leaves, and k for a clique of degree k. The growth of walks that never turn back,
    the `density`, is 0 for the star and k − 1 for the clique.
    """

    def __init__(self, network: Network) -> None:
        degree = _surveyed_degrees(network)
        size, n_stubs = len(degree), int(degree.sum())
        self.is_whole = n_stubs == network.degrees.n_stubs
        row_starts = np.cumsum(degree) - degree
        source = np.repeat(np.arange(size), degree)
        # What an arc passes on in one infection of its source, at λ = 1.
        gain = np.ones(n_stubs) if network.weights is None else network.weights[:n_stubs] * 1.0
        if network.healing_rates is not None:
            gain = gain / network.healing_rates[source]
        gain = gain / np.median(gain.astype(float))  # whatever unit the weights are in
        neighbours = network.neighbours[:n_stubs]
        is_inside = neighbours < size
        target = np.where(is_inside, neighbours, source)
        star_growth = np.sqrt(np.add.reduceat(np.square(gain, dtype=float), row_starts))
        # A neighbour beyond the survey counts as a leaf, which hands back its hub's own walks.
        gain = np.where(is_inside, gain, gain * (gain / star_growth[source]))

        walks = [star_growth]  # which is exact for a star
        for _ in range(WALK_LENGTH):
            walks.append(walks[-1] + np.add.reduceat(gain * walks[-1][target], row_starts))
        # Ties go to the lower number, so that a clique has one summit.
        within_single_precision = np.ldexp(walks[-1], -np.frexp(walks[-1].max())[1])
        rank = np.argsort(np.argsort(-within_single_precision.astype(np.float32), kind="stable"))
        self.summits = np.flatnonzero(np.minimum.reduceat(rank[target], row_starts) >= rank)
        self._growth = np.sqrt(walks[-1] / walks[-3])[self.summits] - 1
        turning_back = star_growth[self.summits] ** 2 / np.maximum(self._growth, 1e-300)
        self._density = self._growth - turning_back

    def hubs(self, weakest: float) -> list[int]:
        return self._best(self._growth, weakest, MOST_HUBS)

    def cliques(self) -> list[int]:
        return self._best(self._density, WEAKEST_CLIQUE, MOST_CLIQUES)

    def _best(self, score: NDArray[np.float64], weakest: float, count: int) -> list[int]:
        order = np.argsort(-score, kind="stable")[:count]
        strong = order[score[order] >= weakest * self._growth.max()]
        return [int(vertex) for vertex in self.summits[strong]]


def _surveyed_degrees(network: Network) -> NDArray[np.int64]:
    """Of the vertices from 0 on that have edges and fit the survey, or are among the top hubs."""
    values, counts = network.degrees.values, network.degrees.counts
    values, counts = values[values > 0], counts[values > 0]
    room = np.maximum(SURVEYED_STUBS - (np.cumsum(values * counts) - values * counts), 0)
    hubs_wanted = np.maximum(MOST_HUBS - (np.cumsum(counts) - counts), 0)
    return np.repeat(values, np.minimum(counts, np.maximum(room // values, hubs_wanted)))
