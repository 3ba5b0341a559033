"""The largest eigenvalue of a symmetric matrix, by Lanczos's method in bounded memory.

ARPACK keeps about 25 vectors, which is 20 GB at N = 10^8. Here a basis that outgrows
`MOST_BASIS_BYTES` is dropped and computed again, which takes four vectors and twice the time.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh_tridiagonal
from scipy.linalg.blas import daxpy

from sis_hpc.errors import RunError
from sis_hpc.memory import lazy_zeros

Vector = NDArray[np.float64]
# A matrix M, as the function (vector, total, kept) that sets total to kept·total + M vector.
Operator = Callable[[Vector, Vector, float], None]

# Tolerances are on the residual, over the eigenvalue. The eigenvalue's error goes as their square.
TOLERANCE = 1e-8
_MAX_STEPS = 20_000
MOST_BASIS_BYTES = 2**30
# A longer basis vector is kept in single precision, which leaves an eigenvector 7 digits.
_LONGEST_IN_DOUBLE = 2**21
_FEWEST_WORTH_KEEPING = 6  # no run ends sooner, but on a regular network


def as_operator(product: Callable[[Vector], Vector]) -> Operator:
    def add_product(vector: Vector, total: Vector, kept: float) -> None:
        total *= kept
        total += product(vector)

    return add_product


def _steps(operator: Operator, start: Vector) -> Iterator[tuple[Vector, float, float]]:
    """Each basis vector, with its entries on and beside the tridiagonal matrix's diagonal.

    Two arrays take turns to hold the vectors.
    """
    vector, other = (lazy_zeros(len(start), np.float64) for _ in range(2))
    np.divide(start, np.linalg.norm(start), out=vector)
    beside = 0.0
    while True:
        operator(vector, other, -beside)
        diagonal = float(vector @ other)
        other = daxpy(vector, other, a=-diagonal)
        beside = float(np.linalg.norm(other))
        yield vector, diagonal, beside
        other *= 1 / beside
        vector, other = other, vector


class _Basis:
    """Copies of the Lanczos vectors, as long as all of them fit."""

    def __init__(self, length: int) -> None:
        self._type: type[np.floating[Any]] = (
            np.float64 if length <= _LONGEST_IN_DOUBLE else np.float32
        )
        self._room = MOST_BASIS_BYTES // (length * np.dtype(self._type).itemsize)
        self.is_whole = self._room >= _FEWEST_WORTH_KEEPING
        self.vectors: list[NDArray[np.floating[Any]]] = []

    def keep(self, vector: Vector) -> None:
        self.is_whole &= len(self.vectors) < self._room
        if self.is_whole:
            self.vectors.append(lazy_zeros(len(vector), self._type))
            self.vectors[-1][:] = vector
        else:
            self.vectors.clear()


def _tridiagonalize(
    operator: Operator, start: Vector, tolerance: float, basis: _Basis | None = None
) -> tuple[float, Vector]:
    """The largest eigenvalue, and the weight of each Lanczos vector in its eigenvector."""
    diagonals: list[float] = []
    besides: list[float] = []
    for step, (vector, diagonal, beside) in enumerate(_steps(operator, start)):
        if basis is not None:
            basis.keep(vector)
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


def top_eigenvalue(operator: Operator, start: Vector, tolerance: float) -> float:
    return _tridiagonalize(operator, start, tolerance)[0]


def top_eigenpair(
    operator: Operator, start: Vector, tolerance: float = TOLERANCE
) -> tuple[float, Vector]:
    """With its unit eigenvector. No entry off the matrix's diagonal may be negative."""
    basis = _Basis(len(start))
    value, weights = _tridiagonalize(operator, start, tolerance, basis)
    parts = basis.vectors if basis.is_whole else (step[0] for step in _steps(operator, start))
    vector = lazy_zeros(len(start), np.float64)
    for weight, part in zip(weights, parts, strict=False):
        vector = daxpy(part, vector, a=weight)
    vector /= np.linalg.norm(vector)
    return value, np.abs(vector, out=vector)
