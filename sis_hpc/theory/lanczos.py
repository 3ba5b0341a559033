"""The largest eigenvalue of a symmetric matrix, by Lanczos's method in bounded memory.

ARPACK keeps about 25 vectors, which is 20 GB at N = 10^8. Here a basis that outgrows
`MOST_BASIS_BYTES` is dropped and computed again, which takes four vectors and twice the time.
"""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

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

    @property
    def is_full(self) -> bool:
        return self.is_whole and len(self.vectors) == self._room

    def keep(self, vector: Vector) -> None:
        self.is_whole &= len(self.vectors) < self._room
        if self.is_whole:
            self.vectors.append(lazy_zeros(len(vector), self._type))
            self.vectors[-1][:] = vector
        else:
            self.vectors.clear()


class _Ritz(NamedTuple):
    """The best eigenpair within the basis so far."""

    value: float
    weights: Vector  # of each Lanczos vector
    residual: float

    def is_within(self, tolerance: float) -> bool:
        return self.residual <= tolerance * abs(self.value)


def _approximations(operator: Operator, start: Vector) -> Iterator[tuple[Vector, _Ritz]]:
    """Each basis vector, and what is known with it."""
    diagonals: list[float] = []
    besides: list[float] = []
    for step, (vector, diagonal, beside) in enumerate(islice(_steps(operator, start), _MAX_STEPS)):
        diagonals.append(diagonal)
        values, weights = eigh_tridiagonal(
            diagonals, besides, select="i", select_range=(step, step)
        )
        yield vector, _Ritz(float(values[0]), weights[:, 0], beside * abs(weights[-1, 0]))
        besides.append(beside)
    raise RunError(f"the largest eigenvalue did not converge in {_MAX_STEPS} steps")


def top_eigenvalue(operator: Operator, start: Vector, tolerance: float) -> float:
    found = (ritz for _, ritz in _approximations(operator, start))
    return next(ritz.value for ritz in found if ritz.is_within(tolerance))


def _solve(
    operator: Operator, start: Vector, tolerance: float, tolerance_if_full: float
) -> tuple[_Ritz, Vector]:
    basis = _Basis(len(start))
    for vector, ritz in _approximations(operator, start):
        basis.keep(vector)
        if ritz.is_within(tolerance_if_full if basis.is_full else tolerance):
            break
    parts = basis.vectors if basis.is_whole else (step[0] for step in _steps(operator, start))
    vector = lazy_zeros(len(start), np.float64)
    for weight, part in zip(ritz.weights, parts, strict=False):
        vector = daxpy(part, vector, a=weight)
    return ritz, vector


def top_eigenpair(
    operator: Operator, start: Vector, tolerance: float = TOLERANCE
) -> tuple[float, Vector]:
    """With its unit eigenvector. No entry off the matrix's diagonal may be negative."""
    # With half the digits in a full basis, starting anew from them is cheaper than dropping it.
    ritz, vector = _solve(operator, start, tolerance, math.sqrt(tolerance))
    if not ritz.is_within(tolerance):
        ritz, vector = _solve(operator, vector, tolerance, tolerance)
    vector /= np.linalg.norm(vector)
    return ritz.value, np.abs(vector, out=vector)
