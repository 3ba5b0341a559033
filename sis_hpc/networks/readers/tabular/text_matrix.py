"""A matrix written as a table of numbers, with or without names for its rows and columns."""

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
    to_number,
)
from sis_hpc.networks.readers.matrices import from_matrix, is_binary, looks_like_adjacency
from sis_hpc.networks.readers.matrix_names import column_order, with_names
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


@dataclass(frozen=True)
class Grid:
    """A table without its titles and header."""

    body: Table
    column_names: list[str]  # empty without a header
    has_row_names: bool

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.body.widths), self.body.width - self.has_row_names

    @property
    def has_words_on_both_sides(self) -> bool:
        has_words = not all(map(_is_entry, self.body.sampled(0)))
        return has_words and len(self.column_names) > 2

    def corner(self) -> NDArray[np.float64]:
        rows = [row for row in self.body.sample[:_CORNER] if len(row.fields) == self.body.width]
        return np.array([_entries(f[self.has_row_names :][:_CORNER], line) for line, f in rows])


def _without_titles(table: Table) -> Table:
    for row in table.sample[:-1][:_MAX_TITLES]:
        words = [field for field in row.fields if not _is_entry(field)]
        is_padded_title = len(words) == row.n_filled < max(2, (table.width - 1) / 2)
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
    is_bare_square = len(table.widths) == table.width and all(map(_is_entry, table.sampled(1)))
    if table.width > 2 and not any(table.sampled(table.width - 1)) and not is_bare_square:
        table = table.without_last_column()  # each line ends in a delimiter
    first, below = table.sample[0], table.below(table.sample[0].line)
    if not below.sample or not (
        _is_header(first, below) if options.header is None else options.header
    ):
        return Grid(table, [], _names_its_rows(table))
    starts, fields = below.sampled(0), first.fields
    has_row_names = len(fields) < table.width or not fields[0] or not all(map(_is_entry, starts))
    if not has_row_names and len(set(starts)) == len(starts) and len(below.widths) != table.width:
        rest = (field for row in below.sample[:_CORNER] for field in row.fields[1:_CORNER])
        has_row_names = len(below.widths) == table.width - 1 or set(rest) <= {"0", "1", ""}
    return Grid(below, fields[len(fields) - table.width + has_row_names :], has_row_names)


def _is_sparse(corner: NDArray[np.float64]) -> bool:
    return bool(np.mean(np.nan_to_num(corner) == 0) > _SPARSE)


def _is_padded(corner: NDArray[np.float64]) -> bool:
    """As lists of neighbours are, to one length: one value fills the ends of the rows."""
    rows = np.nan_to_num(corner[:, 1:])
    padding = np.median(rows[:, -1])
    is_filled = rows != padding
    return f"{padding:g}" in PADDING and bool(np.all(is_filled[:, 1:] <= is_filled[:, :-1]))


def _is_square_matrix(grid: Grid, corner: NDArray[np.float64]) -> bool:
    size, is_adjacency = grid.shape[0], looks_like_adjacency(corner)
    is_wide = size >= _WIDER_THAN_LISTS
    is_named = grid.has_row_names or not all(map(_is_entry, grid.column_names))
    is_undirected = size > 3 and np.array_equal(corner, corner.T)
    if is_binary(corner) or grid.has_words_on_both_sides or size >= _SURE_IF_SQUARE_FROM:
        return True
    if (
        is_undirected
        or (is_adjacency and (is_wide or is_named))
        or (is_wide and _is_sparse(corner))
    ):
        return True
    if is_adjacency or is_wide:
        raise Doubt("it may be a matrix or a list of edges", [AS_MATRIX, AS_LIST])
    return False


def _check_oblong(grid: Grid, corner: NDArray[np.float64]) -> None:
    n_rows, n_columns = grid.shape
    is_no_list = (is_binary(corner) and n_columns > 2) or grid.has_words_on_both_sides
    if is_no_list or (n_columns >= _WIDER_THAN_LISTS and _is_sparse(corner)):
        two_mode = Reading("its rows and columns are two kinds of vertex", format="matrix")
        raise Doubt(
            f"it may be a matrix, but has {n_rows} rows and {n_columns} columns",
            [two_mode] if is_no_list or _is_sparse(corner[:, :2]) else [two_mode, AS_LIST],
            "see whether it is cut short",
        )


def _corner_of_matrix(grid: Grid) -> NDArray[np.float64] | None:
    """None unless the rows are even, hold only numbers, and have different names."""
    starts = grid.body.sampled(0)
    try:
        corner = grid.corner()
    except InputError:
        return None
    is_ragged = np.count_nonzero(grid.body.widths != grid.body.width) > 1
    if len(corner) < 2 or is_ragged or (grid.has_row_names and len(set(starts)) < len(starts)):
        return None
    return None if starts[0].endswith(":") and not is_binary(corner) else corner


def matrix_in(table: Table, options: ReadOptions) -> Grid | None:
    """The table as a matrix if it clearly is one, and None if it clearly is none."""
    lower = (field for row in table.lower_sample[:_CORNER] for field in row.fields[1:_CORNER])
    if table.width < 3 or not all(map(_is_entry, lower)):
        return None
    grid = _grid_of(table, options)
    corner, names, (n_rows, n_columns) = _corner_of_matrix(grid), grid.column_names, grid.shape
    if corner is None:
        return None
    is_adjacency, is_zero_one = looks_like_adjacency(corner), is_binary(corner)
    if grid.has_row_names and column_order(grid.body.sampled(0), names):
        return grid if is_adjacency or is_zero_one or n_columns > 3 else None
    if min(n_rows, n_columns + grid.has_row_names) < 3:
        return None
    if not (is_zero_one or (n_rows == n_columns and is_adjacency and not corner[-1, -1])):
        names_ends = named_pairs(names) and len(series_in(names)) < max(n_columns - 1, 3)
        if names_ends or _is_padded(corner):
            return None
    elif n_columns == 3 and not is_zero_one and len(named_pairs(names)) == 1:
        return None
    if n_rows == n_columns:
        return grid if _is_square_matrix(grid, corner) else None
    _check_oblong(grid, corner)
    return None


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
    row_names = starts if grid.has_row_names else []
    entries, names = with_names(entries, row_names, grid.column_names, options)
    edges = from_matrix(entries, options, names, lambda entry: f"line {lines[row[entry]]}")
    edges.notes.insert(0, "read as an adjacency matrix")
    return edges


def read_text_matrix(data: bytes, options: ReadOptions) -> Edges:
    table = Table(data, options)
    if table.width < 2:
        raise InputError("the matrix has no rows of numbers: check the file")
    return read_grid(_grid_of(table, options), options)
