"""Arrays and columns in memory, which may be a matrix or a list of edges."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sis_hpc.errors import InputError
from sis_hpc.networks.network import label_text
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers import ties
from sis_hpc.networks.readers.attributes import add_weights, as_weights
from sis_hpc.networks.readers.doubt import Doubt
from sis_hpc.networks.readers.edges import Edges
from sis_hpc.networks.readers.labels import Index, Labels, as_text, numbered
from sis_hpc.networks.readers.matrices import from_matrix, is_binary, looks_like_adjacency
from sis_hpc.networks.readers.tabular import column_names as names
from sis_hpc.networks.readers.tabular.column_names import Pair
from sis_hpc.networks.readers.tabular.end_labels import EndLabels, edges_between
from sis_hpc.networks.readers.tabular.text_matrix import AS_LIST, AS_MATRIX

Column = NDArray[Any]
_WIDER_THAN_LISTS = 5


def given_objects(labels: Labels, objects: Sequence[Any]) -> dict[str, Any] | None:
    """By label, if a label's own type, text or whole number, does not give them all back."""
    plain = str if labels.dtype.kind == "S" else int
    if all(
        type(own) is plain or isinstance(own, np.integer if plain is int else np.str_)
        for own in objects
    ):
        return None
    return {label_text(label): own for label, own in zip(labels, objects, strict=True)}


def _text_of(value: Any) -> str:
    """Empty for None, NaN and pandas' NA. A column with NaN has its whole numbers as floats."""
    if isinstance(value, float | np.floating):
        return "" if value != value else str(int(value) if value.is_integer() else value)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else str(value)


def _as_integers(column: Column) -> Column | None:
    """None if some are missing, or too large for int64 to hold exactly."""
    if column.dtype.kind == "f":
        filled = column[~np.isnan(column)]
        if not np.all((np.abs(filled) < 2**53) & (filled == np.round(filled))):
            raise InputError("the ends hold fractions: vertex ids are whole numbers or text")
        return column.astype(np.int64) if len(filled) == len(column) else None
    return column.astype(np.int64) if column.max() < 2**63 else None


def _distinct(ends: list[Column]) -> tuple[Labels, Index, list[Any] | None]:
    """The labels, the index among them, and the objects that they stand for."""
    are_numbers = all(column.dtype.kind in "iuf" for column in ends)
    first, second = map(_as_integers, ends) if are_numbers else (None, None)
    if first is not None and second is not None:
        return *numbered(np.stack([first, second])), None
    places: dict[Any, int] = {}
    try:
        index = [[places.setdefault(end, len(places)) for end in c.tolist()] for c in ends]
    except TypeError:
        raise InputError("a vertex is a list or the like: give numbers, text or tuples") from None
    objects = list(places)
    labels = as_text(list(map(_text_of, objects)))
    return labels, np.array(index, np.uint32), None if are_numbers else objects


def _ends_among(header: list[str] | None, width: int, options: ReadOptions) -> Pair:
    if options.columns is not None:
        return names.chosen_pair(options.columns, header, width)
    series = names.series_in(header) if header else []
    if header and series[:1] == [1] and (len(series) > 2 or names.names_nominees(header[1])):
        raise InputError(
            "its rows may each list a vertex and those that it names: make a row of each "
            "nomination with DataFrame.melt, or name the two ends with columns"
        )
    pairs = names.named_pairs(header) if header and len(series) < 3 else []
    others = names.possible_ends(header) if header else []
    if len(pairs) == 1:
        return pairs[0]
    if width == 2 or (not header and width == 3 and options.weight in (True, "3")):
        return 0, 1
    if len(others) == 2:
        return others[0], others[1]
    offered = pairs or [(i, i + 1) for i in range(min(width - 1, 3))]
    raise Doubt(
        "it does not tell which columns are an edge's ends", names.readings_of(offered, header)
    )


