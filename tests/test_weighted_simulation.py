"""The engine for weights and unequal healing, against the master equation and its own tables.

verification/checks/models.py makes the same comparisons more precisely.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from pytest import approx
from test_kernel_properties import methods
from test_simulation import agrees, qs_agrees, run

import sis_hpc
from sis_hpc import Dynamics, Network, simulate, theory
from sis_hpc.methods import METHODS
from sis_hpc.methods.base import Job
from sis_hpc.simulation import rate_classes
from sis_hpc.storage import records

ARCS = np.array([[0, 1], [1, 2], [2, 3], [3, 4], [4, 0], [0, 2], [3, 1], [2, 5]])
WEIGHTS = np.array([0.3, 100, 1, 8, 2, 0.01, 0.1, 20])  # over four decades
HEALING = np.array([0.7, 9, 2, 3, 1.5, 5])


def copies(count, directed):
    arcs = np.concatenate([ARCS + 6 * i for i in range(count)])
    network = Network.from_edges(arcs, weights=np.tile(WEIGHTS, count), directed=directed)
    return network.with_healing_rates(np.tile(HEALING, count))


each_case = pytest.mark.parametrize(
    ("directed", "dynamics"),
    [(False, Dynamics(0.25)), (True, Dynamics(1.5)), (False, Dynamics(1, "sirs", 2.0))],
)


@each_case
def test_qs(directed, dynamics):
    network = copies(1, directed)
    results = run(network, dynamics, t_relax=1e3, t_average=6e5, by_vertex=True)
    exact = theory.MasterEquation(network, dynamics).quasistationary()
    qs_agrees(results, exact, tolerance=0.019)
    assert results.profiles("vertex")[0][1]["rho"].mean() == approx(exact.rho, rel=0.01)


@each_case
def test_lifespan(directed, dynamics):
    network = copies(1, directed)
    results = run(network, dynamics, method="lifespan", coverage=False, runs=300_000)
    agrees(results, "lifetime", theory.MasterEquation(network, dynamics).lifetime(), 0.015)


@each_case
@pytest.mark.parametrize("count", [1, 3000], ids=["step by step", "looking ahead"])
def test_decay(directed, dynamics, count):
    times = [0.1, 0.4, 1]
    rho, _ = theory.MasterEquation(copies(1, directed), dynamics).decay(times)
    runs = 300_000 // count
    agrees(
        run(copies(count, directed), dynamics, method="decay", times=times, runs=runs), "rho", rho
    )


def test_spontaneous_infection():
    network, dynamics = copies(1, False), Dynamics(0.25, epsilon=0.2)
    exact = theory.MasterEquation(network, dynamics).quasistationary()
    qs_agrees(run(network, dynamics, t_relax=100, t_average=1e6), exact, ("rho", "chi", "phi"))


def test_an_arc_far_lighter_than_a_part_has_its_exact_rate():
    """Its one part is the doubtful one. Each leaf is first infected after 1/(λw)."""
    leaves = np.arange(1, 2001)
    star = Network.from_edges(np.c_[0 * leaves, leaves], weights=np.where(leaves > 1, 1e-6, 3))
    results = simulate(star, 1, method="reinfection", runs=2, t_max=2e5, coverage=False)
    assert results["reached"] == approx(1 - np.exp(-0.2), abs=0.03)


def test_a_very_heavy_edge_wastes_no_steps():
    pair = Network.from_edges([[0, 1], [1, 2]], weights=[1e9, 1])
    settings = METHODS["qs"].settings_type(t_relax=10, t_average=1e3)
    job = METHODS["qs"].start(Job(pair, Dynamics(1), settings, seed=0, replica=0))
    assert sum(not job.advance(1000) for _ in range(60)) < 60 and job.n_changes > 4000


@pytest.mark.parametrize("model", ["cp", "sis-a"])
def test_directions_in_other_models(model):
    network, dynamics = Network.from_edges(ARCS, directed=True), Dynamics(1.5, model)
    exact = theory.MasterEquation(network, dynamics).quasistationary()
    qs_agrees(run(network, dynamics, t_relax=1e3, t_average=2e6), exact, tolerance=0.019)


def test_one_healing_rate_and_one_weight_only_change_the_units():
    network = Network.from_edges(ARCS, weights=np.full(8, 8))
    dynamics = Dynamics(0.005, "sirs", 0.1, healing=0.05)
    exact = theory.MasterEquation(network, dynamics).quasistationary()
    results = run(network, dynamics, healing=0.05, by_degree=True)
    qs_agrees(results, exact, tolerance=0.019)
    columns = results.profiles("degree")[0][1]
    assert columns["rho"] @ columns["vertices"] / 6 == approx(exact.rho, rel=0.01)
    assert results["t_average"] == approx(2e7)


def test_initial_vertices():
    chain = Network.from_edges([[0, 1], [1, 2]], directed=True)
    decay = simulate(chain, 9, method="decay", initial_vertices=[2], times=[0, 1], runs=10**5)
    assert decay["rho"] == approx(np.exp([0, -1]) / 3, rel=0.02)
    both = simulate(
        chain, 0, method="lifespan", initial_vertices=[0, 2], coverage=False, runs=10**5
    )
    assert both["lifetime"] == approx(1.5, rel=0.015) and both["coverage"] == approx(2 / 3)


def test_a_qs_run_starts_from_its_initial_vertices():
    settings = METHODS["qs"].settings_type(initial_vertices=["3", "7"])
    started = METHODS["qs"].start(Job(sis_hpc.rrn(50, 4), Dynamics(1), settings, 0, 0))
    started.advance(1)
    assert sorted(started.state()["epidemic.tokens"] & 0xFFFFFFFF) == [3, 7]


def test_the_qs_state_of_a_directed_network_leaves_out_what_is_upstream():
    """A weak pair infects a strong one, which infects a last vertex."""
    arcs, weights = [[0, 1], [1, 0], [1, 2], [2, 3], [3, 2], [3, 4]], [1, 1, 1, 9, 9, 1]
    network = Network.from_edges(arcs, weights=weights, directed=True)
    results = simulate(network, 1, t_average=2e6, by_vertex=True)
    columns = results.profiles("vertex")[0][1]
    assert columns["rho"][columns["vertex"] < 2].max() < 1e-3
    exact = theory.MasterEquation(network, Dynamics(1)).quasistationary()
    qs_agrees(results, exact, tolerance=0.019)


@st.composite
def networks(draw):
    size, rng = (
        draw(st.sampled_from([2, 40, 1200])),
        np.random.default_rng(draw(st.integers(0, 99))),
    )
    ends = (size * rng.random((3 * size, 2)) ** draw(st.sampled_from([1, 4]))).astype(int)
    weights = 10 ** rng.normal(0, draw(st.sampled_from([0.1, 2])), len(ends))
    network = Network.from_edges(ends, size, weights=weights, directed=draw(st.booleans()))
    if draw(st.booleans()):
        return network
    return network.with_healing_rates(10 ** rng.normal(0, 0.7, size))


rates = st.sampled_from([0, 1e-6, 0.3, 5])


@hypothesis_settings(max_examples=25)
@given(networks(), rates, st.sampled_from([None, 0.5]), methods, st.integers(2000, 30_000))
def test_slices_and_checkpoints_change_no_bit(network, rate, waning, method, slice_steps):
    kind, settings = method
    dynamics = Dynamics(rate, "sirs" if waning else "sis", waning)
    start, job = METHODS[kind].start, Job(network, dynamics, settings, seed=7, replica=0)
    whole, sliced = start(job).finish(), start(job)
    while not sliced.advance(slice_steps):
        saved = b"".join(records.encode(sliced.state()))
        sliced = start(job)
        sliced.restore(records.first_record(saved))
    np.testing.assert_equal(sliced.result() | {"cpu_seconds": 0}, whole | {"cpu_seconds": 0})


@given(networks(), rates)
def test_each_arc_is_heavy_or_has_its_parts_in_the_alias_row(network, rate):
    layout = rate_classes.lay_out(network, rate, 1.0)
    heavy = layout.links[layout.links["rate_class"] != 63]
    assert np.all(rate * heavy["weight"] <= layout.units[heavy["rate_class"]] * layout.token_rate)
    assert sorted(heavy["weight"]) == sorted(network.weights[rate * network.weights > 4])
    offsets, at = network.degrees.offsets(), 0
    for vertex in range(min(network.n_vertices, 60)):
        weights = network.weights[offsets[vertex] : offsets[vertex + 1]].astype(float)
        degree, code = len(weights), int(layout.codes[vertex])
        width = 2 + (degree > 255)
        cells = layout.cells[at : at + width * degree].reshape(degree, width).astype(int)
        at += cells.size
        own, alias = cells[:, 0], cells[:, 1:] @ 256 ** np.arange(width - 1)
        parts = own + np.bincount(alias, 256 - own, degree + 1)[:degree]
        spreading = layout.units[code >> 8 & 63] * layout.token_rate * (1 - code % 256 / 256)
        exact = np.where(rate * weights > 4, 0, rate * weights * 256 * degree / spreading)
        assert np.all((parts >= exact * (1 - 1e-12)) & (parts < exact + 1 + 1e-9))
        assert np.array_equal(own > 0, exact > 0)
