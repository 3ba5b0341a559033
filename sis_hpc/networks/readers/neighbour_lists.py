"""Formats with one line for each vertex: METIS, and plain lists of neighbours."""

import io
import re
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.attributes import add_weights
from sis_hpc.networks.readers.edges import Edges, Mask, broken, check_declared_size, cut_short
from sis_hpc.networks.readers.labels import MISSING, PADDING, Labels, as_text, is_word, numbered
from sis_hpc.networks.readers.tabular.comments import open_table
from sis_hpc.networks.readers.tabular.end_labels import NO_VERTEX, EndLabels
from sis_hpc.networks.readers.tabular.first_row import header_or_data
from sis_hpc.networks.readers.tabular.table import SAMPLE_ROWS, Table

_METIS_HEADER = re.compile(
    rb"(?:[ \t]*(?:%.*)?\n)*+"
    rb"[ \t]*(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+([01]{1,3}))?(?:[ \t]+(\d{1,4}))?[ \t]*\n"
)
_MUTUAL_BEYOND_CHANCE = 6  # mentions that are returned, in a list of edges


class _Metis:
    """The header, and the lines below it."""

    def __init__(self, data: bytes, header: re.Match[bytes]) -> None:
        self.n_vertices, self.n_edges = int(header[1]), int(header[2])
        self.header_line = data.count(b"\n", 0, header.end())
        has_size, has_vertex_weights, self.has_weights = (
            digit == "1" for digit in (header[3] or b"").decode().zfill(3)
        )
        self._leading = has_size + has_vertex_weights * int(header[4] or 1)
        stream = io.BytesIO(data)
        stream.seek(header.end())
        self.rows = (
            (line, text.split()[self._leading :])
            for line, text in enumerate(stream, self.header_line + 1)
            if not text.lstrip().startswith(b"%")
        )

    def count_ends(self) -> int:
        return sum(len(fields) for _, fields in self.rows) // (1 + self.has_weights)

    def neighbours(self, fields: list[bytes]) -> list[int] | None:
        ids = fields[:: 1 + self.has_weights]
        found = [int(field) if field.isdigit() and len(field) < 19 else 0 for field in ids]
        is_whole = not (self.has_weights and len(fields) % 2)
        return found if is_whole and all(1 <= v <= self.n_vertices for v in found) else None


def is_metis(data: bytes, name: str) -> bool:
    """Whether its first rows name each other back as METIS' do, even if it is cut short."""
    header = _METIS_HEADER.match(data)
    if header is None:
        return False
    metis = _Metis(data, header)
    rows = [metis.neighbours(fields) for _, fields in islice(metis.rows, SAMPLE_ROWS)]
    if 1 < len(rows) < min(metis.n_vertices, SAMPLE_ROWS):
        rows.pop()  # which may end in the middle
    lists = [set(row) for row in rows if row is not None]
    if len(lists) < len(rows) or any(lists[metis.n_vertices :]):
        return False
    inside = [(a, b) for a, row in enumerate(lists, 1) for b in row if a != b <= len(lists)]
    if any(a not in lists[b - 1] for a, b in inside) or sum(map(len, lists)) > 2 * metis.n_edges:
        return False
    is_ragged = len({len(row) for row in lists if row}) > 1
    signs = [bool(inside), is_ragged, name.lower().endswith(".graph")]
    if sum(signs) > 1 or len(inside) >= _MUTUAL_BEYOND_CHANCE:
        return True
    n_lines = data.count(b"\n", header.end())
    if n_lines < metis.n_vertices:
        return is_ragged and len(rows) == SAMPLE_ROWS
    is_too_long = n_lines > metis.n_vertices + data.count(b"%") + data.count(b"\n\n") + 2
    return not is_too_long and _Metis(data, header).count_ends() == 2 * metis.n_edges


