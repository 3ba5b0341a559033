"""Matches the names of a matrix's rows with those of its columns."""

import re

import numpy as np
from scipy import sparse

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.doubt import Doubt, Reading
from sis_hpc.networks.readers.labels import NUMBER, Labels, as_labels

Names = list[str]
_TOTALS = ("total", "totals", "grand total", "sum", "all")
_TWO_KINDS = Reading("they are two kinds of vertex", two_mode=True)


def _plain(name: str) -> str:
    """Without what R and MATLAB do to the name of a column: V1, X007, New.York."""
    return re.sub(r"^(v|x|var)(?=\d)", "", re.sub(r"[\W_]+", "", name.lower()))


def column_order(rows: Names, columns: Names) -> list[int] | None:
    """For each row, the column of the same name, if all have one."""
    for form in (str, _plain):
        place = {form(name): i for i, name in enumerate(columns)}
        order = [place.get(form(name), -1) for name in rows]
        if len(place) == len(columns) and len(set(order)) == len(order) and -1 not in order:
            return order
    return None


def _check_totals(entries: sparse.coo_array, rows: Names, columns: Names) -> None:
    for names, matrix in ((rows, entries), (columns, entries.T)):
        if names and names[-1].lower() in _TOTALS:
            sums, last = matrix.sum(axis=0), matrix.tocsr()[[-1]].toarray()[0]
            if np.allclose(sums / 2, last):
                raise InputError(f"its {names[-1]} is the sum of the others: remove the totals")


def _check_rows_are_all(rows: Names, columns: Names, order: list[int]) -> None:
    if len(rows) < len(columns):
        readings = [_TWO_KINDS] * all(map(NUMBER.fullmatch, rows))
        if order != list(range(len(rows))):
            readings.append(Reading("the other rows are zeros", two_mode=False))
        raise Doubt(
            f"it names {len(columns)} vertices above its columns, but has rows for {len(rows)}",
            readings,
            "give each column a row; the file may be cut short",
        )


def _check_unmatched(entries: sparse.coo_array, rows: Names, columns: Names) -> None:
    """Names that do not match are two kinds of vertex, unless something says otherwise."""
    if len(rows) > len(columns) and not NUMBER.fullmatch(rows[0]) and column_order(columns, rows):
        odd = next((name for name in rows if name not in columns), rows[-1])
        problem = f"its columns are named as its rows, but none as the row {odd[:40]!r}"
        raise Doubt(problem, [], "remove that row, or give it a column")
    pattern = sparse.csr_array((np.nan_to_num(entries.data) != 0, entries.coords), entries.shape)
    if len(rows) == len(columns) and (pattern != pattern.T).nnz:
        raise Doubt(
            "it is square, but its rows and its columns have different names",
            [_TWO_KINDS, Reading("they are the same vertices, in one order", two_mode=False)],
        )


def _labels(names: Names, count: int) -> Labels:
    return as_labels(names) if len(set(names)) == count else np.arange(1, count + 1)


def with_names(
    entries: sparse.coo_array, rows: Names, columns: Names, options: ReadOptions
) -> tuple[sparse.coo_array, tuple[Labels, Labels]]:
    """The entries with their rows in the order of the columns, and the labels of both.

    Either list of names may be empty.
    """
    _check_totals(entries, rows, columns)
    order = None if options.two_mode else column_order(rows, columns)
    if rows and columns and options.two_mode is None:
        if order:
            _check_rows_are_all(rows, columns, order)
        else:
            _check_unmatched(entries, rows, columns)
    if order:
        own = dict(zip(order, rows, strict=True))
        columns = [own.get(i, name) for i, name in enumerate(columns)]
        moved = np.array(order)[entries.row], entries.col
        entries = sparse.coo_array((entries.data, moved), (len(columns), len(columns)))
    n_rows, n_columns = entries.shape
    if n_rows == n_columns and not options.two_mode:
        rows = columns = columns or rows
    return entries, (_labels(rows, n_rows), _labels(columns, n_columns))
