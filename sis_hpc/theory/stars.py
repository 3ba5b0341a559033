"""SIS on a star and along a chain: exact answers, and the papers' approximations to them."""

import math

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

from sis_hpc._kernels import star as _star
from sis_hpc.errors import InputError
from sis_hpc.networks.network import Network
from sis_hpc.simulation.dynamics import Dynamics
from sis_hpc.theory.exact import ExactQs, MasterEquation, generator_of, slowest_mode

_LN_10 = math.log(10)


def _check(leaves: int, rate: float) -> None:
    if not (1 <= leaves <= 10**8 and 0 < rate < math.inf):
        raise InputError("a star needs from 1 to 1e8 leaves, and lambda above 0")


def star_log10_lifetime(leaves: int, rate: float) -> float:
    """The exact mean lifetime of SIS on a star, from the hub alone.

    Parameters
    ----------
    leaves : int
        From 1 to 10⁸.
    rate : float
        λ, above 0. The healing rate is 1.

    Returns
    -------
    float
        Its logarithm to the base 10, which does not overflow.

    Examples
    --------
    >>> round(10 ** star_log10_lifetime(1000, 0.09), 2)
    211.17
    """
    _check(leaves, rate)
    return _star.log_lifetime_from_hub(leaves, rate) / _LN_10


def star_qs(leaves: int, rate: float) -> ExactQs:
    """The exact quasistationary state of SIS on a star.

    Parameters
    ----------
    leaves : int
        From 1 to 10⁸.
    rate : float
        λ, above 0. The healing rate is 1.

    Returns
    -------
    ExactQs
        Its `rho`, `chi`, `tau`, `log10_tau` and `phi`.

    Examples
    --------
    >>> round(star_qs(1000, 0.03).chi, 3)
    11.321
    """
    _check(leaves, rate)
    # A state is the hub's and the number of infected leaves.
    states = np.arange(2 * (leaves + 1))
    hub, active = states % 2, states // 2
    targets = np.concatenate(
        [states ^ 1, np.maximum(states - 2, 0), np.minimum(states + 2, states[-1])]
    )
    rates = np.concatenate(
        [np.where(hub, 1.0, rate * active), active, rate * hub * (leaves - active)]
    )
    weight = slowest_mode(
        generator_of(sparse.csr_array((rates, (np.tile(states, 3), targets)))), states > 0
    )
    # τ is the mean lifetime from the QS state, which stays exact where P̄(1) would underflow.
    log_tau = logsumexp(
        _star.log_lifetimes(leaves, rate).ravel()[weight > 0] + np.log(weight[weight > 0])
    )
    rho_squared = float((weight @ hub) ** 2 + (weight @ active) ** 2 / leaves)
    return ExactQs.of(weight, hub + active, rho_squared, leaves + 1, log_tau / _LN_10)


def star_log10_approximations(leaves: int, rate: float) -> dict[str, float]:
    """The published lifetimes of a star. Those of standard SIS are far from the exact one.

    Parameters
    ----------
    leaves : int
        From 1 to 10⁸.
    rate : float
        λ, above 0. The healing rate is 1.

    Returns
    -------
    dict
        Logarithms to the base 10: "boguna" and "cota" for sis, "cota_sis_a" and "cota_sis_t".

    Examples
    --------
    >>> round(10 ** star_log10_approximations(1000, 0.09)["cota"])
    6589
    """
    _check(leaves, rate)
    log10_2, infected_leaves = math.log10(2), max(leaves * rate / (1 + rate), 1)
    return {
        # Boguñá, Castellano & Pastor-Satorras, PRL 111, 068701, Eq. (20) with its sign mended
        "boguna": log10_2 + rate**2 * leaves / 4 / _LN_10,
        # Cota, Mata & Ferreira, PRE 98, 012310, Eqs. (C6), (C7) and (C9)
        "cota": log10_2 + rate**2 * leaves / _LN_10,
        "cota_sis_a": log10_2,
        "cota_sis_t": math.log10(1 + 0.92 * math.log(infected_leaves)),
    }


def chain_rate(distance: int, rate: float) -> float:
    """The effective rate of infection along a chain, λ (1 + 1/λ)^-(d-1).

    It is Eq. (11) of Boguñá, Castellano & Pastor-Satorras, PRL 111, 068701, and meant for λ ≪ 1.

    Parameters
    ----------
    distance : int
        The number of edges d between the two ends.
    rate : float
        λ. The healing rate is 1.

    Returns
    -------
    float

    Examples
    --------
    >>> round(chain_rate(2, 0.25), 4)
    0.05
    """
    return float(rate * (rate / (1 + rate)) ** (distance - 1))


def exact_chain_rate(distance: int, rate: float) -> float:
    """One over the mean time for a vertex that never heals to infect the far end of a chain.

    Parameters
    ----------
    distance : int
        The number of edges d between the two ends, from 1 to 12.
    rate : float
        λ. The healing rate is 1.

    Returns
    -------
    float

    Examples
    --------
    >>> round(exact_chain_rate(2, 0.25), 4)
    0.0417
    """
    chain = Network.from_edges(np.column_stack([np.arange(distance), np.arange(distance) + 1]))
    source, target = chain.find_vertices([0, distance], "chain")
    return 1 / MasterEquation(chain, Dynamics(rate)).first_infection_time(source, target)
