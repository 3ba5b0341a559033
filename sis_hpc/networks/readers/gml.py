"""The Graph Modelling Language."""

import html
import re

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.declared import DeclaredGraph
from sis_hpc.networks.readers.edges import Edges, broken

_COLOUR = re.compile(r"#[0-9A-Fa-f]{3,8}")  # which some writers leave without quotes
_GML_TOKEN = re.compile(r'"[^"]*"|[\[\]]|[-+.\d]+(?=#)|[^\s\[\]"]+|"')


def read_gml(data: bytes, options: ReadOptions) -> Edges:
    text, graph = data.decode(), DeclaredGraph()
    open_lists: list[tuple[str, int, dict[str, str]]] = []
    key, line, counted_to, n_graphs = None, 1, 0, 0
    end = 0
    while match := _GML_TOKEN.search(text, end):
        token, end = match[0], match.end()
        line, counted_to = line + text.count("\n", counted_to, match.start()), match.start()
        if token.startswith("#") and not (key and _COLOUR.fullmatch(token)):
            end = text.index("\n", match.start())
            continue
        if token == '"' or (token == "]" and (key or not open_lists)) or (token == "[" and not key):
            raise broken(line, f"has a stray {token}")
        if token == "[" and key:
            n_graphs += key == "graph" and not open_lists
            open_lists.append((key, line, {}))
            key = None
        elif token == "]":
            _close_gml_list(graph, *open_lists.pop(), depth=len(open_lists))
        elif key is None:
            key = token.lower()
        else:
            if open_lists:
                open_lists[-1][2][key] = html.unescape(token.strip('"'))
            key = None
    if open_lists:
        raise broken(
            open_lists[-1][1], "opens a list that is never closed", "the file may be cut short"
        )
    if n_graphs > 1:
        raise InputError(f"it holds {n_graphs} graphs: put each in a file of its own")
    return graph.edges(options)


def _close_gml_list(
    graph: DeclaredGraph, kind: str, line: int, values: dict[str, str], depth: int
) -> None:
    if kind == "node" and depth == 1:
        graph.add_vertex(line, values.get("id"), values.get("label"))
    elif kind == "edge" and depth == 1:
        is_directed = values["directed"] == "1" if "directed" in values else None
        graph.add_edge(line, values.get("source"), values.get("target"), is_directed)
        graph.describe_last_edge(values)
    elif kind == "graph" and depth == 0:
        graph.is_directed = values.get("directed") == "1"
