"""A matrix written as a table of numbers, with or without names for its rows and columns."""

import re
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.doubt import Doubt, Reading
from sis_hpc.networks.readers.edges import Edges, broken
from sis_hpc.networks.readers.labels import (
    MISSING,
    NUMBER,
    PADDING,
    TRUTH,
    Labels,
    as_labels,
    to_number,
)
from sis_hpc.networks.readers.matrices import from_matrix, is_binary, looks_like_adjacency
from sis_hpc.networks.readers.tabular.column_names import named_pairs, series_in
from sis_hpc.networks.readers.tabular.table import Row, Table

_CORNER = 40  # rows and columns that decide whether a table is a matrix
_MAX_TITLES = 3
_WIDER_THAN_LISTS = 6  # few edge lists have so many columns of numbers
_SURE_IF_SQUARE_FROM = 20
_SPARSE = 0.3  # the share of zeros
AS_MATRIX = Reading("it is a matrix", format="matrix")
AS_LIST = Reading("each row is an edge", format="edge-list")


def _is_entry(field: str) -> bool:
    is_word = field.lower() in ("true", "false", "inf", "-inf")
    return is_word or field in MISSING or bool(NUMBER.fullmatch(field))


def _entries(fields: list[str], line: int) -> NDArray[np.float64]:
    try:
        return np.array(fields, float)
    except ValueError:
        odd = next((field for field in fields if not _is_entry(field)), None)
        if odd is not None:
            raise broken(line, f"has {odd[:40]!r} where a number belongs") from None
        return np.array([TRUTH.get(f.lower(), to_number(f or "0")) for f in fields], float)


def _plain(name: str) -> str:
    """Without what R and MATLAB do to the name of a column: V1, X007, New.York."""
    return re.sub(r"^(v|x|var)(?=\d)", "", re.sub(r"[\W_]+", "", name.lower()))


def column_order(rows: list[str], columns: list[str]) -> list[int] | None:
    """For each row, the column of the same name, if all have one."""
    for form in (str, _plain):
        place = {form(name): i for i, name in enumerate(columns)}
        order = [place.get(form(name), -1) for name in rows]
        if len(place) == len(columns) and len(set(order)) == len(order) and -1 not in order:
            return order
    return None


@dataclass(frozen=True)
class Grid:
    """A table without its titles and header."""

    body: Table
    column_names: list[str] | None
    has_row_names: bool

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.body.widths), self.body.width - self.has_row_names

    def corner(self) -> NDArray[np.float64]:
        rows = [row for row in self.body.sample[:_CORNER] if len(row.fields) == self.body.width]
        return np.array([_entries(f[self.has_row_names :][:_CORNER], line) for line, f in rows])


def _without_titles(table: Table) -> Table:
    for row in table.sample[:-1][:_MAX_TITLES]:
        is_padded_title = row.n_filled == 1 and not _is_entry(row.fields[0])
        if len(row.fields) >= table.width - 1 and not is_padded_title:
            break
        table = table.below(row.line)
    return table


def _is_header(first: Row, below: Table) -> bool:
    fields, width = first.fields, below.width
    if len(fields) == width - 1 or not all(map(_is_entry, fields[1:])):
        return True
    if len(set(fields[1:])) < len(fields) - 1 or "" in fields[1:]:
        return False
    starts = below.sampled(0)
    if not _is_entry(fields[0]) or not fields[0]:  # a corner, or the name of the first row
        return column_order(starts[:1], fields[1:]) is not None or (not fields[0] and all(starts))
    if len(below.widths) == width:  # numbers as names, as pandas writes them without an index
        return fields[0] not in fields[1:]
    rest = (field for row in below.sample[:_CORNER] for field in row.fields[1:_CORNER])
    return width > 3 and starts == fields[1:][: len(starts)] and set(rest) <= {"0", "1"}


