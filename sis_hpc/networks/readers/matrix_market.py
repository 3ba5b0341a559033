"""Matrix Market. SciPy refuses the one-% banner of Network Repository, and names no lines."""

import re
from dataclasses import replace

import numpy as np
from scipy import sparse

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.edges import Edges, Weights, broken, check_declared_size, cut_short
from sis_hpc.networks.readers.matrices import from_matrix
from sis_hpc.networks.readers.tabular.table import Table


def _values(table: Table, column: int) -> Weights:
    values = table.numbers(column)
    if np.isnan(values).any():
        texts, index = table.texts(column)
        is_odd = np.isnan(values) & ~np.isin(np.char.lower(texts), ("nan", "na"))[index]
        if is_odd.any():
            row = int(is_odd.argmax())
            raise broken(
                table.line_of(row), f"has {texts[index[row]][:40]!r} where a number belongs"
            )
    return values


def _places_in_array(shape: tuple[int, int], banner: bytes, count: int) -> tuple[np.ndarray, ...]:
    """The values run down the columns, and through the lower half only of a symmetric matrix."""
    is_whole, skew = b"general" in banner, int(b"skew" in banner)
    expected = shape[0] * shape[1] if is_whole else (shape[0] - skew) * (shape[0] - skew + 1) // 2
    if count != expected or not (is_whole or shape[0] == shape[1]):
        raise InputError(
            f"it has {count} values, and its size needs {expected}: it may be cut short"
        )
    places = np.divmod(np.arange(count), shape[0]) if is_whole else np.triu_indices(shape[0], skew)
    return places[::-1]


def _places_listed(table: Table, shape: tuple[int, int]) -> tuple[np.ndarray, ...]:
    cells = table.cells([0, 1])[0]
    for side, limit in zip(cells, shape, strict=True):
        is_outside = (side < 1) | (side > limit)
        if is_outside.any():
            line = table.line_of(int(is_outside.argmax()))
            raise broken(line, f"has an index that is not from 1 to {limit}")
    cells -= 1
    return tuple(cells)


def read_matrix_market(data: bytes, options: ReadOptions) -> Edges:
    size = re.search(rb"(?m)^[ \t]*([^%\s].*)\n", data)
    line = data.count(b"\n", 0, size.start() if size else -1) + 1
    banner = data.lstrip().partition(b"\n")[0].lower()
    if not size or not re.fullmatch(rb"\d{1,18}\s+\d{1,18}(\s+\d{1,18})?\s*", size[1]):
        raise broken(line, "should give the numbers of rows, columns and entries")
    n_rows, n_columns, *declared = map(int, size[1].split())
    check_declared_size(max(n_rows, n_columns))
    table, shape = Table(data, ReadOptions(), line + 1), (n_rows, n_columns)
    count, is_array = len(table.widths), b"array" in banner
    if not is_array and declared != [count]:
        raise cut_short(line, f"{sum(declared)} entries", str(count))
    places = _places_in_array(shape, banner, count) if is_array else _places_listed(table, shape)
    first = 0 if is_array else 2
    values: np.ndarray = _values(table, first) if table.width > first else np.ones(count)
    if b"complex" in banner:
        values = values.astype(complex)
        values.imag = _values(table, first + 1)
    rows = np.flatnonzero(values) if is_array else slice(None)
    entries = sparse.coo_array((values[rows], tuple(side[rows] for side in places)), shape)
    edges = from_matrix(
        entries, options, 1, lambda entry: f"line {table.line_of(np.arange(count)[rows][entry])}"
    )
    is_half = re.search(rb"symmetric|hermitian", banner)
    return replace(edges, directed=False) if is_half else edges
