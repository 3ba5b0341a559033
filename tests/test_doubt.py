"""A file loads only where one reading is clearly right, and advice gives what it promises."""

import re
import shlex
import tomllib

import networkx as nx
import pytest
from specimens import CLEAR, UNCLEAR

from sis_hpc import InputError
from sis_hpc.cli.arguments import parse_arguments
from sis_hpc.cli.reading import reading_keys_in

GRAPHS = [
    nx.Graph(list(graph.edges))
    for graph in (
        nx.karate_club_graph(),
        nx.krackhardt_kite_graph(),
        nx.barabasi_albert_graph(70, 5, seed=1),  # with more rows than the readers sample
    )
]
OFFER = re.compile(
    r"(?m)^  (--.*)  gives (\d+) vertices, (\d+) \D+, k_max (\d+): .* \(in a study: (.*)\)$"
)


def counts(network):
    return network.n_vertices, network.n_edges, network.k_max


def is_like(network, graph):
    return nx.faster_could_be_isomorphic(nx.Graph(network.edges().tolist()), graph) and (
        network.n_vertices == len(graph)
    )


def offered(read, content, name="network"):
    """The networks that a refusal offers, once its flags and keys gave the promised counts."""
    with pytest.raises(InputError) as refusal:
        read(content, name)
    networks = []
    for flags, *promised, keys in OFFER.findall(str(refusal.value)):
        typed = reading_keys_in(parse_arguments(["describe", name, *shlex.split(flags)]))
        network = read(content, name, **typed).network
        in_study = read(content, name, **tomllib.loads(f"keys = {{ {keys} }}")["keys"]).network
        assert counts(network) == tuple(map(int, promised))
        assert in_study.checksum() == network.checksum()
        networks.append(network)
    return networks


@pytest.mark.parametrize("kind", CLEAR)
def test_a_clear_file_loads_with_no_options(read, kind):
    for graph in GRAPHS:
        assert is_like(read(CLEAR[kind](graph)).network, graph)


@pytest.mark.parametrize("kind", UNCLEAR)
def test_an_unclear_file_is_refused_with_the_right_reading_among_its_offers(read, kind):
    for graph in GRAPHS[1:]:
        assert any(is_like(network, graph) for network in offered(read, UNCLEAR[kind](graph)))


