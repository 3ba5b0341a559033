"""Leading eigenvalues and eigenvectors, from products with the network's rows as they stand."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import LinearOperator, eigsh

from sis_hpc.errors import InputError
from sis_hpc.networks.network import Network
from sis_hpc.networks.subgraphs import adjacency, rows_of
from sis_hpc.theory import lanczos
from sis_hpc.theory.hub_region import HubRegion, Vertices
from sis_hpc.theory.lanczos import Vector
from sis_hpc.theory.perron import perron_pair

_ROUGH_TOLERANCE = 1e-3
_DENSE_UP_TO = 600
# A smaller network takes about a second as a whole, and its hubs' surroundings are most of it.
HUB_REGION_ABOVE_STUBS = 2**20
# Of a start that leans to the hubs, beside the last unit vector: it keeps every hub in play,
# should another one take the lead.
_FRESH_SHARE = 0.01


class Mode(NamedTuple):
    """An eigenvalue, and what the theories need of its unit eigenvector e."""

    value: float
    ipr: float
    mean_degree: float = np.nan  # Σ k_i e_i², of an undirected network


class TopModes:
    """Finds the top mode of an undirected network for one penalty after another.

    Each search goes on from the last: in the same `HubRegion`, or else from the same vector.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._last_vector: Vector | None = None
        self._region: HubRegion | None = None
        if network.degrees.n_stubs > HUB_REGION_ABOVE_STUBS:
            self._region = HubRegion(network, _row_sums(network))

    @property
    def are_local(self) -> bool:
        """Such modes are precise, whatever the tolerance."""
        return self._region is not None

    def find(self, penalty: float = 0.0, tolerance: float = lanczos.TOLERANCE) -> Mode:
        """Of the matrix w_ij/√(δ_i δ_j) − penalty·degree. A penalty needs equal healing."""
        network = self._network
        if self._region and (local := self._region.top_mode(penalty)):
            return self._mode(local.value, local.vector, local.degree, local.vertices)
        self._region = None
        start = _leaning_to_hubs(network)
        if self._last_vector is not None:
            start *= _FRESH_SHARE / np.linalg.norm(start)
            start += self._last_vector
            self._last_vector = None  # which frees its memory
        value, self._last_vector = lanczos.top_eigenpair(
            _operator(network, penalty), start, tolerance
        )
        return self._mode(value, self._last_vector, network.degrees.per_vertex(), slice(None))

    def _mode(
        self, value: float, vector: Vector, degree: Vertices, vertices: Vertices | slice
    ) -> Mode:
        ipr = _ipr(_as_densities(self._network, vector, vertices))
        return Mode(value, ipr, float(np.einsum("i,i,i", degree, vector, vector)))


def _symmetric_product(network: Network) -> Callable[[Vector], Vector]:
    """Of an undirected network. Its eigenvalues are those of w_ij/δ_i."""
    multiply = rows_of(network).multiply
    if network.healing_rates is None:
        return multiply
    scale = network.healing_rates**-0.5
    return lambda vector: scale * multiply(scale * vector)


def _operator(network: Network, penalty: float = 0.0) -> lanczos.Operator:
    if network.healing_rates is None:
        return partial(rows_of(network).add_product, penalty=penalty)
    return lanczos.as_operator(_symmetric_product(network))


def _row_sums(network: Network) -> Vector:
    if network.features:
        return _symmetric_product(network)(np.ones(network.n_vertices))
    return np.repeat(network.degrees.values.astype(float), network.degrees.counts)


def _as_densities(
    network: Network, vector: Vector, vertices: Vertices | slice = slice(None)
) -> Vector:
    """Turns a unit eigenvector of `_symmetric_product` into that of w_ij/δ_i."""
    if network.healing_rates is None:
        return vector
    densities = vector / np.sqrt(network.healing_rates[vertices])
    return densities / np.linalg.norm(densities)


def _leaning_to_hubs(network: Network) -> Vector:
    """Being positive, it overlaps the Perron vector of every component."""
    return np.repeat(network.degrees.values + 1e-3, network.degrees.counts)


def _ipr(unit_vector: Vector) -> float:
    """Σ e_i^4 (Cota, Ferreira & Ódor, PRE 93, 032322, Eq. A2)."""
    squares = unit_vector**2
    return float(squares @ squares)


def rough_largest_eigenvalue(network: Network) -> float:
    """To about four digits, from a few products with the whole network."""
    if network.is_directed:
        return principal_mode(network).value
    return lanczos.top_eigenvalue(_operator(network), _leaning_to_hubs(network), _ROUGH_TOLERANCE)


def principal_mode(network: Network) -> Mode:
    """Of the matrix w_ji/δ_i. Its vector is how QMF spreads the density at its threshold."""
    if not network.is_directed:
        return TopModes(network).find()
    infecting = adjacency(network).T.tocsr()
    if network.healing_rates is not None:
        infecting = diags_array(1 / network.healing_rates) @ infecting
    value, vector = perron_pair(infecting)
    return Mode(value, _ipr(vector))


def leading_eigenvalues(network: Network, count: int) -> list[tuple[float, float]]:
    """The largest eigenvalues of the adjacency matrix, and how localized their eigenvectors are.

    Parameters
    ----------
    network : Network
        With weights w and healing rates δ, the matrix is w_ji/δ_i.
    count : int
        How many, up to 598. Only 1 for a directed network.

    Returns
    -------
    list of (eigenvalue, ipr)
        By falling eigenvalue. The inverse participation ratio is Σ e_i⁴ of the unit eigenvector.

    Examples
    --------
    >>> import sis_hpc
    >>> ((eigenvalue, ipr),) = leading_eigenvalues(sis_hpc.star(25), 1)
    >>> round(eigenvalue, 6), round(ipr, 6)
    (5.0, 0.26)
    """
    size, multiply = network.n_vertices, _symmetric_product(network)
    if network.is_directed and count > 1:
        raise InputError("after the first, a directed network's eigenvalues are complex: ask for 1")
    if not 1 <= count <= min(size, _DENSE_UP_TO - 2):
        raise InputError(f"ask for 1 to {min(size, _DENSE_UP_TO - 2)} eigenvalues, not {count}")
    if count == 1 or not network.n_edges:
        mode = principal_mode(network)
        return [(mode.value, mode.ipr)] * count
    if size <= _DENSE_UP_TO:
        values, vectors = np.linalg.eigh([multiply(unit) for unit in np.eye(size)])
    else:
        operator = LinearOperator(
            (size, size), lambda v: multiply(np.ascontiguousarray(v.ravel())), dtype=float
        )
        start = np.random.default_rng(0).random(size)
        values, vectors = eigsh(operator, count, which="LA", v0=start, tol=1e-9)
    return [
        (float(values[i]), _ipr(_as_densities(network, vectors[:, i])))
        for i in np.argsort(-values)[:count]
    ]
