"""Collects a graph whose file declares its vertices, as GML, GraphML, GEXF and JSON do.

NetworkX refuses many real files of these kinds, over duplicate labels or stray attributes.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.attributes import add_weights
from sis_hpc.networks.readers.edges import Edges
from sis_hpc.networks.readers.labels import as_labels, numbered


class DeclaredGraph:
    """Vertices by id, each perhaps with a name, and edges. A place is a line, or another `unit`."""

    def __init__(self, unit: str = "line") -> None:
        self.unit = unit
        self.names: dict[str, str | None] = {}
        self.ends: list[tuple[str, str]] = []
        self.places: list[int] = []
        self.is_directed: bool | None = False
        self.own_directions: dict[int, bool] = {}
        self.values: dict[str, dict[int, Any]] = defaultdict(dict)  # by name, then by edge
        self.defaults: dict[str, Any] = {}

    def _broken(self, place: int, problem: str) -> InputError:
        return InputError(f"{self.unit} {place} {problem}: mend or remove it")

    def add_vertex(self, place: int, vertex: str | None, name: str | None = None) -> None:
        if vertex is None or vertex in self.names:
            raise self._broken(place, "has a vertex without an id of its own")
        self.names[vertex] = name

    def add_edge(
        self, place: int, source: str | None, target: str | None, is_directed: bool | None = None
    ) -> None:
        if source is None or target is None:
            raise self._broken(place, "has an edge without a source or a target")
        if is_directed is not None:
            self.own_directions[len(self.ends)] = is_directed
        self.ends.append((source, target))
        self.places.append(place)

    def describe_last_edge(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            if name not in ("source", "target", "id", "directed"):
                self.values[name][len(self.ends) - 1] = value

    def _values_of(self, name: str) -> list[Any]:
        values, default = self.values[name], self.defaults.get(name)
        return [values.get(edge, default) for edge in range(len(self.ends))]

    def edges(self, options: ReadOptions) -> Edges:
        """Vertices are ordered by id, and labelled by name if that tells them all apart."""
        if not self.ends:
            raise InputError("it holds no edges: check the file")
        for (a, b), place in zip(self.ends, self.places, strict=True):
            if a not in self.names or b not in self.names:
                problem = f"has an edge between {a[:40]} and {b[:40]}, of which one is not declared"
                raise self._broken(place, problem)
        labels, index = numbered(as_labels(list(self.names)))
        number = dict(zip(self.names, index.tolist(), strict=True))
        names = [self.names[vertex] or "" for vertex in sorted(number, key=number.__getitem__)]
        if all(names) and len(set(names)) == len(names) == len(labels):
            labels = as_labels(names)
        edges = Edges(np.array([(number[a], number[b]) for a, b in self.ends]), labels)
        edges.directed, edges.place = self.is_directed, lambda i: f"{self.unit} {self.places[i]}"
        if self.own_directions:
            edges.directed = np.full(len(self.ends), bool(self.is_directed))
            edges.directed[list(self.own_directions)] = list(self.own_directions.values())
        add_weights(edges, dict.fromkeys([*self.values, *self.defaults]), self._values_of, options)
        return edges
