import networkx as nx
import numpy as np
import pytest
from helpers import KITE, to_networkx
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

import sis_hpc
from sis_hpc import Dynamics, Network, theory, theory_thresholds
from sis_hpc._kernels import star as star_kernel
from sis_hpc.networks.subgraphs import rows_of
from sis_hpc.theory import hub_region, lanczos, spectrum

scale_free = st.builds(
    sis_hpc.ucm,
    st.integers(30, 300),
    st.floats(2.3, 4),
    st.integers(2, 3),
    seed=st.integers(0, 999),
)


def adjacency(network):
    return nx.to_numpy_array(to_networkx(network))


def test_regular_network():
    found = theory_thresholds(sis_hpc.rrn(2000, 6))
    expected = {
        "hmf": 1 / 6,
        "hmf_correlated": 1 / 6,
        "phmf": 0.2,
        "qmf": 1 / 6,
        "pqmf": 0.2,
        "ipr": 1 / 2000,
    }
    assert {name: found[name] for name in expected} == approx(expected)


def test_stars_bipartite_and_disconnected_networks():
    star = theory_thresholds(sis_hpc.star(400))
    assert (star["largest_eigenvalue"], star["hmf_correlated"], star["ipr"]) == approx(
        (20, 0.05, 0.25 + 0.25 / 400)
    )
    assert star["pqmf"] == approx((np.sqrt(799) + 1) / 399, rel=1e-6)
    assert theory_thresholds(nx.complete_bipartite_graph(4, 9))["largest_eigenvalue"] == approx(6)
    # The clique leads, though the star has by far the larger hub.
    apart = theory_thresholds(
        nx.disjoint_union_all([nx.star_graph(100), nx.complete_graph(12), nx.empty_graph(5)])
    )
    assert (apart["largest_eigenvalue"], apart["ipr"], apart["pqmf"]) == approx(
        (11, 1 / 12, 0.1), rel=1e-5
    )
    assert theory_thresholds([[0, 1]])["pqmf"] == np.inf


@given(scale_free)
def test_thresholds_solve_their_defining_equations(network):
    found, matrix, k = theory_thresholds(network), adjacency(network), network.degrees.per_vertex()
    assert found["largest_eigenvalue"] == approx(np.linalg.eigvalsh(matrix)[-1])
    rate = found["pqmf"]
    pair = rate * (2 + rate) / (2 * rate + 2) * matrix - np.diag(1 + rate**2 * k / (2 * rate + 2))
    assert np.linalg.eigvalsh(pair)[-1] == approx(0, abs=1e-6)
    classes = (k[:, None] == np.unique(k)).astype(float)
    branching = classes.T @ matrix @ classes / classes.sum(axis=0)[:, None]
    assert 1 / found["hmf_correlated"] == approx(np.linalg.eigvals(branching).real.max())


