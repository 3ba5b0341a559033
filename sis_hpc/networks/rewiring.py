"""Random networks of given degrees: from a sequence, or from another network."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sis_hpc import seeding
from sis_hpc._kernels import edge_moves as _edge_moves
from sis_hpc.errors import InputError
from sis_hpc.networks import generators, power_law, subgraphs
from sis_hpc.networks.degrees import Degrees, by_falling_degree
from sis_hpc.networks.network import Network, check_size

# A swap picks two edges, so each is picked twice this often, and e^-10 of them never.
SWAPS_PER_EDGE = 5
_FEWEST_SWAPS = 10**5  # a millisecond, which lets a small, dense network refuse most of them
_SWAPS_PER_SLICE = 2**22  # Ctrl-C is heard between slices


def swapped_edges(
    network: Network,
    rng: np.random.Generator,
    swaps_per_edge: int = SWAPS_PER_EDGE,
    traits: NDArray[np.float32] | None = None,
    coupling: float = 0.0,
) -> NDArray[np.uint32]:
    """The network's `edges()` after random swaps; see `EdgeList.swap`. An arc keeps its source."""
    subgraphs.rows_of(network)
    edges = network.edges()
    if len(edges):
        moves = _edge_moves.EdgeList(edges, network.is_directed, seeding.kernel_state(rng))
        attempts = max(swaps_per_edge * len(edges), _FEWEST_SWAPS)
        for done in range(0, attempts, _SWAPS_PER_SLICE):
            moves.swap(min(attempts - done, _SWAPS_PER_SLICE), traits, coupling)
    return edges


def rewired(network: Network, *, seed: int = 0) -> Network:
    """A random network in which each vertex has the degree that it has in this one.

    It is the null model for a network of one's own: what differs is not due to the degrees.

    Parameters
    ----------
    network : Network
        If it is directed, both in- and out-degrees are kept.
    seed : int, default 0
        The same seed gives the same network.

    Returns
    -------
    Network
        With the same labels and healing rates. Weights move with their edges, so an arc's weight
        stays with its source.

    Examples
    --------
    >>> import sis_hpc
    >>> rewired(sis_hpc.lattice(10, 2), seed=1).k_max
    4
    """
    shuffled = Network.from_edges(
        swapped_edges(network, seeding.generator(seed)),
        network.n_vertices,
        weights=network.edge_weights(),
        directed=network.is_directed,
    )
    return subgraphs.renumbered_from(network, shuffled)


def graphical_degrees(degrees: ArrayLike, counts: ArrayLike | None = None) -> Degrees:
    """Refuses a sequence that no simple graph has."""
    values = np.asarray(degrees)
    numbers = np.ones(values.shape, np.int64) if counts is None else np.asarray(counts)
    for array in (values, numbers):
        if array.ndim != 1 or array.dtype.kind not in "iu" or array.min(initial=0) < 0:
            raise InputError("degrees and counts must be lists of whole numbers from 0 up")
    if len(values) != len(numbers):
        raise InputError(f"give one count for each of the {len(values)} degrees")
    check_size(n_vertices := int(numbers.sum()))
    if values.max() >= n_vertices:
        raise InputError(f"no vertex among {n_vertices} has the degree {values.max()}: lower it")
    sequence = Degrees.from_histogram(np.bincount(values.astype(np.int64), numbers).astype(int))
    if sequence.n_stubs % 2:
        raise InputError(f"the degrees add up to {sequence.n_stubs}, which is odd: change one by 1")
    if not power_law.is_graphical(sequence):
        raise InputError("the hubs lack partners, so no simple graph has these degrees: lower them")
    return sequence


def _havel_hakimi(degrees: Degrees) -> Network:
    """One graph of these degrees: each vertex in turn joins those with the most ends left."""
    lacking, pieces = -degrees.per_vertex(), []  # negative, to be sorted upward
    for vertex in range(degrees.n_vertices):
        later, count = lacking[vertex + 1 :], -lacking[vertex]
        if count:
            # Of those that tie for the last place the latest are taken, which keeps the order.
            first_tie, end_of_ties = np.searchsorted(later, later[count - 1] + np.arange(2))
            chosen = np.r_[:first_tie, end_of_ties - (count - first_tie) : end_of_ties]
            later[chosen] += 1
            pieces.append(np.column_stack([np.full(count, vertex), vertex + 1 + chosen]))
    return Network.from_edges(np.concatenate(pieces), degrees.n_vertices)


def configuration(degrees: ArrayLike, counts: ArrayLike | None = None, *, seed: int = 0) -> Network:
    """A random simple network with exactly the given degrees.

    Parameters
    ----------
    degrees : list of int
        The degree of each vertex. A sequence that no simple graph has is refused.
    counts : list of int, default 1 each
        How many vertices have each of the degrees.
    seed : int, default 0
        The same seed gives the same network.

    Returns
    -------
    Network
        A vertex is labelled by its place in the sequence, from 0.

    Examples
    --------
    >>> configuration([3, 100], counts=[1000, 2], seed=1).labels[:2].tolist()
    [1000, 1001]
    """
    sequence, rng = graphical_degrees(degrees, counts), seeding.generator(seed)
    max_work = generators.REPAIR_WORK_PER_STUB * sequence.n_stubs
    network = generators.try_wiring(sequence, rng, max_work)
    if network is None:  # so few graphs fit that random matching cannot be repaired
        network = rewired(_havel_hakimi(sequence), seed=seed)
    in_given_order = np.repeat(degrees, 1 if counts is None else np.asarray(counts, np.int64))
    return replace(network, labels=by_falling_degree(in_given_order))
