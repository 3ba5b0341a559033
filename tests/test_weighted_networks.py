"""Weights, directions and healing rates stay with a network through all that is done to it."""

from collections import Counter

import h5py
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sis_hpc
from sis_hpc import InputError, Network
from sis_hpc.networks import subgraphs

SIZE = 9
ROWS = st.lists(
    st.tuples(st.integers(0, SIZE - 1), st.integers(0, SIZE - 1), st.integers(0, 5)), max_size=30
)
RATES = 1 + np.arange(SIZE) / 4


def network_of(rows, directed):
    table = np.array(rows, int).reshape(-1, 3)
    network = Network.from_edges(table[:, :2], SIZE, weights=table[:, 2], directed=directed)
    return network.with_healing_rates(RATES)


def arcs_of(network):
    ends = network.labels_of(np.column_stack([network.sources(), network.neighbours])).tolist()
    return {(a, b): weight for (a, b), weight in zip(ends, network.weights, strict=True)}


@settings(max_examples=60, derandomize=True, deadline=None)
@given(ROWS, st.booleans())
def test_repeats_add_up_and_loops_and_zeros_go(rows, directed):
    expected = Counter()
    for a, b, weight in rows:
        expected[a, b] += weight * (a != b)
        expected[b, a] += weight * (a != b and not directed)
    network = network_of(rows, directed)
    assert arcs_of(network) == +expected
    assert network.edge_weights().sum() == sum(weight for a, b, weight in rows if a != b)
    assert len(network.edges()) == network.n_edges
    assert network.checksum() == network_of(rows[::-1], directed).checksum()


@settings(max_examples=60, derandomize=True, deadline=None)
@given(ROWS, st.booleans(), st.sampled_from(sorted(subgraphs.RESTRICTIONS.keys() - {"shell"})))
def test_a_restriction_keeps_weights_directions_and_rates(rows, directed, name):
    whole = network_of(rows, directed)
    part = subgraphs.RESTRICTIONS[name](whole, 2)
    kept, hub = set(part.labels.tolist()), whole.labels[0]
    assert arcs_of(part) == {
        ends: weight
        for ends, weight in arcs_of(whole).items()
        if (hub in ends if name == "star" else kept.issuperset(ends))
    }
    assert part.is_directed == directed
    assert np.array_equal(part.healing_rates, RATES[part.labels])


@settings(max_examples=40, derandomize=True, deadline=None)
@given(ROWS)
def test_a_directed_network_is_described_as_networkx_does(rows):
    network = network_of(rows, directed=True)
    graph = nx.empty_graph(SIZE, nx.DiGraph)
    graph.add_edges_from(arcs_of(network))
    found, strong = sis_hpc.describe(network), list(nx.strongly_connected_components(graph))
    assert found["components"] == nx.number_weakly_connected_components(graph)
    assert found["strong_components"] == len(strong)
    assert found["largest_strong_component"] == max(map(len, strong))
    assert found["isolated"] == nx.number_of_isolates(graph)
    assert found["max_k_core"] == max(nx.core_number(graph.to_undirected()).values())


def variants():
    cycle = [[0, 1], [1, 0]]
    plain = Network.from_edges(cycle)
    return [
        plain,
        Network.from_edges(cycle, directed=True),
        Network.from_edges(cycle, weights=[1, 0]),
        Network.from_edges(cycle, weights=[1, 2]),
        Network.from_edges(cycle, weights=[1, 2], directed=True),
        plain.with_healing_rates([1, 2]),
        plain.with_healing_rates([2, 1]),
    ]


def test_the_checksum_and_the_file_take_in_every_feature(tmp_path):
    assert len({network.checksum() for network in variants()}) == len(variants())
    for number, network in enumerate(variants()):
        path = tmp_path / f"{number}.h5"
        sis_hpc.write_network(network, path)
        assert sis_hpc.load_network(path).checksum() == network.checksum()
        with h5py.File(path) as file:
            assert file.attrs["format_version"] == (2 if number else 1)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, -1], "edge 1 .* -1"),
        ([np.nan, 1], "edge 0 .* nan"),
        ([1, np.inf], "edge 1 .* inf"),
        ([1], "each of the 2 edges"),
        (["a", "b"], "each of the 2 edges"),
        ([1, 1e-60], "rescale"),
        ([1, 1e60], "rescale"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(InputError, match=message):
        Network.from_edges([[0, 1], [1, 2]], weights=weights)


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        ({"a": 1}, "1 of the 2 vertices have no rate, such as b"),
        ({"a": 1, "b": 1, "c": 1}, "no vertex c"),
        ({"a": 1, "b": 0}, "vertex b has the rate 0"),
        ({"a": 1, "b": np.nan}, "vertex b has the rate nan"),
        ({"a": 1, "b": "fast"}, "one number"),
        ([1, 2], "order of a list"),
    ],
)
def test_bad_healing_rates_are_refused(rates, message):
    with pytest.raises(InputError, match=message):
        Network.from_edges([[0, 1]], labels=["a", "b"]).with_healing_rates(rates)


def test_the_summary_keeps_labels_as_text():
    network = Network.from_edges([[0, 1]], labels=["<b>", "é"], weights=[2], directed=True)
    assert repr(network).splitlines() == [
        "Network: 2 vertices, 1 arcs, directed",
        "  out-degrees: 0 to 1, mean 0.5",
        "  largest hubs: <b>, é",
        "  weights: 2 to 2, mean 2",
    ]
    assert "&lt;b&gt;, é" in network._repr_html_() and "<b>" not in network._repr_html_()
