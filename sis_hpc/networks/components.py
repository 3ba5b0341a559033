"""A network's connected components, found once however many tasks ask."""

import threading
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from sis_hpc.networks.network import Network
from sis_hpc.networks.subgraphs import component_roots

# Beyond this, finding them would add seconds and gigabytes to a run that has not asked for them.
_MOST_STUBS = 10**8


class Components(NamedTuple):
    """Directions play no part."""

    number: int
    largest: int  # its vertices
    size_at: NDArray[np.uint32] | None  # for each vertex, that of its own; None if connected
    roots: NDArray[np.uint32] | None = None  # likewise, a vertex that stands for its own

    def size_around(self, vertex: int) -> int:
        return self.largest if self.size_at is None else int(self.size_at[vertex])


_known: WeakKeyDictionary[Network, Components] = WeakKeyDictionary()
_mutex = threading.Lock()


def components_of(network: Network) -> Components | None:
    """None for an annealed network, and for a very large one."""
    if network.is_annealed or network.degrees.n_stubs > _MOST_STUBS:
        return None
    with _mutex:
        if network not in _known:
            roots = component_roots(network)
            if roots.min() == roots.max():
                _known[network] = Components(1, network.n_vertices, None)
            else:
                sizes = np.bincount(roots).astype(np.uint32)
                number = int(np.count_nonzero(sizes))
                _known[network] = Components(number, int(sizes.max()), sizes[roots], roots)
        return _known[network]
