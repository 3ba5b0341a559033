"""Networks from the objects of other libraries, without importing those."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import FOR_OBJECTS, ReadOptions
from sis_hpc.networks.readers.arrays import from_array, from_columns, given_objects, is_matrix
from sis_hpc.networks.readers.attributes import add_weights
from sis_hpc.networks.readers.doubt import Doubt, Loaded, settle
from sis_hpc.networks.readers.edges import Edges
from sis_hpc.networks.readers.keeping import keep, refuse_unused
from sis_hpc.networks.readers.labels import as_labels, numbered
from sis_hpc.networks.readers.matrices import from_matrix, is_binary
from sis_hpc.networks.readers.matrix_names import column_order, with_names
from sis_hpc.networks.readers.tabular.column_names import (
    named_pairs,
    names_a_direction,
    possible_ends,
)
from sis_hpc.networks.readers.tabular.text_matrix import AS_LIST, AS_MATRIX

_WHAT_IS_TAKEN = (
    "give a Network, a networkx or igraph graph, a DataFrame, an adjacency matrix, or an array "
    "with two columns and a row for each edge"
)


def _from_named_vertices(names: Sequence[Any], pairs: Any, is_directed: bool) -> Edges:
    """`pairs` index the names. Vertices are ordered by label, as they are when read from a file."""
    labels, index = numbered(as_labels([str(name) for name in names]))
    if len(labels) < len(names):
        raise InputError("two vertices print as the same label: give them different names")
    edges = Edges(index[np.asarray(pairs, np.int64).reshape(-1, 2)], labels, directed=is_directed)
    edges.given = given_objects(labels, [names[i] for i in np.argsort(index)])
    return edges


def _from_igraph(graph: Any, options: ReadOptions) -> Edges:
    names = graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount())
    edges = _from_named_vertices(names, graph.get_edgelist(), graph.is_directed())
    add_weights(edges, graph.es.attributes(), lambda name: graph.es[name], options)
    return edges


def _from_networkx(graph: Any, options: ReadOptions) -> Edges:
    number = {name: i for i, name in enumerate(graph)}
    listed = list(graph.edges(data=True))
    pairs = [(number[a], number[b]) for a, b, _ in listed]
    edges = _from_named_vertices(list(number), pairs, graph.is_directed())
    attributes = dict.fromkeys(name for *_, data in listed for name in data)
    add_weights(edges, attributes, lambda name: [data.get(name) for *_, data in listed], options)
    return edges


def _holds_only_numbers(frame: Any) -> bool:
    return all(dtype.kind in "biuf" for dtype in frame.infer_objects().dtypes)


def _is_adjacency_frame(frame: Any, header: list[str] | None, options: ReadOptions) -> bool:
    if options.format is not None or options.columns is not None:
        return options.format == "matrix"
    if not len(frame) or not _holds_only_numbers(frame):
        return False
    values, is_square = frame.to_numpy(float, na_value=np.nan), len(frame) == frame.shape[1]
    if header is None:
        return is_matrix(values, options)
    if is_square and column_order([str(name) for name in frame.index], header):
        return True
    pairs = named_pairs(header)
    has_only_ends = bool(pairs) and len(possible_ends(header)) == 2
    if has_only_ends or any(names_a_direction(header[i], header[j]) for i, j in pairs):
        return False
    if is_binary(values) and len(header) > 2:
        return True
    has_named_rows = isinstance(frame.index[0], str)
    if has_named_rows and not pairs and len(header) == 2:
        raise Doubt("it may be a matrix or a list of edges", [AS_MATRIX, AS_LIST])
    may_be_matrix = (is_square and len(header) > 2) or (has_named_rows and not pairs)
    return may_be_matrix and is_matrix(values, options)


def _from_frame(frame: Any, options: ReadOptions) -> Edges:
    header = [str(name) for name in frame.columns]
    own_header = None if header == [str(i) for i in range(len(header))] else header
    if not _is_adjacency_frame(frame, own_header, options):
        columns = [frame.iloc[:, i] for i in range(len(header))]
        # NumPy would round large whole numbers that stand beside a missing one.
        arrays = [c.to_numpy(None if isinstance(c.dtype, np.dtype) else object) for c in columns]
        return from_columns(arrays, own_header, options)
    if not _holds_only_numbers(frame):
        raise InputError("a matrix holds only real numbers: put the names in its index")
    entries = sparse.coo_array(frame.to_numpy(float, na_value=np.nan))
    is_unnamed = list(frame.index) == list(range(len(frame))) and list(frame.columns) != list(
        frame.index
    )
    row_names = [] if is_unnamed else [str(name) for name in frame.index]
    entries, names = with_names(entries, row_names, header, options)
    edges = from_matrix(entries, options, names)
    own = {str(name): name for name in (*frame.columns, *frame.index)}
    objects = [own.get(text, text) for text in np.char.decode(edges.labels.astype("S")).tolist()]
    return replace(edges, given=given_objects(edges.labels, objects))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number | np.bool_)


def _from_rows(listing: Any, options: ReadOptions) -> Edges:
    """Tuples are edges, and may have a weight or networkx's data third. Lists may be a matrix."""
    if hasattr(listing, "__array__"):
        return from_array(np.asarray(listing), options)
    rows = list(listing) if hasattr(listing, "__iter__") else []
    are_rows = all(isinstance(row, list | tuple | np.ndarray) and np.iterable(row) for row in rows)
    if not are_rows or len(set(map(len, rows))) != 1:
        raise InputError(_WHAT_IS_TAKEN)
    columns = [np.fromiter(column, object, len(rows)) for column in zip(*rows, strict=True)]
    if len(columns) == 3 and all(isinstance(data, dict) for data in columns[2]):
        keys = list(dict.fromkeys(key for data in columns[2] for key in data))
        values = [np.fromiter((data.get(key) for data in columns[2]), object) for key in keys]
        return from_columns(columns[:2] + values, ["source", "target", *map(str, keys)], options)
    if not all(all(map(_is_number, column)) for column in columns):
        return from_columns(columns, None, options)
    if isinstance(rows[0], tuple) and len(columns) <= 3 and options.format != "matrix":
        return from_columns([np.array(column.tolist()) for column in columns], None, options)
    return from_array(np.array(rows), options)


def _edges_of(graph: Any, options: ReadOptions) -> Edges:
    is_graph = hasattr(graph, "is_directed")
    is_table = not (is_graph or sparse.issparse(graph))
    refuse_unused(options, f"a {type(graph).__name__}", ("columns", "missing") * is_table)
    if sparse.issparse(graph):
        return from_matrix(graph, options)
    if hasattr(graph, "iloc") and graph.ndim == 2:
        return _from_frame(graph, options)
    if is_graph and hasattr(graph, "get_edgelist"):
        return _from_igraph(graph, options)
    if is_graph and hasattr(graph, "adj"):
        return _from_networkx(graph, options)
    # A program chose these labels, so -1 and NA are meant unless it says otherwise.
    return _from_rows(graph, replace(options, text_labels=options.text_labels is not False))


def convert(graph: Any, options: ReadOptions) -> Loaded:
    """The network, and what was changed to make it one."""
    graph = list(graph) if hasattr(graph, "__next__") else graph

    def read(tried: ReadOptions) -> Loaded:
        network, changes = keep(_edges_of(graph, tried), tried, FOR_OBJECTS)
        return Loaded(network, "; ".join(changes))

    return settle(read, options, FOR_OBJECTS)
