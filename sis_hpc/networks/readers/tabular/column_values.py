"""What the values in a table's columns say about which two are the ends of an edge."""

import re
from itertools import combinations

import numpy as np

from sis_hpc.networks.readers.labels import (
    MISSING,
    NUMBER,
    as_labels,
    distinct,
    numbered,
)
from sis_hpc.networks.readers.tabular.column_names import Pair
from sis_hpc.networks.readers.tabular.table import EMPTY_CELL, Table

# Two columns of ends share at least this part of their values, unless the network is two-mode.
_SHARED = 0.25
_RIVAL = 0.8  # of the usual pair's overlap, from which another pair is as good
_FEW_ROWS = 20  # below that, overlaps say little
_MAX_OFFERED = 4
_STRAY_LOOPS = 0.02  # the share of the rows of a contact list that may be loops
_LARGE_TIME = 10**6
_CLOCK = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}.*|\d\d?:\d\d.*")


def _is_fractional(fields: list[str]) -> bool:
    numbers = [field for field in fields if field not in MISSING]
    is_numeric = all(map(NUMBER.fullmatch, numbers)) and as_labels(numbers).dtype.kind == "S"
    return is_numeric and any(re.search(r"[.,]\d|[eE]", field) for field in numbers)


def could_be_end(fields: list[str]) -> bool:
    is_data = all(re.fullmatch(r"\{(['\"].*)?\}|", field, re.S) for field in fields)
    return not (is_data or _is_fractional(fields) or all(map(_CLOCK.fullmatch, fields)))


