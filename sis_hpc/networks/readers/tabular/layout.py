"""Which lines of a table are its data, and which are titles, counts or a header."""

from dataclasses import dataclass

from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.doubt import Doubt, Reading
from sis_hpc.networks.readers.edges import broken
from sis_hpc.networks.readers.labels import COUNT, NUMBER, as_labels, is_word
from sis_hpc.networks.readers.tabular.column_names import named_pairs
from sis_hpc.networks.readers.tabular.table import QUOTE_LABELS, Row, Table

_MAX_TITLES = 20
_WORDS_LOOKED_UP = 12  # each costs a search through the file


@dataclass(frozen=True)
class Layout:
    body: Table
    header: list[str] | None
    header_line: int | None  # None also if the header is a comment
    titles: list[Row]
    counts: Row | None  # a line such as "N" or "N M" above the data

    @property
    def width(self) -> int:
        return max(self.body.width, len(self.header or ()))

    def notes(self) -> list[str]:
        skipped = len(self.titles) + bool(self.counts) + self.body.n_comments
        notes = [f"{skipped} comment or title line(s) skipped"] * bool(skipped)
        return notes + [f"line {self.header_line} read as the header"] * bool(self.header_line)


def _recurs(names: list[str], row: Row, table: Table) -> bool:
    """Whether the sample has one of them further down, other than in a copy of the row."""
    later = (other.fields for other in table.sample if other.line > row.line)
    return any(fields != row.fields and not set(names).isdisjoint(fields) for fields in later)


def _names_the_ends(row: Row, table: Table) -> bool:
    pairs = named_pairs(row.fields)
    return any(not _recurs([row.fields[i], row.fields[j]], row, table) for i, j in pairs)


def _looks_like_header(row: Row, table: Table) -> bool:
    """For a row of the table's width: whether it is a header, or a title that happens to fit."""
    fields, words = row.fields, list(filter(is_word, row.fields[:2]))
    if _names_the_ends(row, table) or (not fields[0] and not _recurs([""], row, table)):
        return True  # pandas leaves the corner above its index empty
    if any(map(NUMBER.fullmatch, fields[:2])) or _recurs(words, row, table):
        return False
    next_rows = [other for other in table.sample if other.line > row.line][:2]
    is_grouping = len(fields) > 2 and fields[1] in ("", fields[0])
    return (
        is_grouping
        or any(is_word(field) and table.is_numeric(i) for i, field in enumerate(fields[:40]))
        or any(len(other.fields[0]) > 1 and _names_the_ends(other, table) for other in next_rows)
    )


def _fits(row: Row, table: Table) -> bool:
    return len(row.fields) == table.width and row.n_filled > 1


def _is_above_data(row: Row, above: list[Row], table: Table, options: ReadOptions) -> bool:
    """`above` has the rows before it, which are all above the data."""
    headers = [other for other in above if _fits(other, table)]
    is_named = bool(headers) and _names_the_ends(headers[-1], table)
    if _fits(row, table):
        # Only among numbers is a second row of words, such as one of units, no edge.
        if (headers and options.skip is not None) or (
            is_named and not table.is_numeric(table.width - 1)
        ):
            return False
        if headers and any(map(NUMBER.fullmatch, row.fields[:2])):
            return False
        if options.header and not headers and not _has_header(above, table):
            return True
        return options.header is not False and _looks_like_header(row, table)
    filled = list(filter(None, row.fields))
    if all(NUMBER.fullmatch(field.removesuffix(":")) for field in filled[:2]):
        is_counts = len(row.fields) <= 3 and all(map(COUNT.fullmatch, row.fields))
        return is_counts and not (headers or options.skip is not None or _counts_among(above))
    return not headers or not (is_named or len(filled) > 1 or len(row.fields) == table.width)


def _rows_above_data(table: Table, options: ReadOptions) -> tuple[list[Row], Row | None]:
    """Also the header among them: the last that names two ends, or else the last that fits."""
    above: list[Row] = []
    for row in table.sample[: _MAX_TITLES + 1]:
        if not _is_above_data(row, above, table, options):
            break
        above.append(row)
    headers = [row for row in above if _fits(row, table)]
    headers = [row for row in headers if _names_the_ends(row, table)] or headers
    return above, headers[-1] if headers else None


