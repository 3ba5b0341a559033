"""Weights, directions, healing and the newer networks, as a study or a call asks for them."""

import networkx as nx
import numpy as np
import pytest
from helpers import KITE, exact_star_peak, study
from pytest import approx

import sis_hpc
from sis_hpc import InputError, Network, simulate
from sis_hpc.parallel import holding
from sis_hpc.parallel.sharing import SharedNetworks
from sis_hpc.study.networks import spec_of_network

BRIEF = {"t_relax": 20, "t_average": 200}
PATH = Network.from_edges([[0, 1], [1, 2]], weights=[1, 3])
ARCS = Network.from_edges([[0, 1], [1, 2], [2, 0]], directed=True)


@pytest.fixture
def kite_study(work):
    edges = np.sort(list(nx.krackhardt_kite_graph().edges))
    work.write("kite.txt", "".join(f"v{a} v{b} {(1 + (a + 2 * b) % 7) / 4}\n" for a, b in edges))
    rates = "".join(f"v{i},{0.5 + i % 5 / 4}\n" for i in range(10))
    work.write("rates.csv", f"vertex,rate\n{rates}")
    network = 'kind = "file"\npath = "kite.txt"\nweight = true'
    dynamics, top = 'healing_rates = "rates.csv"', "theory = true"
    work.write("s.toml", study(network, "0.4", "t_relax = 1e3\nt_average = 1e6", dynamics, top))
    return work


def test_a_study_with_a_file_of_rates_has_the_exact_state(kite_study):
    results = sis_hpc.run(kite_study.path / "s.toml", kite_study.path / "out.h5")
    (row,), (network,) = results.table(), results.networks()
    assert [row["rho"], row["chi"], row["phi"]] == approx([0.416847, 0.744957, 0.796621], rel=0.01)
    assert row["tau"] == approx(18.00494, rel=0.03) and row["healing_rates"] == "rates.csv"
    assert np.isnan(network["hmf"]) and network["features"] == "weights, healing rates"
    flags = "--weight --healing-rates rates.csv --show exact --lambda 0.4"
    (exact,) = kite_study.rows(f"theory kite.txt {flags}")
    assert exact["tau"] == approx(18.00494)

    kite_study.write("rates.csv", "".join(f"v{i} 1\n" for i in range(10)))
    with pytest.raises(InputError, match=r"rates in rates\.csv have changed"):
        sis_hpc.run(kite_study.path / "s.toml", kite_study.path / "out.h5")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("v0 1\nv1 -2\n", "line 2 has the rate '-2'"),
        ("v0 1\nv0 2\n", "line 2 gives vertex v0 a second rate"),
        ("v0 1\nv1 nan\n", "line 2 has the rate 'nan'"),
        ("v0 1 2\n", "line 1 has 3 fields"),
        ("v0 1\n", "9 of the 10 vertices have no rate"),
        ("", "no rate|empty"),
    ],
)
def test_a_faulty_file_of_rates_is_refused(kite_study, text, message):
    kite_study.write("rates.csv", text)
    with pytest.raises(InputError, match=message):
        sis_hpc.run(kite_study.path / "s.toml")


def test_ranks_share_weights_directions_and_rates(work, monkeypatch):
    monkeypatch.setenv("SIS_HPC_SCRATCH", str(work.path))
    monkeypatch.setattr(holding, "SHARED_ABOVE_BYTES", 0)
    network = sis_hpc.random_weights(sis_hpc.rrn(20_001, 4), "pareto", 2)
    arcs = Network.from_edges(
        network.edges()[1:], weights=network.edge_weights()[1:], directed=True
    )
    arcs = arcs.with_healing_rates(1 + np.arange(20_001))
    shared, spec = SharedNetworks("test"), spec_of_network(arcs, {"kind": "file"}, 0)
    held = holding.NetworkPool(shared).get(0, spec, lambda: True).network
    assert held.checksum() == arcs.checksum()
    for array in (held.neighbours, held.weights, held.healing_rates):
        assert array.flags.aligned and not array.flags.writeable  # as the mapped file is
    shared.close()