def _names_its_rows(table: Table) -> bool:
    """With no header: by words, or by distinct numbers before a square adjacency matrix."""
    starts = table.sampled(0)
    if not all(map(_is_entry, starts)):
        return True
    if not 3 < len(table.widths) == table.width - 1 or len(set(starts)) < len(starts):
        return False
    rows = [row.fields[1:_CORNER] for row in table.sample[: _CORNER - 1]]
    return all(len(row) > i and not to_number(row[i] or "0") for i, row in enumerate(rows))


def _grid_of(table: Table, options: ReadOptions) -> Grid:
    table = table if options.skip is not None else _without_titles(table)
    first, below = table.sample[0], table.below(table.sample[0].line)
    if not below.sample or not (
        _is_header(first, below) if options.header is None else options.header
    ):
        return Grid(table, None, _names_its_rows(table))
    starts, fields = below.sampled(0), first.fields
    has_row_names = len(fields) < table.width or not fields[0] or not all(map(_is_entry, starts))
    if not has_row_names and len(set(starts)) == len(starts) and len(below.widths) != table.width:
        rest = (field for row in below.sample[:_CORNER] for field in row.fields[1:_CORNER])
        has_row_names = len(below.widths) == table.width - 1 or set(rest) <= {"0", "1", ""}
    return Grid(below, fields[len(fields) - table.width + has_row_names :], has_row_names)


def _is_padded(corner: NDArray[np.float64]) -> bool:
    """As lists of neighbours are, to one length: one value fills the ends of the rows."""
    rows = np.nan_to_num(corner[:, 1:])
    padding = np.median(rows[:, -1])
    is_filled = rows != padding
    return f"{padding:g}" in PADDING and bool(np.all(is_filled[:, 1:] <= is_filled[:, :-1]))


def matrix_in(table: Table, options: ReadOptions) -> Grid | None:
    """The table as a matrix if it clearly is one, and None if it clearly is none."""
    lower = (field for row in table.lower_sample[:_CORNER] for field in row.fields[1:_CORNER])
    if table.width < 3 or not all(map(_is_entry, lower)):
        return None
    grid = _grid_of(table, options)
    names, (n_rows, n_columns), starts = grid.column_names or [], grid.shape, grid.body.sampled(0)
    try:
        corner = grid.corner()
    except InputError:
        return None
    is_ragged = np.count_nonzero(grid.body.widths != table.width) > 1
    if len(corner) < 2 or is_ragged or (grid.has_row_names and len(set(starts)) < len(starts)):
        return None
    is_adjacency, is_zero_one = looks_like_adjacency(corner), is_binary(corner)
    if starts[0].endswith(":") and not is_zero_one:
        return None  # lists of neighbours
    if grid.has_row_names and column_order(starts, names):
        return grid if is_adjacency or is_zero_one or n_columns > 3 else None
    names_ends = named_pairs(names) and len(series_in(names)) < max(n_columns - 1, 3)
    names_ends = names_ends and not (n_rows == n_columns > 3 and is_adjacency)
    if min(n_rows, n_columns + grid.has_row_names) < 3 or (names_ends and not is_zero_one):
        return None
    if (
        not is_zero_one
        and (n_rows != n_columns or not is_adjacency or corner[-1, -1])
        and _is_padded(corner)
    ):
        return None
    is_sparse, is_wide = (
        np.mean(np.nan_to_num(corner) == 0) > _SPARSE,
        n_columns >= _WIDER_THAN_LISTS,
    )
    has_named_rows = bool(names) and not all(map(_is_entry, starts)) and n_columns > 2
    if n_rows == n_columns:
        is_named = grid.has_row_names or any(not _is_entry(name) for name in names)
        if is_zero_one or (is_adjacency and (is_wide or is_named)) or (is_wide and is_sparse):
            return grid
        is_undirected = n_rows > 3 and np.array_equal(corner, corner.T)
        if has_named_rows or is_undirected or n_rows >= _SURE_IF_SQUARE_FROM:
            return grid
        if is_adjacency or is_wide:
            raise Doubt("it may be a matrix or a list of edges", [AS_MATRIX, AS_LIST])
        return None
    if (is_zero_one and n_columns > 2) or has_named_rows or (is_wide and is_sparse):
        is_list = not (is_zero_one or has_named_rows) and np.mean(corner[:, :2] == 0) < _SPARSE
        two_mode = Reading("its rows and columns are two kinds of vertex", format="matrix")
        raise Doubt(
            f"it may be a matrix, but has {n_rows} rows and {n_columns} columns",
            [two_mode] + [AS_LIST] * bool(is_list),
            "see whether it is cut short",
        )
    return None


