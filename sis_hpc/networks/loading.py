"""The public ways to a `Network` from a file, or from another library's object."""

import logging
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from sis_hpc.errors import InputError
from sis_hpc.networks import foreign
from sis_hpc.networks.given_labels import as_study_labels
from sis_hpc.networks.network import Network
from sis_hpc.networks.read_options import OPTIONS, checked_options
from sis_hpc.networks.readers import read_network

# Notes go out as warnings, the lowest level that shows without any set-up.
_log = logging.getLogger("sis_hpc")
_NAMING_VERTICES = ("vertex", "immunize_vertices", "initial_vertices")


def load_network(path: str | PathLike[str], **options: Any) -> Network:
    """Read a network file, and log one line on what was loaded and what that changed.

    A file loads without options only where one reading is clearly right. Otherwise the
    `InputError` lists each reading with its counts and the options that select it.

    Parameters
    ----------
    path : str or path
        A file of any format in docs/networks.md, packed or not.
    **options
        Any of the following. What is not given is found from the file.
    weight : bool, str or int, default False
        True uses the file's own weights; a name, or a position from 1, that column's; "rows"
        counts each row as 1. Repeated rows add up.
    directed : bool, default False
        Whether the edge a → b lets only a infect b.
    columns : two names or positions from 1, optional
        The two ends of an edge.
    format : str, optional
        Such as "matrix" or "adjacency-list". By default it is found from the content.
    header, two_mode, text_labels : bool, optional
        Whether the first row names the columns; whether the two ends are different kinds of
        vertex; whether odd labels such as NA or -1 are meant.
    tie : str, int or False, optional
        The column whose 0 means no edge. With False every row is an edge.
    keep, drop : str or list of str, optional
        Conditions on rows, such as "type=friend" or "score>=700".
    missing : list, optional
        Labels that mean no partner, such as "NA", -1 or "empty".
    isolated : bool, optional
        True keeps even the vertices of dropped rows, and False none without an edge.
    vertices : int, optional
        Isolated vertices are added until there are so many.
    member : str, optional
        The file in an archive, the sheet of a workbook, or the matrix among several.
    encoding, delimiter : str, optional
        Of a text file, such as "cp1251" and "tab".
    comments : list of str, default ["#", "%", "//"]
        What a comment line starts with, or "none".
    skip : int, optional
        The number of title lines at the top.

    Returns
    -------
    Network

    Examples
    --------
    >>> import pathlib, tempfile, sis_hpc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "ties.csv")
    ...     _ = path.write_text("from,to,hours\\nann,bo,2\\nbo,cy,0.5\\nbo,ann,1\\n")
    ...     sis_hpc.load_network(path, weight="hours").edge_weights().tolist()
    [3.0, 0.5]
    """
    loaded = read_network(Path(path), checked_options(options))
    _log.warning("%s", loaded.summary)
    return loaded.network


def as_network(graph: Any, **options: Any) -> Network:
    """Make a `Network` of another library's graph, and log what that changed or left unused.

    Parameters
    ----------
    graph : Network, path, networkx or igraph graph, DataFrame, matrix or rows of edges
        A DataFrame has a row for each edge, or is an adjacency matrix with its names. A matrix is
        a SciPy sparse one or an array. An array that could be a matrix or edges is refused.
    **options
        Those of `load_network`. `weight` may name an attribute of the edges, and
        `format="matrix"` or `"edge-list"` says what an array is.

    Returns
    -------
    Network
        The graph's own labels, tuples included, come back in profiles and can name a `vertex`.

    Examples
    --------
    >>> import sis_hpc
    >>> arcs = sis_hpc.as_network([("a", "b", 2.0), ("b", "c", 0.5)], weight=True, directed=True)
    >>> arcs.n_edges, arcs.features
    (2, ('weights', 'directions'))
    """
    if isinstance(graph, str | PathLike):
        return load_network(graph, **options)
    parsed = checked_options(options)
    if isinstance(graph, Network):
        has = {"weight": graph.weights is not None, "directed": graph.is_directed}
        for name, value in options.items():
            if value is not None and (name not in has or (value and not has[name])):
                raise InputError(
                    f"{name} has no effect on a finished Network: give it to the load_network or "
                    "as_network that makes it"
                )
        return graph
    network, changes = foreign.convert(graph, parsed)
    if changes:
        _log.warning("%s", changes)
    return network


def _with_healing_rates(
    network: Network, keywords: dict[str, Any]
) -> tuple[Network, dict[str, Any]]:
    """Rates that are in memory go into the network. A file's stay with the keywords."""
    healing, rates = keywords.get("healing", 1), keywords.pop("healing_rates", None)
    if hasattr(healing, "items") and not {"start", "stop", "num"} <= set(healing.keys()):
        if rates is not None:
            raise InputError("healing and healing_rates both give each vertex a rate: remove one")
        rates = keywords.pop("healing")
    elif not hasattr(healing, "items") and np.shape(healing) == (network.n_vertices,):
        raise InputError(
            f"healing has {network.n_vertices} values, which may be a sweep or one for each "
            "vertex: pass them as healing_rates, or sweep over another number of values"
        )
    if isinstance(rates, str | PathLike):
        return network, keywords | {"healing_rates": str(rates)}
    return network if rates is None else network.with_healing_rates(rates), keywords


def network_and_settings(graph: Any, keywords: dict[str, Any]) -> tuple[Network, dict[str, Any]]:
    """The network by the keywords for reading it, and the others, with labels as in a study."""
    network = as_network(graph, **{k: value for k, value in keywords.items() if k in OPTIONS})
    network, keywords = _with_healing_rates(network, dict(keywords))
    return network, {
        name: as_study_labels(value, network) if name in _NAMING_VERTICES else value
        for name, value in keywords.items()
        if name not in OPTIONS
    }
