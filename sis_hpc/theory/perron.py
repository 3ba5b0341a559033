"""The largest eigenvalue of a directed network, and its eigenvector.

A solver for general matrices is unreliable here: a network without cycles has only the eigenvalue
0, but rounding alone moves it far. So each strong component is solved on its own.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.sparse.linalg import ArpackError, eigs, spsolve

from sis_hpc.errors import RunError

Vector = NDArray[np.float64]

_TOLERANCE = 1e-11
_FACTORIZE_UP_TO = 500  # vertices; above, Arnoldi's method is tried first
_MAX_RESTARTS = 300
_MAX_STEPS = 2000


def perron_pair(matrix: sparse.csr_array) -> tuple[float, Vector]:
    """Entry (b, a) is how strongly a infects b. With no cycle the vector is NaN."""
    value, members, own_vector = _strongest_component(matrix)
    if value == 0:
        return 0.0, np.full(matrix.shape[0], np.nan)
    vector = np.zeros(matrix.shape[0])
    vector[members] = own_vector
    reached = breadth_first_order(matrix.T, members[0], return_predecessors=False)
    downstream = np.setdiff1d(reached, members)
    if len(downstream):
        into = matrix[downstream] / value
        vector[downstream] = _fed_by(into[:, downstream], into @ vector)
    if not np.isfinite(vector).all():  # it grows beyond a float along a chain of heavy arcs
        return value, np.full(matrix.shape[0], np.nan)
    vector /= vector.max()
    return value, vector / np.linalg.norm(vector)


def _strongest_component(matrix: sparse.csr_array) -> tuple[float, NDArray[np.intp], Vector]:
    n_components, component = connected_components(matrix, connection="strong")
    arcs = matrix.tocoo()
    is_inside = component[arcs.row] == component[arcs.col]
    row_sums = np.bincount(arcs.row[is_inside], arcs.data[is_inside], matrix.shape[0])
    bounds = np.zeros(n_components)  # no eigenvalue exceeds the largest row sum
    np.maximum.at(bounds, component, row_sums)
    by_component = np.argsort(component, kind="stable")
    starts = np.searchsorted(component[by_component], np.arange(n_components + 1))

    best = 0.0, by_component[:0], np.zeros(0)
    for index in np.argsort(-bounds):
        if bounds[index] <= best[0] * (1 + _TOLERANCE):
            break
        members = by_component[starts[index] : starts[index + 1]]
        value, vector = _irreducible_pair(matrix[members][:, members])
        if value > best[0]:
            best = value, members, vector
    return best


def _irreducible_pair(matrix: sparse.csr_array) -> tuple[float, Vector]:
    size = matrix.shape[0]
    if size > _FACTORIZE_UP_TO:
        try:
            values, vectors = eigs(
                matrix, 1, which="LR", v0=np.ones(size), tol=_TOLERANCE, maxiter=_MAX_RESTARTS
            )
        except ArpackError:
            pass  # as on a long ring, which is cheap to factorize
        else:
            value, vector = float(values[0].real), np.abs(vectors[:, 0])
            # Only the wanted eigenvector is still one when its signs are taken away.
            if np.linalg.norm(matrix @ vector - value * vector) <= 1e-8 * value:
                return value, vector
    return _noda_iteration(matrix)


def _noda_iteration(matrix: sparse.csr_array) -> tuple[float, Vector]:
    """Inverse iteration, shifted by an upper bound that falls to the eigenvalue.

    The matrix is rescaled by each new vector, whose entries may span more than a float does.
    """
    size = matrix.shape[0]
    log_vector, ones, identity = np.zeros(size), np.ones(size), sparse.eye_array(size)
    for _ in range(_MAX_STEPS):
        row_sums = matrix @ ones
        upper = float(row_sums.max())
        if upper - row_sums.min() <= _TOLERANCE * upper:
            return upper, np.exp(log_vector - log_vector.max())
        step = spsolve((identity * (1 + _TOLERANCE) - matrix / upper).tocsc(), ones)
        matrix = (sparse.diags_array(1 / step) @ matrix @ sparse.diags_array(step)).tocsr()
        log_vector += np.log(step)
    raise RunError(f"the largest eigenvalue did not converge in {_MAX_STEPS} steps")


def _fed_by(matrix: sparse.csr_array, source: Vector) -> Vector:
    """Solves x = matrix x + source."""
    vector = source
    for _ in range(_MAX_STEPS):
        previous, vector = vector, matrix @ vector + source
        if not np.isfinite(vector).all() or np.allclose(vector, previous, _TOLERANCE, 0):
            return np.asarray(vector)
    # A component downstream is about as strong. The shift keeps an exact tie solvable.
    shifted = sparse.eye_array(len(source)) * (1 + 100 * _TOLERANCE) - matrix
    return np.asarray(spsolve(shifted.tocsc(), source))
