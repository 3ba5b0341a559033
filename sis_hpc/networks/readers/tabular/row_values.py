"""What the other columns of a table say about a row: if it is wanted, its weight, its direction."""

import operator
import re
from collections.abc import Callable
from functools import partial

import numpy as np

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import CONDITION, ROWS, ReadOptions
from sis_hpc.networks.readers import ties
from sis_hpc.networks.readers.doubt import Doubt, Reading
from sis_hpc.networks.readers.edges import Edges, Mask, Weights
from sis_hpc.networks.readers.labels import MISSING, NUMBER, TRUTH, to_number
from sis_hpc.networks.readers.tabular import column_names as names
from sis_hpc.networks.readers.tabular.column_names import Pair
from sis_hpc.networks.readers.tabular.layout import Layout
from sis_hpc.networks.readers.tabular.table import Table

_SNAP = re.compile(r"# (Un)?[dD]irected graph")
_ORDERS: dict[str, Callable[[Weights, float], Mask]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_RISES_BY_CHANCE = 20  # rows
_MAX_OFFERED = 12


def _parts(condition: str, layout: Layout) -> tuple[int, str, str]:
    """Its column, its sign and its value."""
    name, sign, value = CONDITION.findall(condition)[0]
    return names.position_of(name, layout.header, layout.width), sign, value


def _meets(condition: str, layout: Layout) -> Mask:
    column, sign, value = _parts(condition, layout)
    if sign in _ORDERS:
        if np.isnan(to_number(value)):
            raise InputError(f"{condition} compares with no number: write one after {sign}")
        return _ORDERS[sign](layout.body.numbers(column), to_number(value))
    texts, index = layout.body.texts(column)
    wanted = {value, *(part.strip() for part in value.split(","))}
    numbers = {to_number(text) for text in wanted if NUMBER.fullmatch(text) and "," not in text}
    is_equal = np.array([text in wanted or to_number(text) in numbers for text in texts])
    if not is_equal.any():
        examples = ", ".join(text[:20] for text in texts[:8])
        title = names.title_of(column, layout.header)
        raise InputError(f"no row has {title} = {value}: use one of its values, such as {examples}")
    return np.asarray(is_equal[index] != (sign == "!="))


def wanted_rows(layout: Layout, options: ReadOptions) -> Mask:
    """Those that meet every condition of `keep`, and none of `drop`."""
    is_wanted = np.ones(len(layout.body.widths), bool)
    for condition in options.keep or ():
        is_wanted &= _meets(condition, layout)
    for condition in options.drop or ():
        is_wanted &= ~_meets(condition, layout)
    if not is_wanted.any():
        raise InputError("keep and drop leave none of its rows: loosen them")
    return is_wanted


def _holds_values(table: Table, column: int) -> bool:
    fields = set(table.sampled(column)) - MISSING
    return table.is_numeric(column) or (len(fields) > 1 and all(f.lower() in TRUTH for f in fields))


def _has_a_number(table: Table, column: int) -> bool:
    return any(not np.isnan(to_number(field)) for field in table.sampled(column))


def _values_in_column(table: Table, column: int, options: ReadOptions) -> Weights:
    fields = table.sampled(column)
    grouped = [field for field in fields if "," in field and NUMBER.fullmatch(field)]
    if options.weight and grouped and all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", f) for f in grouped):
        raise InputError(
            f"the weight {grouped[0]} may have a decimal comma or a comma for thousands: write "
            "the weights with a decimal point, and without commas"
        )
    if table.is_numeric(column):
        return table.numbers(column)
    texts, index = table.texts(column)
    return np.array([TRUTH.get(text.lower(), to_number(text)) for text in texts])[index]


def _values_in_data(table: Table, column: int, key: str) -> Weights | None:
    """From the dictionaries that networkx writes, such as {'weight': 0.5}."""
    entry = re.compile(rf"[{{ ](['\"]){re.escape(key)}\1: *(?:np\.\w+\()?([^,)}}]*)")
    texts, index = table.texts(column)
    found = [entry.search(text) for text in texts]
    if not any(found):
        return None
    return np.array([to_number(match[2]) if match else np.nan for match in found])[index]


class RowValues:
    """The columns beside the ends, for the rows that `is_used` picks."""

    def __init__(self, layout: Layout, ends: Pair, is_used: Mask, options: ReadOptions) -> None:
        self.layout, self.table, self.options = layout, layout.body, options
        self.is_used, header = is_used, layout.header
        width = max(layout.width, min(int(self.table.widths.max()), layout.width + 1))
        others = [i for i in range(width) if i not in ends]
        self.data = next((i for i in others if self._holds_data(i)), None)
        valued = [i for i in others if i >= self.table.width or _holds_values(self.table, i)]
        if options.weight:  # a column with some bad weights must be refused, not overlooked
            valued = [i for i in others if i in valued or _has_a_number(self.table, i)]
        if header:
            valued = [i for i in valued if i < len(header)]
            self.named = names.weight_among(header, valued)
            self.unnamed = [i for i in valued if names.may_be_weight(header[i])]
        else:  # a weight follows the ends; but in t i j Ci Cj, classes do
            after = max(ends) + 1
            valued = [i for i in valued if i >= after]
            has_place = sorted(ends) == [0, 1] or width == after + 1 == 4
            self.named, self.unnamed = None, [after] * (after in valued and has_place)

        self.valued = valued

    def _holds_data(self, column: int) -> bool:
        return any(re.match(r"\{['\"}]", field) for field in self.table.sampled(column))

    def _values(self, column: int) -> Weights:
        values = _values_in_column(self.table, column, self.options)
        return values if self.is_used.all() else values[self.is_used]

    def _chosen(self, name: str) -> Weights:
        found = None if self.data is None else _values_in_data(self.table, self.data, name)
        if found is not None:
            return found[self.is_used]
        return self._values(names.position_of(name, self.layout.header, self.layout.width + 1))

    def _own(self) -> Weights | None:
        if self.data is not None:
            found = _values_in_data(self.table, self.data, "weight")
            return None if found is None else found[self.is_used]
        return None if self.named is None else self._values(self.named)

    def _check_zeros(self, edges: Edges) -> None:
        header, options = self.layout.header, self.options
        conditions = [*(options.keep or ()), *(options.drop or ())]
        filtered = {_parts(condition, self.layout)[0] for condition in conditions}
        columns = [i for i in self.valued if not header or names.may_deny_a_tie(header[i])]
        if options.tie is not None or filtered.intersection(columns):
            return
        likely = [i for i in self.unnamed if i in columns]
        ties.check_zeros(
            edges,
            [
                ties.ValueColumn(
                    names.title_of(i, header),
                    names.option_for(i, header),
                    partial(self._values, i),
                    stands_for_weight=likely == [i],
                )
                for i in columns
            ],
        )

    def _unnamed_weights(self, edges: Edges) -> Weights | None:
        """The only column that could be the weight, unless it may be a time."""
        header = self.layout.header
        if not self.unnamed or self.data is not None:
            return None
        values = self._values(self.unnamed[0])
        rises = len(values) > _RISES_BY_CHANCE and np.all(values[1:] >= values[:-1])
        is_clock = np.all(values > ties.UNIX_TIME)
        may_be_time = is_clock or (rises and values[0] < values[-1])
        if len(self.unnamed) == 1 and (header or not may_be_time):
            edges.notes.append(f"weights from {names.title_of(self.unnamed[0], header)}")
            return values
        readings = [
            Reading(
                f"{names.title_of(i, header)} is the weight", weight=names.option_for(i, header)
            )
            for i in self.unnamed[-_MAX_OFFERED:]
        ]
        each_once = Reading("each row counts 1", weight=ROWS)
        raise Doubt("it does not tell which column is the weight", [*readings, each_once])

    def add_weights(self, edges: Edges) -> None:
        weight, tie = self.options.weight, self.options.tie
        if isinstance(weight, str) and (weight != ROWS or ROWS in (self.layout.header or ())):
            edges.weights = self._chosen(weight)
        elif (own := self._own()) is not None:
            edges.weights = (own != 0).astype(float) if weight == ROWS else own
            if not weight:
                edges.weights = ties.with_gaps_as_zeros(own, edges)
        elif weight == ROWS or not weight:
            self._check_zeros(edges)
            edges.may_have_weights = bool(self.unnamed)
        else:
            edges.weights = self._unnamed_weights(edges)
        if isinstance(tie, str):
            edges.set_ties(self._chosen(tie), is_weighted=bool(weight))

    def add_directions(self, edges: Edges, ends: Pair) -> None:
        """From Gephi's column Type, from a comment as SNAP's, or from names such as from and to."""
        header, table = self.layout.header or [], self.table
        for column, name in enumerate(header):
            if name.lower() == "type" and table.sampled(column)[0].lower().endswith("directed"):
                texts, index = table.texts(column)
                is_arc = np.array([text.lower() == "directed" for text in texts])
                edges.directed = is_arc[index][self.is_used]
                return
        said = next((m for _, c in table.comments()[:3] if (m := _SNAP.match(c))), None)
        if said:
            edges.directed = not said[1]
        elif len(header) > max(ends):
            edges.may_have_directions = names.names_a_direction(*(header[i] for i in ends))
