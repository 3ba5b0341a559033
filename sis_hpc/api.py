"""The functions for notebooks and scripts that make and describe networks."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sis_hpc.errors import InputError
from sis_hpc.networks import description
from sis_hpc.networks.loading import as_network, load_network
from sis_hpc.networks.network import Degrees, Network, check_size
from sis_hpc.simulation.dynamics import Dynamics
from sis_hpc.theory.thresholds import at_healing_rate, thresholds

__all__ = ["annealed", "as_network", "describe", "load_network", "theory_thresholds"]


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


def describe(network: Any, **options: Any) -> dict[str, Any]:
    """The structure that matters to an epidemic, as `sis-hpc describe` gives it.

    Parameters
    ----------
    network : Network, graph or path
        Anything that `as_network` takes.
    **options
        Those of `as_network`, such as `weight` and `directed`.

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
    return description.describe(as_network(network, **options))


def theory_thresholds(network: Any, *, healing: float = 1.0, **options: Any) -> dict[str, float]:
    """The mean-field thresholds of standard SIS, as `sis-hpc theory` gives them.

    Parameters
    ----------
    network : Network, graph or path
        Anything that `as_network` takes.
    healing : float, default 1
        The healing rate. For one of each vertex's own, see `Network.with_healing_rates`.
    **options
        Those of `as_network`, such as `weight` and `directed`.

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
    graph = as_network(network, **options)
    Dynamics(0, healing=healing).check_features(graph.features)
    return at_healing_rate(thresholds(graph), healing)
