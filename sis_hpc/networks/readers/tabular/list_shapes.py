"""Signs that a table's rows are lists of neighbours, or that its labels were split."""

from collections import defaultdict
from itertools import pairwise

from sis_hpc.networks.readers.doubt import Reading
from sis_hpc.networks.readers.labels import (
    MISSING,
    NUMBER,
    PADDING,
)
from sis_hpc.networks.readers.tabular import column_names as names
from sis_hpc.networks.readers.tabular.column_values import could_be_end
from sis_hpc.networks.readers.tabular.layout import Layout
from sis_hpc.networks.readers.tabular.table import Table

_NEARLY_ALL = 0.8


def splits_labels(table: Table) -> bool:
    """Whether a word only ever follows one other, in more than one column: York after New."""
    before: dict[str, set[str]] = defaultdict(set)
    columns: dict[str, set[int]] = defaultdict(set)
    for row in table.sample if table.delimiter in ("", ",") else ():
        for column, (previous, word) in enumerate(pairwise(["", *row.fields])):
            before[word].add(previous)
            columns[word].add(column)
    return any(
        len(before[word]) == 1 < len(columns[word])
        and word[:1] not in ("", "{")
        and not NUMBER.fullmatch(next(iter(before[word])) or "0")
        for word in before
    )


def _without_padding(fields: list[str]) -> list[str]:
    kept = [field for field in fields if field not in MISSING]
    while len(kept) > 2 and kept[-1] == kept[-2] and kept[-1] in PADDING:
        kept.pop()
    return kept


def _may_list_neighbours(table: Table) -> bool:
    rows = list(filter(None, (_without_padding(row.fields) for row in table.sample)))
    if max(map(len, rows), default=0) <= 2:
        return True
    starts = [row[0].removesuffix(":") for row in rows]
    seconds, thirds = ([row[i] for row in rows if len(row) > 2] for i in (1, 2))
    elsewhere = {field for row in rows for field in (row[:1] + row[2:])}
    # A kind of tie, as in "a binds b c", is one of few words and never a vertex.
    has_kinds = 2 * len(set(seconds)) <= len(seconds) and elsewhere.isdisjoint(seconds)
    are_mostly_triples = max(map(len, rows)) == 3 and len(thirds) > max(3, len(rows) / 2)
    has_one_weight = are_mostly_triples and len(set(thirds)) == 1 and thirds[0] not in PADDING
    has_repeats = any(len(set(row[1:])) < len(row) - 1 for row in rows)
    return (
        not (has_kinds or has_repeats or has_one_weight or splits_labels(table))
        and 2 * len(set(starts)) > len(starts)
        and all(could_be_end(fields) for fields in (seconds, thirds))
    )


def neighbour_lists(layout: Layout) -> list[Reading]:
    """That reading, if each row may be a vertex and its neighbours."""
    if not _may_list_neighbours(layout.body):
        return []
    settings: dict[str, object] = {"header": True} if layout.header_line else {}
    if any(row.n_filled > 1 for row in layout.titles):
        settings["skip"] = layout.titles[-1].line
    meaning = "each row is a vertex and its neighbours"
    return [Reading(meaning, format="adjacency-list", **settings)]


def has_padded_lists(table: Table) -> bool:
    """Whether each row has a vertex of its own, then some other vertices, then only padding."""
    rows = [_without_padding(row.fields) for row in table.sample]
    rows = [row[:-1] if row[1:] and row[-1] in PADDING - {"0"} else row for row in rows]
    lengths = set(map(len, rows))
    is_packed = all(
        own == row.fields[: len(own)] for own, row in zip(rows, table.sample, strict=True)
    )
    if not is_packed or len(set(table.sampled(0))) < len(rows) or len(lengths) < 2:
        return False
    front = {field for row in rows for field in row[:2]}
    further = [field for row in rows for field in row[2:]]
    if 2 * sum(field in front for field in further) > len(further):
        return True
    # In a long file, most vertices have their rows below the sample.
    are_names = not any(map(table.is_numeric, (0, 2))) and 2 * len(set(further)) > len(further)
    return len(rows) < len(table.widths) and (are_names or len(lengths) > 3)


def _names_nominees(table: Table, columns: list[int]) -> bool:
    """Whether the first column has each vertex once, and the others name them but not itself."""
    egos = table.sampled(0)
    nominees = {field for i in columns for field in table.sampled(i)}
    is_named = [ego in nominees for ego in egos]
    names_itself = any(row.fields[0] in row.fields[1:] for row in table.sample)
    if len(set(egos)) < len(egos) or names_itself:
        return False
    # The numbers of edges also occur as vertices, but there are more of them.
    return sum(is_named) > _NEARLY_ALL * len(egos) if table.is_numeric(0) else any(is_named)


def is_nomination_table(layout: Layout) -> bool:
    """As with the header id, friend1, friend2; but not with id, node1, node2."""
    header, table = layout.header or [], layout.body
    series = names.series_in(header)
    if len(header) < 3 or not header[0] or series[:1] not in ([], [1]):
        return False
    if not series and any(0 in pair for pair in names.named_pairs(header)):
        return False
    if len(series) > 2 or all(map(names.names_nominees, header[1:3])):
        return True
    if series and not MISSING.isdisjoint(table.sampled(series[-1])):
        return True
    are_open = [i for i in names.possible_ends(header) if i] == [1, 2] and len(header) == 3
    is_plain = names.names_a_direction(*header[1:3]) or names.names_a_vertex(header[1])
    return (bool(series) or are_open) and not is_plain and _names_nominees(table, [1, 2])
