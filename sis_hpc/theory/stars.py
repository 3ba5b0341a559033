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
    """log10 of the exact mean lifetime from the hub alone."""
    _check(leaves, rate)
    return float(_star.log_lifetimes(leaves, rate)[0, 1]) / _LN_10


def star_qs(leaves: int, rate: float) -> ExactQs:
    """The exact QS state. A state is the hub's and the number of infected leaves."""
    _check(leaves, rate)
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
    """log10 of the published lifetimes. Those of standard SIS are far from the exact one."""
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
    """The effective rate λ (1 + 1/λ)^-(d-1) of Boguñá et al., Eq. (11), meant for λ ≪ 1."""
    return float(rate * (rate / (1 + rate)) ** (distance - 1))


def exact_chain_rate(distance: int, rate: float) -> float:
    """One over the mean time for a vertex that never heals to infect the far end of a chain."""
    chain = Network.from_edges(np.column_stack([np.arange(distance), np.arange(distance) + 1]))
    source, target = chain.find_vertices([0, distance], "chain")
    return 1 / MasterEquation(chain, Dynamics(rate)).first_infection_time(source, target)
