"""The options for reading a network, weights and directions among them."""

import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io as scipy_io
from scipy import sparse
from specimens import rows, workbook, written, zipped

import sis_hpc
from sis_hpc import InputError
from sis_hpc.networks.network import label_text

ARCS = {(1, 2): 0.5, (2, 1): 2.0, (2, 3): 3.0, (3, 4): 1.0, (4, 1): 0.25}
EDGES = {(1, 2): 2.5, (2, 3): 3.0, (3, 4): 1.0, (1, 4): 0.25}


def weights_of(network):
    """By the labels of the ends; the smaller comes first unless it is directed."""
    ends = [tuple(int(label_text(v)) for v in pair) for pair in network.labels_of(network.edges())]
    ends = ends if network.is_directed else [tuple(sorted(pair)) for pair in ends]
    return dict(zip(ends, network.edge_weights().tolist(), strict=True))


def graph_of(kind, weights):
    graph = kind()
    graph.add_nodes_from(range(1, 5))
    graph.add_weighted_edges_from((a, b, w) for (a, b), w in weights.items())
    return graph


def triples(graph):
    return list(graph.edges(data="weight"))


def konect(graph):
    return f"% {'asym' if graph.is_directed() else 'sym'} posweighted\n" + rows(triples(graph))


def mat(matrix):
    return written(lambda file: scipy_io.savemat(file, {"A": matrix}))


FILES = {
    "plain": lambda g: rows(triples(g)),
    "csv": lambda g: nx.to_pandas_edgelist(g)[["weight", "target", "source"]].to_csv(),
    "unknown name": lambda g: rows([("from", "to", "hours"), *triples(g)], ";").replace(".", ","),
    "networkx": lambda g: "\n".join(nx.generate_edgelist(g)),
    "konect": konect,
    "matrix": lambda g: nx.to_pandas_adjacency(g).to_csv(),
    "matrix market": lambda g: written(lambda f: scipy_io.mmwrite(f, nx.to_scipy_sparse_array(g))),
    "mat": lambda g: mat(nx.to_numpy_array(g)),
    "pajek": lambda g: "\n".join(nx.generate_pajek(g)),
    "pajek matrix": lambda g: "*Vertices 4\n*Matrix\n" + rows(nx.to_numpy_array(g)),
    "gml": lambda g: "\n".join(nx.generate_gml(g)),
    "graphml": lambda g: "\n".join(nx.generate_graphml(g)),
    "gexf": lambda g: "\n".join(nx.generate_gexf(g)),
    "json": lambda g: json.dumps(nx.node_link_data(g, edges="links")),
    "dl": lambda g: "dl n=4\ndata:\n" + rows(nx.to_numpy_array(g)),
    "dimacs": lambda g: f"p sp 4 {len(g.edges)}\n" + rows(("a", *row) for row in triples(g)),
    "excel": lambda g: workbook({"Sheet1": [("Source", "Target", "Weight"), *triples(g)]}),
}
OBJECTS = {
    "networkx": lambda g: g,
    "igraph": lambda g: igraph.Graph.TupleList(triples(g), directed=g.is_directed(), weights=True),
    "edge frame": nx.to_pandas_edgelist,
    "adjacency frame": nx.to_pandas_adjacency,
    "triples with data": lambda g: g.edges(data=True),
}


def check_weights_and_directions(load):
    arcs, edges = graph_of(nx.DiGraph, ARCS), graph_of(nx.Graph, EDGES)
    assert weights_of(load(arcs, weight=True, directed=True)) == ARCS
    assert weights_of(load(arcs, weight=True)) == EDGES
    assert weights_of(load(edges, weight=True)) == EDGES
    assert load(arcs, directed=True).features == ("directions",)


@pytest.mark.parametrize("kind", FILES)
def test_each_format_gives_its_weights_and_directions(read, kind):
    check_weights_and_directions(lambda g, **options: read(FILES[kind](g), **options).network)
    plain = read(FILES[kind](graph_of(nx.DiGraph, ARCS)))
    assert not plain.network.features
    assert "--weight yes" in plain.summary and "--directed yes" in plain.summary


