"""From a list of edges as people give it to distinct, sorted pairs with their weights."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sis_hpc.errors import InputError

# Two vertex ids in one word, the source in the upper half. Undirected, the smaller is the source.
Pairs = NDArray[np.uint64]
# Single precision leaves room for the kernel's tables within 8 bytes an arc.
Weights = NDArray[np.float32]
_SINGLE = np.finfo(np.float32)


def packed(ends: NDArray[Any], directed: bool) -> Pairs:
    sources, targets = ends[:, 0], ends[:, 1]
    pairs: Pairs = (sources if directed else np.minimum(sources, targets)).astype(np.uint64)
    pairs <<= np.uint64(32)
    pairs |= (targets if directed else np.maximum(sources, targets)).astype(np.uint32)
    return pairs


def _starts_of_repeats(sorted_pairs: Pairs) -> NDArray[np.bool_]:
    is_first = np.ones(len(sorted_pairs), bool)
    is_first[1:] = sorted_pairs[1:] != sorted_pairs[:-1]
    return is_first


def distinct_pairs(ends: NDArray[Any], directed: bool) -> Pairs:
    """Without loops."""
    pairs = packed(ends, directed)[ends[:, 0] != ends[:, 1]]
    pairs.sort()
    return np.asarray(pairs[_starts_of_repeats(pairs)], np.uint64)


def weighted_pairs(ends: NDArray[Any], weights: ArrayLike, directed: bool) -> tuple[Pairs, Weights]:
    """Without loops or edges of weight 0. The weights of repeats add up."""
    given = _checked_weights(weights, len(ends))
    counts = (ends[:, 0] != ends[:, 1]) & (given > 0)
    pairs, given = packed(ends, directed)[counts], given[counts]
    order = np.argsort(pairs, kind="stable")
    pairs, given = pairs[order], given[order]
    starts = np.flatnonzero(_starts_of_repeats(pairs))
    with np.errstate(over="ignore"):
        return pairs[starts], in_single_precision(np.add.reduceat(given, starts))


def _checked_weights(weights: ArrayLike, n_edges: int) -> NDArray[np.float64]:
    given = np.asarray(weights)
    if given.shape != (n_edges,) or given.dtype.kind not in "biuf":
        raise InputError(f"give one number as the weight of each of the {n_edges} edges")
    faulty = np.flatnonzero(~np.isfinite(given) | (given < 0))
    if len(faulty):
        raise InputError(
            f"edge {faulty[0]} (counting from 0) has the weight {given[faulty[0]]}: "
            "weights are finite numbers from 0 up"
        )
    return given.astype(np.float64, copy=False)


def in_single_precision(weights: NDArray[np.float64]) -> Weights:
    """Refuses what would round to 0 or to infinity."""
    for extreme in (weights.min(initial=1.0), weights.max(initial=1.0)):
        if not float(_SINGLE.tiny) <= extreme <= float(_SINGLE.max):
            raise InputError(
                f"a weight of {extreme:.3g} is out of range: rescale the weights to lie between "
                "1e-37 and 1e38"
            )
    return weights.astype(np.float32)
