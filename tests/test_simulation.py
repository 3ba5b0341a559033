"""Simulations against exact answers.

`agrees` and `qs_agrees` fail unless their tolerance is at least four standard errors and below 2%.
A check that is looser than 2% does without them, and says why.
"""

import networkx as nx
import numpy as np
import pytest
from helpers import KITE, RING
from pytest import approx
from scipy.special import softmax

import sis_hpc
from sis_hpc import Dynamics, simulate, theory

MODELS = [
    (KITE, Dynamics(0.4)),
    (KITE, Dynamics(0.8, "sis-t")),
    (KITE, Dynamics(0.4, "sis-a")),
    (KITE, Dynamics(1.5, "cp")),
    (RING, Dynamics(2, "sirs", 0.5)),
]
each_model = pytest.mark.parametrize(
    ("network", "dynamics"), MODELS, ids=[d.model for _, d in MODELS]
)


def run(network, dynamics, **settings):
    own = {"model": dynamics.model, "waning": dynamics.waning, "epsilon": dynamics.epsilon}
    return simulate(network, dynamics.rate, **own, **settings)


def agrees(results, name, exact, tolerance=0.01):
    assert tolerance < 0.02
    assert np.all(results[f"{name}_err"] < np.abs(exact) * tolerance / 4), "the test is too short"
    assert results[name] == approx(exact, rel=tolerance)


def qs_agrees(results, exact, names=("rho", "chi", "tau", "phi"), tolerance=0.01):
    for name in names:
        agrees(results, name, getattr(exact, name), tolerance)


@each_model
def test_qs(network, dynamics):
    exact = theory.MasterEquation(network, dynamics).quasistationary()
    qs_agrees(run(network, dynamics, t_relax=1e4, t_average=3e6), exact)


@each_model
def test_lifespan(network, dynamics):
    results = run(network, dynamics, method="lifespan", coverage=False, runs=400_000)
    agrees(results, "lifetime", theory.MasterEquation(network, dynamics).lifetime())


@each_model
def test_decay(network, dynamics):
    times = [0, 0.3, 1, 2.5]
    rho, survival = theory.MasterEquation(network, dynamics).decay(times)
    results = run(network, dynamics, method="decay", times=times, runs=250_000, replicas=3)
    agrees(results, "rho", rho)
    agrees(results, "survival", survival)


@each_model
def test_looking_ahead_is_exact(network, dynamics):
    """Separate copies decay independently, and many of them take the engine's other loop."""
    copies = np.concatenate([network.edges() + i * network.n_vertices for i in range(2000)])
    rho, _ = theory.MasterEquation(network, dynamics).decay([0.5, 3])
    agrees(run(copies, dynamics, method="decay", times=[0.5, 3], runs=220), "rho", rho)


@pytest.mark.parametrize("waning", [15, 1000], ids=["with more spare slots", "not at all"])
def test_looking_ahead_with_quick_waning(waning):
    dynamics = Dynamics(2, "sirs", waning)
    copies = np.concatenate([RING.edges() + i * RING.n_vertices for i in range(200)])
    rho, _ = theory.MasterEquation(RING, dynamics).decay([0.5, 1])
    agrees(run(copies, dynamics, method="decay", times=[0.5, 1], runs=200), "rho", rho)


@pytest.mark.parametrize("model", ["sis", "sis-t", "cp"])
def test_looking_ahead_on_an_annealed_network(model):
    """With one degree, the number infected is a chain of births and deaths."""
    size, degree, epsilon = 600, 4, 0.05
    rate = 0.5 if model == "sis" else 2
    n = np.arange(size + 1)
    exposure = {"sis": degree * n / size, "sis-t": 1 - (1 - n / size) ** degree, "cp": n / size}
    births = (size - n) * (epsilon + rate * exposure[model])
    exact = softmax(np.append(0, np.cumsum(np.log(births[:-1] / n[1:]))))
    network = sis_hpc.Network.annealed(sis_hpc.rrn(size, degree).degrees)
    results = run(network, Dynamics(rate, model, epsilon=epsilon), t_relax=20, t_average=1e4)
    agrees(results, "rho", exact @ n / size, 0.006)


def test_decay_has_the_variance_of_exponential_waits():
    results = simulate(sis_hpc.lattice(2000, 1), 0, method="decay", times=[1], runs=12_000)
    binomial = np.sqrt(np.exp(-1) * (1 - np.exp(-1)) / 2000 / 12_000)
    # An error is itself known to 0.65%, and fixed waits would make it far smaller.
    assert results["rho_err"] == approx(binomial, rel=0.035)
    agrees(results, "rho", np.exp(-1))


def test_qs_on_a_subcritical_star():
    qs_agrees(
        simulate(sis_hpc.star(1000), 0.03, t_average=5e6),
        theory.star_qs(1000, 0.03),
        tolerance=0.012,
    )


