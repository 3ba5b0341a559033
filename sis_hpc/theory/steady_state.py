"""Mean-field stationary densities (Cota, Mata & Ferreira, PRE 98, 012310, Eqs. 5 and 6)."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.sparse import diags_array
from scipy.sparse.linalg import LinearOperator, cg, lgmres

from sis_hpc.errors import InputError
from sis_hpc.networks.network import Network
from sis_hpc.networks.subgraphs import rows_of
from sis_hpc.simulation.dynamics import Dynamics
from sis_hpc.theory.lanczos import Vector

QMF_MODELS = ("sis", "sis-t", "sis-a")
_PLAIN_STEPS, _MAX_NEWTON_STEPS = 3, 200


def hmf_density(network: Network, dynamics: Dynamics) -> float:
    """The stationary fraction infected in heterogeneous mean-field theory.

    It assumes an uncorrelated network. Annealed networks reach it as N grows.

    Parameters
    ----------
    network : Network
        Only its degrees count.
    dynamics : Dynamics
        Any model.

    Returns
    -------
    float
        0 below the threshold. NaN with weights, directions or healing rates, where it fails.

    Examples
    --------
    >>> import sis_hpc
    >>> round(hmf_density(sis_hpc.rrn(100, 4), Dynamics(0.5)), 6)
    0.5
    """
    if network.features:
        return math.nan
    degrees, dynamics = network.degrees, dynamics.in_units_of(dynamics.healing)
    k, rate = degrees.values, dynamics.rate
    # The chance that a contact comes from a class: by its edges, or in cp by its vertices.
    weight = degrees.counts * (k > 0 if dynamics.model == "cp" else k) / max(degrees.n_stubs, 1)
    immune_time = 1 / dynamics.waning if dynamics.waning else 0

    def by_class(theta: float) -> Vector:
        exposure = -np.expm1(k * np.log1p(-theta)) if dynamics.model == "sis-t" else k * theta
        force = rate * exposure + dynamics.epsilon
        density: Vector = force / (1 + force * (1 + immune_time))
        return density

    def excess(theta: float) -> float:
        return float(weight @ by_class(theta)) / theta - 1

    theta = (
        brentq(excess, 1e-100, 1 - 1e-16, xtol=1e-16, maxiter=500) if excess(1e-100) > 0 else 0.0
    )
    return float(degrees.counts @ by_class(theta)) / degrees.n_vertices


def qmf_density(network: Network, dynamics: Dynamics) -> float:
    """The stationary fraction infected in quenched mean-field theory.

    It is found by Newton's method from full infection, which falls monotonically to it.

    Parameters
    ----------
    network : Network
        A quenched one. Its weights, directions and healing rates count.
    dynamics : Dynamics
        The model "sis", "sis-t" or "sis-a", without `epsilon`.

    Returns
    -------
    float
        0 below the threshold.

    Examples
    --------
    >>> import sis_hpc
    >>> round(qmf_density(sis_hpc.star(100), Dynamics(0.2)), 4)
    0.1308
    """
    if dynamics.model not in QMF_MODELS or dynamics.epsilon:
        raise InputError(f"QMF steady states are for {', '.join(QMF_MODELS)}, without epsilon")
    dynamics.check_features(network.features)
    rows, size = rows_of(network), network.n_vertices
    multiply = rows.multiply_transposed if network.is_directed else rows.multiply
    solve = lgmres if network.is_directed else cg
    healing = dynamics.healing if network.healing_rates is None else network.healing_rates
    rate = dynamics.rate / healing
    if not dynamics.rate:
        return 0.0
    rho = np.full(size, 1 - 1e-9)
    for step in range(_MAX_NEWTON_STEPS):
        if dynamics.model == "sis-t":
            escape = np.exp(multiply(np.log1p(-rho)))
            force, outer, inner = rate * (1 - escape), escape, 1 / (1 - rho)
        else:
            force, outer, inner = rate * multiply(rho), np.ones(size), np.ones(size)
        change = force / (1 + force) - rho
        if step >= _PLAIN_STEPS:  # plain iterations first, to leave the corner at ρ = 1
            # The map's derivative is diag(outer) A diag(inner), which scaling makes as
            # symmetric as A is.
            outer = np.maximum(outer / (1 + force) ** 2, 1e-12) * rate
            diagonal = 1 / (outer * inner)
            jacobian = LinearOperator(
                (size, size), lambda y, d=diagonal: d * y - multiply(y), dtype=float
            )
            scaled, _ = solve(
                jacobian, change / outer, rtol=1e-8, atol=0, M=diags_array(1 / diagonal)
            )
            change = scaled / inner
        rho = np.maximum(rho + change, 0)
        if rho.max() < 1e-10:
            return 0.0
        if step >= _PLAIN_STEPS and np.abs(change).sum() <= 1e-9 * rho.sum():
            break
    return float(rho.mean())