class ColumnValues:
    """The cells of some columns, and how they compare."""

    def __init__(self, table: Table, columns: list[int]) -> None:
        self.table, self.n_rows = table, len(table.widths)
        self.cells = dict(zip(columns, table.cells(columns)[0], strict=True))
        self.distinct = {i: distinct(cells[cells != EMPTY_CELL]) for i, cells in self.cells.items()}

    def shared(self, i: int, j: int) -> int:
        return int(
            np.count_nonzero(np.isin(self.distinct[i], self.distinct[j], assume_unique=True))
        )

    def n_vertices(self, i: int, j: int) -> int:
        return len(self.distinct[i]) + len(self.distinct[j]) - self.shared(i, j)

    def overlap(self, i: int, j: int) -> float:
        return self.shared(i, j) / max(self.n_vertices(i, j), 1)

    def loops(self, i: int, j: int) -> float:
        return float(np.mean((self.cells[i] == self.cells[j]) & (self.cells[i] != EMPTY_CELL)))

    def has_repeats(self, i: int, j: int) -> bool:
        rows = zip(self.table.sampled(i), self.table.sampled(j), strict=True)
        return len(set(rows)) < len(self.table.sample)

    def is_constant(self, i: int) -> bool:
        return len(self.distinct[i]) == 1

    def is_unique(self, i: int) -> bool:
        return len(self.distinct[i]) == self.n_rows

    def is_ordered(self, i: int) -> bool:
        cells = self.cells[i]
        return bool(cells[0] >= 0 and np.all(cells[1:] >= cells[:-1]))

    def is_counter(self, i: int) -> bool:
        cells = self.cells[i]
        is_gapless = bool(cells[0] <= 1 and cells[-1] <= self.n_rows)
        return is_gapless and self.is_unique(i) and self.is_ordered(i)

    def lists_neighbours(self, first: int, second: int, third: int) -> bool:
        """Whether the third column is as much a partner of the first as the second is."""
        known = np.concatenate([self.distinct[first], self.distinct[second]])
        among_vertices = float(np.mean(np.isin(self.distinct[third], known)))
        is_varied = 2 * len(self.distinct[third]) >= len(self.distinct[second])
        if self.loops(first, third) or self.loops(second, third):
            return False
        if self.table.is_numeric(third):
            return is_varied and self.is_unique(first) and among_vertices > 0.5 and self.n_rows > 2
        # A kind of tie comes back often, or is spelled unlike a vertex.
        shapes = [
            {re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", f)) for f in self.table.sampled(i)}
            for i in (second, third)
        ]
        is_rare = 2 * len(self.distinct[third]) > self.n_rows
        return bool(among_vertices > 0.5 or (is_rare and is_varied and shapes[1] <= shapes[0]))


def _hints_at_time(values: ColumnValues, a: int, b: int, c: int) -> bool:
    """Whether the first column may be a time or an index, though the other two meet but little."""
    usual, last = values.overlap(a, b), values.overlap(b, c)
    is_index = values.is_counter(a) and not values.is_unique(b)
    is_clock = values.cells[a][0] > _LARGE_TIME or last > _SHARED / 5
    is_clock |= values.is_ordered(a) and len(values.distinct[c]) > _FEW_ROWS
    is_odd_list = values.n_rows < _FEW_ROWS and (values.loops(a, b) > 0 or values.has_repeats(a, b))
    meets_less = usual < _SHARED / 10 and is_clock
    return last > 0 and bool(is_index or is_odd_list or meets_less or last > 1.5 * usual > 0)


def _among_three(values: ColumnValues, columns: list[int]) -> Pair | None:
    """The first two, as is the custom, unless the values speak against it. None if unclear."""
    a, b, c = columns
    table, is_small = values.table, values.n_rows < _FEW_ROWS
    usual, skipping, last = (values.overlap(i, j) for i, j in combinations(columns, 2))
    same_kind = table.is_numeric(a) == table.is_numeric(c)
    if values.is_constant(c):
        return a, b
    if usual == last == 0 and same_kind and (skipping >= _SHARED or values.is_constant(b)):
        return None if table.is_numeric(b) else (a, c)  # the kind of tie stands between the ends
    may_be_time = (values.is_ordered(a) or usual == 0) and values.loops(b, c) <= _STRAY_LOOPS
    if may_be_time and last >= _SHARED and max(usual, skipping) < last / 2:
        is_star = values.is_constant(a) and table.is_numeric(a) and values.is_unique(b)
        return None if is_star else (b, c)  # a time or an index comes first
    if values.lists_neighbours(a, b, c) or (may_be_time and _hints_at_time(values, a, b, c)):
        return None
    if values.is_constant(a) and not same_kind and not values.is_unique(b):
        return None
    if values.is_counter(a) and usual == 0 and table.is_numeric(b) == table.is_numeric(c):
        return None
    rival = max(skipping, last)
    return (a, b) if rival < max(_SHARED, _RIVAL * usual) or (is_small and usual > 0) else None


def _follows_from(table: Table, column: int, ends: Pair) -> bool:
    """Whether it has one value for each vertex at one end, as a class or a name has."""
    values = table.sampled(column)
    return any(
        len(set(zip(vertices, values, strict=True))) == len(set(vertices))
        for vertices in map(table.sampled, ends)
    )


def _is_rival(values: ColumnValues, rival: Pair, ends: Pair) -> bool:
    table, shared, size = values.table, values.overlap(*rival), values.n_vertices(*rival)
    overlap, n_vertices = values.overlap(*ends), values.n_vertices(*ends)
    if size < 3 or not shared:
        return False
    if not set(rival).isdisjoint(ends):
        is_likelier = shared > max(overlap, _SHARED) and 2 * size > n_vertices
        return is_likelier and values.n_rows >= _FEW_ROWS
    if size > n_vertices and shared >= min(_SHARED, _RIVAL * overlap):
        return True
    if all(_follows_from(table, column, ends) for column in rival) and overlap > 0:
        return False
    are_words = not any(map(table.is_numeric, rival))
    return are_words or (shared >= max(_SHARED, 2 * overlap) and size >= min(n_vertices, _FEW_ROWS))


def _is_clear_in_wide_table(
    values: ColumnValues, ends: Pair, columns: list[int], width: int
) -> bool:
    """No others may be the ends. These must meet, unless rows are user, item, rating, time."""
    if any(values.is_constant(i) for i in columns if i < ends[1]):
        return False
    is_rating = width == 4 and all(values.table.is_numeric(i) for i in columns if i not in ends)
    if values.overlap(*ends) < _SHARED / 2 and not is_rating:
        return False
    rivals = (pair for pair in combinations(columns, 2) if pair[1] > ends[1] and pair[1] > 2)
    return not any(_is_rival(values, rival, ends) for rival in rivals)


def _has_a_cleaner_rival(values: ColumnValues, ends: Pair, columns: list[int]) -> bool:
    """Two other columns meet as well, without the loops or the running index that these have."""
    has_loops = values.loops(*ends) > _STRAY_LOOPS
    has_index = len(columns) > 3 and values.is_counter(ends[0]) and not values.is_unique(ends[1])
    return (has_loops or has_index) and any(
        values.overlap(*rival) >= _SHARED and not values.loops(*rival)
        for rival in combinations(columns, 2)
        if rival != ends and (has_loops or ends[0] not in rival)
    )


def clear_ends(values: ColumnValues, columns: list[int], filled: list[int]) -> Pair | None:
    """Among the `columns` that could be ends, of all that are `filled`. None if unclear."""
    front = [i for i in columns if i in filled[:3]]
    ends = _among_three(values, front) if len(front) == 3 else None
    ends = (front[0], front[1]) if len(front) == 2 else ends
    if ends is None or _has_a_cleaner_rival(values, ends, columns):
        return None
    is_narrow = len(columns) == len(front)
    return (
        ends if is_narrow or _is_clear_in_wide_table(values, ends, columns, len(filled)) else None
    )


def may_end_in_weights(values: ColumnValues, a: int, b: int, c: int) -> bool:
    """For a user who asks for weights: the first two make sound edges, and no time comes first."""
    is_sound = not values.loops(a, b) and values.overlap(a, b) >= _SHARED
    is_no_time = values.is_unique(a) or not values.is_ordered(a) or values.loops(b, c) > 0
    return is_sound and is_no_time and values.table.is_numeric(c)


def likeliest_ends(values: ColumnValues, columns: list[int]) -> list[Pair]:
    """Those that share the most vertices, or the first ones if none share any."""
    pairs = [pair for pair in combinations(columns, 2) if values.loops(*pair) < 0.5]
    shared = {pair: values.shared(*pair) for pair in pairs}
    most = max(shared.values(), default=0)
    close = [pair for pair in pairs if shared[pair] > most / 3]
    close.sort(key=lambda pair: (values.loops(*pair) > _STRAY_LOOPS, -shared[pair]))
    custom = columns[0], columns[1]
    if not close:
        return pairs[:_MAX_OFFERED] if len(columns) == 3 else [custom]
    may_be_two_mode = len(columns) == 3 and values.overlap(*close[0]) < _SHARED
    is_likely = shared.get(custom) or may_be_two_mode or values.is_unique(custom[1])
    offered = close[:_MAX_OFFERED] + [custom] * bool(is_likely and len(columns) <= 4)
    return list(dict.fromkeys(offered))


def names_alike(values: ColumnValues, ends: Pair, others: Pair) -> bool:
    """Whether the others are the same vertices under other names, such as ids and symbols."""
    own, other = (np.concatenate([values.cells[i] for i in pair]) for pair in (ends, others))
    own, other = numbered(own)[1], numbered(other)[1]
    renamed = np.zeros(own.max() + 1, np.uint32)
    renamed[own] = other
    return bool(own.max() == other.max() and np.array_equal(renamed[own], other))
