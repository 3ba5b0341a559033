"""Parts of a network: what is left after immunization, cores, shells and components."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from sis_hpc._kernels import csr as _csr
from sis_hpc.errors import InputError
from sis_hpc.memory import lazy_zeros
from sis_hpc.networks.degrees import Degrees, by_falling_degree
from sis_hpc.networks.network import Network

if TYPE_CHECKING:
    from scipy import sparse

Mask = NDArray[np.bool_]


def rows_of(network: Network) -> _csr.Rows:
    if network.is_annealed:
        raise InputError("an annealed network has degrees and no edges: use a quenched one")
    return _csr.Rows(network)


def adjacency(network: Network) -> "sparse.csr_array":
    """Entry (a, b) is the weight of the arc a → b."""
    from scipy import sparse  # most runs can skip loading it

    rows_of(network)
    weights = np.ones(len(network.neighbours)) if network.weights is None else network.weights
    return sparse.csr_array(
        (weights.astype(float), network.neighbours.astype(np.int64), network.degrees.offsets()),
        shape=(network.n_vertices, network.n_vertices),
    )


def strengths(network: Network) -> NDArray[np.float64]:
    """The summed weight of each vertex's arcs, or without weights its degree."""
    return rows_of(network).multiply(np.ones(network.n_vertices))


def induced(network: Network, keep: Mask) -> Network:
    """The marked vertices and the edges between them. Labels, weights and rates are kept."""
    kept = np.flatnonzero(keep).astype(np.uint32)
    if not len(kept):
        raise InputError("no vertex is left: lower immunize or hubs")
    rows = rows_of(network)
    degree = rows.count_marked(keep.view(np.uint8))[kept]
    order, degrees = kept[by_falling_degree(degree)], Degrees.of(degree)
    neighbours = lazy_zeros(degrees.n_stubs, np.uint32)
    weights = None if network.weights is None else lazy_zeros(degrees.n_stubs, np.float32)
    rows.copy_kept(order, neighbours, weights)
    return replace(
        network,
        degrees=degrees,
        neighbours=neighbours,
        labels=network.labels_of(order),
        weights=weights,
        healing_rates=None if network.healing_rates is None else network.healing_rates[order],
    )


def largest_hubs(network: Network, count: int) -> Mask:
    """Ties go to the vertex that is numbered first."""
    mask = np.zeros(network.n_vertices, bool)
    mask[:count] = True
    return mask


def with_neighbours(network: Network, marked: Mask) -> Mask:
    """Whichever way the arcs point."""
    rows = rows_of(network)
    reached: Mask = marked | (rows.count_marked(marked.view(np.uint8)) > 0)
    if network.is_directed:
        reached |= rows.multiply_transposed(marked.astype(float)) > 0
    return reached


def core_numbers(network: Network) -> NDArray[np.uint32]:
    """Of the network without its weights and directions."""
    if not network.is_directed:
        return rows_of(network).core_numbers()
    undirected = Network.from_edges(network.edges(), network.n_vertices)
    cores = np.empty(network.n_vertices, np.uint32)
    cores[undirected.labels] = core_numbers(undirected)
    return cores


def component_roots(network: Network) -> NDArray[np.uint32]:
    """For each vertex, one vertex that stands for its component, whichever way the arcs point."""
    if network.is_directed:
        return _directed_roots(network, "weak")
    order = np.arange(network.n_vertices, dtype=np.uint32)
    return rows_of(network).percolate(order, network.n_vertices)[0]


def strong_component_roots(network: Network) -> NDArray[np.uint32]:
    """The same for the components in which each vertex can reach every other one."""
    return _directed_roots(network, "strong") if network.is_directed else component_roots(network)


def _directed_roots(network: Network, connection: str) -> NDArray[np.uint32]:
    from scipy.sparse.csgraph import connected_components

    _, component = connected_components(adjacency(network), connection=connection)
    _, first_member = np.unique(component, return_index=True)
    return np.asarray(first_member[component], np.uint32)


def _max_core(network: Network) -> Mask:
    cores = core_numbers(network)
    mask: Mask = cores == cores.max()
    return mask


def _largest_of(network: Network, roots: NDArray[np.uint32]) -> Network:
    return induced(network, roots == np.bincount(roots).argmax())


def _hub_star(network: Network) -> Network:
    """Without the edges between the leaves."""
    members = np.append(0, network.neighbours[: network.k_max])
    if network.is_directed:
        members = np.flatnonzero(_hub_core(network, 1))
        edges, weights = network.edges(), network.weights
        is_spoke = (edges == 0).any(axis=1)
        spokes = np.searchsorted(members, edges[is_spoke])
        weights = None if weights is None else weights[is_spoke]
    else:
        leaves = np.arange(1, len(members))
        spokes = np.column_stack([np.zeros_like(leaves), leaves])
        weights = None if network.weights is None else network.weights[: network.k_max]
    star = Network.from_edges(
        spokes, len(members), members, weights=weights, directed=network.is_directed
    )
    return renumbered_from(network, star)


def renumbered_from(network: Network, rebuilt: Network) -> Network:
    """Gives `rebuilt`, which is labelled by the numbers of `network`, its labels and rates."""
    numbers = rebuilt.labels_of(np.arange(rebuilt.n_vertices))
    rates = None if network.healing_rates is None else network.healing_rates[numbers]
    return replace(rebuilt, labels=network.labels_of(numbers), healing_rates=rates)


def _hub_core(network: Network, hubs: int) -> Mask:
    return with_neighbours(network, largest_hubs(network, hubs))


# Each takes a network and a number of hubs, which only the first two use.
RESTRICTIONS: dict[str, Callable[[Network, int], Network]] = {
    "core": lambda network, hubs: induced(network, _hub_core(network, hubs)),
    "shell": lambda network, hubs: induced(network, ~_hub_core(network, hubs)),
    "star": lambda network, _: _hub_star(network),
    "max-k-core": lambda network, _: induced(network, _max_core(network)),
    "max-k-core-neighbours": lambda network, _: induced(
        network, with_neighbours(network, _max_core(network))
    ),
    "largest-component": lambda network, _: _largest_of(network, component_roots(network)),
    "largest-strong-component": lambda network, _: _largest_of(
        network, strong_component_roots(network)
    ),
}
