"""What must hold for every network, model and way of cutting a run into slices."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import sis_hpc
from sis_hpc import Dynamics
from sis_hpc.methods import METHODS
from sis_hpc.methods.base import Job
from sis_hpc.methods.decay import DecaySettings
from sis_hpc.methods.outbreaks import OutbreakSettings
from sis_hpc.networks.network import Degrees
from sis_hpc.simulation import qs, tokens
from sis_hpc.storage import records

networks = st.builds(
    lambda n, gamma, k_min, annealed, seed: sis_hpc.ucm(
        n, gamma, k_min, seed=seed, annealed=annealed
    ),
    st.sampled_from([8, 60, 1500]),
    st.floats(2.2, 4),
    st.integers(1, 3),
    st.booleans(),
    st.integers(0, 99),
) | st.builds(sis_hpc.er, st.sampled_from([3, 500]), st.floats(0.01, 2))
rates = st.sampled_from([0, 1e-6, 0.05, 0.4, 3])
models = st.builds(Dynamics, rates, st.sampled_from(["sis", "sis-t", "sis-a", "cp"])) | st.builds(
    Dynamics, rates, st.just("sirs"), st.sampled_from([0.1, 30.0])
)
outbreaks = OutbreakSettings(runs=5, coverage=0.9, t_max=8)
methods = st.sampled_from(
    [
        ("qs", qs.QsSettings(5, 20, by_degree=True, by_vertex=True)),
        ("qs", qs.QsSettings(0, 4, 0.1, 3, 20, target_error=0.01, max_t_average=32)),
        ("decay", DecaySettings(runs=3, times=[0, 1, 6])),
        ("lifespan", outbreaks),
        ("reinfection", outbreaks),
    ]
)


def assert_consistent(run, network, dynamics):
    """Tokens and flags tell the same story, and each infected vertex has all its tokens."""
    layout, state = tokens.lay_out(network.degrees, dynamics), run.state()
    vertex, kind = state["epidemic.tokens"] & 0xFFFFFFFF, state["epidemic.tokens"] >> 32
    flags = np.unpackbits(run._epidemic.flags.view(np.uint8), bitorder="little")
    assert sorted(layout.runs["flag_base"][kind] + vertex.astype(int)) == list(
        np.flatnonzero(flags)
    )
    infected = np.flatnonzero(flags[: network.n_vertices])
    assert len(infected) == run._epidemic.n_infected
    assert not set(infected) & set(state["epidemic.recovered"])
    edges = np.bincount(vertex.astype(int), layout.runs["n_edges"][kind], network.n_vertices)
    assert np.array_equal(
        edges[infected], network.degrees.per_vertex()[infected] * (dynamics.rate > 0)
    )


@given(networks, models, methods, st.integers(300, 9000))
def test_slices_and_checkpoints_change_no_bit(network, dynamics, method, slice_steps):
    kind, settings = method
    start, job = METHODS[kind].start, Job(network, dynamics, settings, seed=7, replica=0)
    whole, run = start(job).finish(), start(job)
    while not run.advance(slice_steps):
        assert_consistent(run, network, dynamics)
        saved = b"".join(records.encode(run.state()))
        run = start(job)
        run.restore(records.first_record(saved))
    np.testing.assert_equal(run.result() | {"cpu_seconds": 0}, whole | {"cpu_seconds": 0})


@given(networks, models, st.sampled_from([0, 1e-3]))
def test_the_histogram_and_the_blocks_hold_the_same_time(network, dynamics, epsilon):
    dynamics = Dynamics(dynamics.rate, dynamics.model, dynamics.waning, epsilon)
    sums = qs.QsRun(network, dynamics, qs.QsSettings(1, 40), 3).finish()
    n = sums["histogram_first_n"] + np.arange(len(sums["histogram"]))
    assert sums["histogram"].sum() == approx(sums["block_time"].sum()) == approx(40, abs=1.001)
    assert sums["histogram"] @ n == approx(sums["block_time"] @ sums["block_mean"])
    assert n[0] >= (epsilon == 0) and n[-1] <= network.n_vertices


@given(st.sets(st.integers(0, 5000), min_size=1, max_size=12), st.floats(1e-9, 1e3))
def test_tokens_give_every_edge_and_every_healing_its_exact_rate(degrees, rate):
    values = np.array(sorted(degrees, reverse=True))
    layout = tokens.lay_out(Degrees(values, np.ones_like(values)), Dynamics(rate))
    assert layout.token_rate / layout.span == approx(rate, rel=1e-12)
    assert layout.token_rate * (2**64 - int(layout.runs["heal_above"][0])) / 2**64 == approx(
        1, rel=1e-8
    )
    covered = [
        run["edge_base"] + vertex * int(run["degree"]) + np.arange(run["n_edges"])
        for vertex in range(len(values))
        for run in layout.runs[[vertex, *range(*layout.first_extra[vertex : vertex + 2])]]
    ]
    assert np.array_equal(np.concatenate(covered), np.arange(values.sum()))


def test_rows_are_found_beyond_two_to_the_32_edge_ends():
    """Annealed contacts look up random stubs, so they use the offsets with no rows in memory."""
    network = sis_hpc.annealed([300_000, 100_000], [10_000, 30_000])
    assert network.degrees.n_stubs > 2**32
    assert tokens.lay_out(network.degrees, Dynamics(1e-5)).runs["edge_base"].max() > 2**30
    results = sis_hpc.simulate(network, 1e-5, t_relax=20, t_average=300)
    assert results["rho"] == approx(sis_hpc.theory.hmf_density(network, Dynamics(1e-5)), rel=0.01)
