import bz2
import csv
import gzip
import io
import lzma
import tarfile
from pathlib import Path

import h5py
import networkx as nx
import numpy as np
import pytest
import zstandard
from helpers import KITE, labelled_edges
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse
from specimens import CLEAR, rows, written, zipped

import sis_hpc
from sis_hpc import InputError
from sis_hpc.networks.readers import ReadOptions, read_network
from sis_hpc.networks.readers.tabular.table import Table

PAIRS = list(nx.karate_club_graph().edges)
GRAPH = nx.empty_graph(34)
GRAPH.add_edges_from(PAIRS)
EXPECTED = sis_hpc.as_network(PAIRS)
MATRIX = nx.to_numpy_array(GRAPH, range(34), weight=None).astype(int)


KARATE = {kind: make(GRAPH) for kind, make in CLEAR.items()}
TEXTS = [kind for kind, content in KARATE.items() if isinstance(content, str)]


@pytest.mark.parametrize(
    ("encoding", "newline"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("utf-16-be", "\n"), ("cp1252", "\r\n")],
)
def test_encodings_and_line_endings_change_nothing(read, encoding, newline):
    for kind in TEXTS[::3]:
        plain = read(KARATE[kind]).network
        network = read(KARATE[kind].replace("\n", newline).encode(encoding)).network
        assert network.checksum() == plain.checksum(), kind
        assert network.labels.tolist() == plain.labels.tolist(), kind


def test_the_format_does_not_change_the_numbering(read):
    for kind in ("snap", "konect", "matrix", "metis", "pajek", "gml", "graphml", "dimacs", "npy"):
        assert read(KARATE[kind]).network.checksum() == EXPECTED.checksum(), kind


def with_a_readme(data):
    return zipped({"readme.html": "hello", "karate/net": data})


def tarred(data):
    def write(file):
        with tarfile.open(fileobj=file, mode="w:bz2") as archive:
            entry = tarfile.TarInfo("karate/out.karate")
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))

    return written(write)


@pytest.mark.parametrize(
    "pack",
    [bytes, gzip.compress, bz2.compress, lzma.compress, zstandard.compress, with_a_readme, tarred],
)
def test_compressed_and_binary_files(read, pack, tmp_path):
    sis_hpc.write_network(EXPECTED, tmp_path / "own.h5")
    npz = written(lambda file: sparse.save_npz(file, sparse.csr_array(MATRIX)))
    for data in (
        KARATE["gml"].encode(),
        KARATE["snap"].encode(),
        npz,
        (tmp_path / "own.h5").read_bytes(),
    ):
        assert read(pack(data)).network.checksum() == EXPECTED.checksum()


def test_one_line_says_what_was_changed(read):
    summary = read("a title\nfrom,to,weight\n1,2,3\n2,1,3\n1,2,4\n3,3,1\n2,4,1\n").summary
    for part in (
        "4 vertices, 2 edges",
        "1 self-loop dropped",
        "1 pair listed in both",
        "1 duplicate dropped",
        "1 isolated",
        "1 comment or title",
        "ignored (weight)",
    ):
        assert part in summary and "\n" not in summary


def test_labels_are_kept(read):
    network = read('from,to\n007,7\n7,"Zoë, Jr."\n007,-x\n'.encode("cp1252")).network
    assert labelled_edges(network) == {
        frozenset(pair) for pair in (("007", "7"), ("7", "Zoë, Jr."), ("007", "-x"))
    }


TWO_MODE = "".join(f"{a} {b}\n" for a in range(1, 6) for b in range(1, 10) if (a + b) % 3)


@pytest.mark.parametrize(
    ("content", "message", "options", "size"),
    [
        ("user,movie\n1,1\n1,2\n2,2\n", "--two-mode", {"two_mode": True}, (4, 3)),
        (TWO_MODE, "--two-mode", {"two_mode": True}, (14, 30)),
        ("red,green,blue\n1,2,3\n2,3,4\n", "--columns", {"columns": ["green", "3"]}, (3, 2)),
        (
            rows((i % 9, i * 2 % 9 + 1, i * 4 % 9) for i in range(40)),
            "--columns",
            {"columns": ["1", "2"]},
            (10, 7),
        ),
        ("0 2 3\n2 0 0\n3 0 0\n", "--input-format matrix", {"format": "matrix"}, (3, 2)),
        ("1 0 1\n0 1 1\n1 1 0\n0 0 1\n", "--input-format matrix", {"format": "matrix"}, (7, 7)),
        ("who,whom\nann,bob\nbob,cy\n", "--header", {"header": True}, (3, 2)),
        (
            "1 2\n2 3 4\n3 4\n5 1\n",
            "(?s)line 2 .*adjacency-list",
            {"format": "adjacency-list"},
            (5, 5),
        ),
        ("1 2\n2 3\n3 x4\n4 1\n", "(?s)line 3 .*--text-labels", {"text_labels": True}, (5, 4)),
    ],
)
def test_an_ambiguous_file_is_refused_with_the_option_that_settles_it(
    read, content, message, options, size
):
    with pytest.raises(InputError, match=message):
        read(content)
    network = read(content, **options).network
    assert (network.n_vertices, network.n_edges) == size


