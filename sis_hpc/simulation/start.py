"""Who is infected when a QS point starts, if the study does not say (docs/method.md)."""

import math

import numpy as np
from numpy.typing import NDArray

from sis_hpc.networks.network import Degrees

# Up to this size, full infection costs less than the cheapest point with default times.
LARGEST_FULL_START = 2**20
# A larger network starts with at most this many hubs, and as many random vertices.
SPARSE_START = 2**18
# A sparse start is watched for this long in turn: once to let its lone vertices die, and once to
# see whether it grows. Its noise then hides a growth rate of about 0.001.
WATCH = 5.0
# A state denser than this is far from the threshold, and soon relaxes from below too.
DENSE = 1 / 8


def n_infected_at_first(initial: float | None, n_vertices: int) -> int:
    if initial is not None:
        return max(1, round(initial * n_vertices))
    return n_vertices if n_vertices <= LARGEST_FULL_START else 2 * SPARSE_START


def hubs(degrees: Degrees) -> NDArray[np.uint32]:
    """Whole classes of the highest degrees, since a part of one may be a corner of a lattice."""
    ends = np.cumsum(degrees.counts)
    return np.arange(ends[ends <= SPARSE_START].max(initial=0), dtype=np.uint32)


def is_too_sparse(before: int, after: int, n_vertices: int) -> bool:
    """Whether the number infected, before and after a `WATCH`, is still below the QS state's."""
    return before + math.sqrt(before) < after < DENSE * n_vertices
