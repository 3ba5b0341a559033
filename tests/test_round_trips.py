"""A graph with awkward labels, written by other libraries, loads as itself or is refused."""

import json
import os
import random
import warnings

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import sis_hpc
from sis_hpc import InputError

ROUNDS = int(os.environ.get("EXAMPLES", 60)) // 10
AWKWARD = [
    *("NA", "None", "null", "-1", "0", "007", "7", "1.5", "1e5", "1.0", "1", "True", "source"),
    *("New York", "Smith, J", "a;b", "x|y", "#tag", "%x", "//", "C#", "O'Neil", 'the "one"'),
    *("Zoë", "東京", "(0, 1)", "[a]", "a:b", "a=b", "<b>", "a&b", "e", "v", "p", "*", "a\\b"),
]
PLAIN = [f"{start}{end}" for start in ("ka", "lo", "mi", "su") for end in ("ra", "ne", "to", "vi")]


def random_graph(rng):
    size = rng.choice([5, 8, 14])
    graph = nx.gnm_random_graph(size, rng.randint(size, 2 * size), rng.randrange(10**6))
    graph.remove_nodes_from(list(nx.isolates(graph)))
    n_awkward = rng.choice([1, 2, size])
    labels = rng.choice(
        [
            rng.sample(AWKWARD, n_awkward) + rng.sample(PLAIN, size - n_awkward),
            rng.sample(AWKWARD, n_awkward) + rng.sample(PLAIN, size - n_awkward),
            [(v // 3, v % 3) for v in range(size)],
            rng.sample(range(-3, 2000), size),
            list(range(size)),
        ]
    )
    rng.shuffle(labels)
    for _, _, data in graph.edges(data=True):
        data["weight"] = rng.choice([1, 2, 0.5])
    return nx.relabel_nodes(graph, dict(enumerate(labels)))


def as_igraph(graph):
    edges = [(str(a), str(b), weight) for a, b, weight in graph.edges(data="weight")]
    return igraph.Graph.TupleList(edges, weights=True)


def by_igraph(name, **settings):
    return lambda graph, path: getattr(as_igraph(graph), f"write_{name}")(str(path), **settings)


def edge_frame(columns, **settings):
    return lambda graph, path: nx.to_pandas_edgelist(graph)[columns].to_csv(path, **settings)


def matrix_frame(graph):
    names = list(map(str, graph))
    return pd.DataFrame(nx.to_numpy_array(graph), names, names)


def as_json(form):
    return lambda graph, path: path.write_text(json.dumps(form(graph)))


ENDS, ALL = ["source", "target"], ["source", "target", "weight"]
WRITERS = {
    "edgelist": nx.write_edgelist,
    "bare.edgelist": lambda g, path: nx.write_edgelist(g, path, data=False),
    "tabs.edgelist": lambda g, path: nx.write_edgelist(g, path, delimiter="\t"),
    "commas.edgelist": lambda g, path: nx.write_edgelist(g, path, delimiter=",", data=False),
    "weighted.edgelist": nx.write_weighted_edgelist,
    "nx.adjlist": nx.write_adjlist,
    "adjlist.txt": nx.write_adjlist,
    "multiline.txt": nx.write_multiline_adjlist,
    "nx.gml": lambda g, path: nx.write_gml(g, path, str),
    "nx.graphml": nx.write_graphml,
    "nx.gexf": nx.write_gexf,
    "nx.net": nx.write_pajek,
    "nx.g6": nx.write_graph6,
    "node-link.json": as_json(lambda g: nx.node_link_data(g, edges="edges")),
    "adjacency.json": as_json(nx.adjacency_data),
    "cytoscape.json": as_json(nx.cytoscape_data),
    "scipy.npz": lambda g, path: sparse.save_npz(path, nx.to_scipy_sparse_array(g)),
    "savetxt": lambda g, path: np.savetxt(path, nx.to_numpy_array(g)),
    **{
        f"igraph-{name}": by_igraph(name)
        for name in ("edgelist", "ncol", "lgl", "gml", "graphml", "graphmlz", "pajek", "dot")
    },
    **{f"igraph-{name}": by_igraph(name) for name in ("leda", "adjacency", "pickle")},
    "igraph-dimacs": by_igraph("dimacs", source=0, target=1, capacity="weight"),
    "pandas.csv": edge_frame(ALL),
    "pandas-plain.csv": edge_frame(ENDS, index=False),
    "pandas-bare.csv": edge_frame(ENDS, index=False, header=False),
    "pandas-index.csv": edge_frame(ENDS, header=False),
    "pandas.tsv": edge_frame(ALL, sep="\t", index=False, header=False),
    "pandas-blanks.txt": edge_frame(ALL, sep=" ", index=False),
    "pandas-german.csv": edge_frame(ALL, sep=";", decimal=",", index=False, encoding="utf-16"),
    "pandas-quoted.csv": edge_frame(ENDS, quoting=1, index_label=False),
    "pandas.json": lambda g, path: nx.to_pandas_edgelist(g).to_json(path, orient="records"),
    "pandas.xlsx": lambda g, path: nx.to_pandas_edgelist(g).to_excel(path),
    "pandas-matrix.csv": lambda g, path: matrix_frame(g).to_csv(path),
    "pandas-matrix-plain.csv": lambda g, path: matrix_frame(g).to_csv(path, index=False),
    "pandas-matrix-rows.csv": lambda g, path: matrix_frame(g).to_csv(path, header=False),
}
NEVER_REFUSED = {
    *("nx.gml", "nx.graphml", "nx.gexf", "nx.net", "node-link.json", "cytoscape.json", "scipy.npz"),
    *(f"igraph-{name}" for name in ("edgelist", "gml", "graphml", "graphmlz", "pajek", "dimacs")),
    *("savetxt", "igraph-adjacency", "pandas-matrix-plain.csv"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_graph_never_loads_as_another(name, tmp_path):
    rng, path = random.Random(name), tmp_path / name
    for _ in range(ROUNDS):
        graph = random_graph(rng)
        with warnings.catch_warnings(action="ignore"):
            try:
                WRITERS[name](graph, path)
            except igraph.InternalError:  # NCOL and LGL have no quotes
                continue
        try:
            network = sis_hpc.load_network(path)
        except InputError:
            assert name not in NEVER_REFUSED
            continue
        loaded = nx.Graph(network.edges().tolist())
        is_same = network.n_vertices == len(graph) and nx.is_isomorphic(loaded, graph)
        assert is_same, path.read_text(errors="replace")
