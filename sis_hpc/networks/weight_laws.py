"""Independent random weights on the edges of any network. Every law has the mean 1."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from sis_hpc import seeding
from sis_hpc.errors import InputError
from sis_hpc.memory import lazy_zeros
from sis_hpc.networks import subgraphs
from sis_hpc.networks.edge_arrays import in_single_precision, packed
from sis_hpc.networks.network import Network
from sis_hpc.text import suggestion

Vector = NDArray[np.float64]
_ARCS_AT_ONCE = 2**18


class Law(NamedTuple):
    quantile: Callable[[Vector, float], Vector]
    shape_is: str
    least_shape: float
    greatest_shape: float  # keeps the weights within single precision


def _log_uniform(chance: Vector, decades: float) -> Vector:
    span = decades * math.log(10)
    return np.exp(span * chance) * (span / math.expm1(span))


LAWS = {
    "lognormal": Law(
        lambda chance, sigma: np.exp(sigma * ndtri(chance) - sigma**2 / 2),
        "the standard deviation of ln w",
        1e-6,
        6,
    ),
    "pareto": Law(
        lambda chance, a: (1 - 1 / a) * (1 - chance) ** (-1 / a),
        "the exponent a in P(W > w) ∝ w^-a",
        1.01,
        1e3,
    ),
    "log-uniform": Law(_log_uniform, "the number of decades", 1e-6, 20),
}


def check_law(law: str, shape: float) -> None:
    if law not in LAWS:
        raise InputError(f"the law {law!r} is unknown: {suggestion(law, LAWS)}")
    _, meaning, least, greatest = LAWS[law]
    if not least <= shape <= greatest:
        raise InputError(
            f"the shape of {law} weights is {meaning}: use {least:g} to {greatest:g}, not {shape}"
        )


def _chances(pairs: NDArray[np.uint64], salts: NDArray[np.uint64]) -> Vector:
    """Uniform numbers that depend on the pair alone, so that both arcs of an edge get the same.

    Each round is the finalizer of SplitMix64.
    """
    for salt in salts:
        pairs += salt
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            pairs ^= pairs >> np.uint64(shift)
            pairs *= np.uint64(factor)
    return ((pairs >> np.uint64(12)) + 0.5) / 2.0**52


def random_weights(network: Network, law: str, shape: float, *, seed: int = 0) -> Network:
    """The same network, with an independent random weight of mean 1 on each edge.

    Parameters
    ----------
    network : Network
        A quenched one. Weights that it has are replaced.
    law : "lognormal", "pareto" or "log-uniform"
    shape : float
        For "lognormal" the standard deviation of ln w, up to 6. For "pareto" the exponent a in
        P(W > w) ∝ w^-a, from 1.01. For "log-uniform" the number of decades, up to 20.
    seed : int, default 0
        The same seed gives the same weights.

    Returns
    -------
    Network

    Examples
    --------
    >>> import sis_hpc
    >>> network = random_weights(sis_hpc.rrn(10_000, 6), "lognormal", 1.0, seed=1)
    >>> round(float(network.weights.mean()), 1)
    1.0
    """
    check_law(law, shape)
    subgraphs.rows_of(network)
    salts = seeding.generator(seed).integers(2**64, size=2, dtype=np.uint64)
    sources, weights = network.sources(), lazy_zeros(len(network.neighbours), np.float32)
    for start in range(0, len(weights), _ARCS_AT_ONCE):
        arcs = slice(start, start + _ARCS_AT_ONCE)
        ends = np.column_stack([sources[arcs], network.neighbours[arcs]])
        chances = _chances(packed(ends, network.is_directed), salts)
        weights[arcs] = in_single_precision(LAWS[law].quantile(chances, shape))
    return replace(network, weights=weights)