def thresholds_around_hubs(network):
    """As those of a large network are found, however much of a small one that takes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(spectrum, "HUB_REGION_ABOVE_STUBS", 0)
        patch.setattr(hub_region, "LARGEST_SHARE", 1000)
        patch.setattr(spectrum, "_leaning_to_hubs", None)  # which only the whole network needs
        return theory_thresholds(network)


@settings(max_examples=6)
@given(st.integers(0, 999), st.booleans())
def test_the_region_around_hubs_gives_what_the_whole_network_gives(seed, has_features):
    """Two hubs are nearly alike, and hang on a sparse network that is mostly left out."""
    rng = np.random.default_rng(seed)
    spokes = [(hub, leaf) for hub in (0, 1) for leaf in 2 + rng.choice(20_000, 900, replace=False)]
    network = Network.from_edges([*spokes, *(2 + sis_hpc.rrn(100_000, 2, seed=seed).edges())])
    if has_features:
        network = sis_hpc.random_weights(network, "lognormal", 0.5, seed=seed)
        network = network.with_healing_rates(rng.uniform(0.5, 2, network.n_vertices))
    whole = theory_thresholds(network)
    assert thresholds_around_hubs(network) == approx(whole, rel=2e-7, nan_ok=True)


def test_the_region_around_hubs_misses_no_clique_of_lower_degrees():
    found = thresholds_around_hubs(nx.disjoint_union(nx.star_graph(115), nx.complete_graph(12)))
    assert (found["largest_eigenvalue"], found["ipr"], found["pqmf"]) == approx((11, 1 / 12, 0.1))


@pytest.mark.parametrize(
    ("limit", "value"),
    [
        ("MOST_BASIS_BYTES", 0),
        ("MOST_BASIS_BYTES", 10**5),
        ("MOST_BASIS_BYTES", 2 * 10**5),
        ("_LONGEST_IN_DOUBLE", 0),
    ],
)
def test_the_basis_may_be_dropped_or_rounded(monkeypatch, limit, value):
    network = sis_hpc.ucm(1000, 3.5)
    whole = theory_thresholds(network)
    monkeypatch.setattr(lanczos, limit, value)
    assert theory_thresholds(network) == approx(whole, rel=2e-7)


@given(st.integers(1, 3000), st.floats(1e-4, 1e3))
def test_the_quick_lifetime_of_a_star_is_that_of_the_full_elimination(leaves, rate):
    full = star_kernel.log_lifetimes(leaves, rate)[0, 1]
    assert star_kernel.log_lifetime_from_hub(leaves, rate) == approx(full, rel=1e-9, abs=1e-11)


def test_bcps_solves_its_equation():
    network = sis_hpc.ucm(20_000, 3.5, seed=2)
    rate, k = theory_thresholds(network)["bcps"], network.degrees.per_vertex()
    exponent = np.log(1 + 1 / rate) / np.log(np.mean(k**2) / k.mean() - 1)
    tau = {hub: 10 ** theory.star_log10_lifetime(hub, rate) for hub in set(k)}
    assert rate * sum(tau[hub] * (hub**2 / k.sum()) ** exponent for hub in k) == approx(1)


@pytest.mark.parametrize("n", [100, 900])
def test_leading_eigenvalues(n):
    network = sis_hpc.ucm(n, 2.7)
    values, vectors = np.linalg.eigh(adjacency(network))
    expected = np.column_stack([values, np.sum(vectors**4, axis=0)])[:-5:-1]
    assert np.array(theory.leading_eigenvalues(network, 4)) == approx(expected, rel=1e-5)


@pytest.mark.parametrize("model", ["sis", "sis-t", "sis-a"])
@pytest.mark.parametrize("rate", [0.1, 0.26, 2])
def test_steady_states_are_where_the_rate_equations_end(model, rate):
    matrix, k = adjacency(KITE), KITE.degrees.per_vertex()

    def quenched(_, rho):
        exposure = 1 - np.prod(1 - matrix * rho, axis=1) if model == "sis-t" else matrix @ rho
        return -rho + rate * (1 - rho) * exposure

    def annealed(_, rho):
        theta = k @ rho / k.sum()
        return -rho + rate * (1 - rho) * (1 - (1 - theta) ** k if model == "sis-t" else k * theta)

    for density, equation in ((theory.qmf_density, quenched), (theory.hmf_density, annealed)):
        end = (
            solve_ivp(equation, (0, 600), np.ones(10), "LSODA", rtol=1e-9, atol=1e-12)
            .y[:, -1]
            .mean()
        )
        assert density(KITE, Dynamics(rate, model)) == approx(end, abs=1e-7)


def test_qmf_is_accurate_just_above_its_threshold():
    assert theory.qmf_density(sis_hpc.rrn(100, 4), Dynamics(0.25001)) == approx(
        1 - 0.25 / 0.25001, rel=1e-5
    )


def test_optimal_fluctuation_curves():
    star = sis_hpc.star(100)
    lifetime = 0.8 * np.exp(0.325 * 20)
    assert theory.lee_decay([0, lifetime], 0.2, star) == approx(20 / 101 * np.exp([0, -1]))
    # Late on, the hubs above k = ln(t) / (a λ²) are left, which gives (ln t)^(2 − γ).
    early, late = theory.cota_decay([2e100, 2e200], 0.1, 10**8, 3.5)
    assert late / early == approx(2**-1.5, rel=0.03)


@given(st.integers(5, 40), st.integers(0, 999))
def test_percolation_counts_the_clusters(n, seed):
    network = sis_hpc.er(n, 2, seed=seed)
    order = np.random.default_rng(seed).permutation(n).astype(np.uint32)
    largest, heterogeneity = rows_of(network).percolate(order, 1)[1]
    for i in range(n):
        sizes = set(
            map(
                len, nx.connected_components(to_networkx(network).subgraph(order[: i + 1].tolist()))
            )
        )
        assert (largest[i], heterogeneity[i]) == (max(sizes), len(sizes))


def test_percolation_takes_hubs_first_and_breaks_ties_at_random():
    on_star = theory.degree_ordered_percolation(sis_hpc.star(99), 10)
    assert on_star.largest == approx(on_star.p)
    # With all degrees tied it is site percolation, here on the square lattice.
    results = sis_hpc.simulate(sis_hpc.lattice(400, 2), None, method="percolation", runs=3)
    assert np.interp([0.55, 0.7], results["p"], results["largest"]) == approx([0, 0.69], abs=0.05)
    assert 0.5 < results.peaks()[0]["p_c"] < 0.593
