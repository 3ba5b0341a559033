"""Edge lists and contact lists, with or without titles, a header and further columns."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.doubt import Doubt, Reading
from sis_hpc.networks.readers.edges import Edges, Mask, broken
from sis_hpc.networks.readers.labels import NUMBER, Index, Labels, distinct, numbered
from sis_hpc.networks.readers.tabular import column_names as names
from sis_hpc.networks.readers.tabular import declared_sizes, konect
from sis_hpc.networks.readers.tabular.column_names import Pair
from sis_hpc.networks.readers.tabular.end_labels import EMPTY, EndLabels, edges_between
from sis_hpc.networks.readers.tabular.ends import find_ends
from sis_hpc.networks.readers.tabular.first_row import check_first_row
from sis_hpc.networks.readers.tabular.layout import Layout, find_layout
from sis_hpc.networks.readers.tabular.list_shapes import neighbour_lists, splits_labels
from sis_hpc.networks.readers.tabular.row_values import RowValues, wanted_rows
from sis_hpc.networks.readers.tabular.table import QUOTE_LABELS, Table

_FEW_ROWS = 20
_UNEQUAL_SIDES = 1.2


def _check_widths(layout: Layout, is_wanted: Mask, options: ReadOptions) -> None:
    """Rows may differ in optional values at their end, but not so that their fields shift."""
    table, widths = layout.body, layout.body.widths
    is_odd = (widths != table.width) & is_wanted
    if layout.header and table.delimiter:
        is_odd &= (widths > layout.width) | (widths < 2)
    if options.missing:
        is_odd &= widths > 1
    if not is_odd.any():
        return
    narrowest = int(widths[is_wanted & (widths > 1)].min(initial=table.width))
    texts, index = table.texts(narrowest)
    optional = [texts[i] for i in distinct(index[is_wanted]) if texts[i]]
    are_values = all(NUMBER.fullmatch(text) or text[0] == "{" for text in optional)
    cannot_shift = are_values and (narrowest == 2 or all(map(table.is_numeric, (0, 1))))
    has_singles = bool(np.any(is_odd & (widths == 1)))
    is_surplus = narrowest == table.width and not any(text.isdigit() for text in optional)
    is_meant = options.columns is not None and (are_values or bool(options.keep or options.drop))
    if not has_singles and ((cannot_shift and is_surplus) or is_meant):
        return
    readings = [] if options.columns is not None else neighbour_lists(layout)
    if has_singles and not optional and (layout.header or not readings):
        readings = [Reading("a lone label is an isolated vertex", missing=[EMPTY])]
    elif cannot_shift and not has_singles and options.columns is None:
        readings += names.readings_of([(0, 1)], layout.header)
    row = int(is_odd.argmax())
    line = table.line_of(row)
    text = table.text_of(line)
    is_open = sum(map(text.count, "([{")) != sum(map(text.count, ")]}"))
    raise Doubt(
        f"line {line} has {widths[row]} field(s), and most lines have {table.width}",
        [] if is_open or splits_labels(table) else readings,
        "mend or remove that line" if cannot_shift else f"mend that line, or {QUOTE_LABELS}",
    )


def _looks_two_mode(labels: Labels, index: NDArray[Any]) -> bool:
    """Two separate numberings: both without gaps, of unequal length, and meeting by chance."""
    if labels.dtype.kind != "i" or index.shape[1] < _FEW_ROWS or not np.any(index[0] == index[1]):
        return False
    sides = [labels[distinct(side)] for side in index]
    shorter, longer = sorted(int(side[-1]) for side in sides)
    if sides[0][0] != sides[1][0] or longer < _UNEQUAL_SIDES * shorter:
        return False
    is_gapless = all(len(side) == side[-1] - side[0] + 1 for side in sides)
    return is_gapless and bool(np.any(index[0] < index[1]) and np.any(index[0] > index[1]))


def _check_one_mode(labels: Labels, index: NDArray[Any], titles: list[str]) -> None:
    named_so = bool(titles) and names.names_two_kinds(*titles) and np.isin(*index).any()
    if named_so or (not names.named_pairs(titles) and _looks_two_mode(labels, index)):
        raise Doubt(
            "its two columns share ids but may number two kinds of vertex",
            [
                Reading("each column has its own ids", two_mode=True),
                Reading("an id is the same vertex in both", two_mode=False),
            ],
        )


def _read_ends(
    layout: Layout, ends: Pair, is_wanted: Mask, options: ReadOptions
) -> tuple[Labels, Index, list[str]]:
    """Clears `is_wanted` where the header comes again, as it does in files that were joined."""
    table, notes = layout.body, []
    labels, index = table.labels(ends)
    is_used = is_wanted | bool(options.isolated)
    if layout.header_line and layout.header and labels.dtype.kind == "S":
        first, second = (labels == layout.header[i].encode() for i in ends)
        is_used &= ~(first[index[0]] & second[index[1]])
        is_wanted &= is_used
    if not is_used.all():
        notes.append(f"{np.count_nonzero(~is_wanted)} rows dropped")
        places, index = numbered(index[:, is_used])
        labels = labels[places]
    elif not is_wanted.all():
        notes.append(f"{np.count_nonzero(~is_wanted)} rows dropped, but not their vertices")
    found = EndLabels(
        labels, index, options, lambda row: f"line {table.line_of(np.flatnonzero(is_used)[row])}"
    )
    labels, index = found.settled()
    if not is_wanted[is_used].all():
        index = index[:, is_wanted[is_used]]
    return labels, index, notes + found.notes


def read_edge_list(table: Table, options: ReadOptions) -> Edges:
    if table.width < 2:
        fix = "give two vertices on each line, separated by blanks, tabs, commas or semicolons"
        raise broken(table.sample[0].line, "has one field", fix)
    if options.delimiter is None:
        table.check_delimiter()
    banner = konect.banner_of(table)
    if banner:
        options = replace(options, columns=options.columns or ["1", "2"], header=False, skip=0)
    layout = declared_sizes.with_size_line(find_layout(table, options), options)
    table, header = layout.body, layout.header
    is_used = wanted_rows(layout, options)
    _check_widths(layout, is_used, options)
    filled = [i for i in range(layout.width) if any(table.sampled(i))]
    if len(filled) < 2:
        raise broken(table.sample[0].line, "lacks a vertex")
    ends = find_ends(layout, filled, options)
    check_first_row(layout, ends, options)
    labels, index, notes = _read_ends(layout, ends, is_used, options)

    is_binary = len(labels) == 2 and labels.tolist() == [0, 1]
    if is_binary and len(filled) > 3 and options.format is None and len(table.widths) > 3:
        raise InputError(
            "its ends would be only 0 and 1: for a matrix, leave just its numbers and names"
        )
    two_mode = banner.is_two_mode if banner and options.two_mode is None else options.two_mode
    sizes = banner.checked_sizes(table) if banner else declared_sizes.checked(layout, labels)
    is_filtered = bool(options.keep or options.drop) and not options.isolated
    edges, is_whole = edges_between(labels, index, () if is_filtered else sizes, bool(two_mode))
    is_used[is_used] = is_whole
    if two_mode is None and is_whole.any():
        _check_one_mode(labels, edges.pairs.T, [header[i] for i in ends] if header else [])
    edges.place = lambda row: f"line {table.line_of(np.flatnonzero(is_used)[row])}"
    edges.notes += layout.notes() + notes + declared_sizes.notes_on(table)
    if len(filled) > 2:
        others = ", ".join(names.title_of(i, header) for i in filled if i not in ends)[:80]
        is_used_too = options.weight or options.tie or options.keep or options.drop
        ignored = "" if is_used_too else f", other values ignored ({others})"
        edges.notes.append(f"ends from columns {ends[0] + 1} and {ends[1] + 1}{ignored}")
    values = RowValues(layout, ends, is_used, options)
    if banner:
        return banner.completed(edges, values, options)
    values.add_weights(edges)
    values.add_directions(edges, ends)
    return edges
