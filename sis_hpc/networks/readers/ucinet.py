"""UCINET's DL files: a header of keywords, then matrices or lists."""

import re
from dataclasses import replace

import numpy as np
from scipy import sparse

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.edges import Edges, broken, check_declared_size, cut_short
from sis_hpc.networks.readers.labels import MISSING, NUMBER, Labels, as_labels, to_number
from sis_hpc.networks.readers.matrices import from_matrix
from sis_hpc.networks.readers.source import choose_member

Token = tuple[int, str]  # with its line
Entry = tuple[int, int, float, int]  # row, column, value and line

_TOKEN = re.compile(r"\"([^\"]*)\"|'([^']*)'(?![^\s,])|([^\s,]+)")
_LABELS = re.compile(
    r"(?ims)(?:\b(row|col|column|matrix|level)\s+)?\blabels\s*:(.*?)"
    r"(?=^\s*(?:(?:\w+[ \t]+)?labels\s*(?::|=|embedded)|(?:format|diagonal|n[rcm]?)\s*=)|\Z)"
)
_FORMATS = {
    "fm": "fullmatrix",
    "uh": "upperhalf",
    "lh": "lowerhalf",
    "el": "edgelist",
    "nl": "nodelist",
}


def _tokens(text: str) -> list[str]:
    return [a or b or c for a, b, c in _TOKEN.findall(text)]


def _value(token: Token) -> float:
    line, text = token
    if not (NUMBER.fullmatch(text) or text in MISSING or text == "."):
        raise broken(line, f"has {text[:40]!r} where a number belongs")
    return to_number(text)


class _Side:
    """The rows or the columns: so many, with the labels that are known so far."""

    def __init__(self, size: int, labels: list[str], is_embedded: bool) -> None:
        check_declared_size(size)
        self.size, self.labels, self.is_embedded = size, labels, is_embedded
        self._places = {label.lower(): i for i, label in enumerate(labels)}
        if len(labels) > size:
            raise InputError(
                f"it has {len(labels)} labels for {size} vertices: quote those with blanks"
            )

    def place_of(self, token: Token) -> int:
        line, text = token
        if not self.is_embedded and re.fullmatch(r"[0-9]{1,18}", text):
            place = int(text) - 1
        else:  # UCINET ignores the case
            place = self._places.setdefault(text.lower(), len(self.labels))
            self.labels += [text] * (place == len(self.labels))
        if not 0 <= place < self.size:
            raise broken(line, f"has {text[:40]!r}, which is none of the {self.size} vertices")
        return place

    def all_labels(self) -> Labels:
        names = self.labels + [f"isolated:{i + 1}" for i in range(self.size - len(self.labels))]
        is_named = self.labels and len(set(names)) == self.size
        return as_labels(names) if is_named else np.arange(1, self.size + 1)


class _Header:
    def __init__(self, text: str) -> None:
        lists = {
            (kind or "all").lower()[:3]: _tokens(names) for kind, names in _LABELS.findall(text)
        }
        words = _LABELS.sub(" ", text).lower()
        sizes = {k: int(n) for k, n in re.findall(r"\b(n[rcm]?)\s*=?\s*([0-9]{1,18})", words)}
        named = re.search(r"\bformat\s*=?\s*([a-z]*)(\w*)", words)
        name, mode = named.groups() if named else ("fullmatrix", "")
        self.format = _FORMATS.get(name, name)
        if self.format not in _FORMATS.values() or mode not in ("", "1", "2"):
            raise InputError(f"its DL format {name}{mode} is not read: export it as a full matrix")
        self.has_diagonal = not re.search(r"diagonal\s*=?\s*(absent|no)", words)
        embedded = re.findall(r"(?:(row|col)\w*\s+)?labels\s*=?\s*embedded", words)
        self.n_matrices = sizes.get("nm", 1)
        self.matrix_names = lists.get("mat", lists.get("lev", []))
        self.rows, self.columns = (
            _Side(
                sizes.get(key, sizes.get("n", 0)),
                list(lists.get(side, lists.get("all", []))),
                side in embedded or "" in embedded,
            )
            for key, side in (("nr", "row"), ("nc", "col"))
        )
        both = self.rows.labels, self.columns.labels
        differ = all(both) and set(both[0]).isdisjoint(both[1])
        self.is_two_mode = mode == "2" or self.rows.size != self.columns.size or differ
        if not self.is_two_mode:
            self.rows = max(self.rows, self.columns, key=lambda side: len(side.labels))
            self.is_embedded = (
                bool({"", "row"} & set(embedded)),
                bool({"", "col"} & set(embedded)),
            )
            self.rows.is_embedded = bool(embedded)
            self.columns = self.rows
        else:
            self.is_embedded = (self.rows.is_embedded, self.columns.is_embedded)

    def columns_in_row(self, row: int) -> range:
        size, gap = self.columns.size, not self.has_diagonal
        halves = {"upperhalf": range(row + gap, size), "lowerhalf": range(row + 1 - gap)}
        return halves.get(self.format, range(size))

    def tokens_in_matrix(self) -> int:
        n_rows, n_columns = self.rows.size, self.columns.size
        values = n_rows * n_columns if self.format == "fullmatrix" else n_rows * (n_rows + 1) // 2
        labels = n_rows * self.is_embedded[0] + n_columns * self.is_embedded[1]
        return values - n_rows * (not self.has_diagonal) + labels


