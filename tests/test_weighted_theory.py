"""QMF with weights, directions and healing rates, against dense linear algebra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import sis_hpc
from sis_hpc import Dynamics, InputError, Network, theory, theory_thresholds
from sis_hpc.networks.subgraphs import adjacency


def random_network(seed, size, directed):
    """With a ring through a third of the vertices, and so some cycle."""
    rng = np.random.default_rng(seed)
    ring = np.arange(size // 3)
    edges = np.vstack([rng.integers(size, size=(2 * size, 2)), np.c_[ring, np.roll(ring, 1)]])
    weights = 10 ** rng.uniform(-2, 2, len(edges))
    network = Network.from_edges(edges, size, weights=weights, directed=directed)
    return network.with_healing_rates(rng.uniform(0.2, 5, size))


def qmf_matrix(network):
    return adjacency(network).toarray().T / network.healing_rates[:, None]


def assert_matches_dense_solver(network):
    values, vectors = np.linalg.eig(qmf_matrix(network))
    top = values.real.argmax()
    found = theory_thresholds(network)
    assert found["qmf"] == approx(1 / values[top].real, rel=1e-7)
    assert found["ipr"] == approx(np.sum(np.abs(vectors[:, top]) ** 4), rel=1e-4)
    assert np.isnan([found[k] for k in ("hmf", "hmf_correlated", "phmf", "pqmf", "bcps")]).all()


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 999), st.integers(6, 60), st.booleans())
def test_qmf_threshold_and_steady_state(seed, size, directed):
    network = random_network(seed, size, directed)
    assert_matches_dense_solver(network)
    threshold, matrix, rho = theory_thresholds(network)["qmf"], qmf_matrix(network), np.ones(size)
    for _ in range(500):
        force = 2 * threshold * matrix @ rho
        rho = force / (1 + force)
    assert theory.qmf_density(network, Dynamics(2 * threshold)) == approx(rho.mean(), rel=1e-6)
    assert theory.qmf_density(network, Dynamics(0.9 * threshold)) == 0
    assert np.isnan(theory.hmf_density(network, Dynamics(threshold)))


def test_a_directed_network_too_large_to_factorize():
    assert_matches_dense_solver(random_network(1, 750, directed=True))


def test_a_long_directed_ring_has_the_geometric_mean_of_its_weights():
    ring, weights = np.arange(600), np.random.default_rng(0).lognormal(0, 1, 600)
    network = Network.from_edges(np.c_[ring, np.roll(ring, 1)], weights=weights, directed=True)
    assert theory_thresholds(network)["largest_eigenvalue"] == approx(
        np.exp(np.log(weights).mean())
    )


def test_a_network_without_cycles_has_no_threshold():
    found = theory_thresholds(Network.from_edges(np.c_[np.triu_indices(40, 1)], directed=True))
    assert (found["largest_eigenvalue"], found["qmf"]) == (0, np.inf) and np.isnan(found["ipr"])


def test_of_two_equal_cycles_the_one_downstream_holds_the_activity():
    arcs = [[0, 1], [1, 0], [1, 2], [2, 3], [3, 4], [4, 2]]
    found = theory_thresholds(Network.from_edges(arcs, directed=True))
    assert (found["qmf"], found["ipr"]) == approx((1, 1 / 3))


def test_further_eigenvalues():
    network = random_network(3, 30, directed=False)
    expected = np.sort(np.linalg.eigvals(qmf_matrix(network)).real)[::-1][:3]
    assert [value for value, _ in theory.leading_eigenvalues(network, 3)] == approx(expected)
    with pytest.raises(InputError, match="complex"):
        theory.leading_eigenvalues(random_network(3, 30, directed=True), 3)


@pytest.mark.parametrize("density", [theory.hmf_density, theory.qmf_density])
def test_densities_depend_on_lambda_over_healing(density):
    assert density(sis_hpc.rrn(50, 4), Dynamics(1.5, healing=3)) == approx(0.5)
