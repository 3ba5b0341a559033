"""Parts of a network: what is left after immunization, cores, shells and components."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sis_hpc._kernels import csr as _csr
from sis_hpc.errors import InputError
from sis_hpc.memory import lazy_zeros
from sis_hpc.networks.network import Degrees, Network, by_falling_degree

Mask = NDArray[np.bool_]


def rows_of(network: Network) -> _csr.Rows:
    if network.is_annealed:
        raise InputError("an annealed network has degrees and no edges: use a quenched one")
    return _csr.Rows(network)


def induced(network: Network, keep: Mask) -> Network:
    """The marked vertices and the edges between them. Labels are kept."""
    kept = np.flatnonzero(keep).astype(np.uint32)
    if not len(kept):
        raise InputError("no vertex is left: lower immunize or hubs")
    rows = rows_of(network)
    degree = rows.count_marked(keep.view(np.uint8))[kept]
    order, degrees = kept[by_falling_degree(degree)], Degrees.of(degree)
    neighbours = lazy_zeros(degrees.n_stubs, np.uint32)
    rows.copy_kept(order, neighbours)
    return Network(degrees, neighbours, network.labels_of(order))


def largest_hubs(network: Network, count: int) -> Mask:
    """Ties go to the vertex that is numbered first."""
    mask = np.zeros(network.n_vertices, bool)
    mask[:count] = True
    return mask


def with_neighbours(network: Network, marked: Mask) -> Mask:
    return marked | (rows_of(network).count_marked(marked.view(np.uint8)) > 0)


def core_numbers(network: Network) -> NDArray[np.uint32]:
    return rows_of(network).core_numbers()


def component_roots(network: Network) -> NDArray[np.uint32]:
    """For each vertex, one vertex that stands for its connected component."""
    order = np.arange(network.n_vertices, dtype=np.uint32)
    return rows_of(network).percolate(order, network.n_vertices)[0]


def _max_core(network: Network) -> Mask:
    cores = core_numbers(network)
    mask: Mask = cores == cores.max()
    return mask


def _largest_component(network: Network) -> Network:
    roots = component_roots(network)
    return induced(network, roots == np.bincount(roots).argmax())


def _hub_star(network: Network) -> Network:
    """Without the edges between the leaves."""
    members = np.append(0, network.neighbours[: network.k_max])
    leaves = np.arange(1, len(members))
    spokes = np.column_stack([np.zeros_like(leaves), leaves])
    return Network.from_edges(spokes, len(members), network.labels_of(members))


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
    "largest-component": lambda network, _: _largest_component(network),
}
