"""Leading eigenvalues and eigenvectors, from products with the network's rows as they stand."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh_tridiagonal
from scipy.linalg.blas import daxpy
from scipy.sparse import diags_array
from scipy.sparse.linalg import LinearOperator, eigsh

from sis_hpc.errors import InputError, RunError
from sis_hpc.networks.network import Network
from sis_hpc.networks.subgraphs import adjacency, rows_of
from sis_hpc.theory.perron import perron_pair

Vector = NDArray[np.float64]
Product = Callable[[Vector], Vector]

_MAX_STEPS = 20_000
_ROUGH_RESIDUAL = 1e-3  # the error of an eigenvalue goes as its square
_DENSE_UP_TO = 600


def _lanczos(product: Product, start: Vector) -> Iterator[tuple[Vector, float, float]]:
    """Each basis vector, with its entries on and beside the tridiagonal matrix's diagonal."""
    previous, vector, beside = start, start / np.linalg.norm(start), 0.0
    while True:
        following = daxpy(previous, product(vector), a=-beside)
        diagonal = float(vector @ following)
        following = daxpy(vector, following, a=-diagonal)
        beside = float(np.linalg.norm(following))
        yield vector, diagonal, beside
        following /= beside
        previous, vector = vector, following


def _tridiagonalize(product: Product, start: Vector, tolerance: float) -> tuple[float, Vector]:
    """The largest eigenvalue, and the weight of each Lanczos vector in its eigenvector."""
    diagonals: list[float] = []
    besides: list[float] = []
    for step, (_, diagonal, beside) in enumerate(_lanczos(product, start)):
        diagonals.append(diagonal)
        values, weights = eigh_tridiagonal(
            diagonals, besides, select="i", select_range=(step, step)
        )
        if beside * abs(weights[-1, 0]) <= tolerance * abs(values[0]):
            break
        if step == _MAX_STEPS:
            raise RunError(f"the largest eigenvalue did not converge in {_MAX_STEPS} steps")
        besides.append(beside)
    return float(values[0]), weights[:, 0]


def top_eigenpair(product: Product, start: Vector, tolerance: float = 1e-8) -> tuple[float, Vector]:
    """The algebraically largest eigenvalue of a symmetric operator, and its unit eigenvector.

    ARPACK keeps about 25 vectors, which is 20 GB at N = 10^8. Running Lanczos twice needs five.
    """
    value, weights = _tridiagonalize(product, start, tolerance)
    vector = np.zeros(len(start))
    for weight, (basis, _, _) in zip(
        weights, islice(_lanczos(product, start), len(weights)), strict=True
    ):
        vector = daxpy(basis, vector, a=weight)
    vector /= np.linalg.norm(vector)
    return value, np.abs(vector, out=vector)


def _symmetric_product(network: Network) -> Product:
    """Of an undirected network. Its eigenvalues are those of w_ij/δ_i."""
    multiply = rows_of(network).multiply
    if network.healing_rates is None:
        return multiply
    scale = network.healing_rates**-0.5
    return lambda vector: scale * multiply(scale * vector)


def _as_densities(network: Network, vector: Vector) -> Vector:
    """Turns a unit eigenvector of `_symmetric_product` into that of w_ij/δ_i."""
    if network.healing_rates is None:
        return vector
    densities = vector / np.sqrt(network.healing_rates)
    return densities / np.linalg.norm(densities)


def _leaning_to_hubs(network: Network) -> Vector:
    """Being positive, it overlaps the Perron vector of every component."""
    return np.repeat(network.degrees.values + 1e-3, network.degrees.counts)


def rough_largest_eigenvalue(network: Network) -> float:
    """To about four digits, in a fifth of the time that its eigenvector takes."""
    if network.is_directed:
        return principal_eigenpair(network)[0]
    start = _leaning_to_hubs(network)
    return _tridiagonalize(_symmetric_product(network), start, _ROUGH_RESIDUAL)[0]


def principal_eigenpair(network: Network) -> tuple[float, Vector]:
    """Of the matrix w_ji/δ_i. The unit vector is how QMF spreads the density at its threshold."""
    if network.is_directed:
        infecting = adjacency(network).T.tocsr()
        if network.healing_rates is not None:
            infecting = diags_array(1 / network.healing_rates) @ infecting
        return perron_pair(infecting)
    value, vector = top_eigenpair(_symmetric_product(network), _leaning_to_hubs(network))
    return value, _as_densities(network, vector)


def inverse_participation_ratio(unit_vector: Vector) -> float:
    """Σ e_i^4 (Cota, Ferreira & Ódor, PRE 93, 032322, Eq. A2)."""
    squares = unit_vector**2
    return float(squares @ squares)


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
        value, vector = principal_eigenpair(network)
        return [(value, inverse_participation_ratio(vector))] * count
    if size <= _DENSE_UP_TO:
        values, vectors = np.linalg.eigh([multiply(unit) for unit in np.eye(size)])
    else:
        operator = LinearOperator(
            (size, size), lambda v: multiply(np.ascontiguousarray(v.ravel())), dtype=float
        )
        start = np.random.default_rng(0).random(size)
        values, vectors = eigsh(operator, count, which="LA", v0=start, tol=1e-9)
    return [
        (float(values[i]), inverse_participation_ratio(_as_densities(network, vectors[:, i])))
        for i in np.argsort(-values)[:count]
    ]
