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
from sis_hpc.networks.readers.doubt import Loaded, settle
from sis_hpc.networks.readers.edges import Edges
from sis_hpc.networks.readers.keeping import keep, refuse_unused
from sis_hpc.networks.readers.labels import as_labels, numbered
from sis_hpc.networks.readers.matrices import from_matrix, is_binary
from sis_hpc.networks.readers.tabular.column_names import named_pairs, series_in
from sis_hpc.networks.readers.tabular.text_matrix import column_order, with_names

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


def _is_adjacency_frame(
    frame: Any, rows: list[str], header: list[str], options: ReadOptions
) -> bool:
    if options.format is not None or options.columns is not None:
        return options.format == "matrix"
    if not all(dtype.kind in "biuf" for dtype in frame.dtypes):
        return False
    has_own_names = header != [str(i) for i in range(len(header))]
    if has_own_names and len(rows) == len(header) and column_order(rows, header):
        return True
    names_ends = len(named_pairs(header)) == 1 and not series_in(header)[2:]
    if has_own_names and (len(header) == 2 or names_ends):
        return False
    if has_own_names and len(frame) != len(header):
        return is_binary(frame.to_numpy(float, na_value=np.nan))
    return is_matrix(frame.to_numpy(float, na_value=np.nan), options)


def _from_frame(frame: Any, options: ReadOptions) -> Edges:
    header = [str(name) for name in frame.columns]
    rows = [str(name) for name in frame.index[: len(header) + 1]]
    if not len(frame) or not _is_adjacency_frame(frame, rows, header, options):
        columns = [frame.iloc[:, i] for i in range(len(header))]
        # NumPy would round large whole numbers that stand beside a missing one.
        arrays = [c.to_numpy(None if isinstance(c.dtype, np.dtype) else object) for c in columns]
        is_unnamed = header == [str(i) for i in range(len(header))]
        return from_columns(arrays, None if is_unnamed else header, options)
    try:
        entries = sparse.coo_array(frame.to_numpy(float, na_value=np.nan))
    except (TypeError, ValueError):
        raise InputError("a matrix holds only numbers: put the names in its index") from None
    is_unnamed = list(frame.index) == list(range(len(frame))) and list(frame.columns) != list(
        frame.index
    )
    row_names = None if is_unnamed else [str(name) for name in frame.index]
    entries, names = with_names(entries, row_names, header, options)
    edges = from_matrix(entries, options, names)
    own = {str(name): name for name in (*frame.columns, *frame.index)}
    objects = [own.get(text, text) for text in np.char.decode(edges.labels.astype("S")).tolist()]
    return replace(edges, given=given_objects(edges.labels, objects))


def _from_rows(rows: Any, options: ReadOptions) -> Edges:
    """Tuples are edges, and may have a weight or networkx's data third. Lists may be a matrix."""
    if not isinstance(rows, np.ndarray) and not hasattr(rows, "__array__"):
        rows = list(rows) if hasattr(rows, "__iter__") else []
        if not rows or not all(isinstance(row, Sequence | np.ndarray) for row in rows):
            raise InputError(_WHAT_IS_TAKEN)
        if len({len(row) for row in rows}) > 1 or any(isinstance(row, str) for row in rows):
            raise InputError(f"its rows are not all of one length: {_WHAT_IS_TAKEN}")
        columns = [np.fromiter(column, object, len(rows)) for column in zip(*rows, strict=True)]
        is_numeric = all(
            np.isscalar(x) and not isinstance(x, str | bytes) for c in columns for x in c
        )
        are_pairs = len(columns) == 2 and isinstance(rows[0], tuple)
        if not is_numeric or (are_pairs and options.format is None):
            if len(columns) == 3 and all(isinstance(data, dict) for data in columns[2]):
                keys = list(dict.fromkeys(key for data in columns[2] for key in data))
                values = [np.array([data.get(key) for data in columns[2]], object) for key in keys]
                return from_columns(columns[:2] + values, ["u", "v", *map(str, keys)], options)
            numbers = [np.array(column.tolist()) for column in columns] if is_numeric else columns
            return from_columns(numbers, None, options)
    return from_array(np.asarray(rows), options)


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