def read_metis(data: bytes, options: ReadOptions) -> Edges:
    header = _METIS_HEADER.match(data)
    if header is None:
        raise InputError("its first line should give the numbers of vertices and edges")
    metis = _Metis(data, header)
    size, lines, values = metis.n_vertices, [], []
    rows: list[NDArray[np.int64]] = []
    check_declared_size(size)
    for line, fields in metis.rows:
        row = metis.neighbours(fields)
        if row is None or (len(rows) == size and fields):
            raise broken(line, f"is not a list of neighbours of one of the {size} vertices")
        if len(rows) < size:
            rows.append(np.array(row, np.int64) - 1)
            lines.append(line)
            values += [field.decode() for field in fields[1::2]] if metis.has_weights else []
    sources = np.repeat(np.arange(len(rows)), list(map(len, rows))) if rows else np.zeros(0, int)
    pairs = np.column_stack([sources, np.concatenate([sources[:0], *rows])])
    loops = int(np.count_nonzero(pairs[:, 0] == pairs[:, 1]))
    if len(rows) < size or 2 * metis.n_edges not in (len(pairs), len(pairs) + loops):
        declared = f"{size} vertices and {metis.n_edges} edges in the METIS format"
        raise cut_short(
            metis.header_line, declared, f"{len(rows)} lines with {len(pairs)} neighbours"
        )
    edges = Edges(pairs, np.arange(1, size + 1), directed=False, is_mirrored=True)
    edges.place = lambda row: f"line {lines[sources[row]]}"
    add_weights(edges, ["weight"] * metis.has_weights, lambda _: values, options)
    return edges


def _padding(lists: list[list[str]], labels: Labels) -> Mask:
    """A last label with no row of its own: repeated, or a code where most vertices have rows."""
    starts = {fields[0] for fields in lists}
    codes = PADDING if len(starts) > 0.75 * len(labels) else ()
    lasts = {f[-1] for f in lists if f[-1] in codes or (len(f) > 2 and f[-1] == f[-2])}
    return np.isin(labels, as_text(list(lasts - starts)))


def _check_labels_are_whole(table: Table, lists: list[list[str]]) -> None:
    """networkx, known by its comments, quotes no label, and gives every vertex one row."""
    if any(text.startswith("# GMT ") for _, text in table.comments()[:3]):
        starts = {fields[0] for fields in lists}
        if len(starts) < len(lists) or not all(map(starts.issuperset, lists)):
            raise InputError(
                "not every vertex has one row, so its labels hold the delimiter, or it is cut "
                "short: write it with networkx.write_graphml"
            )


def _may_start_with_header(lists: list[list[str]]) -> bool:
    """Its words are nowhere else, and the other rows have only numbers or only name each other."""
    first, starts = lists[0], {fields[0] for fields in lists[1:]}
    named = {field for fields in lists[1:] for field in fields[1:]} - MISSING
    if len(first) < 2 or not named or not all(map(is_word, first)):
        return False
    is_closed = len(named - starts) <= len(named) / 4 or not any(map(is_word, named | starts))
    return is_closed and (named | starts).isdisjoint(first)


def read_adjacency_list(data: bytes, options: ReadOptions) -> Edges:
    """A vertex, then its neighbours."""
    table = open_table(data, options, are_lists=True)
    rows = list(table.rows())[bool(options.header) :]
    lists = [[f[0].removesuffix(":"), *(v for v in f[1:] if v not in ("", ":"))] for _, f in rows]
    if not lists:
        raise InputError("it holds no edges: give a vertex and its neighbours on each line")
    _check_labels_are_whole(table, lists)
    if options.header is None and _may_start_with_header(lists):
        raise header_or_data(rows[0].line, is_likely_header=True)
    labels, index = numbered(as_text([field for fields in lists for field in fields]))
    lengths = np.array(list(map(len, lists)))
    starts = np.cumsum(lengths) - lengths
    row_of = np.repeat(np.arange(len(rows)), lengths)
    # Each vertex is also paired with itself, so that it stays if it has no neighbour.
    ends = np.stack([index[starts][row_of], index])
    found = EndLabels(labels, ends, options, lambda entry: f"line {rows[row_of[entry]].line}")
    labels, ends = found.settled(_padding(lists, labels))
    is_edge = np.all(ends != NO_VERTEX, axis=0)
    is_edge[starts] = False
    edges = Edges(ends.T[is_edge], labels, notes=found.notes)
    add_weights(edges, [], list, options)
    return edges
