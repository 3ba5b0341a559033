"""Tells comments from rows whose first label starts with the same mark, as #flu does."""

import re
from dataclasses import replace

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.doubt import Doubt, Reading
from sis_hpc.networks.readers.edges import broken
from sis_hpc.networks.readers.labels import (
    is_word,
)
from sis_hpc.networks.readers.tabular.table import COMMENT_MARKS, Row, Table

_TAGS_LOOKED_UP = 5  # each costs a search through the file
_COLUMNS_LOOKED_AT = 12
_SPREADSHEET_FAULTS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!")
_MARKED = re.compile(r"(#|%|//)[^\s#%/=*-]")
_HASHTAG = re.compile(r"#[^\W\d]")
_PLAIN_MARK = re.compile(r"[#%/][\s#%/]")  # which no label starts with


class _Shape:
    """What a comment must be like to pass for a row of this table."""

    def __init__(self, table: Table, are_lists: bool) -> None:
        self.table, self.are_lists = table, are_lists
        columns = range(1, min(table.width, _COLUMNS_LOOKED_AT))
        self.numeric = [i for i in columns if not any(map(is_word, table.sampled(i)[1:]))]
        self.numeric = [i for i in self.numeric if table.is_numeric(i)]
        self.has_words = any(is_word(f) for row in table.lower_sample for f in row.fields[:2])
        self.partners = {field for row in table.sample for field in row.fields[1:]}
        self.known = self.partners | set(table.sampled(0))

    def fits(self, row: Row) -> bool:
        table, (first, *others) = self.table, row.fields
        is_inside = row.line > table.sample[0].line
        if self.are_lists:
            are_known = self.has_words and bool(others) and self.known.issuperset(others)
            return first in self.partners or are_known
        if is_inside and first in self.partners:
            return True
        if len(row.fields) != table.width or any(is_word(row.fields[i]) for i in self.numeric):
            return False
        if not self.has_words:  # where "#1 2" is an edge that was switched off
            return is_inside and bool(_HASHTAG.match(first))
        if first not in self.partners and not _MARKED.match(first):
            return first in COMMENT_MARKS and bool(others) and others[0] in self.known
        return is_inside or any(map(table.below(row.line).count, filter(is_word, row.fields[:3])))


def _tagged_rows(table: Table, are_lists: bool) -> list[Row]:
    """The comments that have the shape of a row."""
    shape, tagged = _Shape(table, are_lists), []
    for line, text in table.comments():
        if text.startswith(_SPREADSHEET_FAULTS):
            raise broken(line, f"has a spreadsheet's {table.split(text)[0][:9]} for a vertex")
        row = Row(line, table.split(text) or [text])
        if shape.fits(row):
            tagged.append(row)
        if len(tagged) > _TAGS_LOOKED_UP and line < table.sample[0].line:
            break
    return tagged


def _are_clearly_edges(tagged: list[Row], table: Table) -> bool:
    """Marked labels also end edges; or hashtags stand among the rows, and are no bare labels."""
    if any(_MARKED.match(field) for row in table.sample + tagged for field in row.fields[1:2]):
        return True
    rows = [row.fields for row in tagged[:_TAGS_LOOKED_UP]]
    are_tags = all(_HASHTAG.match(first) and not table.count(first[1:]) for first, *_ in rows)
    recur = any(table.count(word) > 1 for fields in rows for word in filter(is_word, fields[:2]))
    return tagged[0].line > table.sample[0].line and are_tags and recur


def open_table(data: bytes, options: ReadOptions, *, are_lists: bool = False) -> Table:
    """A table with at least one row, and with comment marks that spare its labels."""
    table = Table(data, options)
    is_open = options.comments is None and table.n_comments > 0
    if not table.sample:
        if is_open and any(_MARKED.match(text) for _, text in table.comments()):
            reading = Reading("the marks belong to the labels", comments=["none"])
            raise Doubt("every line was taken as a comment, so it holds no edges", [reading])
        raise InputError("it holds no edges: give two vertices on each line")
    tagged = _tagged_rows(table, are_lists) if is_open else []
    if not tagged:
        return table
    starts = {text[:2] for _, text in table.comments()}
    starts -= {f"{row.fields[0]} "[:2] for row in tagged}
    marks = sorted(filter(_PLAIN_MARK.fullmatch, starts))
    if _are_clearly_edges(tagged, table):
        return Table(data, replace(options, comments=marks))
    raise Doubt(
        f"line {tagged[0].line} may be a comment, or an edge of {tagged[0].fields[0][:40]}",
        [
            Reading("such lines are edges", comments=marks or ["none"]),
            Reading("such lines are comments", comments=table.marks),
        ],
    )
