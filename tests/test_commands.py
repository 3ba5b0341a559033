"""The commands that read results or networks, and the Python API."""

import csv
import io
from html.parser import HTMLParser

import networkx as nx
import numpy as np
import pytest
from helpers import KITE, labelled_edges, study
from matplotlib.figure import Figure
from pytest import approx
from scipy import sparse

import sis_hpc
from sis_hpc.analysis.figures import figure

DRRN = 'kind = "drrn"\nn = 3000\nm1 = 4\nm2 = 6\nalpha = 0.5'


def test_a_drrn_gives_exactly_its_two_peaks(work):
    rates = "[0.14, 0.18, 0.21, 0.24, 0.27, 0.3, 0.32, 0.335, 0.345, 0.355, 0.365, 0.38, 0.41]"
    work.write("s.toml", study(DRRN, rates, "t_relax = 2e3\nt_average = 4e4", top="theory = true"))
    work.run("run s.toml -o out.h5 --workers 2")
    left, right = work.rows("peaks out.h5")
    assert (left["lambda"], right["lambda"]) == approx((0.238, 0.354), abs=0.012)
    assert (left["verdict"], right["verdict"], right["qmf"]) == (
        "localized",
        "endemic",
        approx(1 / 6, rel=0.01),
    )
    assert work.err == "" or "edge" not in work.err
    assert work.rows("peaks out.h5 --quantity dlog_rho")[-1]["lambda"] == approx(0.354, abs=0.012)
    last = work.rows("table out.h5")[-1]
    assert last["tau"] is None and last["tau_lower_bound"] > 1e4 and last["state_changes"] > 1e7
    work.run(
        "plot out.h5 -o all.pdf --quantity dlog_phi --quantity scaling --quantity distribution"
    )
    assert (work.path / "all.pdf").read_bytes().startswith(b"%PDF")


def test_a_maximum_at_the_edge_is_warned_of(work):
    work.run(f"run {work.write('s.toml', study(DRRN, '[0.05, 0.1, 0.15]'))} -o out.h5")
    assert work.rows("peaks out.h5") == [] and "upper edge" in work.err


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_users_text_stays_text(work):
    names = ["=<script>$a_$.csv", "<b>.csv"]
    work.write(names[0], "from,to\n=1+1,@cmd\n@cmd,<i>\n")
    work.write(names[1], "1,2\n")
    work.write(
        "s.toml",
        study(f'kind = "file"\npath = {names}', method="t_average = 100\nby_vertex = true"),
    )
    work.run("run s.toml -o out.h5")
    work.run("report out.h5 -o page.html")
    page = Page((work.path / "page.html").read_text())
    assert not page.tags & {"script", "b", "i"} and names[0] in page.text
    assert page.sources and all(source.startswith("data:image/png") for source in page.sources)
    work.run("table out.h5 --by vertex --format csv")
    rows = list(csv.DictReader(io.StringIO(work.out)))
    assert {row["vertex"] for row in rows} == {"'=1+1", "'@cmd", "<i>", "1", "2"}
    assert "'" + names[0] in {row["path"] for row in rows}


def test_describe_theory_and_convert(work):
    work.write("s.toml", '[network]\nkind = "star"\nleaves = [4, 9]\n')
    assert [row["k_max"] for row in work.rows("describe s.toml")] == [4, 9]
    assert "--index" in work.run("convert s.toml -o star.h5", code=2)
    work.run("convert s.toml --index 1 -o star.h5")
    assert work.rows("theory star.h5")[0]["qmf"] == approx(1 / 3)
    (exact,), (lumped,) = (
        work.rows(f"theory star.h5 --show {view} --lambda 0.7") for view in ("exact", "star")
    )
    assert (exact["tau"], exact["lifetime"]) == approx((lumped["tau"], lumped["lifetime"]))
    assert work.rows("theory star.h5 --show spectrum --count 2")[0]["eigenvalue"] == approx(3)
    assert (
        work.rows("theory star.h5 --show steady-state --lambda 0.3 --model sis-t")[0]["rho_qmf"]
        == 0
    )
    assert work.rows("theory star.h5 --show chain --lambda 0.3")[0]["rate_exact"] == approx(0.3)
    assert work.rows("theory star.h5 --show decay --lambda 0.5 --times 1e-9")[0][
        "rho_lee"
    ] == approx(0.45)
    assert work.rows("theory star.h5 --show percolation")[-1]["largest"] == 1
    assert "--lambda" in work.run("theory star.h5 --show exact", code=2)


def test_foreign_graphs_keep_their_labels():
    import igraph

    graph = nx.relabel_nodes(nx.krackhardt_kite_graph(), lambda v: f"p{v}")
    expected = set(map(frozenset, graph.edges))
    for foreign in (
        graph,
        nx.MultiDiGraph(graph),
        igraph.Graph.TupleList(graph.edges),
        list(graph.edges),
    ):
        network = sis_hpc.as_network(foreign)
        assert labelled_edges(network) == expected and network.checksum() == KITE.checksum()
    assert (
        sis_hpc.as_network(sparse.triu(nx.to_scipy_sparse_array(graph))).checksum()
        == KITE.checksum()
    )


@pytest.mark.parametrize(
    "graph", [None, 3, [], np.eye(3), [[0.5, 1]], nx.Graph(), nx.empty_graph(3), [[1, 2], [3]]]
)
def test_what_is_no_network_is_refused(graph):
    with pytest.raises(sis_hpc.InputError):
        sis_hpc.as_network(graph)


def test_a_long_legend_leaves_room_for_the_panel():
    results = sis_hpc.simulate(KITE, [0.3, 0.4], t_relax=10, t_average=100, samples=20)
    drawing = figure(results, ["rho"], ensemble=False)
    panel, legend = (part.get_window_extent() for part in (drawing.axes[0], drawing.legends[0]))
    assert legend.y1 < panel.y0 and panel.height > 1.5 * drawing.dpi


def test_results_as_arrays_frames_and_plots():
    results = sis_hpc.simulate(KITE, [0.2, 0.4], t_average=1e3, model=["sis", "cp"])
    frame, axes = results.to_dataframe(), Figure().add_subplot()
    assert list(frame["model"]) == ["cp", "cp", "sis", "sis"] and list(frame["rho"]) == list(
        results["rho"]
    )
    assert results.plot("rho", axes) is axes
    assert list(axes.containers[1].lines[0].get_ydata()) == list(results.curves[1]["rho"])
    with pytest.raises(sis_hpc.InputError, match="did you mean t_average"):
        sis_hpc.simulate(KITE, 0.2, t_avarage=3)
