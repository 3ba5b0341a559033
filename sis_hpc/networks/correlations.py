"""Power-law networks with degree correlations (Weber & Porto, PRE 76, 046111).

An edge joins the degrees j and k with f(j, k) times the chance that it has without correlations:
f = 1 + t(j) t(k) / ⟨k t(k)⟩, where t(k) = k_nn(k) − ⟨k⟩ and the means are over edge ends.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sis_hpc import seeding
from sis_hpc.errors import InputError
from sis_hpc.networks import generators, power_law, rewiring
from sis_hpc.networks.network import Network, check_size

Vector = NDArray[np.float64]

_LARGEST_MISS = 0.1  # of k_nn(k) at any k, where a negative f had to be taken as 0
_DEGREES_CHECKED = 200
_BALANCING_STEPS = 200
# Metropolis' rule refuses some swaps. With this many, three times as many moved k_nn(k) by no
# more than its noise.
_SWAPS_PER_EDGE = 2 * rewiring.SWAPS_PER_EDGE


def _traits(k: Vector, ends: Vector, alpha: float) -> tuple[Vector, float]:
    """t(k), and 1/⟨k t(k)⟩. `ends` is the share of all edge ends that each degree has."""
    traits = (ends @ k) * (k**alpha / (ends @ k**alpha) - 1)
    covariance = float(ends @ (k * traits))
    return traits, 1 / covariance if alpha and len(k) > 1 else 0.0


def _largest_miss(gamma: float, k_min: int, k_max: int, alpha: float) -> float:
    """How far k_nn(k) is from its aim in a very large network."""
    k = np.unique(np.rint(np.geomspace(k_min, k_max, _DEGREES_CHECKED)))
    ends = k ** (1 - gamma) * (np.gradient(k) if len(k) > 1 else 1)
    ends /= ends.sum()
    traits, coupling = _traits(k, ends, alpha)
    affinity = np.maximum(1 + coupling * np.outer(traits, traits), 1e-9)
    factors = np.ones(len(k))
    for _ in range(_BALANCING_STEPS):  # so that each degree keeps its share of the ends
        factors = np.sqrt(factors / (affinity @ (ends * factors)))
    neighbour_degree = factors * (affinity @ (ends * factors * k))
    return float(np.abs(neighbour_degree / (traits + ends @ k) - 1).max())


def check_correlated(n: int, gamma: float, alpha: float, k_min: int, cutoff: str | int) -> None:
    check_size(n)
    if not -1 <= alpha <= 1:
        raise InputError(f"alpha = {alpha} is out of range: use -1 ≤ alpha ≤ 1")
    k_max = power_law.largest_allowed_degree(n, gamma, k_min, cutoff)
    limit = math.sqrt(n * power_law.moment(1, gamma, k_min, k_max))
    if k_max > limit:
        raise InputError(
            f"degrees up to {k_max} force correlations of their own: use cutoff = "
            f'"structural", or one below {limit:.0f}'
        )
    if (miss := _largest_miss(gamma, k_min, k_max, alpha)) > _LARGEST_MISS:
        raise InputError(
            f"with degrees from {k_min} to {k_max} and gamma = {gamma}, k_nn(k) would miss "
            f"k^{alpha} by up to {miss:.0%}: move alpha toward 0, or lower the cutoff"
        )


def correlated(
    n: int,
    gamma: float,
    alpha: float,
    k_min: int = 3,
    cutoff: str | int = "structural",
    *,
    seed: int = 0,
) -> Network:
    """A network with P(k) ∝ k^-γ, in which the mean degree of neighbours is k_nn(k) ∝ k^α.

    Parameters
    ----------
    n, gamma, k_min : int, float, and int with the default 3
        As in `ucm`, whose network of the same seed and cutoff has the same degrees.
    alpha : float
        Above 0 hubs join hubs, and below 0 they shun them. A value is refused if k_nn(k) would
        be off by over 10% at some degree.
    cutoff : int or str, default "structural"
        As in `ucm`, but at most √(n⟨k⟩).
    seed : int, default 0
        The same seed gives the same network.

    Returns
    -------
    Network

    Examples
    --------
    >>> correlated(10_000, 2.7, alpha=-0.2, seed=1).n_vertices
    10000
    """
    check_correlated(n, gamma, alpha, k_min, cutoff)
    network = generators.ucm(n, gamma, k_min, cutoff, seed=seed)
    degrees = network.degrees
    ends = degrees.values * degrees.counts / degrees.n_stubs
    traits, coupling = _traits(degrees.values.astype(float), ends, alpha)
    rng = seeding.generator(int(seeding.fingerprint(int(seed), "correlations"), 16))
    by_vertex = np.repeat(traits.astype(np.float32), degrees.counts)
    return Network.from_edges(
        rewiring.swapped_edges(network, rng, _SWAPS_PER_EDGE, by_vertex, coupling), n
    )
