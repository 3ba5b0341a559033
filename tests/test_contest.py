"""The QS state where several regions of a network could hold the activity."""

import networkx as nx
import numpy as np
import pytest
from helpers import study
from pytest import approx

import sis_hpc
from sis_hpc import Dynamics, simulate, theory
from sis_hpc.simulation.qs import QsRun, QsSettings
from sis_hpc.storage import records

BRIEF = {"t_relax": 1e3, "t_average": 1e4}


def stars(*leaves):
    return nx.disjoint_union_all(map(nx.star_graph, leaves))


def chained(first, second):
    """Joined by a chain that no infection crosses."""
    graph = nx.disjoint_union(first, second)
    nx.add_path(graph, [len(first) - 1, *range(len(graph), len(graph) + 60), len(graph) - 1])
    return graph


def n_on_star(leaves, rate):
    return theory.star_qs(leaves, rate).rho * (leaves + 1)


def n_on_clique(size, rate):
    exact = theory.MasterEquation(sis_hpc.as_network(nx.complete_graph(size)), Dynamics(rate))
    return exact.quasistationary().rho * size


@pytest.mark.parametrize(
    ("graph", "rate", "exact"),
    [
        (stars(80, 60, 55, 50), 0.4, lambda: n_on_star(80, 0.4)),
        (chained(stars(80), stars(60)), 0.4, lambda: n_on_star(80, 0.4)),
        (
            nx.disjoint_union(stars(50, 45), nx.complete_graph(11)),
            0.4,
            lambda: n_on_clique(11, 0.4),
        ),
    ],
    ids=["stars", "chain", "clique"],
)
def test_the_longest_lived_region_is_never_lost(graph, rate, exact):
    results = simulate(graph, rate, samples=12, **BRIEF)
    assert results["rho"] * len(graph) == approx(exact(), rel=0.04)
    assert np.mean(results["rho"]) * len(graph) == approx(exact(), rel=0.015)


def test_equal_hubs_are_contested_and_phi_spans_their_mixture():
    row = simulate(stars(30, 30, 30), 0.15, t_relax=1e3, t_average=1e5).table()[0]
    exact = theory.star_qs(30, 0.15)
    assert "contested" in row["flags"]
    assert row["chi"] == approx(exact.chi, rel=0.05) and row["chi_err"] < 0.1 * exact.chi
    assert row["phi"] == approx(exact.phi / 3, rel=0.05)
    assert row["phi"] + 2 * row["phi_err"] == approx(exact.phi, rel=0.1)


@pytest.mark.parametrize("join", [nx.disjoint_union, chained])
def test_regions_that_outlive_the_run_are_contested_and_not_added_up(join):
    graph = join(stars(200), stars(150))
    row = simulate(graph, 0.8, t_relax=100, t_average=2000).table()[0]
    assert "contested" in row["flags"]
    assert row["rho"] * len(graph) == approx(n_on_star(200, 0.8), rel=0.015)
    # Behind a chain the smaller star may be alive as well; apart, it can only take over.
    smaller = n_on_star(150, 0.8)
    reach = smaller if join is chained else n_on_star(200, 0.8) - smaller
    assert 2 * row["rho_err"] * len(graph) == approx(reach, rel=0.1)


def test_a_component_that_is_dwarfed_is_dropped_without_a_flag():
    graph = nx.disjoint_union(stars(1000), nx.complete_graph(20))
    row = simulate(graph, 0.8, t_relax=100, t_average=1000).table()[0]
    assert "contested" not in row["flags"]
    assert row["rho"] * len(graph) == approx(n_on_star(1000, 0.8), rel=0.01)


def test_a_heavy_edge_wins_against_a_hub():
    edges = np.array([*([0, leaf] for leaf in range(1, 41)), [41, 42]])
    network = sis_hpc.Network.from_edges(edges, weights=[1] * 40 + [1000])
    # The pair lives for (λw + 3)/2, and the star for about 5.
    assert simulate(network, 0.2, samples=4, **BRIEF)["rho"] * 43 == approx(2, rel=0.01)


@pytest.mark.parametrize("rate", [0.1, 1.0])
def test_checkpoints_within_a_contest_change_no_bit(rate):
    network = sis_hpc.as_network(chained(stars(40, 40), nx.complete_graph(7)))

    def new_run():
        return QsRun(network, Dynamics(rate), QsSettings(100, 2000), seed=5)

    whole, run, activities = new_run().finish(), new_run(), []
    while not run.advance(20_000):
        activities.append(run.activity)
        saved = b"".join(records.encode(run.state()))
        run = new_run()
        run.restore(records.first_record(saved))
    assert activities.count("comparing") > 2
    np.testing.assert_equal(run.result() | {"cpu_seconds": 0}, whole | {"cpu_seconds": 0})


def test_the_most_active_vertices_are_stored_in_order():
    # A clique of 12 outlives a star of 30, whose hub is vertex 0.
    network = sis_hpc.as_network(nx.disjoint_union(nx.star_graph(30), nx.complete_graph(12)))
    sums = QsRun(network, Dynamics(0.3), QsSettings(1e3, 1e4), seed=1).finish()
    assert len(set(sums["active_vertices"]) & set(range(1, 13))) == 5
    sums = QsRun(sis_hpc.star(2), Dynamics(1), QsSettings(1e2, 1e4), seed=1).finish()
    assert sums["active_vertices"][0] == 0 and sorted(sums["active_vertices"]) == [0, 1, 2]


def test_a_subcritical_point_is_not_held_up_by_lesser_hubs():
    network = sis_hpc.as_network(stars(300, 200, 180, 160))
    for seed in range(4):
        sums = QsRun(network, Dynamics(0.02), QsSettings(3e4, 1e5), seed).finish()
        assert sums["active_vertices"][0] == 0 and "rival_vertex" not in sums
        assert sums["contest_changes"] < 0.1 * sums["state_changes"]


def test_a_run_whose_store_has_lost_the_winner_is_moved_to_it(work):
    """With this seed the store holds only the large, short-lived part when relaxation ends."""
    network = 'kind = "drrn"\nn = 3000\nm1 = 4\nm2 = 6\nalpha = 0.5'
    work.write("s.toml", study(network, "0.18", "t_relax = 2e3\nt_average = 4e4", top="seed = 0"))
    results = sis_hpc.run(work.path / "s.toml")
    assert results["phi"] < 0.03 and results["tau"] > 5  # the large part has 0.8 and 2.4
