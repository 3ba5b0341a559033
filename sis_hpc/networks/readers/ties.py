"""Asks about zeros in a column whose name does not say that they deny a tie."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sis_hpc.networks.readers.doubt import Doubt, Reading
from sis_hpc.networks.readers.edges import Edges, Weights, count_distinct_pairs
from sis_hpc.networks.readers.labels import distinct

UNIX_TIME = 1e8  # seconds, from 1973 on
_NEARLY_ALL = 0.8
_MAX_OFFERED = 6


class ValueColumn(NamedTuple):
    title: str
    option: int | str  # how an option names it
    values: Callable[[], Weights]
    stands_for_weight: bool  # by its place, or as the only column of numbers


def lists_all_pairs(edges: Edges) -> bool:
    """Equally often, within groups or between two sides: then another column tells the ties."""
    from scipy.sparse.csgraph import connected_components  # most runs can skip loading it

    pairs, size = edges.pairs[edges.pairs[:, 0] != edges.pairs[:, 1]], len(edges.labels)
    n_pairs = count_distinct_pairs(pairs, ordered=False)
    is_sparse = n_pairs < max(1, 2 * size - 4)  # as two vertices with all the others would be
    if is_sparse or len(pairs) % count_distinct_pairs(pairs, ordered=True):
        return False
    matrix = sparse.coo_array((np.ones(len(pairs), bool), pairs.T), (size, size))
    groups = np.bincount(connected_components(matrix, directed=False)[1]).astype(float)
    sides = [len(distinct(side)) for side in pairs.T]
    possible = min(np.sum(groups * (groups - 1) / 2), sides[0] * sides[1])
    return bool(n_pairs >= _NEARLY_ALL * possible)


def with_gaps_as_zeros(weights: Weights, edges: Edges) -> Weights:
    """In a matrix that was written as a list, a missing value is no tie."""
    has_gaps = 0 < np.count_nonzero(np.isnan(weights)) < len(weights)
    return np.nan_to_num(weights) if has_gaps and lists_all_pairs(edges) else weights


def _are_times(values: Weights, edges: Edges) -> bool:
    """They rise, or tell the contacts of a pair apart; and are more than 0 and 1."""
    if np.isin(values, (0, 1)).all():
        return False
    repeats = count_distinct_pairs(edges.pairs, ordered=True) < _NEARLY_ALL * len(values)
    return repeats or bool(np.all(values[1:] >= values[:-1]) or np.mean(values > UNIX_TIME) > 0.5)


def check_zeros(edges: Edges, columns: Sequence[ValueColumn]) -> None:
    """Where the weight would stand, or in any column of a table of all pairs."""
    is_pair, readings = edges.pairs[:, 0] != edges.pairs[:, 1], []
    are_dyads = cache(lambda: lists_all_pairs(edges))
    for column in columns[-_MAX_OFFERED:]:
        if not column.stands_for_weight and not are_dyads():
            continue
        values = with_gaps_as_zeros(column.values(), edges)
        n_zeros = np.count_nonzero((values == 0) & is_pair)
        if 0 < n_zeros < np.count_nonzero(is_pair) and (
            not _are_times(values, edges) or are_dyads()
        ):
            meaning = f"the {n_zeros} rows with 0 or nothing in {column.title} are no edges"
            readings.append(Reading(meaning, tie=column.option))
    if readings:
        every_row = Reading("every row is an edge", tie=False)
        raise Doubt("some rows have the value 0, which may mean no tie", [*readings, every_row])