def test_qs_on_a_star_with_hundreds_infected():
    results = simulate(sis_hpc.star(2000), 0.15, t_relax=100, t_average=1.5e5)
    qs_agrees(results, theory.star_qs(2000, 0.15), ("rho", "phi"), 0.005)
    # Rare long rests of the hub make χ noisy here. The complete graph checks this loop's χ closely.
    assert results["chi"] == approx(theory.star_qs(2000, 0.15).chi, rel=0.07)
    assert results["tau"] == np.inf and results["tau_lower_bound"] == approx(5e4, rel=1e-4)


def test_histogram_on_a_complete_graph():
    size, rate = 400, 2.5 / 400
    n = np.arange(1, size + 1)
    log_weight = np.cumsum(np.log(np.append(1, rate * n[:-1] * (size - n[:-1]) / n[1:])))
    exact = np.exp(log_weight - log_weight.max())
    exact /= exact.sum()
    results = simulate(nx.complete_graph(size), rate, t_relax=100, t_average=2e5)
    window, probability = results.distribution(results.curves[0], rate)
    assert np.abs(np.cumsum(probability - exact[window - 1])).max() < 0.008
    agrees(results, "chi", exact @ (n - exact @ n) ** 2 / (exact @ n), 0.018)


def test_qs_finds_the_one_hub_that_outlives_a_large_network():
    ring = sis_hpc.lattice(100_000, 1).edges()
    star = sis_hpc.star(1000).edges() + 100_000
    results = simulate(np.concatenate([ring, star]), 0.03, t_average=5e6, initial=1e-5)
    agrees(results, "tau", theory.star_qs(1000, 0.03).tau, 0.015)
    agrees(results, "phi", theory.star_qs(1000, 0.03).phi * 1001 / 101_001, 0.015)


def separate_stars(*leaves):
    return sis_hpc.as_network(nx.disjoint_union_all(map(nx.star_graph, leaves)))


def test_a_loose_target_does_not_lose_the_largest_hub():
    network = separate_stars(400, *range(240, 280, 4))
    results = simulate(network, 0.025, target_error=0.2, max_state_changes=1e6, samples=40)
    exact = theory.star_qs(400, 0.025)
    assert results["chi"] == approx(exact.chi, rel=0.12)  # the next star's is 30% lower


def test_activity_that_drifts_between_equal_hubs_is_flagged():
    # A store of the user's own holds no contest, which would keep the activity on one star.
    network = separate_stars(100, 100, 100, 100)
    results = simulate(network, 0.05, t_relax=1e4, t_average=2e5, store_size=1000, samples=30)
    assert np.mean(["correlated" in flags for flags in results["flags"]]) > 0.4


def test_the_papers_small_store_can_be_had_and_is_flagged():
    results = simulate(
        sis_hpc.star(1000), 0.03, t_relax=1e3, t_average=1e6, store_size=70, refresh_rate=1
    )
    assert 0.89 < results["rho"] / theory.star_qs(1000, 0.03).rho < 0.96
    assert "small-store" in results["flags"][0]


@pytest.mark.parametrize("replicas", [1, 3])
def test_the_errors_are_the_scatter_about_the_exact_value(replicas):
    """250 samples give the scatter to 5%. The verification suite counts how often errors cover."""
    exact = theory.MasterEquation(KITE, Dynamics(0.4)).quasistationary()
    results = simulate(KITE, 0.4, t_relax=500, t_average=3e4, samples=250, replicas=replicas)
    for name in ("rho", "chi", "tau", "phi"):
        deviations = np.abs(results[name] - getattr(exact, name)) / results[f"{name}_err"]
        assert 0.72 < np.sqrt(np.mean(deviations**2)) < 1.33, name
    assert np.mean(results["flags"] != "") < 0.05


def test_unrelaxed_and_correlated_points_are_flagged():
    network = sis_hpc.rrn(20_000, 4)
    assert "unrelaxed" in simulate(network, 0.5, t_relax=0, t_average=200)["flags"][0]
    assert "correlated" in simulate(network, 0.35, t_relax=500, t_average=200)["flags"][0]


@pytest.mark.parametrize("model", ["sis", "sirs"])
def test_spontaneous_infection(model):
    dynamics = Dynamics(0.6, model, 0.7 if model == "sirs" else None, epsilon=0.05)
    results = run(RING, dynamics, t_relax=100, t_average=6e6)
    qs_agrees(
        results, theory.MasterEquation(RING, dynamics).quasistationary(), ("rho", "chi", "phi")
    )
    assert np.isnan(results["tau"]) and results["restarts"] == 0


