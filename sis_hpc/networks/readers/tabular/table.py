"""Delimited text as rows and columns: finds the delimiter, and names broken lines."""

import copy
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sis_hpc._kernels.columns import Splitter, Words
from sis_hpc.networks.read_options import DELIMITERS, ReadOptions
from sis_hpc.networks.readers.doubt import Doubt, Reading
from sis_hpc.networks.readers.edges import broken
from sis_hpc.networks.readers.labels import MISSING, NUMBER, Index, Labels, check_length, numbered

COMMENT_MARKS = ("#", "%", "//")
SAMPLE_ROWS = 300
EMPTY_CELL = -1
QUOTE_LABELS = "put labels that hold the delimiter in double quotes, or separate columns by tabs"
_MAX_SAMPLE_FIELDS = 10**6
_SEVERAL_NUMBERS = re.compile(r"\d+\s+\d+(\s.*)?")
_WIDE_BLANKS = re.compile("[\u00a0\u2002-\u200a\u202f\u3000\f\v]")


class Row(NamedTuple):
    line: int
    fields: list[str]

    @property
    def n_filled(self) -> int:
        return sum(map(bool, self.fields))


def unescaped(field: str) -> str:
    """The splitter leaves a field in its quotes if it has escaped ones inside."""
    if field[:1] == field[-1:] == '"' and re.search(r'["\\]"', field[1:-1]):
        return re.sub(r'["\\]"', '"', field[1:-1]).strip()
    return field