def test_a_file_that_says_it_is_two_mode_is_read_so(read):
    for content in (
        "% bip unweighted\n1 1\n1 2\n2 3\n",
        "%%MatrixMarket matrix coordinate pattern general\n2 3 3\n1 1\n1 2\n2 3\n",
    ):
        assert frozenset(("a:1", "b:1")) in labelled_edges(read(content).network)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no edges"),
        ("# nothing\n", "no edges"),
        ("1 1\n2 2\n", "no edge between"),
        ("1 2\n\n3\n4 5\n", "line 3"),
        ("1,2\n3,\n4,5\n", "line 2"),
        ("1 x\n2 3\n3 4\n", "line 1"),
        (",1\n2,3\n3,4\n", "line 1"),
        ("1,2\n#N/A,3\n3,4\n", "line 2"),
        ('a,b\n1,2\n"3,4\n5,6\n', "line 3"),
        ("0.5 1.5\n2.5 0.1\n", "fractions"),
        (b"1 2\n\x00\x01\x02" + b"x" * 50, "binary"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], "unpacked"),
        ('{"nodes": []}', "JSON"),
        ("x" * 2000 + " y\ny z\n", "too long"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 3\n1 2\n2 3\n", "cut short"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 4\n", "line 4"),
        (
            "%%MatrixMarket matrix coordinate pattern general\n4000000000 4000000000 1\n1 2\n",
            "limit",
        ),
        ("*Vertices 99999999999\n", "limit"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ]\n]", "line 3"),
        ("graph [ node [ id 1 ]", "never closed"),
        ('<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>', "entity"),
        ("<graphml>\n<graph></graphml>", "line 2"),
        (written(lambda file: np.savez(file, shape=np.array([{}]))), "no sparse matrix"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "bytes",
)
def test_a_broken_file_is_refused_with_the_place(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_file_that_unpacks_beyond_the_limit_is_refused(read):
    with pytest.raises(InputError, match="unpacks to more"):
        read(gzip.compress(bytes(2**20)) * 300)


def test_our_own_file_is_checked(tmp_path):
    sis_hpc.write_network(KITE, tmp_path / "kite.h5")
    assert labelled_edges(sis_hpc.load_network(tmp_path / "kite.h5")) == labelled_edges(KITE)
    with pytest.raises(InputError, match="exists"):
        sis_hpc.write_network(KITE, tmp_path / "kite.h5")
    with h5py.File(tmp_path / "kite.h5", "r+") as file:
        file["neighbours"][0] = 9
    with pytest.raises(InputError, match="checksum"):
        sis_hpc.load_network(tmp_path / "kite.h5")


names = st.text(
    st.characters(categories=["L", "N", "P", "Zs"], exclude_characters="#%/"),
    min_size=1,
    max_size=6,
)


@given(st.lists(st.tuples(names, names), min_size=1, max_size=20), st.sampled_from(",;\t"))
def test_any_labels_survive_csv_gml_and_graphml(read, pairs, delimiter):
    pairs = [(f"v{a}v", f"v{b}v") for a, b in pairs if a != b]
    assume(pairs)
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("source", "target"), *pairs])
    graph = nx.Graph(pairs)
    for content in (
        text.getvalue(),
        "\n".join(nx.generate_gml(graph)),
        "\n".join(nx.generate_graphml(graph)),
    ):
        assert labelled_edges(read(content).network) == set(map(frozenset, pairs))


@given(
    st.lists(st.lists(st.text('01 ,;"\nx', max_size=4), min_size=2, max_size=2), max_size=6),
    st.sampled_from(",;\t"),
)
def test_the_splitter_undoes_what_the_csv_module_writes(pairs, delimiter):
    written_rows = [[f"<{a}>", b] for a, b in pairs]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(written_rows)
    table = Table(f"{text.getvalue()}\n".encode(), ReadOptions(delimiter=delimiter))
    firsts, index = table.texts(0)
    assert [firsts[i] for i in index] == [a for a, _ in written_rows]
    assert [row.fields[1].strip() for row in table.rows()] == [b.strip() for _, b in written_rows]


@settings(max_examples=3 * settings().max_examples)
@given(st.sampled_from(TEXTS), st.data())
def test_a_mangled_file_loads_or_is_refused_but_never_crashes(read, kind, data):
    text = KARATE[kind]
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, 60) | st.integers(0, len(text)))
        length = data.draw(st.sampled_from([0, 1, 3, 10**6]))
        text = (
            text[:start]
            + data.draw(st.text(' \n\t,;"[]<>*%#-.09e²x', max_size=4))
            + text[start + length :]
        )
    try:
        assert read(text).network.n_edges > 0
    except InputError as error:
        assert "network" in str(error)


@pytest.fixture
def real_networks(request):
    folder = Path(request.config.getoption("--networks"))
    with (folder / "expected.tsv").open() as file:
        return {folder / row["file"]: row for row in csv.DictReader(file, delimiter="\t")}


def test_real_files_load_as_expected(real_networks):
    assert real_networks
    for path, expected in real_networks.items():
        loaded = read_network(path)
        found = sis_hpc.describe(loaded.network) | sis_hpc.theory_thresholds(loaded.network)
        for name in ("n_vertices", "n_edges", "k_max", "isolated", "largest_eigenvalue", "ipr"):
            assert found[name] == approx(float(expected[name]), abs=1e-6), (path.name, name)
        for name, words in (("self_loops", "self-loop"), ("duplicates", "pair")):
            assert (f" {expected[name]} {words}" in loaded.summary) == (expected[name] != "0"), (
                path.name
            )


def test_a_header_that_sorting_left_among_the_rows_is_asked_about(tmp_path):
    path = tmp_path / "sorted.csv"
    path.write_text("ann,bo\nbo,cy\nsource,target\ntom,ann\ntom,cy\n")
    with pytest.raises(InputError, match=r"(?s)line 3 may be a header.*gives 4 vertices, 4 edges"):
        sis_hpc.load_network(path)
    assert sis_hpc.load_network(path, missing=["source", "target"]).n_vertices == 4
    path.write_text("far,from\nfrom,to\nto,be\n")
    assert sis_hpc.load_network(path).n_edges == 3