@pytest.mark.parametrize(
    "dynamics",
    [
        Dynamics(0.3),
        Dynamics(0.4, "sis-t"),
        Dynamics(0.3, "sis-a"),
        Dynamics(2, "cp"),
        Dynamics(0.4, "sirs", 1.0),
    ],
    ids=lambda dynamics: dynamics.model,
)
def test_annealed_networks_follow_hmf(dynamics):
    network = sis_hpc.ucm(50_000, 3.0, cutoff=60, annealed=True)
    agrees(
        run(network, dynamics, t_relax=40, t_average=500),
        "rho",
        theory.hmf_density(network, dynamics),
    )


def test_star_lifetime():
    results = simulate(sis_hpc.star(1000), 0.03, method="lifespan", coverage=False, runs=400_000)
    agrees(results, "lifetime", 4.99456)


def test_coverage_stops_runs():
    # On one edge, a run covers both ends unless the first heals before it infects.
    results = simulate([[0, 1]], 1.5, method="lifespan", coverage=1, runs=1_000_000, replicas=2)
    agrees(results, "p_endemic", 0.6)
    agrees(results, "lifetime", 1 / 2.5)
    agrees(results, "coverage", 0.8)


def test_cut_runs_are_counted_apart():
    results = simulate(KITE, 0, method="lifespan", t_max=1, runs=1_000_000)
    assert results["n_cut"] / 1e6 == approx(np.exp(-1), rel=0.01)
    agrees(results, "lifetime", 1 - 1 / (np.e - 1))
    assert results["flags"][0] == "cut" and "t_max" in results.warnings()[0]


def test_a_run_starts_from_the_chosen_vertex():
    tail = int(KITE.find_vertices([9], "")[0])
    exact = theory.MasterEquation(KITE, Dynamics(0.4)).lifetime(tail)
    for choice in ({"vertex": 9}, {"vertex_degree": 1}):
        agrees(
            simulate(KITE, 0.4, method="lifespan", coverage=False, runs=1_000_000, **choice),
            "lifetime",
            exact,
        )


def test_reinfection_times_by_degree():
    equation = theory.MasterEquation(KITE, Dynamics(0.5))
    times = np.array([equation.first_infection_time(0, v) for v in range(1, 10)])
    degree = KITE.degrees.per_vertex()[1:]
    results = simulate(KITE, 0.5, method="reinfection", runs=200_000, replicas=2)
    assert list(results["degree"]) == sorted(set(degree)) and np.all(results["reached"] == 1)
    agrees(results, "time", np.array([times[degree == k].mean() for k in results["degree"]]))


def test_density_by_degree_and_by_vertex():
    results = simulate(KITE, 0.4, t_average=3e6, by_degree=True, by_vertex=True, replicas=2)
    (_, by_vertex), (_, by_degree) = results.profiles("vertex")[0], results.profiles("degree")[0]
    rho = by_vertex["rho"]
    assert rho.mean() == approx(0.341831, rel=0.01)
    assert rho.sum() ** 2 / (10 * rho @ rho) == approx(0.851672, rel=0.01)
    assert (by_vertex["vertex"][0], by_vertex["vertex"][-1]) == (3, 9)
    assert by_degree["rho"] == approx(
        [rho[by_vertex["degree"] == k].mean() for k in by_degree["degree"]]
    )
    # Vertices 5 and 6 mirror each other.
    assert abs(rho[1] - rho[2]) < 7 * by_vertex["rho_err"][1] < 0.01 * rho[1]


def test_a_point_runs_until_its_target_or_says_which_cap_stopped_it():
    met = simulate(KITE, 0.4, target_error=0.0015)
    assert met["stopped_by"] == "target" and 0.0005 < met["chi_err"] / met["chi"] <= 0.0015
    qs_agrees(
        met, theory.MasterEquation(KITE, Dynamics(0.4)).quasistationary(), ("rho", "chi", "phi")
    )
    timed = simulate(KITE, 0.4, target_error=1e-5, max_t_average=1e5)
    assert (timed["stopped_by"], timed["t_average"], timed["flags"]) == ("time", 1e5, "capped")
    assert np.sum(timed.distribution(timed.curves[0], 0.4)[1]) == approx(1)
    counted = simulate(KITE, 0.4, target_error=1e-5, max_state_changes=1e6)
    assert counted["stopped_by"] == "events" and 4e5 < counted["state_changes"] < 1.1e6


@pytest.mark.parametrize(
    ("name", "settings"),
    [("lifetime", {"method": "lifespan"}), ("rho", {"method": "decay", "times": [2]})],
)
def test_runs_are_added_until_the_target(name, settings):
    met = simulate(KITE, 0.4, runs=10, target_error=0.01, **settings)
    assert met["stopped_by"] == "target" and 0.005 < met[f"{name}_err"] / met[name] <= 0.01
    assert (
        simulate(KITE, 0.4, runs=10, target_error=1e-6, max_state_changes=1e5, **settings)[
            "stopped_by"
        ]
        == "events"
    )