@pytest.mark.parametrize("kind", OBJECTS)
def test_each_library_gives_its_weights_and_directions(kind):
    check_weights_and_directions(
        lambda g, **options: sis_hpc.as_network(OBJECTS[kind](g), **options)
    )


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.lil_matrix, np.array])
def test_a_matrix_has_its_sources_in_rows_and_a_symmetric_one_is_not_doubled(form):
    arcs = sis_hpc.as_network(
        form([[0, 2, 0], [0, 0, 1], [0, 0, 0]]), weight=True, directed=True, format="matrix"
    )
    assert weights_of(arcs) == {(0, 1): 2, (1, 2): 1}
    rounded = form([[0, 2, 0], [2 + 1e-15, 0, 1], [0, 1, 0]])
    assert weights_of(sis_hpc.as_network(rounded, weight=True)) == {(0, 1): 2, (1, 2): 1}


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("t,i,j\n0,1,2\n20,2,1\n20,2,3\n40,1,2\n", {}, {(1, 2): 3, (2, 3): 1}),
        ("9000 1 2 A B\n9020 2 1 B A\n9020 2 3 B B\n", {}, {(1, 2): 2, (2, 3): 1}),
        ("u,v,km,seats\n1,2,9,5\n2,3,9,7\n1,2,9,1\n", {"weight": "seats"}, {(1, 2): 6, (2, 3): 7}),
        ("1 2 9 5\n2 3 9 7\n", {"weight": 4, "columns": [1, 2]}, {(1, 2): 5, (2, 3): 7}),
        ("u,v,weight\n1,2,5\n1,2,5\n2,3,0\n", {"weight": "rows"}, {(1, 2): 2}),
        ("1 2 {'cost': np.float64(4.0)}\n", {"weight": "cost"}, {(1, 2): 4}),
        ("0 1 2\n1 2 3\n2 0 1\n", {}, {(0, 1): 2, (1, 2): 3, (0, 2): 1}),
        ("% sym positive\n1 2\n2 3 4\n", {}, {(1, 2): 1, (2, 3): 4}),
        ("3 2 1\n2 5\n1 5 3 7\n2 7\n", {}, {(1, 2): 5, (2, 3): 7}),
        (
            "*Vertices 3\n*Arcs\n1 2 5\n*Edges\n2 3\n",
            {"directed": True},
            {(1, 2): 5, (2, 3): 1, (3, 2): 1},
        ),
        (
            "Source,Target,Type,Weight\n1,2,Directed,5\n2,3,Undirected,7\n",
            {"directed": True},
            {(1, 2): 5, (2, 3): 7, (3, 2): 7},
        ),
        (
            '<graphml><key id="k" for="edge" attr.name="weight"><default>4</default></key><graph>'
            '<node id="1"/><node id="2"/><edge source="1" target="2"/></graph></graphml>',
            {},
            {(1, 2): 4},
        ),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_weights_are_taken_as_asked(read, content, options, expected):
    assert weights_of(read(content, **{"weight": True} | options).network) == expected


@pytest.mark.parametrize(
    ("bad", "fault"), [("-2", "a negative"), ("nan", "no number"), ("inf", "an infinite")]
)
@pytest.mark.parametrize(
    "form",
    [
        "from,to,weight\n1,NULL,1\n1,2,1\n2,3,{}\n",
        "% sym weighted\n\n1 2 1\n2 3 {}\n",
        "*Vertices 3\n*Edges\n1 2 1\n2 3 {}\n",
        "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 1 0\n2 3 {}\n",
        ",x,y,z\nx,0,1,0\ny,1,0,0\nz,0,{},0\n",
        "graph [ node [ id 1 ]\nnode [ id 2 ]\n\nedge [ source 1 target 2 value {} ] ]",
    ],
    ids=lambda form: form[:8],
)
def test_a_bad_weight_is_refused_with_its_line(read, form, bad, fault):
    with pytest.raises(InputError, match=f"line 4: .* {fault}"):
        read(form.format(bad), weight=True, missing=["NULL"] if "NULL" in form else None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("u,v,km,seats\n1,2,9,5\n2,3,9,7\n", "(?s)--weight 3 .*--weight 4 .*--weight rows"),
        ("1 2 1600000000\n2 3 1600000020\n", "(?s)--weight 3 .*--weight rows"),
        ("u,v,weight\n1,2,\n2,3,1\n", "line 2: .* no number"),
        ('u,v,weight\n1,2,"1,250"\n2,3,7\n', "comma for thousands"),
    ],
)
def test_an_unclear_weight_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, weight=True)


