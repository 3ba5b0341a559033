"""JSON with a list of vertices and a list of edges, as networkx, D3 and Cytoscape write it."""

import json
from typing import Any

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.declared import DeclaredGraph
from sis_hpc.networks.readers.edges import Edges, broken

_NOT_NODE_LINK = (
    'it is JSON, but not in the node-link form: give lists "nodes" and "edges" or "links", as '
    "networkx.node_link_data does"
)


def _hashable(value: Any) -> Any:
    return tuple(map(_hashable, value)) if isinstance(value, list) else value


def _field(item: dict[str, Any], *keys: str) -> str | None:
    """A list is a tuple that JSON could not keep, and D3 puts a whole vertex for its id."""
    value = next((item[key] for key in keys if item.get(key) is not None), None)
    if isinstance(value, dict):
        return _field(value, "id", "name")
    return None if value is None else str(_hashable(value))


def _items(listing: Any) -> list[dict[str, Any]]:
    if isinstance(listing, dict):  # by their ids
        listing = [{"id": key} for key in listing]
    if not isinstance(listing, list):
        raise InputError(_NOT_NODE_LINK)
    items = [item if isinstance(item, dict) else {"id": item} for item in listing]
    return [item | item["data"] if isinstance(item.get("data"), dict) else item for item in items]


def _graph_in(document: Any, options: ReadOptions) -> Edges:
    top = document if isinstance(document, dict) else {}
    inner = [
        part for part in (top, top.get("elements"), top.get("graph")) if isinstance(part, dict)
    ]
    part = next((part for part in inner if "nodes" in part), {})
    nodes, links = _items(part.get("nodes")), _items(part.get("edges", part.get("links")))
    graph = DeclaredGraph("entry")
    is_directed = part.get("directed", top.get("directed"))
    graph.is_directed = is_directed if isinstance(is_directed, bool) else None
    ids = [_field(node, "id", "key", "name") for node in nodes]
    ends = [(_field(link, "source", "from"), _field(link, "target", "to")) for link in links]
    used = {end for pair in ends for end in pair}
    # D3's links may count places in the list of vertices.
    by_place = used.isdisjoint(ids) and used <= set(map(str, range(len(nodes))))
    for place, vertex in enumerate(ids):
        name = vertex if by_place else None
        graph.add_vertex(place + 1, str(place) if by_place else vertex, name)
    for place, (link, (source, target)) in enumerate(zip(links, ends, strict=True), 1):
        graph.add_edge(place, source, target)
        nested = link["attributes"] if isinstance(link.get("attributes"), dict) else {}
        graph.describe_last_edge(
            {k: v for k, v in (nested | link).items() if k not in ("from", "to")}
        )
    return graph.edges(options)


def read_node_link(data: bytes, options: ReadOptions) -> Edges:
    try:
        return _graph_in(json.loads(data), options)
    except json.JSONDecodeError as error:
        raise broken(error.lineno, f"is not valid JSON ({error.msg})", "mend it") from None
    except InputError:
        raise
    except (RecursionError, ValueError):  # too deep, or a number of thousands of digits
        raise InputError(_NOT_NODE_LINK) from None
