"""Tells a file's format from its content, and names the formats that are not read."""

import re
from pathlib import PurePosixPath

from sis_hpc.errors import InputError
from sis_hpc.networks.readers import dimacs, neighbour_lists
from sis_hpc.networks.readers.source import ZIP_SIGNATURE

_HEAD = 2**16
_XML_PROLOGUE = rb"\A\s*(?:<[?!](?:--.*?-->|[^>]*>)\s*)*+"
_SIGNATURES = {
    "matrix-market": rb"(?i)\A\s*%+\s*MatrixMarket",
    "gexf": rb"(?s)" + _XML_PROLOGUE + rb"<(\w+:)?gexf\b",
    "graphml": rb"\A\s*<(\?xml|!DOCTYPE|!--|(\w+:)?graphml)",
    "json": rb'\A\s*(\{\s*"[^\n]*?"\s*:|\[\s*[\[{])',
    "dl": rb"(?is)\A\s*dl[\s,]+(n[rcm]?\s*=?\s*\d|format\b|(\w+ )?labels\b|diagonal\b)",
    "pajek": rb"(?im)^[ \t]*\*vertices\s",
    "gml": rb"(?i)(\A|\s)graph\s*+(?:#.*+\s++)*+\[",
}
_SUFFIXES = {
    ".metis": "metis",
    ".adjlist": "adjacency-list",
    ".gml": "gml",
    ".graphml": "graphml",
    ".gexf": "gexf",
}
_WITH_NETWORKX = "read it with networkx.{}, and pass the graph to sis_hpc or to write_graphml"
_AS_CSV = "save the edges as CSV"
_AS_GRAPHML = "export it as GraphML, with the program that wrote it or with Gephi"
_UNPACK = "unpack it yourself"
# What a file starts with, what it then is, and how to convert it.
_UNREAD_BINARY = (
    (
        rb"\xe2\x9b\xbe gt",
        "graph-tool's .gt format",
        'use load_graph(path).save("network.graphml")',
    ),
    (rb"\x80[\x02-\x05]", "a Python pickle, and none is ever loaded", "write it as GraphML"),
    (
        rb"RD[XA][23]\n|[XA]\n\0\0\0[\x02\x03]",
        "an R data file",
        "use write.csv or write_graph in R",
    ),
    (rb"MATLAB 7\.3", "a MATLAB 7.3 file", "write it with save(…, '-v7')"),
    (
        rb"PAR1\x15|ARROW1\0|FEA1\0",
        "a Parquet or Arrow table",
        f"read it with pandas, or {_AS_CSV}",
    ),
    (rb"SQLite format 3\0", "an SQLite database", _AS_CSV),
    (rb"<stata_dta>|\$FL[23]@", "a Stata or SPSS table", _AS_CSV),
    (rb"\xd0\xcf\x11\xe0", "an old Office file, such as .xls", f"{_AS_CSV} or .xlsx"),
    (rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18|\x1f\x9d", "a 7z, RAR, LZ4 or .Z archive", _UNPACK),
    (rb"%PDF-|\x89PNG", "a document or a picture", "give the network's own file"),
)
_UNREAD_TEXT = (
    (rb"version https://(git-lfs|hawser)\S+\noid ", "a Git LFS pointer", "run `git lfs pull`"),
    (rb"\S*/annex/objects/\S+\s*\Z", "a git-annex pointer", "run `git annex get`"),
    (rb"(?is)" + _XML_PROLOGUE + rb"<html\b|\s*<!doctype html", "a web page", "fetch the raw file"),
    (rb"\s*(?:40[34]:? (Not Found|Forbidden))", "a server's error message", "fetch the file again"),
    (
        rb"(?s)(?:\s*(?://[^\n]*|/\*.*?\*/))*+\s*(strict\s+)?(di)?graph\b[^\n\[]*\s*\{(?!['}])",
        "Graphviz's DOT",
        "convert it with Graphviz's gv2gml",
    ),
    (rb"(?i)\s*nodedef>", "the GDF format", _AS_GRAPHML),
    (rb"(?i)\s*\*(node|tie) (data|properties)", "NetDraw's VNA format", _AS_GRAPHML),
    (rb"(?i)(?:#.*\n)*\*nodes\b", "the Network Workbench format", _AS_GRAPHML),
    (rb"\s*\(tlp ", "Tulip's format", _AS_GRAPHML),
    (rb"(?:#.*\n)*LEDA\.GRAPH", "the LEDA format", _WITH_NETWORKX.format("read_leda")),
    (rb">>graph6<<", "the graph6 format", _WITH_NETWORKX.format("read_graph6")),
    (rb">>sparse6<<", "the sparse6 format", _WITH_NETWORKX.format("read_sparse6")),
    (rb"NAME ?:.*\n(.*\n){0,5}TYPE ?:", "the TSPLIB format", _AS_CSV),
    (
        rb".*\n[ \d]+\n[RPCIrpci][SUHZRsuhzr][AEae] {8}",
        "a Harwell-Boeing matrix",
        "write it as Matrix Market",
    ),
    (rb"(?:[^#\n].*\n)++#\n[^#\n]", "the Trivial Graph Format", "keep only the lines below its #"),
    (
        rb"(?:#.*\n)*+(?:.+[ \t,;]0\n)*+[^{\n]+[ \t,;][1-9]\d*\n[^{\n]+[ \t,;]\{.*\}\n",
        "networkx's multiline adjacency list",
        _WITH_NETWORKX.format("read_multiline_adjlist"),
    ),
)
_LGL = ("the LGL format", "read it with igraph's Read_Lgl, and pass the graph to sis_hpc")
_UNREAD_SUFFIXES = {
    ".lgl": _LGL,
    ".g6": ("the graph6 format", _WITH_NETWORKX.format("read_graph6")),
    ".s6": ("the sparse6 format", _WITH_NETWORKX.format("read_sparse6")),
    ".hgr": ("a hypergraph", "give a network of pairs"),
}


def _unread(what: str, fix: str) -> InputError:
    return InputError(f"it is {what}, and no network that sis-hpc reads: {fix}")


def _refuse_known(head: bytes, known: tuple[tuple[bytes, str, str], ...]) -> None:
    for start, what, fix in known:
        if re.match(start, head):
            raise _unread(what, fix)


def binary_format(data: bytes) -> str | None:
    """None for what may be text."""
    _refuse_known(data[:_HEAD], _UNREAD_BINARY)
    if data.startswith(ZIP_SIGNATURE):
        if b"xl/workbook.xml" in data:
            return "xlsx"
        if b"[Content_Types].xml" in data or b"mimetype" in data[:100]:
            raise _unread("a document, or a spreadsheet other than .xlsx", _AS_CSV)
        return "npz"
    starts = {b"\x89HDF": "hdf5", b"\x93NUMPY": "npy", b"MATLAB 5": "mat"}
    return next((kind for start, kind in starts.items() if data.startswith(start)), None)


def _is_lgl(head: bytes) -> bool:
    """Lines such as "# a" head the neighbours of a, of which some head a list of their own."""
    heads = re.findall(rb"(?m)^# (\S+)\n(?=[^#\n])", head)
    is_shaped = re.match(rb"(?:# \S+\n(?:[^#\s]\S*(?: \S+)?\n)*+)++[^\n]*\Z", head)
    listed = set(re.findall(rb"(?m)^[^#\s]\S*", head))
    return bool(is_shaped) and len(heads) > 1 and not listed.isdisjoint(heads)


def text_format(data: bytes, name: str) -> str | None:
    """None for a table, which may hold a list of edges or a matrix."""
    head, suffix = data[:_HEAD], PurePosixPath(name).suffix.lower()
    kind = next((kind for kind, mark in _SIGNATURES.items() if re.search(mark, head)), None)
    if kind in (None, "graphml"):
        _refuse_known(head, _UNREAD_TEXT)
    if kind:
        return kind
    if suffix in _UNREAD_SUFFIXES or _is_lgl(head):
        raise _unread(*_UNREAD_SUFFIXES.get(suffix, _LGL))
    if dimacs.PROBLEM_LINE.match(data) or dimacs.has_tagged_rows(data):
        return "dimacs"
    return _SUFFIXES.get(suffix) or ("metis" if neighbour_lists.is_metis(data, name) else None)
