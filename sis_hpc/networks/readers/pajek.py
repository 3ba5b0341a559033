"""Pajek's .net and .paj files."""

import re

import numpy as np

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.attributes import add_weights
from sis_hpc.networks.readers.edges import Edges, broken, check_declared_size, cut_short, on_lines
from sis_hpc.networks.readers.labels import COUNT, MISSING, NUMBER, as_labels, to_number
from sis_hpc.networks.readers.matrices import undirected_if_symmetric

_FIELD = re.compile(r'"((?:\\"(?=\S)|[^"])*)"|(\S+)')
_EDGE_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_OTHER_SECTIONS = ("*network", "*partition", "*vector", "*permutation", "*cluster", "*description")


class _Pajek:
    def __init__(self) -> None:
        self.size = self.first_mode = 0
        self.names: dict[int, str] = {}
        self.rows: list[tuple[int, int, float, bool, int]] = []  # ends, weight, is an arc, line
        self.section, self.section_line = "", 0
        self.n_entries = self.n_declared = 0  # in this section
        self.has_lists = False

    def _vertex(self, field: str, line: int) -> int:
        if not (COUNT.fullmatch(field.removeprefix("-")) and 1 <= abs(int(field)) <= self.size):
            problem = f"has {field[:40]!r} where a vertex number from 1 to {self.size} belongs"
            raise broken(line, problem)
        return abs(int(field)) - 1

    def end_section(self) -> None:
        if self.n_entries < self.n_declared:
            raise cut_short(self.section_line, f"{self.n_declared} entries", str(self.n_entries))

    def start_section(self, fields: list[str], line: int) -> None:
        keyword = fields[0].lower()
        if keyword == "*vertices" and self.size and self.section in _OTHER_SECTIONS[1:]:
            return  # the size of a partition or a vector
        if keyword in ("*network", "*vertices") and self.size:
            raise broken(line, "starts a second network", "put each in a file of its own")
        if keyword not in ("*vertices", *_EDGE_SECTIONS, *_OTHER_SECTIONS):
            raise broken(line, f"starts the unknown section {keyword[:40]}")
        self.end_section()
        self.section, self.section_line, self.n_entries, self.n_declared = keyword, line, 0, 0
        counts = [int(field) for field in fields[1:3] if COUNT.fullmatch(field)]
        if keyword == "*vertices":
            self.size, self.first_mode = [*counts, 0, 0][:2]
            check_declared_size(self.size)
        elif keyword == "*matrix":
            self.n_declared = (self.first_mode or self.size) * (self.size - self.first_mode)
        elif keyword in ("*arcs", "*edges") and len(fields) == 2:
            self.n_declared = sum(counts)

    def _read_matrix_row(self, fields: list[str], line: int) -> None:
        for entry, field in enumerate(fields, self.n_entries):
            if entry >= self.n_declared or not NUMBER.fullmatch(field):
                raise broken(line, "does not fit the matrix")
            if weight := to_number(field):
                row, column = divmod(entry, self.size - self.first_mode)
                self.rows.append((row, self.first_mode + column, weight, not self.first_mode, line))
        self.n_entries += len(fields)

    def read_row(self, fields: list[str], line: int) -> None:
        if self.section == "*vertices":
            self.names[self._vertex(fields[0], line)] = "".join(fields[1:2])
        elif self.section == "*matrix":
            self._read_matrix_row(fields, line)
        elif self.section in _EDGE_SECTIONS:
            has_relation = len(fields) > 1 and re.fullmatch(r"\d+:", fields[0])
            first, *rest = fields[1:] if has_relation else fields
            weight, value = 1.0, "".join(rest[1:2])
            if not self.section.endswith("list"):
                rest = rest[:1] or [""]
                if value and (value in MISSING or not np.isnan(to_number(value))):
                    weight = to_number(value)
            source, is_arc = self._vertex(first, line), self.section.startswith("*arcs")
            self.rows += [(source, self._vertex(f, line), weight, is_arc, line) for f in rest]
            self.n_entries += 1
            self.has_lists = True

    def edges(self, options: ReadOptions) -> Edges:
        if not self.rows:
            raise InputError(
                "it holds no edges, and may be cut short: it needs *Vertices, then *Edges or *Arcs"
            )
        names = [self.names[i] for i in sorted(self.names)]
        is_named = len(set(names)) == self.size and all(names)
        labels = as_labels(names) if is_named else np.arange(1, self.size + 1)
        sources, targets, weights, are_arcs, lines = zip(*self.rows, strict=True)
        edges = Edges(np.column_stack([sources, targets]), labels, place=on_lines(lines))
        edges.directed = np.array(are_arcs)
        add_weights(edges, ["weight"], lambda _: np.array(weights), options)
        return edges if self.has_lists or self.first_mode else undirected_if_symmetric(edges)


def read_pajek(data: bytes, options: ReadOptions) -> Edges:
    pajek = _Pajek()
    for line, text in enumerate(data.decode().split("\n"), 1):
        fields = [quoted or word for quoted, word in _FIELD.findall(text)]
        if text.lstrip().startswith("*"):
            pajek.start_section(fields, line)
        elif fields and not text.lstrip().startswith(("%", "#", "/*")):
            pajek.read_row(fields, line)
    pajek.end_section()
    return pajek.edges(options)
