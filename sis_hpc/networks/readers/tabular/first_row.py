"""Asks about a first row that could be a header as well as an edge."""

import re
from itertools import pairwise

from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.doubt import Doubt, Reading
from sis_hpc.networks.readers.labels import (
    is_word,
    to_number,
)
from sis_hpc.networks.readers.tabular.column_names import Pair, names_a_direction
from sis_hpc.networks.readers.tabular.layout import Layout
from sis_hpc.networks.readers.tabular.table import Table

_ENOUGH_TO_SEE_AN_ORDER = 20  # rows
_FEW_STEMS = 3


def _stem(label: str) -> str:
    """What labels such as gene7 and gene12, or a and b, have in common."""
    return "a" if len(label) == 1 and label.isalpha() else re.sub(r"\d+", "0", label)


def _is_shuffled(column: list[str]) -> bool:
    n_falls = sum(later < earlier for earlier, later in pairwise(map(to_number, column)))
    return len(column) > _ENOUGH_TO_SEE_AN_ORDER and n_falls > len(column) / 3


def _is_unlike(name: str, column: list[str]) -> bool:
    stems = set(map(_stem, column))
    is_uniform = len(stems) <= min(_FEW_STEMS, len(set(column)) / 2)
    has_digits = {"0" in stem for stem in stems}
    return ("0" in _stem(name)) not in has_digits or (is_uniform and _stem(name) not in stems)


def _may_be_header(body: Table, ends: Pair) -> bool:
    fields, later = body.sample[0].fields, body.below(body.sample[0].line)
    if not later.sample or max(ends) >= len(fields):
        return False
    labels, columns = [fields[i] for i in ends], [later.sampled(i) for i in ends]
    has_words = any(is_word(field) for column in columns for field in column)
    if body.delimiter and fields == [str(i) for i in range(len(fields))]:  # pandas' own names
        has_fractions = any("." in field for row in later.lower_sample for field in row.fields[2:])
        is_odd = has_fractions or has_words or all(map(_is_shuffled, columns))
        return is_odd or not any(map(later.count, labels))
    if not has_words or any(map(later.count, labels)):
        return has_words and names_a_direction(*labels)
    has_digits = any("0" in _stem(label) for label in labels)
    return not has_digits or any(map(_is_unlike, labels, columns))


def _may_be_edge(header: list[str], body: Table) -> bool:
    """As a,b is above c,d."""
    columns = (set(body.sampled(i)) - {name} for i, name in enumerate(header))
    return all(_stem(name) in map(_stem, own) for name, own in zip(header, columns, strict=True))


def header_or_data(line: int, *, is_likely_header: bool) -> Doubt:
    readings = [Reading("it is a header", header=True), Reading("it is data", header=False)]
    problem = f"line {line} may be a header or an edge"
    return Doubt(problem, readings if is_likely_header else readings[::-1])


def check_first_row(layout: Layout, ends: Pair, options: ReadOptions) -> None:
    if options.header is not None:
        return
    if layout.header is None:
        is_unclear = _may_be_header(layout.body, ends)
    else:
        is_unclear = bool(layout.header_line) and _may_be_edge(layout.header, layout.body)
    if is_unclear:
        line = layout.header_line or layout.body.sample[0].line
        raise header_or_data(line, is_likely_header=not layout.header)
