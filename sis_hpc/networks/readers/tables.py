"""Splits delimited text into fields: finds the delimiter, skips titles, names broken lines."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from sis_hpc._kernels import columns as _columns
from sis_hpc.errors import InputError
from sis_hpc.networks.readers.parsed import NUMBER, Column, as_column, broken, setting

Line = tuple[int, list[str]]  # its number, and its fields
_SAMPLE_LINES = 300
_MAX_LINE_BYTES = 2**26
_COMMENT = ("#", "%", "//")
_SPREADSHEET_FAULTS = ("#N/A", "#REF!", "#VALUE!")  # broken cells, and no comments
_BLANK_SEPARATED = re.compile(r'"([^"]*)"|(\{.*\})|(#\s.*)|(\S+)')
_SEVERAL_NUMBERS = re.compile(r"\d+\s+\d+(\s.*)?")


def _split_on_blanks(line: str) -> list[str]:
    if not any(mark in line for mark in '"{#'):
        return line.split()
    return [
        quoted or braced or word
        for quoted, braced, comment, word in _BLANK_SEPARATED.findall(line)
        if not comment
    ]


def _is_edge_then_weight(fields: list[str]) -> bool:
    """As "1 2 0,5" splits at its comma; but not "1 000;1 001", whose ids have spaces."""
    return [bool(_SEVERAL_NUMBERS.fullmatch(field)) for field in fields[:2]] == [True, False]


class Table:
    def __init__(self, data: bytes, start: int = 0) -> None:
        self._data, self._start = data, start
        self.comments: list[str] = []  # the first few
        self.n_comments = 0
        self.delimiter = next((d for d in "\t;,|" if self._is_delimited_by(d)), "")
        self.sample = list(islice(self.lines(), _SAMPLE_LINES))
        if not self.sample:
            raise InputError("it holds no edges: give two vertices on each line")
        self.width = self._usual_width(self.sample)

    @staticmethod
    def _usual_width(lines: list[Line]) -> int:
        """Ties go to the later lines, since titles come first."""
        widths = [len(fields) for _, fields in reversed(lines)]
        return Counter([width for width in widths if width > 1] or widths).most_common(1)[0][0]

    def _is_delimited_by(self, delimiter: str) -> bool:
        self.delimiter = delimiter
        try:
            lines = list(islice(self.lines(), _SAMPLE_LINES))
        except InputError:
            if (
                self._data.count(delimiter.encode(), 0, 4096)
                >= self._data.count(b"\n", 0, 4096) - 3
                > 0
            ):
                raise
            return False
        split = [fields for _, fields in lines if sum(map(bool, fields)) > 1]
        on_blanks = sum(len(fields) == 1 and len(fields[0].split()) > 1 for _, fields in lines[3:])
        is_weight_list = any(_is_edge_then_weight(fields) for fields in split[-3:])
        ends_split = any(sum(map(bool, fields)) > 1 for _, fields in lines[-2:])
        return len(split) > on_blanks and ends_split and not is_weight_list

    def _uncommented(self) -> Iterator[str]:
        """A comment becomes a blank line, so that the lines keep their numbers."""
        stream = io.BytesIO(self._data)
        stream.seek(self._start)
        self.comments, self.n_comments = [], 0
        previous: list[str] = []
        for number, raw in enumerate(stream, self._first_number):
            if len(raw) > _MAX_LINE_BYTES:
                raise broken(
                    number,
                    f"is longer than {_MAX_LINE_BYTES // 2**20} MiB",
                    "put one edge on each line",
                )
            line = raw.decode()
            if line.lstrip(" \t\ufeff").startswith(_COMMENT) and not self._is_tagged_edge(
                line, previous
            ):
                self.n_comments += 1
                self.comments += [line.strip()] * (self.n_comments <= 100)
                line = "\n"
            elif line.strip():
                previous = line.split(self.delimiter or None)
            yield line

    def _is_tagged_edge(self, line: str, previous: list[str]) -> bool:
        """#tag,other is an edge if shaped like the line before, when that is no number."""
        if line.startswith(_SPREADSHEET_FAULTS):
            return True
        fits = len(line.split(self.delimiter or None)) == len(previous) > 1
        return fits and bool(re.match(r"#[^\W\d]", line)) and not NUMBER.fullmatch(previous[0])

    @property
    def _first_number(self) -> int:
        return self._data.count(b"\n", 0, self._start) + 1

    def lines(self, first: int = 0) -> Iterator[Line]:
        """Those from line `first` on that hold anything."""
        number = offset = self._first_number - 1
        source = self._uncommented()
        reader = csv.reader(source, delimiter=self.delimiter or " ", skipinitialspace=True)
        try:
            for fields in reader if self.delimiter else map(_split_on_blanks, source):
                begins, number = (
                    number + 1,
                    offset + reader.line_num if self.delimiter else number + 1,
                )
                if number > begins + 20 or (number > begins and fields[-1].endswith("\n")):
                    raise broken(begins, "opens a quote that is never closed")
                fields = [field.strip() for field in fields]
                if begins >= first and any(fields):
                    yield begins, fields
        except csv.Error as error:
            raise broken(number + 1, f"cannot be split ({error})") from None

    def columns(self, first: int, count: int, *, needed: int | None = None) -> list[Column]:
        """The first `count` columns from line `first` on. Rows may end after `needed`."""
        start = self._start
        for _ in range(first - self._first_number):
            start = self._data.find(b"\n", start) + 1 or len(self._data)
        delimiter, rows = ord(self.delimiter or "\0"), self._data.count(b"\n", start)
        ends_in_numbers = self.sample[-1][1][0].isdigit()
        fast = ends_in_numbers and _columns.read_integers(
            self._data, start, rows, delimiter, self.width, count
        )
        if (
            fast
            and fast[1]
            and any(f"\n{fault}".encode() in self._data for fault in _SPREADSHEET_FAULTS)
        ):
            fast = None
        if fast and fast[0].size:
            self.n_comments = fast[1] + sum(
                line.lstrip().startswith(_COMMENT)
                for line in self._data[self._start : start].decode().split("\n")
            )
            return list(fast[0])
        texts: list[list[str]] = [[] for _ in range(count)]
        for number, fields in self.lines(first):
            if len(fields) != self.width:
                self._check_odd_row(number, fields, needed)
                fields += [""] * count
            for column, field in zip(texts, fields, strict=False):
                column.append(field)
        return [as_column(column) for column in texts]

    def _check_odd_row(self, number: int, fields: list[str], needed: int | None) -> None:
        surplus = fields[min(self.width, len(fields)) :]
        harmless = (
            not field or field[0] == "{" or (NUMBER.fullmatch(field) and not field.isdigit())
            for field in surplus
        )
        if len(fields) >= (needed or self.width) and (
            all(harmless) or (needed and not self.delimiter)
        ):
            return
        lists = "; for lists of neighbours use " + setting(
            "format", "adjacency-list", '"adjacency-list"'
        )
        raise broken(
            number,
            f"has {len(fields)} field(s), and most lines have {self.width}",
            "mend or remove it" + (lists if len(fields) > 1 else ""),
        )

    def line_number(self, first: int, row: int) -> int:
        return next(islice(self.lines(first), row, None))[0]
