"""Reads a network file of any supported format; docs/networks.md has the rules.

Each reader reports what it finds as `Edges`, or raises a `Doubt`. `keeping` alone decides what the
network keeps, and `doubt` alone what becomes of a doubt.
"""

import io
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from sis_hpc.errors import InputError
from sis_hpc.networks.network import Network
from sis_hpc.networks.read_options import FOR_FILES, ReadOptions
from sis_hpc.networks.readers import (
    binary,
    dimacs,
    gml,
    hdf5,
    matrix_market,
    neighbour_lists,
    node_link,
    pajek,
    recognition,
    source,
    ucinet,
    xml_graphs,
)
from sis_hpc.networks.readers.doubt import Doubt, Loaded, counts_of, settle
from sis_hpc.networks.readers.edges import Edges
from sis_hpc.networks.readers.keeping import keep, refuse_unused
from sis_hpc.networks.readers.source import Content
from sis_hpc.networks.readers.tabular import edge_list, text_matrix
from sis_hpc.networks.readers.tabular.comments import open_table

__all__ = ["Loaded", "ReadOptions", "read_network"]


def _read_table(data: bytes, options: ReadOptions) -> Edges:
    table = open_table(data, options)
    is_open = options.format is None and options.columns is None
    grid = text_matrix.matrix_in(table, options) if is_open else None
    if grid is None:
        return edge_list.read_edge_list(table, options)
    refuse_unused(options, "a matrix", _USED_BY["matrix"])
    return text_matrix.read_grid(grid, options)


_READERS: dict[str, Callable[[bytes, ReadOptions], Edges]] = {
    "edge-list": _read_table,
    "adjacency-list": neighbour_lists.read_adjacency_list,
    "matrix": text_matrix.read_text_matrix,
    "matrix-market": matrix_market.read_matrix_market,
    "metis": neighbour_lists.read_metis,
    "pajek": pajek.read_pajek,
    "gml": gml.read_gml,
    "graphml": xml_graphs.read_graphml,
    "gexf": xml_graphs.read_gexf,
    "json": node_link.read_node_link,
    "dl": ucinet.read_dl,
    "dimacs": dimacs.read_dimacs,
    "npy": binary.read_npy,
    "npz": binary.read_npz,
    "mat": binary.read_mat,
}
_BINARY = ("npy", "npz", "mat", "xlsx")
# Of the options that choose among rows, those that each format can follow.
_USED_BY = {
    "edge-list": ("columns", "keep", "drop", "missing"),
    "adjacency-list": ("missing",),
    "matrix": (),
    **dict.fromkeys(("npy", "npz", "mat"), ("columns", "missing")),
}


def _with_listed_vertices(edges: Edges, vertex_table: bytes) -> Edges:
    """Netzschleuder numbers its vertices from 0, and lists the isolated ones only in that table."""
    count = len(open_table(vertex_table, ReadOptions(comments=["#"])).widths)
    if edges.labels.dtype.kind != "i":
        return edges
    unused = np.setdiff1d(np.arange(count), edges.labels)
    return replace(edges, labels=np.concatenate([edges.labels, unused]))


def _edges_in(content: Content, kind: str | None, options: ReadOptions) -> tuple[str, Edges]:
    """`kind` is that of a binary file, and None for text."""
    shown = None
    if kind == "xlsx":
        data, notes = binary.sheet_as_text(content.data, content.member)
        content = replace(content, data=data, member=None, notes=content.notes + notes)
        options = replace(options, delimiter="tab", comments=options.comments or ["none"])
        options = replace(options, format=None) if options.format == "xlsx" else options
        shown, kind = kind, options.format or "edge-list"
    elif kind is None:
        content = source.as_utf8(content, options.encoding)
        kind = options.format or recognition.text_format(content.data, content.name) or "edge-list"
    if content.member is not None and kind not in ("npz", "mat", "dl"):
        raise InputError(f"it is no archive, and so has no member {content.member}: leave that out")
    refuse_unused(options, kind, _USED_BY.get(kind, ()))
    try:
        edges = _READERS[kind](content.data, replace(options, member=content.member))
    except Doubt as doubt:
        doubt.show(b"" if kind in _BINARY else content.data)
        raise
    if content.vertex_table and not (options.keep or options.drop or options.two_mode):
        vertices = source.as_utf8(replace(content, data=content.vertex_table), options.encoding)
        edges = _with_listed_vertices(edges, vertices.data)
    return shown or kind, replace(edges, notes=edges.notes + content.notes)


def _as_saved(network: Network, options: ReadOptions) -> tuple[str, Network, list[str]]:
    """Our own file has no rows left to choose from."""
    for name in ("keep", "drop", "missing", "tie", "isolated", "vertices"):
        if getattr(options, name) is not None:
            raise InputError(f"a network file of sis-hpc loads as it was saved: remove {name}")
    asked = {"weights": options.weight, "directions": options.directed}
    lacking = [name for name, value in asked.items() if value and name not in network.features]
    return "hdf5", network, [f"it was saved without {name}" for name in lacking]


def _network_in(path: Path, options: ReadOptions) -> tuple[str, Network, list[str]]:
    """With the file's format, and what was changed."""
    with path.open("rb") as file:
        if file.read(4) == hdf5.SIGNATURE:
            return _as_saved(hdf5.read_network_file(file), options)
    content = source.read_content(path, options.member)
    named = options.format if options.format in _BINARY else None
    kind = recognition.binary_format(content.data) or named
    if kind == "hdf5":
        return _as_saved(hdf5.read_network_file(io.BytesIO(content.data)), options)
    kind, edges = _edges_in(content, kind, options)
    del content
    return kind, *keep(edges, options, FOR_FILES)


def _read(path: Path, options: ReadOptions) -> Loaded:
    try:
        kind, network, changes = _network_in(path, options)
    except Doubt as doubt:
        doubt.n_bytes = max(doubt.n_bytes, path.stat().st_size)
        raise
    said = "; ".join(changes) or "nothing changed"
    return Loaded(network, f"{path.name} ({kind}): {counts_of(network)}; {said}")


def read_network(path: Path, options: ReadOptions | None = None) -> Loaded:
    try:
        if not path.is_file():
            problem = "it is not a regular file" if path.exists() else "there is no such file"
            raise InputError(f"{problem}: correct the path")
        return settle(lambda tried: _read(path, tried), options or ReadOptions(), FOR_FILES)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
