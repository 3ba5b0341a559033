"""Adjacency matrices, from whatever source, as edges."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.edges import Edges, check_declared_size, two_mode_edges
from sis_hpc.networks.readers.labels import Labels

_ROUNDING = 1e-9  # by which the two halves of a computed symmetric matrix may differ


def undirected_if_symmetric(edges: Edges) -> Edges:
    """The two entries of a symmetric matrix are one edge, so each has half of its weight."""
    size = len(edges.labels)
    weights = np.ones(len(edges.pairs)) if edges.weights is None else edges.weights
    finite = np.nan_to_num(weights, posinf=0, neginf=0)
    matrix = sparse.csr_array(
        (finite / max(abs(finite).max(initial=0), 1), edges.pairs.T), (size,) * 2
    )
    if np.any((abs(matrix - matrix.T) - _ROUNDING * abs(matrix)).data > 0):
        return replace(edges, directed=True)
    return replace(edges, directed=False, is_mirrored=True)


def _as_weights(values: NDArray[Any]) -> NDArray[np.float64]:
    """A complex entry is a tie, but no weight: it becomes a negative one."""
    if values.dtype.kind not in "biufc":
        raise InputError(f"its entries are of the type {values.dtype}: give a matrix of numbers")
    with np.errstate(all="ignore"):
        if values.dtype.kind == "c":
            values = np.where(values.imag == 0, values.real, -abs(values))
        return values.astype(float)


def from_matrix(
    matrix: Any,
    options: ReadOptions,
    names: int | tuple[Labels, Labels] = 0,
    place: Callable[[int], str] | None = None,
) -> Edges:
    """`names` are those of the rows and the columns, or the number that both count from.

    A matrix that is not square joins two kinds of vertex. `place` tells where an entry stands.
    """
    if len(matrix.shape) != 2:
        raise InputError("an adjacency matrix has two dimensions")
    if isinstance(options.weight, str) or isinstance(options.tie, str):
        raise InputError("a matrix has no named values: set weight to true, or leave it out")
    n_rows, n_columns = matrix.shape
    two_mode = n_rows != n_columns if options.two_mode is None else options.two_mode
    check_declared_size(n_rows + n_columns if two_mode else max(n_rows, n_columns))
    entries = sparse.coo_array(matrix if sparse.issparse(matrix) else _as_weights(matrix))
    entries = sparse.coo_array((_as_weights(entries.data), entries.coords), entries.shape)
    if not options.weight and np.any(entries.data < 0):
        with np.errstate(all="ignore"):
            entries.sum_duplicates()  # which may cancel
    if isinstance(names, int):
        names = np.arange(n_rows) + names, np.arange(n_columns) + names
    if two_mode:
        edges = two_mode_edges(entries.row, entries.col, *names)
    else:
        edges = Edges(np.column_stack(entries.coords), max(names[::-1], key=len))
    edges.weights, edges.place = entries.data, place
    is_unknown = ~np.isfinite(entries.data)
    if options.weight:  # there an unknown entry is refused, unless it is on the diagonal
        is_unknown &= edges.pairs[:, 0] == edges.pairs[:, 1]
    for is_none, what in ((entries.data == 0, "zero"), (is_unknown, "missing or infinite")):
        edges.notes += [f"{np.count_nonzero(is_none)} {what} entries are no edges"] * int(
            is_none.any()
        )
    edges = edges.only((entries.data != 0) & ~is_unknown)
    return edges if two_mode else undirected_if_symmetric(edges)


def looks_like_adjacency(values: NDArray[Any]) -> bool:
    """Whether the top left corner is symmetric, or has no loops."""
    size = min(values.shape)
    corner = np.nan_to_num(values[:size, :size].astype(float))
    return np.array_equal(corner, corner.T) or not corner.diagonal().any()


def is_binary(values: NDArray[Any]) -> bool:
    return bool(np.all((values == 0) | (values == 1) | (values != values)))
