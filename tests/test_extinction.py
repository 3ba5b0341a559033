"""The extinction method against exact lifetimes, and its flags where it cannot be right."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from helpers import KITE, study
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.special import logsumexp

import sis_hpc
from sis_hpc import Dynamics, Network
from sis_hpc.estimates import extinction as estimates
from sis_hpc.simulation import extinction_settings, regions
from sis_hpc.simulation.descents import LogHistogram
from sis_hpc.simulation.extinction import ExtinctionRun
from sis_hpc.simulation.extinction_settings import ExtinctionSettings
from sis_hpc.storage import records
from sis_hpc.theory import MasterEquation, star_qs
from verification import groups
from verification.chain import Chain

KITE_EDGES = np.array(nx.krackhardt_kite_graph().edges())
WEIGHTED_KITE = Network.from_edges(KITE_EDGES, weights=(1 + KITE_EDGES @ [1, 2] % 7) / 4)
ARCS = [(i, (i + step) % 9) for i in range(9) for step in (1, 2, 4)] + [(0, 9), (10, 3)]


def extinction(network, rate, **keys):
    return sis_hpc.simulate(network, rate, method="extinction", **{"replicas": 2, **keys})


def assert_finds(results, exact, largest_error):
    (row,) = results.table()
    assert row["log10_tau_err"] < largest_error
    assert row["log10_tau"] == approx(exact, abs=4 * row["log10_tau_err"])
    assert (row["flags"], row["stopped_by"]) == ("", "target")


def cliques(size, count=1, bridges=()):
    pairs = np.array(list(itertools.combinations(range(size), 2)))
    return Network.from_edges([*np.concatenate([pairs + size * i for i in range(count)]), *bridges])


def log_clique_distribution(size, rate):
    """By detailed balance, which holds up to terms of the order 1/τ, except at the smallest n."""
    n = np.arange(1, size)
    logs = np.cumsum([0, *np.log(rate * n * (size - n) / (n + 1))])
    return logs - logsumexp(logs)


def log10_clique_tau(size, rate):
    """The mean time to extinction from full infection, which is τ if that is long."""
    logs = log_clique_distribution(size, rate)
    above = np.logaddexp.accumulate(logs[::-1])[::-1]
    return logsumexp(above - logs - np.log(np.arange(1, size + 1))) / math.log(10)


@pytest.mark.parametrize(("rate", "target"), [(0.4, 0.005), (1.0, 0.005)])
def test_the_lifetime_is_right_to_two_percent(rate, target):
    exact = MasterEquation(KITE, Dynamics(rate)).quasistationary().log10_tau
    assert_finds(extinction(KITE, rate, target_error=target), exact, 0.0025)


@pytest.mark.parametrize(
    ("network", "rate", "keys"),
    [
        (KITE, 4.0, {}),
        (KITE, 8.0, {"model": "cp"}),
        (KITE, 6.0, {"model": "sis-t"}),
        (KITE, 6.0, {"model": "sis-a"}),
        (KITE, 20.0, {"healing": 10.0}),
        (WEIGHTED_KITE, 2.5, {}),
        (WEIGHTED_KITE.with_healing_rates(2 + np.arange(10) % 5), 10.0, {}),
        (Network.from_edges(ARCS, directed=True), 3.0, {}),
    ],
    ids=["sis", "cp", "sis-t", "sis-a", "healing", "weights", "healing rates", "directions"],
)
def test_long_lifetimes_agree_with_the_master_equation(network, rate, keys):
    exact = MasterEquation(network, Dynamics(rate, **keys)).quasistationary().log10_tau
    assert exact > 2
    assert_finds(extinction(network, rate, **keys), exact, 0.025)


def test_a_star_dies_by_its_hub_staying_healthy():
    results = extinction(sis_hpc.star(80), 1.0, target_error=0.08)
    assert_finds(results, star_qs(80, 1.0).log10_tau, 0.04)


def test_two_joined_hubs():
    """The exact value is from the master equation in verification/chain.py."""
    edges = [(0, 1), *((int(leaf >= 30), leaf + 2) for leaf in range(55))]
    assert_finds(extinction(Network.from_edges(edges), 1.0, target_error=0.08), 5.9827, 0.04)


def test_the_distribution_reaches_down_to_one_infected():
    """An annealed network of equal degrees is a clique."""
    results = extinction(sis_hpc.annealed(4, 40), 1.25)
    assert_finds(results, log10_clique_tau(40, 0.125), 0.025)
    n, probability = results.distribution(results.curves[0], 1.25)
    assert list(n) == list(range(1, 41))
    assert np.log(probability[4:]) == approx(log_clique_distribution(40, 0.125)[4:], abs=0.2)
    assert -np.log10(probability[0]) == approx(results["log10_tau"][0], abs=0.03)


@pytest.mark.parametrize("cap", [1e3, 1e5, 6e6])
def test_a_lifetime_beyond_the_cap_gets_a_lower_bound(cap):
    results = extinction(sis_hpc.annealed(4, 400), 1.0, max_state_changes=cap)
    (row,) = results.table()
    assert (row["log10_tau"], row["flags"], row["stopped_by"]) == (math.inf, "capped", "events")
    assert (10 if cap > 1e6 else -1) < row["log10_tau_lower_bound"] < log10_clique_tau(400, 4 / 400)
    assert row["state_changes"] < cap + 10**5


def test_states_too_large_to_copy_give_a_lower_bound(monkeypatch):
    monkeypatch.setattr(extinction_settings, "LARGEST_STATE", 20)
    (row,) = extinction(cliques(50), 0.1).table()
    assert (row["log10_tau"], row["flags"], row["stopped_by"]) == (math.inf, "too-large", "memory")
    assert 1 < row["log10_tau_lower_bound"] < log10_clique_tau(50, 0.1)


def test_regions_that_never_meet_live_as_long_as_one_of_them():
    (row,) = extinction(cliques(20, 2), 0.35, target_error=0.1, max_state_changes=2e8).table()
    assert row["flags"] == "several-regions"
    assert row["log10_tau"] == approx(log10_clique_tau(20, 0.35), abs=4 * row["log10_tau_err"])


def test_regions_die_in_turn():
    """The exact value is from the master equation in verification/chain.py."""
    results = extinction(cliques(30, 2, [(0, 30)]), 0.1, target_error=0.1)
    assert_finds(results, 8.6939, 0.05)
    assert results["regions"] == 2


def test_regions_that_are_not_found_are_flagged(monkeypatch):
    monkeypatch.setattr(regions, "find_regions", lambda *_: [])
    (row,) = extinction(cliques(50, 2, [(0, 50)]), 0.07, max_state_changes=4e7).table()
    assert "missed-paths" in row["flags"]


@pytest.mark.parametrize(
    ("network", "sizes"),
    [
        (cliques(20, 3, [(0, 20), (21, 40)]), [20, 20, 20]),
        (cliques(20, 2, [(i, 20 + i) for i in range(20)]), []),
        (sis_hpc.drrn(900, 4, 6, 0.5, seed=1), [900, 30]),
        (sis_hpc.rrn(500, 3, seed=1), []),
        (sis_hpc.star(300), []),
    ],
)
def test_only_weakly_joined_parts_are_regions(network, sizes):
    density = np.full(network.n_vertices, 0.6)
    found = regions.find_regions(network, 0.5, density, -np.log1p(-density))
    assert [len(vertices) for vertices in found] == sizes


def sums_of(log_deaths, **others):
    return {
        "log_times": np.zeros(len(log_deaths)),
        "log_deaths": log_deaths,
        "plain_time": 1e4,
        "log_abandoned_time": -math.inf,
        "descent_time": 1.0,
        "climb_time": 1.0,
        "log_tau_bound": 1.0,
        **others,
    }


@pytest.mark.parametrize("spread", [0.3, 0.8, 2.5])
def test_skewed_descents_are_covered_or_flagged(spread):
    draws = np.random.default_rng(1).normal(-900 - spread**2 / 2, spread, (300, 4, 24))
    found = [estimates.lifetime([sums_of(row) for row in replicas]) for replicas in draws]
    misses = [abs(each.log - 900) > 2 * each.error and not each.has_few_paths for each in found]
    assert np.mean(misses) < 0.09
    assert np.mean([each.has_few_paths for each in found]) == approx(float(spread > 1), abs=0.03)


def test_replicas_that_differ_are_flagged_and_widen_the_error():
    draws = np.random.default_rng(1).normal(-20, 0.2, (4, 24))
    draws[0] += 1
    found = estimates.lifetime([sums_of(row) for row in draws])
    assert found.replicas_differ and found.error > 0.25


@given(st.lists(st.tuples(st.integers(1, 30), st.lists(st.floats(0, 9), max_size=9)), max_size=5))
def test_log_histograms_add_like_plain_ones(windows):
    total, plain = LogHistogram(), np.zeros(40)
    for first, times in windows:
        total.add(LogHistogram.of(first, np.array(times)), math.log(2))
        plain[first : first + len(times)] += 2 * np.array(times)
    assert np.exp(total.logs) == approx(plain[total.first :][: len(total.logs)])
    assert np.exp(total.logs).sum() == approx(plain.sum())


@settings(max_examples=4)
@given(
    st.sampled_from([sis_hpc.star(40), cliques(10, 2), WEIGHTED_KITE]),
    st.floats(0.2, 4),
    st.integers(5000, 50_000),
    st.just(None),
)
@example(cliques(20), 0.3, 50_000, 2.0)
def test_slices_and_checkpoints_change_no_bit(network, rate, slice_steps, waning):
    def start():
        dynamics = Dynamics(rate, "sirs" if waning else "sis", waning)
        return ExtinctionRun(network, dynamics, ExtinctionSettings(max_state_changes=6e6), 7)

    whole, run = start().finish(), start()
    while not run.advance(slice_steps):
        saved = b"".join(records.encode(run.state()))
        run = start()
        run.restore(records.first_record(saved))
    np.testing.assert_equal(run.result() | {"cpu_seconds": 0}, whole | {"cpu_seconds": 0})


def test_a_study_gives_the_same_bits_on_two_ranks_and_is_drawn(work):
    method = 'kind = "extinction"\nreplicas = 2\ntarget_error = 0.2\nmax_state_changes = 1e7'
    work.write("s.toml", study('kind = "star"\nleaves = [30, 3000]', "[0.8]", method))
    work.run("run s.toml -o one.h5")
    work.run("run s.toml -o two.h5", ranks=2)
    assert work.numbers("one.h5") == work.numbers("two.h5")
    small, large = work.rows("table two.h5")
    assert small["log10_tau"] == approx(star_qs(30, 0.8).log10_tau, abs=4 * small["log10_tau_err"])
    assert large["log10_tau"] is None and "flagged capped" in work.err
    results = sis_hpc.Results(work.path / "two.h5")
    assert [axes.get_xlabel() for axes in results.figure().axes][1:] == [
        "infected vertices $n$",
        "network size $N$",
    ]


@pytest.mark.parametrize("model", [{}, {"model": "sirs", "waning": 4.0}], ids=["sis", "sirs"])
def test_weights_over_four_decades_with_directions_and_healing_rates(model):
    arcs = [[0, 1], [1, 2], [2, 3], [3, 4], [4, 0], [0, 2], [3, 1], [2, 5]]
    network = Network.from_edges(arcs, weights=[0.3, 100, 1, 8, 2, 0.01, 0.1, 20], directed=True)
    network = network.with_healing_rates([0.7, 9, 2, 3, 1.5, 5])
    exact = MasterEquation(network, Dynamics(2, **model)).quasistationary().log10_tau
    assert_finds(extinction(network, 2, target_error=0.004, **model), exact, 0.002)


def test_descents_carry_the_immune():
    exact = Chain(groups.clique(30), Dynamics(0.2, "sirs", 2)).quasistationary()["tau"]
    assert exact > 1e4
    assert_finds(extinction(cliques(30), 0.2, model="sirs", waning=2), math.log10(exact), 0.025)


def test_the_immunity_that_full_infection_leaves_is_waited_out():
    exact = Chain(groups.clique(30), Dynamics(0.2, "sirs", 0.05)).quasistationary()["tau"]
    results = extinction(cliques(30), 0.2, model="sirs", waning=0.05, replicas=1)
    assert_finds(results, math.log10(exact), 0.025)


def test_a_long_life_with_much_immunity_is_only_an_upper_bound():
    results = extinction(cliques(80), 0.05, model="sirs", waning=1, target_error=0.3, replicas=1)
    assert "missed-waves" in results.table()[0]["flags"]


def test_a_qs_point_without_a_lifetime_points_here():
    results = sis_hpc.simulate(cliques(40), [0.01, 0.2], t_average=1e3)
    assert [note for note in results.warnings() if note.startswith("1 point(s) have no tau")]
    assert "extinction" in results.warnings()[-1]