def test_a_refusal_shows_the_first_rows(read):
    with pytest.raises(InputError, match=r"(?s)1 \| who,whom\n +2 \| ann,bob\n.*--header yes"):
        read("who,whom\nann,bob\nbob,cy\n")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("ego,alter,tie\n0,1,1\n0,2,0\n1,2,1\n2,3,0\n", (4, 2, 2)),
        ("from,to,weight\na,bb,0\nbb,cc,0\n", (3, 2, 2)),  # placeholders
        ("0 1 2\n0 2 3\n20 1 3\n40 3 4\n40 1 4\n", (4, 5, 3)),  # here 0 is a time
        ("source,target\ncaf\u00e9,bee\ncafe\u0301,cat\nbee,cat\n", (3, 3, 2)),
        (b"source,target\ncaf\xe9,bee\ncaf\xc3\xa9,cat\nbee,cat\n", (3, 3, 2)),
        ("source,target\nant\u00a0,bee\n\ufeffant,cat\nbee,cat\n", (3, 3, 2)),
        ("source,target\nкота,bee\nкот,bee\n".encode("cp866"), (3, 2, 2)),
        ("# a graph\n" + "# with remarks  \n" * 60 + "1 2\n", (2, 1, 1)),
        ("from,to\n99999,1e+05\n100000,100001\n", (3, 2, 2)),
        ("1.234e+09 2\n3 1234000000\n0E+00 2\n", (4, 3, 2)),
        ("% sym unweighted\n% 2 5 5\n1 2\n2 4\n", (5, 2, 2)),
        ("% bip unweighted\n% 2 2 3\n1 1\n2 1\n", (5, 2, 2)),
        ("% sym dynamic\n1 2 +1 1\n2 3 +1 2\n3 4 +1 3\n3 2 -1 4\n3 4 -1 5\n3 4 +1 6\n", (4, 2, 1)),
        ("%%MatrixMarket matrix coordinate complex general\n3 3 2\n1 2 0 1\n2 3 0 0\n", (3, 1, 1)),
        ("%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 1\n1 2 -1\n2 3 1\n", (3, 1, 1)),
        ("%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 nan\n2 3 1\n", (3, 1, 1)),
        (",x,y,z\nx,0,1,0\ny,NA,NA,NA\nz,0,1,0\n", (3, 2, 2)),
        ("*Vertices 3\n*Edges\n1 2 0\n2 3 2\n", (3, 1, 1)),
        (
            '<graphml><graph><node id="1"/><node id="1.0"/><node id="01"/>'
            '<edge source="1" target="01"/><edge source="1.0" target="01"/></graph></graphml>',
            (3, 2, 2),
        ),
        ("dl nr=2 nc=3 format=edgelist2\ndata:\n1 1\n2 1\n2 3\n", (5, 3, 2)),
        ("NODE\t0\nNODE\t1\nNODE\t2\nEDGE\t0\t1\tu\n", (3, 1, 1)),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_what_a_file_says_is_followed(read, content, expected):
    assert counts(read(content).network) == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('"from","to"\n"ant","bee"\n"dog",NA\n"eel",NA\n', [(4, 1, 1), (5, 3, 2)]),
        ("from,to\nant,bee\nbee,cat\ndog,\n", [(4, 2, 2)]),
        ("ID,F1,F2\n1,2,3\n2,3,4\n3,4,1\n4,1,2\n", [(4, 6, 3), (4, 4, 2)]),
        ("1 2\n2 3\n4 -1\n5 -7\n6 -8\n7 -9\n", [(7, 2, 2), (11, 6, 2)]),
        ("from,to\n0,1\n,2\n", [(3, 1, 1)]),
        ("1 2\n2 3\n4\n5\n", [(5, 2, 2)]),
        ("1 2\n1.0 3\n2 3\n", [(3, 3, 2), (4, 3, 2)]),
        ("a b\nc d\nd e\n", [(5, 3, 2), (3, 2, 2)]),
        ("9 3\n1 2\n2 3\n3 4\n", [(9, 3, 2), (5, 4, 3)]),
        (",fig,oak,elm\nbee,1,0,1\nfly,0,0,2\nant,0,3,0\n", [(6, 4, 2), (3, 2, 2)]),
        ("1 2 3\n2 3 4\n3 4 5\n4 5 1\n5 1 2\n", [(5, 10, 4), (5, 5, 2), (5, 5, 2), (5, 5, 2)]),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_each_plausible_reading_is_offered(read, content, expected):
    assert list(map(counts, offered(read, content))) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("New York Boston\nBoston Austin\nAustin New York\nAustin Reno\n", "hold the delimiter"),
        ("Ann Lee Bo Ray\nBo Ray Cy Orr\nCy Orr Ann Lee\n", "hold the delimiter"),
        ("Ann Lee Bo Ray {}\nCy Orr Di Fox {}\n", "hold the delimiter"),
        ("N(0, 1);N(1, 1)\n".replace(";", " ") * 3, "delimiter"),
        ("1 3 {'note': 'first \n second part'}\n1 2 {}\n2 3 {}\n", "line 1"),
        ("a binds b c\nb binds c\nc binds d e\nd binds e\n", "field"),
        ("from,to\nLee, A,Ray, B\nRay, B,Lee, C\n", "half as many columns"),
        ("from,to\n1.23457E+11,5\n1.23458E+11,5\n", "rounded"),
        ("% sym unweighted\n% 4 4 4\n1 2\n2 3\n", "line 2 declares 4 edges.*cut short"),
        ("9 9 5\n1 2\n2 3\n", "line 1 declares 5 edges.*cut short"),
        ("8 8\n8 2\n1 3\n2 4\n3 5\n4 6\n5 ", "METIS.*cut short"),
        ("6 7\n2 3 4\n1 3\n1 2 6\n1 5\n", "METIS.*cut short"),
        ("*Vertices 3\n*Matrix\n0 1 0\n1 0 1\n", "line 2 declares 9.*cut short"),
        ("*Vertices 3\n*Edges 3\n1 2\n", "line 2 declares 3.*cut short"),
        ("p edge 4 3\ne 1 2\n", "line 1 declares 3.*cut short"),
        ("dl n=3\ndata:\n0 1 0\n1 0 1\n", "cut short"),
        (",w,x,y,z\nw,0,1,0,1\nx,1,0,1,0\ny,0,1,0,0\n", "cut short"),
        (",w,x,y,z\nw,#REF!,1,0,0\nx,1,0,1,0\ny,0,1,0,1\nz,0,0,1,0\n", "line 2|only 0 and 1"),
        (",w,x,y,All\nw,0,1,0,1\nx,1,0,1,2\ny,0,1,0,1\nAll,1,2,1,4\n", "remove the totals"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0a\nsize 12\n", "git lfs pull"),
        ("\n<!DOCTYPE html>\n<html><body>1 2</body></html>\n", "web page"),
        (b"\xe2\x9b\xbe gt\x01\x00", "graph-tool.*graphml"),
        (b"\x80\x04\x95", "pickle"),
        ("/* by igraph */\ngraph {\n 0 -- 1;\n}\n", "DOT"),
        ("1 ann\n2 bo\n3 cy\n#\n1 2\n2 3\n", "Trivial Graph Format"),
        ("# 0\n1 5\n2 3\n# 1\n2 4\n", "LGL"),
        ("0 2\n1 {}\n2 {}\n1 1\n2 {}\n2 0\n", "multiline"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_no_advice_is_given_where_none_leads_to_the_network(read, content, message):
    with pytest.raises(InputError, match=f"(?s){message}") as refusal:
        read(content)
    assert " --" not in str(refusal.value).replace("0 -- 1", "")


def test_a_guessed_encoding_is_said_and_can_be_named(read):
    content = "source,target\nкот,bee\nкот,cat\n".encode("cp1251")
    assert "--encoding" in read(content).summary
    named = read(content, encoding="cp1251")
    assert named.network.labels[0].decode() == "кот" and "--encoding" not in named.summary
    with pytest.raises(InputError, match="line 2 is not in utf-8"):
        read(content, encoding="utf8")
