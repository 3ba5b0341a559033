"""The functions for notebooks and scripts that make and describe networks."""

import logging
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sis_hpc.errors import InputError
from sis_hpc.networks import description, foreign
from sis_hpc.networks.network import Degrees, Network, check_size
from sis_hpc.networks.readers import ReadOptions, read_network
from sis_hpc.theory.thresholds import thresholds

_log = logging.getLogger("sis_hpc")


def load_network(
    path: str | PathLike[str],
    *,
    format: str | None = None,
    columns: Sequence[str | int] | None = None,
    header: bool | None = None,
    two_mode: bool | None = None,
    text_labels: bool | None = None,
) -> Network:
    """Reads a file of any format in docs/networks.md, and logs what was loaded and changed."""
    chosen = None if columns is None else [str(column) for column in columns]
    loaded = read_network(Path(path), ReadOptions(format, chosen, header, two_mode, text_labels))
    _log.warning("%s", loaded.summary)  # the lowest level that shows without any set-up
    return loaded.network


def as_network(graph: Any) -> Network:
    """From a networkx or igraph graph, a SciPy sparse matrix, an array of edges, or a path."""
    if isinstance(graph, Network):
        return graph
    if isinstance(graph, str | PathLike):
        return load_network(graph)
    network, changes = foreign.convert(graph)
    if changes:
        _log.warning("%s", "; ".join(changes))
    return network


def annealed(degrees: ArrayLike, counts: ArrayLike = 1) -> Network:
    """A network of degrees alone, in which each contact is with a random edge end.

    Parameters
    ----------
    degrees : int or array of int
    counts : int or array of int, default 1
        How many vertices have each of the degrees.

    Returns
    -------
    Network

    Examples
    --------
    >>> import sis_hpc
    >>> sis_hpc.annealed([3, 50], [1000, 2]).n_vertices
    1002
    """
    values, numbers = (np.atleast_1d(array) for array in np.broadcast_arrays(degrees, counts))
    if not all(
        a.ndim == 1 and a.dtype.kind in "iu" and a.min(initial=0) >= 0 for a in (values, numbers)
    ):
        raise InputError("degrees and counts must be lists of whole numbers from 0 up")
    check_size(int(numbers.sum()))
    return Network.annealed(Degrees.from_histogram(np.bincount(values, numbers).astype(np.int64)))


def describe(network: Any) -> dict[str, Any]:
    """The structure that matters to an epidemic, as `sis-hpc describe` gives it.

    Parameters
    ----------
    network : Network, graph or path
        Anything that `as_network` takes.

    Returns
    -------
    dict
        The size, the degree moments, the components, the maximum k-core and the gaps in the degree
        tail; docs/theory.md explains each key.

    Examples
    --------
    >>> import sis_hpc
    >>> sis_hpc.describe(sis_hpc.star(9))["k_max"]
    9
    """
    return description.describe(as_network(network))


def theory_thresholds(network: Any) -> dict[str, float]:
    """The mean-field thresholds of standard SIS, as `sis-hpc theory` gives them.

    Parameters
    ----------
    network : Network, graph or path
        Anything that `as_network` takes.

    Returns
    -------
    dict
        `hmf`, `hmf_correlated`, `phmf`, `qmf`, `pqmf` and `bcps`, with the `largest_eigenvalue` and
        its `ipr`. A theory with no transition gives infinity, and one that does not apply NaN.

    Examples
    --------
    >>> import sis_hpc
    >>> round(sis_hpc.theory_thresholds(sis_hpc.star(25))["qmf"], 6)
    0.2
    """
    return thresholds(as_network(network))