def _matrix_entries(tokens: list[Token], header: _Header) -> list[Entry]:
    """Rows may wrap, so only the order of the tokens counts."""
    stream, (names_rows, names_columns) = iter(tokens), header.is_embedded
    columns = list(range(header.columns.size))
    if names_columns:
        columns = [header.columns.place_of(next(stream)) for _ in columns]
    entries = []
    for i in range(header.rows.size):
        row = header.rows.place_of(next(stream)) if names_rows else i
        for j in header.columns_in_row(i):
            if (header.has_diagonal or i != j) and (token := next(stream))[1] != "0":
                entries.append((row, columns[j], _value(token), token[0]))
    return entries


def _list_entries(lines: list[list[Token]], header: _Header) -> list[Entry]:
    entries = []
    for first, *rest in lines:
        row, is_pair = header.rows.place_of(first), header.format == "edgelist"
        if is_pair and len(rest) > 2:
            raise broken(first[0], "has more than two vertices and a value")
        value = _value(rest.pop()) if is_pair and len(rest) == 2 else 1.0
        entries += [(row, header.columns.place_of(token), value, token[0]) for token in rest]
    return entries


def _chosen_entries(
    lines: list[list[Token]], header: _Header, options: ReadOptions, top: int
) -> list[Entry]:
    count, names = header.n_matrices, header.matrix_names
    if not 1 <= count <= 1000:
        raise InputError(f"it declares {count} matrices: mend NM")
    names = names if len(set(names)) == len(names) == count else [str(i + 1) for i in range(count)]
    which = names.index(choose_member(names, options.member, "matrix"))
    if header.format.endswith("list"):
        parts: list[list[list[Token]]] = [[]]
        for tokens in lines:  # a line with ! or | ends a matrix
            if tokens[0][1] in ("!", "|"):
                parts.append([])
            else:
                parts[-1].append(tokens)
        if len(parts) < count or any(parts[count:]):
            raise cut_short(1, f"{count} matrices", str(len(parts)))
        return _list_entries(parts[which], header)
    tokens, each = [token for row in lines for token in row], header.tokens_in_matrix()
    if len(tokens) != count * each or (
        header.is_two_mode and not (header.has_diagonal and header.format == "fullmatrix")
    ):
        raise cut_short(top, f"data of {count * each} entries", str(len(tokens)))
    return _matrix_entries(tokens[which * each : (which + 1) * each], header)


def read_dl(data: bytes, options: ReadOptions) -> Edges:
    text = data.decode()
    start = re.search(r"(?i)\bdata\s*:", text)
    if start is None:
        raise InputError("it is a UCINET DL file without `data:`, and may be cut short: check it")
    header, top = _Header(text[: start.start()]), text.count("\n", 0, start.end()) + 1
    numbered = enumerate(text[start.end() :].split("\n"), top)
    lines = [[(line, token) for token in _tokens(row)] for line, row in numbered]
    entries = _chosen_entries(list(filter(None, lines)), header, options, top)
    if not entries:
        raise InputError("it holds no edges: check the file")
    rows, columns, values, places = zip(*entries, strict=True)
    matrix = sparse.coo_array((values, (rows, columns)), (header.rows.size, header.columns.size))
    names = header.rows.all_labels(), header.columns.all_labels()
    if options.two_mode is None:
        options = replace(options, two_mode=header.is_two_mode)
    edges = from_matrix(matrix, options, names, lambda entry: f"line {places[entry]}")
    return replace(edges, directed=False) if header.format.endswith("half") else edges