def test_the_loading_line_warns_of_weights_that_count_twice(read):
    assert "counts twice: --directed yes" in read("1 2 0.5\n2 1 0.5\n", weight=True).summary


TIES = "from,to,type,score\na1,a2,kin,900\na2,a3,work,400\na3,a4,kin,150\na4,a5,club,700\n"


@pytest.mark.parametrize(
    ("options", "size"),
    [
        ({"keep": "type=kin"}, (4, 2)),
        ({"keep": "type=kin,club"}, (5, 3)),
        ({"keep": ["type!=work", "4>=700"]}, (4, 2)),
        ({"drop": ["score<500", "type=club"]}, (2, 1)),
        ({"keep": "score=900.0", "isolated": True}, (5, 1)),
        ({"missing": "a5"}, (4, 3)),
        ({"missing": ["a2"], "isolated": False}, (3, 2)),
        ({"vertices": 8}, (8, 4)),
        ({"skip": 2, "columns": [1, 2]}, (4, 3)),
        ({"comments": "a4"}, (4, 3)),
    ],
    ids=str,
)
def test_rows_and_vertices_can_be_chosen(read, options, size):
    network = read(TIES, **options).network
    assert (network.n_vertices, network.n_edges) == size


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keep": "type=kinn"}, "no row has type = kinn.*kin"),
        ({"keep": "kind=kin"}, "no column kind.*type"),
        ({"keep": "score>high"}, "no number"),
        ({"keep": "score"}, "no condition"),
        ({"drop": "score>0"}, "none of its rows"),
        ({"vertices": 3}, "has 5 vertices"),
        ({"member": "x"}, "no archive"),
        ({"encoding": "rot13"}, "unknown"),
        ({"delimiter": "ab"}, "one sign"),
        ({"header": 0}, "true or false"),
        ({"format": "gml", "keep": "a=b"}, "no use for keep"),
    ],
    ids=str,
)
def test_an_option_that_cannot_be_followed_is_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(TIES, **options)


def test_a_netzschleuder_archive_keeps_its_isolated_vertices(read):
    files = {"edges.csv": "# source, target\n0,1\n1,3\n", "nodes.csv": "# index\n0\n1\n2\n3\n"}
    archive = zipped(files | {"gprops.csv": "# prop_name, value\n"})
    assert read(archive).network.labels.tolist() == [1, 0, 3, 2]
    assert read(archive, member="edges.csv").network.n_vertices == 3


def test_flags_study_keys_and_keywords_give_one_network(work):
    work.write("ties.csv", TIES + "a5,-1,kin,1\na1,-2,kin,1\n")
    keywords = {"weight": "score", "directed": True, "drop": ["type=work"], "missing": [-1, -2]}
    keys = "\n".join(f"{name} = {json.dumps(value)}" for name, value in keywords.items())
    work.write("s.toml", f'[network]\nkind = "file"\npath = "ties.csv"\n{keys}\n')
    work.run("convert s.toml -o a.h5")
    work.run("convert --directed ties.csv --weight score --drop type=work --missing -1,-2 -o b.h5")
    expected = sis_hpc.load_network(work.path / "ties.csv", **keywords)
    assert sorted(expected.edge_weights()) == [150, 700, 900] and expected.is_directed
    for name in ("a.h5", "b.h5"):
        assert sis_hpc.load_network(work.path / name).checksum() == expected.checksum()


def test_the_functions_that_take_a_graph_take_its_options():
    star = pd.DataFrame({"from": [0] * 4, "to": [1, 2, 3, 4], "weight": 2.5})
    assert sis_hpc.theory_thresholds(star, weight=True)["qmf"] == pytest.approx(1 / 5)
    results = sis_hpc.simulate(star, None, method="theory", weight=True)
    assert results.networks()[0]["qmf"] == pytest.approx(1 / 5)
