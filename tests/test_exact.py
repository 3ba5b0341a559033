"""The exact solvers, against closed forms and values computed independently of this package.

Those values are solutions of the master equation: the QS state is the slowest left eigenvector of
its generator among the living states. `dense_qs` below does that again for SIS, with NumPy alone
and none of this package's code, and so checks the values on the kite and on the directed ring.
"""

import networkx as nx
import numpy as np
import pytest
from helpers import KITE, RING
from pytest import approx

import sis_hpc
from sis_hpc import Dynamics, Network, theory


def dense_qs(weights, rate, healing):
    """ρ, χ, τ and Φ of SIS, where a infects b at rate × weights[a, b]. A state is a bit set."""
    size = len(weights)
    infected = np.arange(2**size)[:, None] >> np.arange(size) & 1
    flips = np.where(infected, healing, rate * infected @ weights)
    generator = np.diag(-flips.sum(axis=1))
    for vertex in range(size):
        generator[np.arange(2**size), np.arange(2**size) ^ 1 << vertex] = flips[:, vertex]
    inverse, slowest = np.linalg.inv(-generator[1:, 1:]), np.ones(2**size - 1)
    for _ in range(64):
        slowest = slowest @ inverse
    p, n = slowest / slowest.sum(), infected[1:].sum(axis=1)
    mean, by_vertex = p @ n, p @ infected[1:]
    tau = 1 / (p @ generator[1:, 0])
    return mean / size, p @ n**2 / mean - mean, tau, mean**2 / (size * by_vertex @ by_vertex)


KITE_EDGES = np.sort(list(nx.krackhardt_kite_graph().edges))
KITE_WEIGHTS = (1 + KITE_EDGES @ [1, 2] % 7) / 4
RING_ARCS = np.array([*((v, (v + 1) % 8) for v in range(8)), (0, 4), (5, 2)])


@pytest.mark.parametrize(
    ("edges", "weights", "directed", "healing", "rate", "expected"),
    [
        (KITE_EDGES, [1] * 18, False, [1] * 10, 0.4, (0.341831, 0.884178, 6.393595, 0.851672)),
        (KITE_EDGES, KITE_WEIGHTS, False, [1] * 10, 0.4, (0.366622, 0.879925, 7.733835, 0.860675)),
        (
            KITE_EDGES,
            KITE_WEIGHTS,
            False,
            0.5 + np.arange(10) % 5 / 4,
            0.4,
            (0.416847, 0.744957, 18.004940, 0.796621),
        ),
        (RING_ARCS, [1] * 8 + [2, 0.5], True, [1] * 8, 2, (0.501158, 0.801181, 11.12943, 0.971714)),
    ],
)
def test_weights_directions_and_healing_rates(edges, weights, directed, healing, rate, expected):
    matrix = np.zeros((len(healing), len(healing)))
    matrix[tuple(edges.T)] = weights
    independent = dense_qs(matrix if directed else matrix + matrix.T, rate, healing)
    assert independent == approx(expected, abs=1e-6)
    network = Network.from_edges(edges, weights=weights, directed=directed)
    equation = theory.MasterEquation(network.with_healing_rates(healing), Dynamics(rate))
    state = equation.quasistationary()
    assert (state.rho, state.chi, state.tau, state.phi) == approx(expected, abs=1e-6)


def test_one_healing_rate_sets_the_unit_of_time():
    state = theory.MasterEquation(KITE, Dynamics(4e-9, healing=1e-8)).quasistationary()
    assert (state.rho, state.chi, state.tau) == approx((0.341831, 0.884178, 6.393595e8), rel=1e-5)


@pytest.mark.parametrize(
    ("model", "rate", "expected"),
    [
        ("sis", 0.4, (0.341831, 0.884178, 6.393595, 0.851672)),
        ("sis-t", 0.8, (0.371466, 0.702227, 11.841453, 0.932684)),
        ("sis-a", 0.4, (0.347544, 1.398086, 3.703224, 0.872492)),
        ("cp", 1.5, (0.307933, 0.894643, 5.082654, 0.884949)),
    ],
)
def test_kite(model, rate, expected):
    state = theory.MasterEquation(KITE, Dynamics(rate, model)).quasistationary()
    assert (state.rho, state.chi, state.tau, state.phi) == approx(expected, abs=1e-6)


def test_sirs_on_a_ring():
    state = theory.MasterEquation(RING, Dynamics(2, "sirs", 0.5)).quasistationary()
    assert (state.rho, state.chi, state.tau) == approx((0.316856, 0.549893, 2.234068), abs=1e-6)


def test_decay_on_the_kite():
    rho, _ = theory.MasterEquation(KITE, Dynamics(0.4)).decay([1, 3, 10])
    assert rho == approx([0.541229, 0.313300, 0.098447], abs=1e-6)


def test_spontaneous_infection_alone_gives_independent_vertices():
    state = theory.MasterEquation(RING, Dynamics(0, epsilon=0.25)).quasistationary()
    assert (state.rho, state.chi, state.phi) == approx((0.2, 0.8, 1))


def test_star_of_a_thousand_leaves():
    state = theory.star_qs(1000, 0.03)
    assert (state.rho, state.chi, state.tau) == approx((0.0081118, 11.3210, 2.93336), rel=1e-5)
    lifetimes = [10 ** theory.star_log10_lifetime(1000, rate) for rate in (0.03, 0.06, 0.09)]
    assert lifetimes == approx([4.99456, 14.9451, 211.171], rel=1e-5)
    approximations = theory.star_log10_approximations(1000, 0.09)
    assert (10 ** approximations["boguna"], 10 ** approximations["cota"]) == approx(
        (15.15, 6589), rel=1e-3
    )


@pytest.mark.parametrize("rate", [0.1, 0.9, 3])
def test_lumping_a_star_changes_nothing(rate):
    equation = theory.MasterEquation(sis_hpc.star(7), Dynamics(rate))
    assert vars(theory.star_qs(7, rate)) == approx(vars(equation.quasistationary()), rel=1e-7)
    assert 10 ** theory.star_log10_lifetime(7, rate) == approx(equation.lifetime())


def test_a_huge_star_does_not_overflow():
    state = theory.star_qs(100_000, 0.2)
    assert state.rho == approx(0.2 / 1.2, rel=1e-3)
    assert state.tau == np.inf and state.log10_tau > 1000
    assert state.log10_tau == approx(theory.star_log10_lifetime(100_000, 0.2), abs=0.01)


def test_chain():
    assert theory.exact_chain_rate(1, 0.3) == approx(0.3)
    assert theory.exact_chain_rate(2, 0.3) == approx(0.3**2 / (1 + 2 * 0.3))
    assert theory.chain_rate(4, 0.01) == approx(theory.exact_chain_rate(4, 0.01), rel=0.05)


def test_too_large_a_network_is_refused():
    with pytest.raises(sis_hpc.InputError, match="13 vertices"):
        theory.MasterEquation(sis_hpc.star(13), Dynamics(0.1))
