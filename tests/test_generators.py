"""Given degrees, rewiring, correlations, growth, small worlds and random weights."""

import itertools
from collections import Counter

import networkx as nx
import networkx.algorithms.threshold
import numpy as np
import pytest
from helpers import assert_simple, labelled_edges, to_networkx
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import sis_hpc
from sis_hpc import InputError, Network
from sis_hpc.networks import rewiring, subgraphs


def degree_by_label(network):
    return network.degrees.per_vertex()[np.argsort(network.labels)]


@given(st.integers(2, 40), st.floats(0, 1), st.integers(0, 99))
def test_any_graphical_sequence_is_met_exactly(size, density, seed):
    degrees = [degree for _, degree in nx.gnp_random_graph(size, density, seed).degree]
    network = sis_hpc.configuration(degrees, seed=seed)
    assert_simple(network)
    assert degree_by_label(network).tolist() == degrees


def test_a_sequence_that_only_one_graph_has():
    graph = nx.algorithms.threshold.threshold_graph("d" + "id" * 40)
    network = sis_hpc.configuration([degree for _, degree in graph.degree])
    assert_simple(network)
    assert degree_by_label(network).tolist() == [degree for _, degree in graph.degree]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sis_hpc.configuration([1, 1, 1]), "odd"),
        (lambda: sis_hpc.configuration([3, 3, 1, 1]), "no simple graph"),
        (lambda: sis_hpc.configuration([9, 1]), "degree 9"),
        (lambda: sis_hpc.configuration([1.5, 1]), "whole numbers"),
        (lambda: sis_hpc.configuration([1, 1], [2]), "one count for each"),
        (lambda: sis_hpc.ws(10, 3, 0.1), "even k"),
        (lambda: sis_hpc.ba(3, 3), "m < n"),
        (lambda: sis_hpc.correlated(10**6, 3.5, -0.5), "toward 0"),
        (lambda: sis_hpc.correlated(10**4, 2.5, 0.1, cutoff="natural"), "structural"),
        (lambda: sis_hpc.random_weights(sis_hpc.star(3), "pareto", 1), "exponent"),
        (lambda: sis_hpc.rewired(sis_hpc.annealed([2], [9])), "annealed"),
    ],
)
def test_impossible_networks_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize("directed", [False, True])
def test_rewiring_keeps_each_degree_and_all_the_weights(directed):
    rng = np.random.default_rng(0)
    edges, weights = rng.integers(300, size=(900, 2)), rng.random(900)
    before = Network.from_edges(edges, weights=weights, directed=directed)
    before = before.with_healing_rates(1 + np.arange(300))
    after = sis_hpc.rewired(before, seed=1)
    assert np.array_equal(degree_by_label(after), degree_by_label(before))
    assert sorted(after.labels[after.neighbours]) == sorted(before.labels[before.neighbours])
    assert sorted(after.weights) == sorted(before.weights)
    assert np.array_equal(after.healing_rates, 1 + after.labels)
    assert len(labelled_edges(after) & labelled_edges(before)) < 60


def test_rewiring_draws_all_graphs_of_the_degrees_alike(monkeypatch):
    monkeypatch.setattr(rewiring, "_FEWEST_SWAPS", 200)
    degrees, start = [3, 2, 2, 2, 1], Network.from_edges([[0, 1], [1, 2], [2, 3], [0, 3], [0, 4]])
    pairs = itertools.combinations(range(5), 2)
    fitting = [
        e for e in itertools.combinations(pairs, 5) if list(np.bincount(np.ravel(e))) == degrees
    ]
    drawn = Counter(frozenset(labelled_edges(sis_hpc.rewired(start, seed=s))) for s in range(900))
    assert len(drawn) == len(fitting) and stats.chisquare(list(drawn.values())).pvalue > 1e-5


@pytest.mark.parametrize("alpha", [-0.2, 0, 0.2])
def test_the_degree_of_neighbours_follows_its_power_law(alpha):
    network = sis_hpc.correlated(30_000, 2.7, alpha, cutoff=60, seed=2)
    assert_simple(network)
    k = network.degrees.per_vertex().astype(float)
    assert np.array_equal(k, sis_hpc.ucm(30_000, 2.7, cutoff=60, seed=2).degrees.per_vertex())
    neighbour_degree = subgraphs.rows_of(network).multiply(k) / k
    octave = np.log2(k / 3).astype(int)
    scaled = np.bincount(octave, neighbour_degree / k**alpha) / np.bincount(octave)
    assert scaled == approx(scaled[0], rel=0.04)


def test_preferential_attachment_has_its_exact_degree_distribution():
    network = sis_hpc.ba(200_000, 3, seed=1)
    assert_simple(network)
    k = np.arange(3, 7)
    share = np.bincount(network.degrees.per_vertex())[k] / 200_000
    assert share == approx(2 * 3 * 4 / (k * (k + 1) * (k + 2)), rel=0.03)


@pytest.mark.parametrize("p", [0, 0.2])
def test_a_small_world_loses_its_triangles_as_the_cube(p):
    network = sis_hpc.ws(10_000, 6, p, seed=1)
    assert_simple(network)
    triangles = sum(nx.triangles(to_networkx(network)).values()) / 3
    assert network.n_edges == 30_000 and triangles == approx(30_000 * (1 - p) ** 3, rel=0.04)


@pytest.mark.parametrize("network", [sis_hpc.complete(7), sis_hpc.ws(7, 6, 1), sis_hpc.ba(7, 6)])
def test_complete_graphs(network):
    assert_simple(network)
    assert network.n_edges == 21


@pytest.mark.parametrize(
    ("law", "shape", "exact"),
    [
        ("lognormal", 1.5, stats.lognorm(1.5, scale=np.exp(-(1.5**2) / 2))),
        ("pareto", 2.5, stats.pareto(2.5, scale=0.6)),
        ("log-uniform", 4, stats.loguniform(*np.array([1, 1e4]) * np.log(1e4) / 9999)),
    ],
)
def test_random_weights_follow_their_law_and_are_symmetric(law, shape, exact):
    network = sis_hpc.random_weights(sis_hpc.lattice(200, 2), law, shape, seed=3)
    matrix = subgraphs.adjacency(network)
    assert (matrix != matrix.T).nnz == 0 and exact.mean() == approx(1)
    assert stats.kstest(network.edge_weights(), exact.cdf).pvalue > 1e-5
