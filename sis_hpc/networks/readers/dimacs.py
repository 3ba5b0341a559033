"""Rows that start with a tag for their kind: DIMACS, and lists of NODE and EDGE, or v and e."""

import re
from dataclasses import replace

import numpy as np

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.attributes import add_weights
from sis_hpc.networks.readers.declared import DeclaredGraph
from sis_hpc.networks.readers.edges import Edges, broken, check_declared_size, cut_short
from sis_hpc.networks.readers.matrices import undirected_if_symmetric
from sis_hpc.networks.readers.tabular.table import Table

PROBLEM_LINE = re.compile(
    rb"(?:[ \t]*(?:[c%#].*)?\n)*+[ \t]*p[ \t]+([a-zA-Z]+)[ \t]+(\d{1,18})[ \t]+(\d{1,18})\s"
)
_VERTEX_TAGS, _EDGE_TAGS = ("node", "vertex", "v"), ("edge", "arc", "e")
_ABOUT_VERTICES = ("n", "v", "d", "x")  # DIMACS' weights, coordinates and parameters


def has_tagged_rows(data: bytes) -> bool:
    """Whether it starts with rows of vertices, and has rows of edges."""
    top = rb"(?i)(?:(?:[#%].*|t\s.*)?\n)*+(?:(?:node|vertex|v)[ \t,].*\n){2,}+(?:\s*(?:[#%].*\n)*)"
    return bool(re.match(top + rb"(?:edge|arc|e)[ \t,]+[^\s,]+[ \t,]+\S", data)) and not re.search(
        rb"(?im)^(?!(?:node|vertex|v|edge|arc|e|t)[ \t,]|[#%]|\s*$)", data
    )


def _read_tagged_rows(data: bytes, options: ReadOptions) -> Edges:
    graph = DeclaredGraph()
    graph.is_directed = None
    for line, fields in Table(data, options).rows():
        tag, first, second = (*fields, None, None)[:3]
        if fields[0].lower() in _VERTEX_TAGS:
            graph.add_vertex(line, first)
        elif fields[0].lower() in _EDGE_TAGS:
            graph.add_edge(line, first, second)
            graph.describe_last_edge({str(i): value for i, value in enumerate(fields[3:], 4)})
        elif tag != "t":
            raise broken(line, "is no row of DIMACS, or there is no line `p edge N M` above it")
    return graph.edges(options)


def read_dimacs(data: bytes, options: ReadOptions) -> Edges:
    problem = PROBLEM_LINE.match(data)
    if problem is None:
        return _read_tagged_rows(data, options)
    if problem[1].lower() in (b"cnf", b"wcnf"):
        raise InputError("it is a formula in the DIMACS format, and no network: give a graph")
    size, declared, line = (
        int(problem[2]),
        int(problem[3]),
        data.count(b"\n", 0, problem.end(3)) + 1,
    )
    check_declared_size(size)
    table = Table(data, ReadOptions(delimiter="space", comments=["c", "%", "#"]), line + 1)
    tags, tag_of = table.texts(0)
    is_bare = all(map(str.isdigit, tags))  # as in the PACE challenges
    is_known = np.array([is_bare or tag in ("e", "a", *_ABOUT_VERTICES) for tag in tags], bool)
    if not is_known.all():
        raise broken(table.line_of(int(is_known[tag_of].argmin())), "is no row of DIMACS")
    rows = np.flatnonzero(~np.isin(tags, _ABOUT_VERTICES)[tag_of])
    first = 0 if is_bare else 1
    pairs = table.cells([first, first + 1])[0].T[rows] - 1
    is_outside = np.any((pairs < 0) | (pairs >= size), axis=1)
    if is_outside.any():
        raise broken(
            table.line_of(rows[is_outside.argmax()]), f"lacks two vertices from 1 to {size}"
        )
    if len(rows) < declared != 2 * len(rows):  # some files count both ends
        raise cut_short(line, f"{declared} edges", str(len(rows)))
    edges = Edges(pairs, np.arange(1, size + 1), directed=False)
    edges.place = lambda row: f"line {table.line_of(rows[row])}"
    n_values = int(table.widths[rows].max(initial=0)) - first - 2
    columns = {str(i + 1): i for i in range(first + 2, first + 2 + n_values)}
    columns = {"weight": first + 2} if n_values == 1 else columns
    add_weights(edges, columns, lambda name: table.numbers(columns[name])[rows], options)
    if 2 * len(rows) == declared:
        edges.notes.append(f"it declares {declared} edges, twice as many as it lists")
    mirrored = undirected_if_symmetric(edges)
    return mirrored if "a" in tags else replace(mirrored, directed=False)