def _counts_among(rows: list[Row]) -> Row | None:
    return next((row for row in rows if all(map(COUNT.fullmatch, row.fields))), None)


def _has_header(above: list[Row], table: Table) -> bool:
    return bool(above) and _odd_header(above[-1], table.below(above[-1].line)) is not None


def _odd_header(row: Row, body: Table) -> list[str] | None:
    """One that names optional columns too, or that is one field short for R's row names."""
    is_named = _names_the_ends(row, body)
    if len(row.fields) > body.width and body.delimiter and is_named:
        return row.fields
    if len(row.fields) != body.width - 1 or row.n_filled < 2 or not is_word(row.fields[0]):
        return None
    first, last = body.sampled(0), body.sampled(body.width - 1)
    is_quoted = body.sample and body.text_of(body.sample[0].line).startswith('"')
    is_numbered = (is_named or body.delimiter) and all(map(COUNT.fullmatch, first))
    # Else a path with weights, under a header that forgot them.
    is_numbered = is_numbered and first[1:] != body.sampled(1)[:-1]
    ends_in_weights = body.width == 3 and body.is_numeric(2) and as_labels(last).dtype.kind == "S"
    if len(set(first)) == len(first) and (is_quoted or is_numbered) and not ends_in_weights:
        return ["", *row.fields]
    return None


def _header_in_comments(table: Table) -> list[str] | None:
    above = [text for line, text in table.comments() if line < table.sample[0].line]
    for text in reversed(above):
        bare = text.lstrip("#%/ \t")
        for names in (table.split(bare), bare.split()):
            if len(names) == table.width and named_pairs(names):
                return names
    names = table.split(above[-1].lstrip("#%/ \t")) if above and table.delimiter else []
    return names if len(names) == table.width > 2 and all(map(is_word, names)) else None


def _count_titles(rows: list[Row], table: Table) -> int:
    """A title names no vertex. A row is data if most of its words do, and unclear if a few do."""
    if not rows or not any(is_word(f) for row in table.lower_sample for f in row.fields[:3]):
        return len(rows)
    below, unclear = table.below(rows[-1].line), []
    for place, row in enumerate(rows):
        words = list(filter(is_word, row.fields))[:_WORDS_LOOKED_UP]
        known = [word for word in words if below.count(word)]
        if known and 2 * len(known) >= len(words):
            return _count_titles(rows[:place], table)
        unclear += [(row.line, word) for word in known]
    if unclear:
        line, word = unclear[0]
        raise Doubt(
            f"line {line} may be a title, but it names the vertex {word[:40]}",
            [
                Reading("it is a row like the others", skip=line - 1),
                Reading("it is a title", skip=rows[-1].line),
            ],
            QUOTE_LABELS,
        )
    return len(rows)


def _check_header_fits(title: Row, body: Table) -> None:
    """The header from,to above Lee, A,Ray, B."""
    if named_pairs(title.fields) and not any(map(body.is_numeric, range(body.width))):
        raise broken(title.line, "names only half as many columns as the rows have", QUOTE_LABELS)


def find_layout(table: Table, options: ReadOptions) -> Layout:
    above, header_row = _rows_above_data(table, options)
    header = header_row.fields if header_row else None
    if above and header is None and options.header is not False:
        header = _odd_header(above[-1], table.below(above[-1].line))
        header_row = above[-1] if header else None
    if header_row is None:
        above = [] if options.skip is not None else above[: _count_titles(above, table)]
    if len(above) == len(table.sample) or len(above) > _MAX_TITLES:
        raise broken(
            above[-1].line, "is not followed by any edge", "give two vertices on each line"
        )
    body = table.below(above[-1].line) if above else table
    titles = [row for row in above if row != header_row]
    counts = _counts_among(titles)
    if titles and header is None and 2 * len(titles[-1].fields) == body.width:
        _check_header_fits(titles[-1], body)
    if header is None and options.header is not False:
        header = _header_in_comments(body)
    titles = [row for row in titles if row != counts]
    return Layout(body, header, header_row.line if header_row else None, titles, counts)
