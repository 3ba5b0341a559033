"""The drift estimator: its snapshots, its estimates, and when it gives way to the plain average."""

import numpy as np
import pytest
from helpers import KITE
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import sis_hpc
from sis_hpc import Dynamics, Network, theory
from sis_hpc.estimates import drift
from sis_hpc.estimates.qs import summarize
from sis_hpc.simulation.activity import Basis, activity_of
from sis_hpc.simulation.qs import QsRun, QsSettings
from sis_hpc.storage import records
from sis_hpc.theory.exact import ExactQs

REGULAR, PEAK = sis_hpc.rrn(500, 6, seed=1), 0.23
CLIQUE, CLIQUE_PEAK = 60, 1.35 / 60


def exact_clique():
    n = np.arange(1, CLIQUE + 1)
    up = CLIQUE_PEAK * n * (CLIQUE - n)
    rates, vectors = np.linalg.eig(np.diag(up[:-1], -1) + np.diag(n[1:], 1) - np.diag(up + n))
    weight = vectors[:, rates.argmax()]
    return ExactQs.of(weight / weight.sum(), n, 1, CLIQUE, log10_tau=0)


@st.composite
def networks(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    edges = rng.integers(40, size=(draw(st.integers(20, 120)), 2))
    hub = [(0, leaf) for leaf in range(1, draw(st.sampled_from([2, 32, 40])))]
    return Network.from_edges(np.vstack([edges, hub]), 40, directed=draw(st.booleans()))


def activity_function(network, activity):
    """y of a state, straight from its definition."""
    n_levels = activity.n_levels
    v = (activity.jumps[:n_levels])[activity.levels]
    u = activity.jumps[0] - activity.jumps[2 * n_levels] if activity.counts_neighbours else 0
    arcs = np.zeros((network.n_vertices,) * 2)
    arcs[np.repeat(np.arange(len(arcs)), network.degrees.per_vertex()), network.neighbours] = 1
    return arcs, lambda state: v @ state - u * (state @ arcs @ state) / 2


@given(networks(), st.floats(0.01, 3), st.integers(0, 1000))
def test_a_snapshot_holds_the_generator_of_the_master_equation(network, rate, seed):
    kernel = QsRun(network, Dynamics(rate), QsSettings(), seed)._kernel
    kernel.infect(np.arange(network.n_vertices, dtype=np.uint32))
    kernel.store.resize(16, 4096)
    kernel.begin_stage(1.5, 1.0, averaging=False)  # leaves the tokens of healed hubs behind
    assert kernel.advance(10**6)
    activity = activity_of(network, rate, kernel.snapshots)
    levels, (arcs, y) = activity.levels.copy(), activity_function(network, activity)
    scale = np.abs(activity.jumps).max()
    basis = Basis(centre=scale, decay=0.02 / scale, steepness=0.3 / scale, typical_n=3)
    kernel.snapshots.aim(activity, basis, gap=10.0)
    kernel.begin_stage(1e-9, 1.0, averaging=True)  # one step, and one snapshot
    assert kernel.advance(10**6)

    state = np.isin(np.arange(network.n_vertices), kernel.infected()).astype(float)

    def powers(state):
        return np.exp(-basis.decay * (y(state) - basis.centre) * np.arange(drift.N_FUNCTIONS))

    def f(state):
        return -np.expm1(-basis.steepness * y(state)) * powers(state)

    flip_rates = np.where(state, 1, rate * (state @ arcs))
    changes = [f(np.abs(state - flip)) - f(state) for flip in np.eye(len(state))]
    sums = kernel.snapshots.sums.sum(axis=0)
    generator = np.outer(flip_rates @ changes, powers(state)).ravel()
    assert sums[: len(generator)] == approx(generator, abs=1e-10)
    assert sums[drift._OVERLAPS] == approx(np.outer(f(state), powers(state)))
    assert drift.plain_moments(sums, basis.typical_n) == approx((state.sum(), 0))
    assert np.array_equal(activity.levels, levels)


@pytest.mark.parametrize(("healing", "weight"), [(1, None), (4, 0.5)])
def test_it_gives_the_exact_values_with_a_fraction_of_the_plain_error(healing, weight):
    edges = sis_hpc.complete(CLIQUE).edges()
    network = Network.from_edges(edges, weights=weight and np.full(len(edges), weight))
    (row,) = sis_hpc.simulate(
        network,
        CLIQUE_PEAK * healing / (weight or 1),
        healing=healing,
        t_average=2e5 / healing,
        weight=bool(weight),
    ).table()
    exact = exact_clique()
    assert row["estimator"] == "drift"
    assert (row["rho"], row["chi"]) == approx((exact.rho, exact.chi), rel=0.008)
    assert row["moment_ratio"] == approx(1 + exact.chi / exact.rho / CLIQUE, rel=0.004)
    for name in ("rho", "chi"):
        assert row[name] == approx(getattr(exact, name), abs=5 * row[f"{name}_err"])
        assert row[f"{name}_err"] < 0.7 * row[f"{name}_plain_err"]


@pytest.mark.parametrize("directed", [False, True])
def test_it_agrees_with_the_master_equation_of_an_irregular_network(directed):
    pairs = np.argwhere(np.random.default_rng(3).random((12, 12)) < (0.6 if directed else 0.3))
    network = Network.from_edges(pairs, directed=directed)
    exact = theory.MasterEquation(network, Dynamics(0.35)).quasistationary()
    run = QsRun(network, Dynamics(0.35), QsSettings(100, 5e5), seed=1)
    run._sampling._gains = lambda *_: (np.nan, np.nan)  # so small a network gains little
    values, errors, *_ = drift.estimate([run.finish()], store_bias=0)
    assert (values.mean / 12, values.chi) == approx((exact.rho, exact.chi), rel=0.014)
    assert values.chi == approx(exact.chi, abs=5 * errors.chi)


def test_replicas_pool_their_corrections():
    results = sis_hpc.simulate(sis_hpc.complete(CLIQUE), CLIQUE_PEAK, t_average=3e5, replicas=3)
    (row,) = results.table()
    assert row["estimator"] == "drift" and row["chi_err"] < 0.002 * row["chi"]
    assert row["chi"] == approx(exact_clique().chi, abs=5 * row["chi_err"])


@pytest.fixture(scope="module")
def sums():
    return QsRun(REGULAR, Dynamics(PEAK), QsSettings(200, 3e4), seed=1).finish()


def without_snapshots(sums):
    return {name: value for name, value in sums.items() if not name.startswith("drift_")}


def test_snapshots_leave_the_run_as_it_is(sums):
    plain = QsRun(REGULAR, Dynamics(PEAK), QsSettings(200, 3e4, drift=False), seed=1).finish()
    np.testing.assert_equal(
        without_snapshots(sums) | {"cpu_seconds": 0}, plain | {"cpu_seconds": 0}
    )
    corrected, row = summarize([sums], 500), summarize([plain], 500)
    assert (corrected["estimator"], row["estimator"]) == ("drift", "plain")
    assert (corrected["chi_plain"], corrected["rho_plain"]) == (row["chi"], row["rho"])


def spoil(sums, how):
    groups = sums["drift_sums"].reshape(-1, drift.N_COLUMNS).copy()
    if how == "overflow":
        groups[-1, 3] = np.inf
    elif how == "few groups":
        groups[:-5] = 0
    elif how == "short":
        return sums | {"drift_gap": sums["drift_gap"] / 200}
    elif how == "implausible":
        return sums | {"drift_typical_n": 2 * sums["drift_typical_n"]}
    elif how == "small store":
        return sums | {"store_size": 1, "block_time_at_one": sums["block_time"]}
    return sums | {"drift_sums": groups.ravel()}


@pytest.mark.parametrize("how", ["overflow", "few groups", "short", "implausible", "small store"])
def test_sums_that_cannot_be_trusted_give_the_plain_average(sums, how):
    row = summarize([spoil(sums, how)], 500)
    assert row["estimator"] == "plain" and row["chi"] == row["chi_plain"]


def test_one_replica_without_snapshots_makes_the_point_plain(sums):
    assert summarize([sums, without_snapshots(sums)], 500)["estimator"] == "plain"


@pytest.mark.parametrize(
    ("network", "dynamics", "settings"),
    [
        (sis_hpc.star(500), Dynamics(0.08), {}),  # gains nothing
        (sis_hpc.complete(2), Dynamics(50), {}),  # has two values of y
        (KITE, Dynamics(1.5, "sirs", waning=1), {}),
        (REGULAR, Dynamics(PEAK), {"store_size": 70}),
        (Network.annealed(REGULAR.degrees), Dynamics(0.19), {}),
    ],
)
def test_a_run_that_cannot_gain_stores_no_snapshots(network, dynamics, settings):
    run = QsRun(network, dynamics, QsSettings(100, max_state_changes=1e6, **settings), seed=1)
    assert "drift_sums" not in run.finish()
    assert not run._kernel.snapshots.is_on


def test_a_target_is_met_sooner():
    def changes(**settings):
        (row,) = sis_hpc.simulate(REGULAR, PEAK, t_relax=200, target_error=0.01, **settings).table()
        assert row["stopped_by"] == "target" and row["chi_err"] <= 0.01 * row["chi"]
        return row["state_changes"]

    assert changes() < changes(drift=False) / 1.9


@pytest.mark.parametrize("t_average", [2e3, 2e4], ids=["starts after doublings", "starts at once"])
def test_slices_and_checkpoints_change_no_bit(t_average):
    settings = QsSettings(100, t_average, target_error=1e-4, max_t_average=4e4)
    whole = QsRun(REGULAR, Dynamics(PEAK), settings, seed=2).finish()
    run = QsRun(REGULAR, Dynamics(PEAK), settings, seed=2)
    while not run.advance(100_003):
        saved = b"".join(records.encode(run.state()))
        run = QsRun(REGULAR, Dynamics(PEAK), settings, seed=2)
        run.restore(records.first_record(saved))
    assert summarize([whole], 500)["estimator"] == "drift"
    np.testing.assert_equal(run.result() | {"cpu_seconds": 0}, whole | {"cpu_seconds": 0})
