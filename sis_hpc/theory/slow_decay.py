"""Optimal-fluctuation theories of slow decay: hubs as independent, long-lived stars."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import zeta

from sis_hpc.networks.network import Network
from sis_hpc.theory.lanczos import Vector


def _surviving(times: ArrayLike, log_lifetime: Vector) -> Vector:
    alive: Vector = np.exp(-np.asarray(times, float)[..., None] * np.exp(-log_lifetime))
    return alive


def lee_decay(
    times: ArrayLike, rate: float, network: Network, a1: float = 0.8, a2: float = 0.325
) -> Vector:
    """The decay of SIS on one network: Lee, Shim & Noh, PRE 87, 062812, Eq. (4).

    Parameters
    ----------
    times : float or array
        The times since full infection.
    rate : float
        λ. The healing rate is 1.
    network : Network
        Only its degrees count.
    a1, a2 : float, default 0.8 and 0.325
        A hub of degree k lives for a1 exp(a2 λ k). The defaults are their fit to the (3,3)-flower
        at λ = 0.56.

    Returns
    -------
    array
        ρ at each time. NaN with weights, directions or healing rates, where it does not hold.

    Examples
    --------
    >>> import sis_hpc
    >>> lee_decay([1, 100], 0.56, sis_hpc.flower(3, 3, 4)).round(4).tolist()
    [0.2957, 0.0001]
    """
    if network.features:
        return np.full(np.shape(times), np.nan)
    degrees = network.degrees
    k = degrees.values
    domains = np.where(k * rate**2 >= 1, rate * k * degrees.counts / degrees.n_vertices, 0)
    return _surviving(times, np.log(a1) + a2 * rate * k) @ domains


def cota_decay(
    times: ArrayLike,
    rate: float,
    n: int,
    gamma: float,
    k_min: int = 3,
    tau0: float = 2.0,
    a: float = 0.25,
) -> Vector:
    """The decay of SIS over an ensemble: Cota, Ferreira & Ódor, PRE 93, 032322, Eq. (6).

    Only the largest hub counts. Its distribution is normalised here, so the curve has a scale.

    Parameters
    ----------
    times : float or array
        The times since full infection.
    rate : float
        λ. The healing rate is 1.
    n, gamma : int and float
        The number of vertices, and the exponent of P(k) ∝ k^-γ.
    k_min : int, default 3
        The smallest degree.
    tau0, a : float, default 2 and 0.25
        A hub of degree k lives for τ0 exp(a λ² k).

    Returns
    -------
    array
        ρ at each time.

    Examples
    --------
    >>> (1e6 * cota_decay([10, 1000], 0.1, 10**6, 3.5)).round(1).tolist()
    [62.8, 12.9]
    """
    k = np.geomspace(1 / rate**2, max(n, 1 / rate**2), 4000)
    normalisation = 1 / zeta(gamma, k_min)
    largest = (
        n * normalisation * k**-gamma * np.exp(-n * normalisation * k ** (1 - gamma) / (gamma - 1))
    )
    integrand = rate * k / n * largest * _surviving(times, np.log(tau0) + a * rate**2 * k)
    return np.asarray(np.trapezoid(integrand, k))