def _is_square_but_lopsided(entries: sparse.coo_array) -> bool:
    pattern = sparse.csr_array((np.nan_to_num(entries.data) != 0, entries.coords), entries.shape)
    return entries.shape[0] == entries.shape[1] and bool((pattern != pattern.T).nnz)


def with_names(
    entries: sparse.coo_array,
    rows: list[str] | None,
    columns: list[str] | None,
    options: ReadOptions,
) -> tuple[sparse.coo_array, tuple[Labels, Labels]]:
    """The entries with their rows in the order of the columns, and the labels of both."""
    n_rows, n_columns = entries.shape
    order = column_order(rows, columns) if rows and columns and not options.two_mode else None
    if order and rows and columns:
        if n_rows < n_columns and options.two_mode is None:
            by_number = [Reading("they are two kinds of vertex", two_mode=True)]
            raise Doubt(
                f"it names {n_columns} vertices above its columns, but has rows for {n_rows}",
                by_number * all(map(NUMBER.fullmatch, rows))
                + [Reading("the other rows are zeros", two_mode=False)]
                * (order != [*range(n_rows)]),
                "fetch it again, for it may be cut short",
            )
        named = dict(zip(order, rows, strict=True))
        rows = columns = [named.get(i, name) for i, name in enumerate(columns)]
        moved = np.array(order)[entries.row], entries.col
        entries = sparse.coo_array((entries.data, moved), (n_columns, n_columns))
    elif rows and columns and options.two_mode is None and _is_square_but_lopsided(entries):
        raise Doubt(
            "it is square, but its rows and its columns have different names",
            [
                Reading("they are two kinds of vertex", two_mode=True),
                Reading("they are the same vertices, in the same order", two_mode=False),
            ],
        )
    if n_rows == n_columns and not options.two_mode:
        rows = columns = columns or rows
    left, right = (
        as_labels(names) if names and len(set(names)) == count else np.arange(1, count + 1)
        for names, count in zip((rows, columns), entries.shape, strict=True)
    )
    return entries, (left, right)


def read_grid(grid: Grid, options: ReadOptions) -> Edges:
    table, starts, lines = grid.body, [], []
    rows: list[tuple[NDArray[Any], ...]] = []
    for line, fields in table.rows():
        if len(fields) < table.width or any(islice(fields, table.width, None)):
            raise broken(line, f"has {len(fields)} entries, and most rows have {table.width}")
        values = _entries(fields[grid.has_row_names : table.width], line)
        columns = np.flatnonzero(values)
        rows.append((np.full(len(columns), len(rows)), columns, values[columns]))
        starts.append(fields[0])
        lines.append(line)
    row, column, value = map(np.concatenate, zip(*rows, strict=True))
    entries = sparse.coo_array((value, (row, column)), grid.shape)
    row_names = starts if grid.has_row_names else None
    entries, names = with_names(entries, row_names, grid.column_names, options)
    edges = from_matrix(entries, options, names, lambda entry: f"line {lines[row[entry]]}")
    edges.notes.insert(0, "read as an adjacency matrix")
    return edges


def read_text_matrix(data: bytes, options: ReadOptions) -> Edges:
    table = Table(data, options)
    if table.width < 2:
        raise InputError("the matrix has no rows of numbers: check the file")
    return read_grid(_grid_of(table, options), options)
