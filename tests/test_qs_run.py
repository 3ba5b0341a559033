"""How a QS point starts, chooses its times and reports its progress."""

import numpy as np
import pytest
from helpers import KITE
from pytest import approx

import sis_hpc
from sis_hpc import Dynamics, theory
from sis_hpc.simulation import start
from sis_hpc.simulation.qs import QsRun, QsSettings


@pytest.fixture
def sparse_above_20_000(monkeypatch):
    monkeypatch.setattr(start, "LARGEST_FULL_START", 20_000)
    monkeypatch.setattr(start, "SPARSE_START", 2000)


def test_a_sparse_start_rises_above_an_endemic_state(sparse_above_20_000):
    network = sis_hpc.ucm(300_000, 3.0, cutoff=20, annealed=True)
    dynamics = Dynamics(1.1 * network.degrees.moment(1) / network.degrees.moment(2))
    exact = theory.hmf_density(network, dynamics)
    assert exact > 3 * 4000 / network.n_vertices
    sums = QsRun(network, dynamics, QsSettings(t_relax=10, t_average=5), seed=1).finish()
    assert 0.9 * exact < sums["block_mean"].mean() / network.n_vertices < 2 * exact


def test_no_restart_brings_a_sparse_start_back():
    network, settings = sis_hpc.annealed(2, 2**21), QsSettings(t_relax=20, t_average=50)
    for seed in range(4):
        run = QsRun(network, Dynamics(0), settings, seed)
        run.finish()
        assert run.n_changes < 1.01 * start.SPARSE_START


def test_a_large_network_is_checksummed_once_and_then_cannot_change(monkeypatch):
    network = sis_hpc.rrn(100, 4)
    checksum = network.checksum()
    monkeypatch.setattr("sis_hpc.networks.network._CHECKSUM_KEPT_ABOVE_STUBS", 0)
    assert network.checksum() is network.checksum() == checksum
    with pytest.raises(ValueError, match="read-only"):
        network.neighbours[0] = 1
    assert sis_hpc.rewired(network).checksum() != checksum
    assert sis_hpc.simulate(network, 0.5, t_relax=10, t_average=100)["rho"] > 0.2


def test_a_large_network_is_fully_infected_only_on_request(sparse_above_20_000):
    def rho(**initial):
        network = sis_hpc.lattice(100_000, 1)
        return sis_hpc.simulate(network, 0, t_relax=0, t_average=1, **initial)["rho"]

    assert rho(initial=1) == approx(1 - np.exp(-1), rel=0.02)
    assert rho() < 0.001


@pytest.mark.parametrize(
    "settings",
    [
        QsSettings(max_state_changes=4e6),
        QsSettings(t_relax=2e4, t_average=1e4),
        QsSettings(t_relax=100, target_error=0.004, max_state_changes=2e7),
    ],
)
def test_progress_follows_the_work_and_never_falls(settings):
    run = QsRun(sis_hpc.rrn(200, 4), Dynamics(0.6), settings, seed=1)
    fractions, changes = [0.0], [0]
    while not run.advance(20_000):
        fractions.append(run.fraction_done())
        changes.append(run.n_changes)
    assert np.all(np.diff(fractions)[np.diff(changes) > 0] > 0) and run.fraction_done() == 1
    tolerance = 0.05 if settings.target_error is None else 0.5
    assert fractions == approx(np.array(changes) / run.n_changes, abs=tolerance)


def test_a_huge_rate_keeps_to_the_budget():
    rate = 1e6
    sums = QsRun(KITE, Dynamics(rate), QsSettings(max_state_changes=1e6), seed=1).finish()
    assert sums["t_average"] * rate * 2 * KITE.n_edges < 1e8
    assert sums["block_mean"] == approx(10, abs=1e-3)


def test_states_too_large_for_the_store_leave_it_the_planted_ones(monkeypatch):
    monkeypatch.setattr("sis_hpc.simulation.qs_settings.STORE_VERTICES", 1)
    settings = QsSettings(t_relax=100, t_average=1000, store_size=1)
    sums = QsRun(sis_hpc.star(1000), Dynamics(0.5, "sis-a"), settings, seed=1).finish()
    assert sums["restarts"] > 10 and sums["histogram"].sum() == approx(1000, rel=0.01)


def test_replicas_have_the_store_of_one_run_of_their_joint_length():
    def memory(replicas):
        settings = QsSettings(t_relax=100, t_average=8e4, replicas=replicas)
        sums = QsRun(KITE, Dynamics(0.3), settings, seed=1).finish()
        return sums["store_size"] / sums["refresh_rate"]

    assert memory(4) == approx(memory(1))


@pytest.mark.parametrize(("longest_memory", "n_warnings"), [(1, 1), (8, 0)], ids=["stored", "new"])
def test_replicas_with_too_small_stores_get_a_warning(monkeypatch, longest_memory, n_warnings):
    monkeypatch.setattr("sis_hpc.simulation.qs.LONGEST_MEMORY_OF_REPLICAS", longest_memory)
    results = sis_hpc.simulate(sis_hpc.star(30), 0.3, t_relax=500, t_average=4e4, replicas=8)
    assert sum("replicas so short" in note for note in results.warnings()) == n_warnings
