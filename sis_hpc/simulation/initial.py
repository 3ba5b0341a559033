"""The vertices that a study names as infected at first."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sis_hpc.networks.network import Network


def initial_vertices(network: Network, labels: Sequence[str]) -> NDArray[np.uint32]:
    return network.find_vertices(labels, "[method] initial_vertices").astype(np.uint32)
