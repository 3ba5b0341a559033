"""The counts that an edge list may give above its rows: "N", "N M" or "N N M"."""

import re
from dataclasses import replace

from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.doubt import Doubt, Reading
from sis_hpc.networks.readers.edges import cut_short
from sis_hpc.networks.readers.labels import Labels
from sis_hpc.networks.readers.tabular.layout import Layout
from sis_hpc.networks.readers.tabular.table import Table

_SURE_FROM_ROWS = 10  # in a shorter list, an edge may match the counts by chance
_SNAP_COUNTS = re.compile(r"# Nodes: \d+\s+Edges: (\d{1,18})")


def with_size_line(layout: Layout, options: ReadOptions) -> Layout:
    """Takes a first row from the data if it counts their vertices and rows."""
    table = layout.body
    row, n_rows = table.sample[0], len(table.widths) - 1
    if layout.header or layout.counts or options.header is False or options.skip is not None:
        return layout
    if not 2 <= len(row.fields) <= 3 or len(set(row.fields[:-1])) > 1 or n_rows < 2:
        return layout
    if not re.fullmatch(r"[0-9]{1,18}", row.fields[0]) or row.fields[-1] != str(n_rows):
        return layout
    body = table.below(row.line)
    cells, size = body.cells([0, 1])[0], int(row.fields[0])
    if cells.min() < 0 or size < cells.max():
        return layout
    is_sure = size <= cells.max() + 1 and len(table.widths) >= _SURE_FROM_ROWS
    if not is_sure and options.vertices is None:
        counts = Reading("it gives the counts", skip=row.line, vertices=size)
        edge = Reading("it is an edge", header=False)
        raise Doubt(f"line {row.line} may count the vertices and edges", [counts, edge])
    return replace(layout, body=body, counts=row)


def checked(layout: Layout, labels: Labels) -> tuple[int, ...]:
    """The numbers of vertices that the line of counts declares, if there is one."""
    if layout.counts is None:
        return ()
    line, counts = layout.counts.line, [int(field) for field in layout.counts.fields]
    n_rows, sizes = len(layout.body.widths), tuple(counts[:-1] or counts)
    are_ids = labels.dtype.kind == "i" and len(labels) > 0
    # As many as there are, or as the largest id implies.
    n_vertices = (len(labels), int(labels.max()) + (labels.min() == 0) if are_ids else 0)
    has_room = sum(sizes) >= len(labels)
    readings = [Reading("it is a row like the others", skip=line - 1)]
    if len(counts) == 1:
        if counts[0] in n_vertices:
            return sizes
        if counts[0] == n_rows:
            return ()
        readings += [Reading("it counts the vertices", skip=line, vertices=counts[0])] * has_room
        readings += [Reading("it is a title", skip=line)]
    elif has_room and counts[-1] in (n_rows, n_rows / 2):
        return sizes
    elif has_room and counts[-1] > n_rows and max(sizes) >= n_vertices[1] > 0:
        raise cut_short(line, f"{counts[-1]} edges", f"{n_rows} rows")
    raise Doubt(
        f"line {line} has {len(counts)} field(s), and most lines have {layout.body.width}",
        readings,
        "mend or remove that line",
    )


def notes_on(table: Table) -> list[str]:
    """SNAP's counts are often wrong, so they refuse nothing."""
    said = (_SNAP_COUNTS.match(text) for _, text in table.comments()[:5])
    declared = next((int(match[1]) for match in said if match), 0)
    is_short = len(table.widths) < declared
    return [f"it may be cut short, for a comment declares {declared} edges"] * is_short