@pytest.mark.parametrize(
    ("network", "settings", "message"),
    [
        (PATH, {"model": "cp"}, "cp does not take weights"),
        (PATH, {"model": ["sis", "sis-a"]}, "sis-a does not take weights"),
        (ARCS, {"model": "sis-t"}, "sis-t does not take directions"),
        (PATH, {"annealed": True}, "annealed network keeps only its degrees"),
        (KITE, {"annealed": True, "random_weights": "pareto", "weight_shape": 2}, "annealed"),
        (KITE, {"random_weights": "pareto"}, "weight_shape is missing"),
        (PATH, {"healing": 2, "healing_rates": [1, 2, 3]}, "contradict"),
        (PATH, {"healing": [1, 2, 3]}, "a sweep or one for each vertex"),
        (PATH, {"healing": 0}, "healing: 0 is out of range"),
        (PATH, {"gamma": 0.5}, "`healing`"),
        (PATH, {"mu": 0.5}, "`healing`"),
        (PATH, {"recovery_rate": 0.5}, "`healing`"),
        (PATH, {"method": "decay", "initial_vertices": [7]}, "no vertex 7"),
        (PATH, {"method": "lifespan", "initial_vertices": [0], "vertex": 1}, "both choose"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_reason(network, settings, message):
    with pytest.raises(InputError, match=message):
        simulate(network, 0.5, **settings)


def test_a_network_that_is_not_strongly_connected_says_what_its_qs_state_is(caplog):
    simulate(Network.from_edges([[0, 1], [1, 0], [1, 2]], directed=True), 1, **BRIEF)
    assert "2 strong components" in caplog.text


def test_percolation_refuses_weights():
    with pytest.raises(InputError, match=r"has weights.*not with percolation"):
        simulate(PATH, None, method="percolation")


def test_thresholds_and_default_times_follow_the_healing_rate():
    results = simulate(sis_hpc.star(25), 0.1, healing=[1, 4], theory=True, **BRIEF)
    assert [curve.theory["qmf"] for curve in results.curves] == approx([0.2, 0.8])
    assert sis_hpc.theory_thresholds(sis_hpc.star(25), healing=4)["qmf"] == approx(0.8)
    assert simulate(PATH, 0, method="decay", healing=0.01)["t"][[0, -1]] == approx([10, 1e5])
    assert simulate(PATH, 0, method="decay", healing=0.01, times=[3])["t"] == [3]


def test_default_times_follow_the_vertices_own_healing_rates_or_warn(caplog):
    slow = {"healing_rates": [0.001, 0.002, 0.004]}
    assert simulate(PATH, 0, **slow)["t_average"] == approx(1e6 / 0.002)
    simulate(PATH, 0, method="decay", times=[3], **slow)
    simulate(PATH, 0, method="decay", healing_rates=[1, 2, 4])
    assert "meant for healing rates near 1" not in caplog.text
    simulate(PATH, 0, method="decay", **slow)
    assert "heals in the time 500: set times" in caplog.text


def test_the_mean_field_phi_goes_by_incoming_weight_over_healing():
    arcs = [[0, 1], [2, 1], [1, 0], [2, 0], [0, 2], [1, 2]]
    network = Network.from_edges(arcs, weights=[1, 1, 2, 1, 4, 4], directed=True)
    (curve,) = simulate(network, 1, healing={0: 1, 1: 1, 2: 2}, **BRIEF).curves
    assert curve.mean_field_phi == approx((3 + 2 + 4) ** 2 / (3 * (9 + 4 + 16)))


def test_one_heavy_edge_leaves_the_mean_field_phi_alone():
    edges = sis_hpc.rrn(1000, 4).edges()
    network = Network.from_edges(edges, weights=np.append(1e6, np.ones(len(edges) - 1)))
    assert simulate(network, 1e-7, **BRIEF).curves[0].mean_field_phi == approx(1, abs=0.01)


def test_the_threshold_follows_weights_and_healing():
    """Weights of 4 and a healing rate of 1000 multiply the exact peak of a star by 250."""
    star = Network.from_edges(sis_hpc.star(100).edges(), weights=np.full(100, 4))
    (peak,) = sis_hpc.threshold(star, healing=1000, time_budget=8, workers=1).peaks()
    assert peak["lambda"] == approx(250 * exact_star_peak(100), rel=0.04)
    assert "lifespan" in peak["name"] and peak["qmf"] == approx(25, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "n_edges"),
    [
        ('kind = "configuration"\ndegrees = [3, 10]\ncounts = [40, 2]', 70),
        ('kind = "correlated"\nn = 100\ngamma = 3\nalpha = 0.1\nk_min = 4\ncutoff = 4', 200),
        ('kind = "ba"\nn = 50\nm = 2', 97),
        ('kind = "ws"\nn = 50\nk = 4\np = 0.5', 100),
        ('kind = "complete"\nn = 10', 45),
    ],
)
def test_each_kind_can_be_rewired_and_weighted(work, keys, n_edges):
    keys += '\nrewire = [false, true]\nrandom_weights = ["none", "lognormal"]\nweight_shape = 1'
    work.write("s.toml", study(keys, "0.3", "t_relax = 10\nt_average = 50"))
    rows = sis_hpc.run(work.path / "s.toml").networks()
    assert [row["n_edges"] for row in rows] == [n_edges] * 4
    assert sum(row.get("features") == "weights" for row in rows) == 2
