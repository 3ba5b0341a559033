"""The graphs, frames and arrays of other libraries, and their own labels."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import sis_hpc
from sis_hpc import InputError

PATH = nx.to_numpy_array(nx.path_graph(5))
NAMES = list("vwxyz")


def counts(graph, **options):
    network = sis_hpc.as_network(graph, **options)
    return network.n_vertices, network.n_edges, network.k_max


@pytest.mark.parametrize(
    ("graph", "expected"),
    [
        (pd.DataFrame({"from": list("abdef"), "to": ["b", "c", None, None, None]}), (6, 2, 2)),
        (pd.DataFrame({"u": [1, 2, 4], "v": [2, 3, np.nan]}), (4, 2, 2)),
        (pd.DataFrame({"u": [2**60, 5], "v": [2**60 + 1, None]}, dtype="Int64"), (3, 1, 1)),
        (pd.DataFrame({"time": [9, 9], "target": [2, 3], "source": [1, 2]}), (3, 2, 2)),
        (pd.DataFrame({"i": [1, 1, 2], "j": [2, 3, 3], "tie": [True, False, True]}), (3, 2, 2)),
        (pd.DataFrame({"who": ["a", "b"], "whom": ["b", "c"]}, dtype="category"), (3, 2, 2)),
        (pd.DataFrame([(0, 1), (1, 2), (2, 3)]), (4, 3, 2)),
        (pd.DataFrame(PATH), (5, 4, 2)),
        (pd.DataFrame(PATH, columns=NAMES), (5, 4, 2)),
        (pd.DataFrame(PATH, NAMES, NAMES).iloc[[2, 0, 1, 4, 3]], (5, 4, 2)),
        (pd.DataFrame([[0, 2], [2, 0]], ["a", "b"], ["a", "b"]), (2, 1, 1)),
        (pd.crosstab(np.array(["bee", "bee", "fly"]), np.array(["fig", "oak", "elm"])), (5, 3, 2)),
        (nx.Graph([(0, 1, {"weight": 1}), (1, 2), (0, 2, {"weight": 0})]), (3, 2, 2)),
        (sparse.csr_array(np.where(PATH, 1, np.nan)), (5, 4, 2)),
        (sparse.coo_array(([1, -1, 1], ([0, 0, 1], [1, 1, 2])), (3, 3)), (3, 1, 1)),
        (PATH, (5, 4, 2)),
        (PATH.astype(bool).tolist(), (5, 4, 2)),
        (np.array([[0, 1], [1, 0]]), (2, 1, 1)),  # both readings agree
        ([(0, 5), (3, 0)], (3, 2, 2)),
        ([(-1, 0), (0, 1), (1, 2), ("NA", 2)], (5, 4, 2)),
        (nx.grid_2d_graph(2, 3).edges, (6, 7, 3)),
        (zip(range(4), range(1, 5), strict=True), (5, 4, 2)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_is_clear_is_taken(graph, expected):
    assert counts(graph) == expected


@pytest.mark.parametrize(
    ("array", "as_matrix", "as_edges"),
    [
        ([[0, 5], [3, 0]], (2, 1, 1), (3, 2, 2)),
        ([[1, 0], [1, 1], [0, 1], [1, 0], [0, 1]], (7, 6, 3), (2, 1, 1)),
    ],
)
def test_an_array_that_could_be_either_is_refused(array, as_matrix, as_edges):
    with pytest.raises(InputError, match=f"format='matrix'  gives {as_matrix[0]} vertices"):
        counts(np.array(array))
    assert counts(np.array(array), format="matrix") == as_matrix
    assert counts(np.array(array), format="edge-list") == as_edges


def test_a_frame_is_asked_about_like_a_file():
    scans = pd.DataFrame({"a": [0, 1, 2, 3], "b": [1, 2, -1, -1]})
    with pytest.raises(InputError, match=r"missing=\['-1'\]  gives 4 vertices, 2 edges"):
        counts(scans)
    assert counts(scans, missing=[-1]) == (4, 2, 2)
    dyads = pd.DataFrame({"ego": [1, 1, 2], "alter": [2, 3, 3], "talks": [4, 0, 1]})
    with pytest.raises(InputError, match="tie='talks'  gives 3 vertices, 2 edges"):
        counts(dyads)
    with pytest.raises(InputError, match="melt"):
        counts(pd.DataFrame({"id": [1, 2, 3], "friend1": [2, 3, 1], "friend2": [3, 1, 2]}))
    wide = pd.DataFrame({"lab": ["x", "x"], "bait": ["p", "q"], "prey": ["q", "r"]})
    with pytest.raises(InputError, match=r"columns=\[2, 3\]"):
        counts(wide)
    assert counts(wide, columns=["bait", "prey"]) == (3, 2, 2)


@pytest.mark.parametrize(
    "graph",
    [
        *(None, 3, [], [1, 2], [(1, 2), (3,)], ["ab", "cd"], {1: [2]}, [(0.5, 1)], [([1], [2])]),
        *(np.zeros((2, 2, 2)), pd.DataFrame(), nx.Graph(), nx.empty_graph(3), nx.Graph([(1, "1")])),
    ],
    ids=lambda graph: type(graph).__name__,
)
def test_what_is_no_network_is_refused(graph):
    with pytest.raises(InputError):
        sis_hpc.as_network(graph)


def test_an_option_that_would_do_nothing_is_refused():
    with pytest.raises(InputError, match="no use for keep"):
        counts(nx.path_graph(3), keep="weight>1")
    with pytest.raises(InputError, match="finished Network"):
        counts(sis_hpc.star(3), weight=True)
    with pytest.raises(InputError, match="did you mean weight"):
        counts(nx.path_graph(3), weights=True)


LABELS = {
    "text": list("abcd"),
    "digits": list("3124"),
    "tuples": [(0, 0), (0, np.int64(1)), ("x", (1, 2)), (1, 1)],
    "mixed": [1, "two", 3.5, frozenset([4])],
    "floats": [1.0, 2.0, 3.0, 4.0],
}


@pytest.mark.parametrize("kind", LABELS)
def test_own_labels_name_vertices_and_come_back(kind, work):
    hub, *leaves = labels = LABELS[kind]
    graph = nx.star_graph(labels)
    assert sis_hpc.as_network(graph).labels.dtype.kind in "iS"
    settings = {"by_vertex": True, "t_relax": 1, "t_average": 50, "workers": 2}
    results = sis_hpc.simulate(graph, [0.5, 1], immunize_vertices=leaves[:1], **settings)
    results.save(work.path / "out.h5")
    for kept in (results, sis_hpc.Results(work.path / "out.h5")):
        vertices = kept.profiles("vertex")[0][1]["vertex"].tolist()
        assert vertices[0] == hub and set(vertices[1:]) == set(leaves[1:])
        assert type(vertices[0]) is type(hub)
    outbreaks = sis_hpc.simulate(graph, 0.5, method="lifespan", vertex=[hub, leaves[1]], runs=5)
    assert sorted(outbreaks["origin_degree"]) == [1, 3]


def test_a_tuple_is_one_vertex_where_vertices_are_tuples(work):
    edges = pd.DataFrame(list(nx.grid_2d_graph(3, 3).edges), columns=["u", "v"])
    found = sis_hpc.simulate(edges, 0.5, method="lifespan", vertex=(1, 1), runs=5)
    assert found["origin_degree"].tolist() == [4]
    with pytest.raises(InputError, match=r"no vertex \(7, 7\)"):
        sis_hpc.simulate(edges, 0.5, method="lifespan", vertex=(7, 7), runs=5)
    sis_hpc.simulate(edges, 0.5, by_vertex=True, t_average=50).save(work.path / "out.h5")
    assert work.rows("table out.h5 --by vertex")[0]["vertex"] == "(1, 1)"
