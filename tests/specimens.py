"""One network, written as the field's programs and data sets write theirs.

Each maker takes a networkx graph on the vertices 0 to n - 1, none of them isolated.
"""

import gzip
import io
import itertools
import json
import random
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import zstandard
from scipy import io as scipy_io
from scipy import sparse


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def rows(table, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in table)


def word(vertex):
    """A name without digits."""
    return "".join(
        "bdfgklmnpr"[int(d)] + "aeiou"[(i + vertex) % 5] for i, d in enumerate(f"{vertex:02}")
    )


def fields_of(a, b, row, rng):
    ends = {"a": a, "b": b, "A": a + 1, "B": b + 1, "p": word(a), "q": word(b)}
    classes = {"ca": f"{a % 3 + 1}{'AB'[a % 2]}", "cb": f"{b % 3 + 1}{'AB'[b % 2]}"}
    numbers = {
        "w": round(rng.uniform(0.1, 3), 3),
        "n": rng.choice([1, 1, 1, 2, 3]),
        "z": rng.choice([0, 0, 40]),
    }
    return (
        ends
        | classes
        | numbers
        | {"i": row, "I": row + 1, "t": 20 * (row // 3), "T": (1386e6).__int__() + 20 * row}
    )


def listed(form, top="", bottom="", shuffled=False):
    def make(graph):
        rng, pairs = random.Random(len(graph)), list(graph.edges)
        if shuffled:
            pairs = [pair[:: rng.choice([1, -1])] for pair in rng.sample(pairs, len(pairs))]
        body = "".join(
            form.format(**fields_of(a, b, i, rng)) + "\n" for i, (a, b) in enumerate(pairs)
        )
        return top.format(N=len(graph), M=len(pairs), M2=2 * len(pairs)) + body + bottom

    return make


def matrix_of(graph):
    return nx.to_numpy_array(graph, range(len(graph)), weight=None, dtype=int)


def frame_of(graph):
    names = [word(v) for v in range(len(graph))]
    return pd.DataFrame(matrix_of(graph), names, names)


def dyads(top, form, yes=1, no=0, ordered=False):
    pairs = itertools.permutations if ordered else itertools.combinations
    return lambda graph: (
        top
        + "".join(
            form.format(
                a=a, b=b, p=word(a), q=word(b), x=yes if graph.has_edge(a, b) else no, g=(a + b) % 2
            )
            + "\n"
            for a, b in pairs(range(len(graph)), 2)
        )
    )


def nominations(header, pad, label=str, separator=","):
    def make(graph):
        lists = [[label(v), *(label(u) for u in graph[v] if u > v)] for v in sorted(graph)]
        width = max(3, *map(len, lists))
        top = [[header[0], *(header[1].format(i) for i in range(1, width))]] if header else []
        return rows(top + [row + [pad] * (width - len(row)) for row in lists], separator)

    return make


def with_partnerless(top, form, marker):
    """Three vertices also have a row that names nobody."""
    return lambda graph: (
        listed(form, top)(graph)
        + "".join(
            form.format(
                **fields_of(v, v, 10**4 + v, random.Random(v)) | dict.fromkeys("bBq", marker)
            )
            + "\n"
            for v in range(3)
        )
    )


def zipped(files):
    def write(file):
        with zipfile.ZipFile(file, "w") as archive:
            for name, content in files.items():
                archive.writestr(name, content)

    return written(write)


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(list(row))
    return written(book.save)


def dl(header, body):
    return lambda graph: (
        header.format(N=len(graph), names="\n".join(f'"{word(v)}"' for v in sorted(graph)))
        + body(graph)
    )


def wrapped(graph):
    values = matrix_of(graph).ravel().tolist()
    return rows(values[at : at + 7] for at in range(0, len(values), 7))


def pajek_vertices(graph):
    return f"*Vertices {len(graph)}\n" + rows((v + 1, f'"{word(v)} jr"') for v in sorted(graph))


def metis(graph):
    lists = rows([u + 1 for u in graph[v]] for v in sorted(graph))
    return f"{len(graph)} {graph.number_of_edges()}\n{lists}"


def named(graph):
    return nx.relabel_nodes(graph, word)


BIOGRID = (
    "#BioGRID Interaction ID\tEntrez Gene Interactor A\tEntrez Gene Interactor B\t"
    "Official Symbol Interactor A\tOfficial Symbol Interactor B\tExperimental System\n"
)
STRING = "protein1 protein2 neighborhood fusion coexpression experimental database combined_score\n"

# One reading is clearly right.
CLEAR = {
    "snap": listed(
        "{a}\t{b}\n{b}\t{a}",
        "# Directed graph: x.txt\n# Nodes: {N} Edges: {M2}\n# FromNodeId\tToNodeId\n",
    ),
    "snap temporal": listed("{a} {b} {T}", shuffled=True),
    "snap ratings": listed("{A},{B},{n},{T}"),
    "dynsis": listed("{A},{B}"),
    "konect": listed("{A} {B} {n} {T}", "% sym positive\n% {M} {N} {N}\n"),
    "konect with optional weights": lambda g: listed("{A} {B} 2", "% sym positive\n")(g).replace(
        " 2\n", "\n", 2
    ),
    "network repository": listed("{A} {B} {w}", "{N} {N} {M}\n"),
    "size line": listed("{A} {B}", "{N} {M}\n"),
    "size line above weights": listed("{A} {B} {w}", "{N} {M}\n"),
    "vertex count": listed("{a} {b}", "{N}\n"),
    "edge count": listed("{a} {b}", "{M}\n"),
    "sociopatterns": listed("{t} 15{a:03} 15{b:03}", shuffled=True),
    "sociopatterns with classes": listed("{T}\t{a}\t{b}\t{ca}\t{cb}", shuffled=True),
    "contacts with a header": listed("{t}\t{a}\t{b}", "t\ti\tj\n"),
    "contacts with the time last": listed("{a} {b} {t}", shuffled=True),
    "contacts with dates": listed("2020-01-02 10:00,{a},{b}"),
    "copenhagen calls": listed("{t},{a},{b},{z}", "timestamp,caller,callee,duration\n"),
    "netzschleuder": listed("{a},{b},{n},{z},{z}", "# source, target, weight, stops, codeshare\n"),
    "netzschleuder layers": listed("{a},{b},{z}", "# source, target, layer\n"),
    "netzschleuder zip": lambda g: zipped(
        {
            "edges.csv": listed("{a},{b}", "# source, target\n")(g),
            "nodes.csv": "# index, _pos\n" + rows(((v, '"array([1., 2.])"') for v in g), ","),
            "gprops.csv": "# prop_name, value\nname,x\n",
        }
    ),
    "gephi": listed("{a},{b},Undirected,{i},,,{w}", "Source,Target,Type,Id,Label,timeset,Weight\n"),
    "string": listed("9606.ENSP{a:05} 9606.ENSP{b:05} 0 0 {z} {z} 0 9{n}0", STRING),
    "biogrid": listed("{i}\t9{a:03}\t9{b:03}\t{p}\t{q}\tTwo-hybrid", BIOGRID),
    "sif": listed("g{a} pp g{b}"),
    "arrows": listed("{p} -> {q}"),
    "kinds of tie": listed("{p} {q} kind{n}"),
    "title and header": listed("{a};{b};0,5", "My network\n\nSOURCE;Target;Weight\n"),
    "two-word title": listed("{a} {b}", "Karate club\n"),
    "title above words": listed("{p},{q}", "A survey of 2019\nfrom,to\n"),
    "grouping row": listed("{p},{q},{w}", "People,People,Measured\nwho,whom,hours\n"),
    "grouping row above words": listed("{p},{q},kin", "Pair,,Remark\nfrom,to,type\n"),
    "row of units": listed("{a},{b},{w}", "from,to,flow\nid,id,kg\n"),
    "reordered header": listed("0.5,{T},{b},x,{a}", "weight,time,to,kind,from\n"),
    "header behind a mark": listed("{i}\t{p}\t{q}\tlab", "#id\tgene_a\tgene_b\tsource db\n"),
    "files joined": lambda g: listed("{p},{q}", "source,target\n")(g) * 2,
    "pandas index": listed("{i},{a},{b}", ",0,1\n"),
    "pandas floats": listed("{a},{b}.0", "from,to\n"),
    "r write.table": listed('"{I}" {A} {B}', '"from" "to"\n'),
    "r write.table of words": listed(
        '"{I}" "{p}" "{q}" {w}',
        '"from" "to" "weight"\n',
    ),
    "r write.table with tabs": listed("{I}\t{A}\t{B}", "ego\talter\n"),
    "r write.csv": listed('"{I}",{A},{B}', '"","V1","V2"\n'),
    "r scientific": lambda g: listed("1{a:05},1{b:05}")(g).replace("100000", "1e+05", 1),
    "unknown header": listed("{a},{b}", "who,whom\n"),
    "quoted": listed('"{a}", "{b}"', '"node_1","node_2"\n'),
    "edge ids": listed("{I},{A},{B}", "id,node1,node2\n"),
    "spreadsheet margins": listed(",{a},{b},\n,,,", ",,,\n,u,v,\n"),
    "commas at the ends": listed("{a} {b},"),
    "decimal commas": listed("{a} {b} 1,5"),
    "spaced thousands": listed("1 0{a:02}\t1 0{b:02}"),
    "floats": listed("{a:.18e} {b:.18e}"),
    "huge ids": listed("1{a:030} 1{b:030}"),
    "text labels": listed("Zoë {a:02}\tZoë {b:02}"),
    "no-break spaces": listed("{a}\u00a0{b}"),
    "hashtags": listed("#t{a:02},#t{b:02}", "source,target\n"),
    "trailing comments": listed("{a} {b} # a tie"),
    "edges switched off": listed("{a} {b}\n#{a} 999"),
    "tuples": listed("({a}, 'x') ({b}, 'x') {{'weight': {w}, 'kind': 'a, b'}}"),
    "tuples and commas": listed("({a}, 0),({b}, 0)"),
    "dyads": dyads("ego,alter,tie\n", "{a},{b},{x}"),
    "dyads with truth values": dyads("i,j,same_sex,friends\n", "{a},{b},{g},{x}", "TRUE", "FALSE"),
    "dyads named as nominees": dyads("ego,alter,friend\n", "{a},{b},{x}"),
    "melted matrix": dyads('"Var1","Var2","value"\n', '"{p}","{q}",{x}', 0.5, ordered=True),
    "melted matrix with NA": dyads("from,to,weight\n", "{p},{q},{x}", 2, "NA"),
    "dyads with networkx's data": dyads("", "{a} {b} {{'weight': {x}}}"),
    "matrix": lambda g: rows(matrix_of(g)),
    "matrix with a title": lambda g: "Who knows whom\n" + rows(matrix_of(g) * 0.5, "\t"),
    "matrix with NaN": lambda g: rows(np.where(matrix_of(g), 1.5, np.nan), ","),
    "upper half": lambda g: rows(np.triu(matrix_of(g))),
    "pandas matrix": lambda g: frame_of(g).to_csv(),
    "pandas matrix, rows sorted": lambda g: frame_of(g).sort_index(ascending=False).to_csv(),
    "pandas matrix of numbers": lambda g: pd.DataFrame(matrix_of(g)).to_csv(),
    "pandas matrix without index": lambda g: pd.DataFrame(matrix_of(g)).to_csv(index=False),
    "pandas matrix without header": lambda g: frame_of(g).to_csv(header=False),
    "pandas matrix of truth values": lambda g: frame_of(g).astype(bool).to_csv(index_label="id"),
    "r matrix": lambda g: rows(
        [
            ['""', *(f'"V{v + 1}"' for v in range(len(g)))],
            *([f'"{v + 1}"', *r] for v, r in enumerate(matrix_of(g))),
        ],
        ",",
    ),
    "r matrix by write.table": lambda g: frame_of(g).to_csv(sep=" ", index_label=False),
    "matrix whose lines end in commas": lambda g: frame_of(g).to_csv(lineterminator=",\n"),
    "matrix under a grouping row": lambda g: (
        "Who,Whom" + "," * (len(g) - 1) + "\n" + frame_of(g).to_csv()
    ),
    "header with a line break": listed("{p},{q},{w}", 'from,to,"hours\na week"\n'),
    "matrix with empty cells": lambda g: frame_of(g).replace(0, "").to_csv(sep=";"),
    "metis": lambda g: "% a comment\n" + metis(g),
    "weighted metis": lambda g: (
        f"{len(g)} {len(g.edges)} 011\n"
        + rows([7, *(f"{u + 1} 2" for u in g[v])] for v in sorted(g))
    ),
    "pajek": lambda g: "\n".join(nx.generate_pajek(g)),
    "pajek lists": lambda g: (
        pajek_vertices(g) + "*Edgeslist\n" + rows([v + 1, *(u + 1 for u in g[v])] for v in g)
    ),
    "pajek matrix": lambda g: f"*Vertices {len(g)}\n*Matrix\n" + rows(matrix_of(g)),
    "pajek relations": lambda g: (
        pajek_vertices(g) + listed("{n}: {A} {B} {w}", '*Arcs :1 "likes"\n*Arcs\n')(g)
    ),
    "pajek project": lambda g: (
        "*Network x\n"
        + pajek_vertices(g)
        + listed("{A} {B}", "*Edges {M}\n")(g)
        + f"*Partition y\n*Vertices {len(g)}\n"
        + "1\n" * len(g)
    ),
    "gml": lambda g: "\n".join(nx.generate_gml(g)),
    "gml with comments": lambda g: (
        "graph [ # a graph\n"
        + "".join(f"node [ id {v} graphics [ fill #FF0000 ] ] # node {v}\n" for v in g)
        + listed("edge [ source {a} # was target 0\n target {b} ]")(g)
        + "]"
    ),
    "graphml": lambda g: "\n".join(nx.generate_graphml(g)),
    "gexf": lambda g: "\n".join(nx.generate_gexf(named(g))),
    "node-link": lambda g: json.dumps(nx.node_link_data(g, edges="edges"), indent=1),
    "d3": lambda g: json.dumps(
        {
            "nodes": [{"name": word(v)} for v in sorted(g)],
            "links": [{"source": a, "target": b, "value": 2} for a, b in g.edges],
        }
    ),
    "cytoscape": lambda g: json.dumps(nx.cytoscape_data(named(g))),
    "dl matrix": dl(
        "DL\nN={N}\nFORMAT = FULLMATRIX DIAGONAL PRESENT\n"
        "ROW LABELS:\n{names}\nCOLUMN LABELS:\n{names}\nDATA:\n",
        wrapped,
    ),
    "dl embedded": dl(
        "dl n = {N}, labels embedded\ndata:\n",
        lambda g: frame_of(g).to_csv(sep=" ", index_label=False),
    ),
    "dl lower half": dl(
        "dl n={N} format=lowerhalf diagonal=absent\ndata:\n",
        lambda g: rows(r[:v] for v, r in enumerate(matrix_of(g))),
    ),
    "dl edge list": dl(
        "DL n={N}\nformat = edgelist1\nlabels embedded:\ndata:\n", listed("{p} {q} {w}")
    ),
    "dl node list": dl(
        "dl n={N} format=nodelist1\nlabels:\n{names}\ndata:\n",
        lambda g: rows([v + 1, *(u + 1 for u in g[v])] for v in g),
    ),
    "dimacs": listed("e {A} {B}", "c a comment\np edge {N} {M}\nn 1 4\nn 2 6\n"),
    "dimacs roads": listed(
        "a {A} {B} {n}\na {B} {A} {n}", "c 9th challenge\np sp {N} {M2}\nc arcs\n"
    ),
    "pace": listed("{A} {B}", "p tw {N} {M}\n"),
    "tagged rows": lambda g: "t # 0\n" + rows(("v", v, 1) for v in g) + listed("e {a} {b} 0")(g),
    "matrix market": lambda g: written(
        lambda file: scipy_io.mmwrite(file, sparse.coo_array(0.5 * matrix_of(g)))
    ),
    "matrix market array": lambda g: written(lambda file: scipy_io.mmwrite(file, matrix_of(g))),
    "npy": lambda g: written(lambda file: np.save(file, matrix_of(g).astype(bool))),
    "npy of edges": lambda g: written(lambda file: np.save(file, np.array(g.edges))),
    "npz": lambda g: written(lambda file: sparse.save_npz(file, sparse.csr_array(matrix_of(g)))),
    "npz of arrays": lambda g: written(
        lambda file: np.savez(file, A=matrix_of(g), xy=np.ones((len(g), 2)))
    ),
    "suitesparse": lambda g: written(
        lambda file: scipy_io.savemat(
            file, {"Problem": {"name": "x", "A": sparse.csc_array(matrix_of(g) * 1.0)}}
        )
    ),
    "facebook100": lambda g: written(
        lambda file: scipy_io.savemat(
            file, {"A": sparse.csc_array(matrix_of(g) * 1.0), "local_info": np.ones((len(g), 3))}
        )
    ),
    "zstd": lambda g: b"".join(
        zstandard.compress(line.encode()) for line in listed("{a} {b}")(g).splitlines(True)
    ),
    "gzip": lambda g: gzip.compress(listed("{a} {b}")(g).encode()),
    "excel": lambda g: workbook(
        {
            "nodes": [["id"], *([v] for v in g)],
            "edges": [["A title"], [], ["from", "to"], *((a * 1.0, b) for a, b in g.edges)],
        }
    ),
    "excel matrix": lambda g: workbook(
        {
            "Sheet1": [
                [None, *frame_of(g)],
                *([word(v), *map(int, r)] for v, r in enumerate(matrix_of(g))),
            ],
            "Sheet2": [],
        }
    ),
}

# A refusal must offer the right reading first.
UNCLEAR = {
    "openflights": listed("{n}Q,7{n},Q{p},9{a:03},Q{q},9{b:03},,0,CR{n}"),
    "flights": listed("2013,{n},{z},UA,{p},{q},{w}"),
    "wide numbers": listed("{n} 7{I:04} {a} {b} {w}"),
    "two pairs of names": listed("{ca},{cb},{p},{q}", "from_class,to_class,from_name,to_name\n"),
    "unknown names behind a mark": listed(
        "lab{n}\tyes\t{p}\t{q}", "#found by\tchecked\tbait\tprey\n"
    ),
    "unknown names": listed("lab{n},{p},{q}", "lab,bait,prey\n"),
    "nominations": nominations(("id", "friend{}"), ""),
    "nominations by name": nominations(("student", "Choice {}"), "NA", word),
    "nominations padded with 0": nominations(("id", "nom{}"), 0, lambda v: v + 1),
    "nominations padded with 99999": nominations(("id", "alter_{}"), 99999),
    "nominations under plain words": nominations(("name", "x{}y"), "", word),
    "layers first": listed("{n} {A} {B} 1"),
    "index and class first": listed("{I},{ca},{A},{B}"),
    "nominations without a header": nominations(None, "", word, ";"),
    "adjacency list": lambda g: "\n".join(nx.generate_adjlist(g)),
    "adjacency list of words": lambda g: "\n".join(nx.generate_adjlist(named(g))),
    "adjacency list with colons": lambda g: rows([f"{v}:", *g[v]] for v in g),
    "dyads without a header": dyads("", "{a} {b} {x}"),
    "dyads with an unknown name": dyads("p1,p2,talks\n", "{a},{b},{x}", 3),
    "dyads with unknown names": dyads("from,to,advice,same_floor\n", "{p},{q},{x},{g}"),
    "dyads in two waves": lambda g: "".join(
        dyads("", f"{{a}} {{b}} {w}000 {{x}}")(g) for w in "12"
    ),
    "dyads with gaps": dyads("from,to,hours\n", "{p},{q},{x}", 2.5, ""),
    "NA": with_partnerless('"from","to"\n', '"{p}",{q}', "NA"),
    "None": with_partnerless("", "{a} {b}", "None"),
    "empty": with_partnerless("from,to,weight\n", "{p},{q},{w}", ""),
    "sql null": with_partnerless("", "{a}\t{b}", "\\N"),
    "minus one": with_partnerless("# timestamp, user_a, user_b, rssi\n", "{t},{a},{b},-7{n}", -1),
    "minus nine": with_partnerless("", "{a} {b}", -9),
    "a dash": with_partnerless("gene_a\tgene_b\n", "{p}\t{q}", "-"),
    "lone vertices": lambda g: listed("{a} {b}")(g) + "1\n2\n",
    "lone vertices first": lambda g: rows([word(v)] for v in g) + listed("{p} {q}")(g),
    "all hashtags": listed("#{p} #{q}"),
    "hashtags first": lambda g: listed("{p} {q}")(g).replace(word(0), "#flu"),
    "percent signs first": lambda g: "# a comment\n" + listed("{p},{q}")(g).replace(word(0), "%x"),
    "commas in labels": listed("{p},J {q},J"),
    "header of unknown words": listed("{p},{q}", "who,whom\n"),
    "header with digits": listed("{p},{q}", "col1,col3\n"),
    "pandas' own header": listed("{p},{q}", "0,1\n"),
    "weights on some rows": lambda g: listed("{a} {b} 1")(g).replace(" 1\n", "\n", 1),
    "two sheets": lambda g: workbook({"2019": g.edges, "2020": [(1, 2), (2, 3)]}),
    "two files": lambda g: zipped({"d/a.txt": listed("{a} {b}")(g), "d/b.txt": "1 2\n"}),
    "two dl matrices": dl(
        "DL\nN={N} NM=2\nLEVEL LABELS:\nlikes\nknows\nDATA:\n",
        lambda g: wrapped(g) + rows(1 - matrix_of(g)),
    ),
}