def _check_zeros(edges: Edges, columns: dict[str, Column]) -> None:
    if edges.weights is not None:
        edges.weights = ties.with_gaps_as_zeros(edges.weights, edges)
        return
    edges.may_have_weights = any(map(names.may_be_weight, columns))
    suspects = list(filter(names.may_deny_a_tie, columns))
    ties.check_zeros(
        edges,
        [
            ties.ValueColumn(name, name, partial(as_weights, columns[name]), len(suspects) == 1)
            for name in suspects
        ],
    )


def from_columns(columns: list[Column], header: list[str] | None, options: ReadOptions) -> Edges:
    """A row for each edge. An end that is None or NaN means no partner."""
    if len(columns) < 2 or not len(columns[0]):
        raise InputError("it holds no edges: give two columns, and a row for each edge")
    ends = _ends_among(header, len(columns), options)
    labels, index, objects = _distinct([columns[i] for i in ends])
    first_index = index.copy() if objects else index
    found = EndLabels(labels, index, options, lambda row: f"row {row}")
    labels, index = found.settled(empty_is_missing=True)
    edges, is_whole = edges_between(labels, index, two_mode=bool(options.two_mode))
    edges.notes += found.notes
    edges.place = lambda row: f"row {np.flatnonzero(is_whole)[row]}"
    if objects and not options.two_mode:
        source = np.zeros(len(labels) + 1, np.int64)
        source[np.minimum(index, len(labels))] = first_index
        edges.given = given_objects(labels, [objects[i] for i in source[:-1]])
    others = {names.title_of(i, header): i for i in range(len(columns)) if i not in ends}
    if not header and len(others) == 1:
        others = {"weight": next(iter(others.values()))}
    for option in (options.weight, options.tie):
        if isinstance(option, str) and option.isdecimal():
            others[option] = names.position_of(option, header, len(columns))
    add_weights(edges, others, lambda name: columns[others[name]][is_whole], options)
    if not options.weight and options.tie is None:
        numeric = [name for name, i in others.items() if columns[i].dtype.kind in "biuf"]
        _check_zeros(edges, {name: columns[others[name]][is_whole] for name in numeric})
    edges.may_have_directions = bool(header and names.names_a_direction(*(header[i] for i in ends)))
    return edges


def is_matrix(array: NDArray[Any], options: ReadOptions) -> bool:
    """Rather than a row for each edge."""
    if options.format in ("matrix", "edge-list") or options.columns is not None:
        return options.format == "matrix"
    if array.dtype.kind not in "iuf":
        return array.dtype.kind in "bc"
    n_rows, n_columns = array.shape
    is_square, is_zero_one = n_rows == n_columns, is_binary(array)
    has_no_loops = is_square and not array.diagonal().any()
    if is_square and n_rows > 2:
        is_undirected = has_no_loops and np.allclose(array, array.T)
        is_large = n_rows >= _WIDER_THAN_LISTS or (n_rows == 4 and looks_like_adjacency(array))
        if is_zero_one or is_undirected or is_large:
            return True
    has_edge_shape = n_columns == 2 or (n_columns == 3 and bool(options.weight))
    if has_edge_shape and not has_no_loops and not (is_zero_one and n_rows > 1):
        return False
    raise Doubt(
        f"an array of {n_rows} rows and {n_columns} columns may be a matrix or a list of edges",
        [AS_MATRIX] + [AS_LIST] * (n_columns < _WIDER_THAN_LISTS and n_rows >= n_columns - 1),
        "transpose it, if each column is an edge" if n_rows == 2 < n_columns else "",
    )


def from_array(array: NDArray[Any], options: ReadOptions, first_id: int = 0) -> Edges:
    """`first_id` numbers the rows of a matrix."""
    if array.ndim != 2 or not array.size or array.dtype.kind in "VmM":
        raise InputError(
            f"an array of the shape {array.shape} and the type {array.dtype} is no network: give "
            "a matrix, or two columns with a row for each edge"
        )
    if is_matrix(array, options):
        return from_matrix(array, options, first_id)
    return from_columns(list(array.T), None, options)