class Table:
    """`sample` has the first rows, and `width` the number of fields in most of them."""

    def __init__(self, data: bytes, options: ReadOptions, first_line: int = 1) -> None:
        marks = COMMENT_MARKS if options.comments is None else options.comments
        self.marks = [mark for mark in marks if mark.lower() not in ("", "none")]
        self._data, self._start, self._first_line = data, 0, 1
        self._advance_to(max(first_line, (options.skip or 0) + 1))
        if options.delimiter is None:
            self.delimiter = next((d for d in "\t;,|" if self._is_delimited_by(d)), "")
        else:
            self.delimiter = DELIMITERS.get(options.delimiter, options.delimiter)
        self.sample = self._sample(self.delimiter)
        if not data.isascii() and not self.delimiter and _usual_width(self.sample) == 1:
            self._data = (
                data[: self._start] + _WIDE_BLANKS.sub(" ", data[self._start :].decode()).encode()
            )
            self.sample = self._sample("")
        if not self.delimiter and self._ends_every_line():
            self._data = data[: self._start] + re.sub(rb"[,;] *\n", b"\n", data[self._start :])
            self.sample = self._sample("")
        self.width = _usual_width(self.sample)

    def _advance_to(self, line: int) -> None:
        while self._first_line < line and self._start < len(self._data):
            self._start = self._data.index(b"\n", self._start) + 1
            self._first_line += 1

    def _splitter(self, delimiter: str) -> Splitter:
        marks = [mark.encode(errors="replace") for mark in self.marks]
        return Splitter(self._data, self._start, self._first_line, ord(delimiter or "\0"), marks)

    def _rows(self, splitter: Splitter) -> Iterator[Row]:
        for fields in splitter:
            if splitter.open_quote:
                return
            yield Row(splitter.line, [unescaped(f) if '"' in f else f for f in fields])

    def _sample(self, delimiter: str) -> list[Row]:
        sample, n_fields = [], 0
        for row in islice(self._rows(self._splitter(delimiter)), SAMPLE_ROWS):
            sample.append(row)
            n_fields += len(row.fields)
            if n_fields > _MAX_SAMPLE_FIELDS and len(sample) > 5:
                break
        return sample

    def _is_delimited_by(self, delimiter: str) -> bool:
        rows = self._sample(delimiter)
        split = [row.fields for row in rows if row.n_filled > 1]
        on_blanks = sum(len(f) == 1 and len(f[0].split()) > 1 for _, f in rows[3:])
        # As "1 2 0,5" splits at its comma; but not "1 000;1 001", whose ids have spaces.
        is_weight_list = any(
            [bool(_SEVERAL_NUMBERS.fullmatch(field)) for field in fields[:2]] == [True, False]
            for fields in split[-3:]
        )
        ends_split = any(len(row.fields) > 1 for row in rows[-2:]) or len(split) > len(rows) / 2
        cuts_quotes = all(any(field.count('"') % 2 for field in fields) for fields in split)
        return len(split) > on_blanks and ends_split and not (is_weight_list or cuts_quotes)

    def _ends_every_line(self) -> bool:
        """Whether a comma or a semicolon does. The last line may lack it."""
        rows = self.sample[len(self.sample) // 2 : -1] or self.sample
        return bool(rows) and all(row.fields[-1].endswith((",", ";")) for row in rows)

    def check_delimiter(self) -> None:
        """Labels such as Smith,J can make a table seem to have another delimiter than its own."""
        rows = self.lower_sample
        is_even = all(len(row.fields) == self.width for row in self.sample if row.n_filled > 1)
        is_even &= not any(len(row.fields) == 1 for row in self.sample[1:] or self.sample)
        for name, other in DELIMITERS.items():
            if self.delimiter in ("", "\t", other):
                continue
            rival = [row.fields for row in self._sample(other)]
            inner = (field.strip(self.delimiter) for fields in rival for field in fields[:3])
            if len(set(map(len, rival))) > 1 or min(map(len, rival), default=0) < 2:
                continue
            own = [row.fields for row in self.sample if len(row.fields) == self.width]
            meets_more = _meetings(rival, 2) > _meetings(own, 4)
            if rows and any(self.delimiter in f for f in inner) and (meets_more or not is_even):
                own_name = next(k for k, v in DELIMITERS.items() if v == self.delimiter)
                raise Doubt(
                    "its labels may hold a delimiter",
                    [Reading(f"split at each {n}", delimiter=n) for n in (name, own_name)],
                )

    @property
    def lower_sample(self) -> list[Row]:
        """Rows that are no titles."""
        return self.sample[len(self.sample) // 2 :]

    def sampled(self, column: int) -> list[str]:
        return [row.fields[column] if column < len(row.fields) else "" for row in self.sample]

    def is_numeric(self, column: int) -> bool:
        """Whether most of its values are, titles aside."""
        fields = [field for field in self.sampled(column) if field not in MISSING]
        lower = fields[len(fields) // 2 :]
        return sum(bool(NUMBER.fullmatch(field)) for field in lower) > len(lower) / 2

    def split(self, text: str) -> list[str]:
        splitter = Splitter(f"{text}\n".encode(), 0, 1, ord(self.delimiter or "\0"), [])
        return next(self._rows(splitter), Row(0, [])).fields

    def text_of(self, line: int) -> str:
        start = self.below(line - 1)._start
        return self._data[start : self._data.find(b"\n", start)].decode()

    def count(self, word: str) -> int:
        """How often it stands as a field or between blanks, in comments too; at most 2."""
        name, edge = re.escape(word.encode()), rb'[\s"' + re.escape(self.delimiter.encode()) + b"]"
        pattern = re.compile(name + b"(?=" + edge + b")(?<![^" + edge[1:] + name + b")")
        return len(list(islice(pattern.finditer(self._data, self._start), 2))) if word else 0

    def below(self, line: int) -> "Table":
        """The rows after this line of the sample."""
        lower = copy.copy(self)
        inside_quotes = (
            f.count("\n") for row in self.sample if row.line == line for f in row.fields
        )
        lower._advance_to(line + 1 + sum(inside_quotes))
        lower.sample = [row for row in self.sample if row.line > line]
        if "_scan" in vars(self):
            widths, splitter = self._scan
            lower._scan = widths[len(self.sample) - len(lower.sample) :], splitter
        return lower

    def without_last_column(self) -> "Table":
        narrower = copy.copy(self)
        narrower.width -= 1
        narrower.sample = [Row(line, fields[: self.width - 1]) for line, fields in self.sample]
        vars(narrower).pop("_scan", None)
        return narrower

    def rows(self) -> Iterator[Row]:
        splitter = self._splitter(self.delimiter)
        yield from self._rows(splitter)
        _check_quotes(splitter)

    @cached_property
    def _scan(self) -> tuple[NDArray[np.uint16], Splitter]:
        splitter = self._splitter(self.delimiter)
        widths = splitter.widths(self._data.count(b"\n", self._start), self.width)
        _check_quotes(splitter)
        return widths, splitter

    @property
    def widths(self) -> NDArray[np.uint16]:
        return self._scan[0]

    @property
    def n_comments(self) -> int:
        return self._scan[1].n_comments

    def comments(self) -> list[tuple[int, str]]:
        """The first thousand, with their lines."""
        return self._scan[1].comments()

    def line_of(self, row: int) -> int:
        splitter = self._splitter(self.delimiter)
        splitter.widths(row + 1, 0)
        return splitter.line

    def numbers(self, column: int) -> NDArray[np.float64]:
        return self._splitter(self.delimiter).numbers(len(self.widths), column)

    def cells(self, columns: Sequence[int]) -> tuple[NDArray[np.int64], Words]:
        """Equal fields have equal cells, and whole numbers from 0 up are their own."""
        return self._splitter(self.delimiter).cells(len(self.widths), columns)

    def texts(self, column: int) -> tuple[list[str], Index]:
        """The distinct fields of a column, of any length, and each row's index among them."""
        cells, words = self.cells([column])
        values, index = numbered(cells[0])
        known = words.as_list()
        return [
            unescaped(known[-1 - value].decode()) if value < 0 else str(value)
            for value in values.tolist()
        ], index

    def labels(self, columns: Sequence[int]) -> tuple[Labels, Index]:
        """The fields of these columns, each about once, and an array of indices for each column."""
        cells, words = self.cells(columns)
        values, index = numbered(cells)
        del cells
        n_words = int(np.searchsorted(values, 0))
        if not n_words:
            return values, index
        check_length(len(values), words.longest)
        texts = words.as_array()[-1 - values[:n_words]]
        for place in np.flatnonzero(np.char.startswith(texts, b'"')):
            texts[place] = unescaped(texts[place].decode()).encode()
        numbers = values[n_words:].astype(f"S{len(str(values[-1]))}")
        return (np.concatenate([texts, numbers]) if len(numbers) else texts), index


def _check_quotes(splitter: Splitter) -> None:
    if splitter.open_quote:
        raise broken(splitter.open_quote, "opens a quote that is never closed")


def _usual_width(rows: list[Row]) -> int:
    """Ties go to the later rows, since titles come first."""
    widths = [len(row.fields) for row in reversed(rows)] or [0]
    return Counter([width for width in widths if width > 1] or widths).most_common(1)[0][0]


def _meetings(rows: list[list[str]], n_columns: int) -> int:
    """The most values that any two of the first columns share."""
    columns = [set(column) for column in islice(zip(*rows, strict=False), n_columns)]
    return max((len(a & b) for i, a in enumerate(columns) for b in columns[:i]), default=0)
