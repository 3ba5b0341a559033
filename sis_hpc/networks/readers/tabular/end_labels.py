"""The vertices that a table names: without markers for "no partner", and each in one spelling."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers.doubt import Doubt, Reading
from sis_hpc.networks.readers.edges import Edges, Mask, check_declared_size, two_mode_edges
from sis_hpc.networks.readers.labels import (
    MISSING,
    NUMBER,
    Index,
    Labels,
    as_numbers,
    distinct,
    in_one_form,
    numbered,
    with_isolated,
)
from sis_hpc.networks.readers.tabular.column_names import names_a_direction

NO_VERTEX = np.uint32(2**32 - 1)
EMPTY = "empty"  # how an option names the empty field
# These are also words or signs in a text, so they count only where they never start a row.
_MAY_BE_MISSING = ("none", "na", "NONE", "Null", "nil", "unknown", "Unknown", "missing", "?", ".")
_SOURCE_NAMES = [
    spelling(name)
    for name in ("source", "from", "src", "origin", "sender", "ego")
    for spelling in (str.lower, str.title, str.upper)
]
_NINES = (99, 999, 9999, 99999, 999999)  # as surveys code "no answer"
_MAX_CODES, _MAX_CODES_AT_BOTH_ENDS = 9, 3  # more negative numbers than that are ids
_PUNCTUATION = b"()[]{},;:'\""
_ROWS_LOOKED_AT = 2000
_ROUNDED = re.compile(rb"\d[.,]\d+[eE]\+\d+")
_EXACT_LENGTH = 20  # from which that form has all the digits of a double
_AS_THEY_ARE = Reading("they are vertices like any other", text_labels=True)


def _has_open_bracket(label: bytes) -> bool:
    return label.count(b"(") + label.count(b"[") != label.count(b")") + label.count(b"]")


def _check_numbers(side: set[bytes]) -> None:
    if as_numbers(np.array(list(side))) is not None:
        return
    if any(_ROUNDED.fullmatch(label) and len(label) < _EXACT_LENGTH for label in side):
        raise InputError(
            "some ids were rounded to a form such as 1.23457E+11, which merges vertices: export "
            "them again, as text"
        )
    is_numeric = all(NUMBER.fullmatch(label.decode()) for label in side)
    if is_numeric and any(re.search(rb"[.,]\d*[1-9]", label) for label in side):
        fix = "name other columns as the ends"
        raise Doubt("a column of vertices holds fractions", [_AS_THEY_ARE], fix)


class EndLabels:
    """`index` has a row of places among the labels for each end; the first holds the sources."""

    def __init__(
        self, labels: Labels, index: Index, options: ReadOptions, place: Callable[[int], str]
    ) -> None:
        self.labels, self.index, self.options, self.place = labels, index, options, place
        self.notes: list[str] = []

    def _is_among(self, texts: Any) -> Mask:
        if self.labels.dtype.kind == "S":
            return np.isin(self.labels, np.array([text.encode() for text in texts], "S"))
        return np.isin(self.labels, [int(t) for t in texts if re.fullmatch(r"-?[0-9]{1,18}", t)])

    def _texts(self, chosen: Mask) -> list[str]:
        return [label.decode() for label in self.labels[chosen][:20].astype("S")]

    def _where(self, chosen: Mask) -> str:
        return self.place(int(chosen[self.index].any(axis=0).argmax()))

    def _only_partners(self, chosen: Mask) -> Mask:
        chosen = chosen.copy()
        if chosen.any():
            chosen[self.index[0]] = False
        return chosen

    def _codes(self, is_word: Mask) -> Mask:
        """A few negative numbers, or nines far above all ids."""
        if self.labels.dtype.kind == "S":
            is_negative = np.char.startswith(self.labels, b"-") & ~is_word
        else:
            is_negative = self.labels < 0
        n_negative = np.count_nonzero(is_negative)
        are_partners = np.array_equal(self._only_partners(is_negative), is_negative)
        most = _MAX_CODES if are_partners else _MAX_CODES_AT_BOTH_ENDS
        is_code = is_negative & (n_negative <= min(most, len(self.labels) / 2))
        if self.labels.dtype.kind == "i" and len(self.labels) > 3:
            second, top = np.partition(self.labels, -2)[-2:]
            if top in _NINES and top > 2 * second:
                is_code |= self._only_partners(self.labels == top)
        return np.asarray(is_code)

    def _words(self) -> Mask:
        if self.labels.dtype.kind != "S":
            return np.zeros(len(self.labels), bool)
        digits = np.char.lstrip(self.labels, b"-")
        is_word = ~np.char.isdigit(digits)
        if np.count_nonzero(is_word) <= _MAX_CODES + len(MISSING) or (
            as_numbers(self.labels[is_word][:20]) is not None
        ):
            for place in np.flatnonzero(is_word & np.char.isdigit(digits.astype("S1"))):
                is_word[place] = as_numbers(self.labels[place : place + 1]) is None
        return is_word

    def _missing(self, is_word: Mask, also_suspect: Mask | None, empty_is_missing: bool) -> Mask:
        given = ["" if text == EMPTY else text for text in self.options.missing or ()]
        given += [f"{text}.0" for text in given if re.fullmatch(r"-?\d+", text)]
        is_missing = self._is_among([*given, ""] if given or empty_is_missing else [])
        is_suspect = self._is_among([""])
        if not self.options.text_labels:
            is_suspect |= self._is_among(MISSING) | self._codes(is_word)
            is_suspect |= self._only_partners(self._is_among(_MAY_BE_MISSING))
            is_suspect |= False if also_suspect is None else also_suspect
        is_suspect &= ~is_missing
        if not is_suspect.any():
            return is_missing
        texts = sorted((text or EMPTY for text in self._texts(is_suspect)), key=str.lower)
        markers = [*(self.options.missing or ()), *texts]
        readings = [Reading("they mean no partner, and the other end stays", missing=markers)]
        problem = "lacks a vertex" if texts == [EMPTY] else "may lack a vertex"
        raise Doubt(
            f"{self._where(is_suspect)} {problem}: some ends are {' or '.join(texts)}",
            readings + [_AS_THEY_ARE] * (EMPTY not in texts),
        )

    def _check_words(self, is_word: Mask) -> None:
        """A few among whole numbers are broken lines."""
        if not is_word.any() or is_word.all():
            return
        count, n_rows = np.count_nonzero(is_word[self.index].any(axis=0)), self.index.shape[1]
        if count <= max(1, n_rows // 20) < n_rows:
            raise Doubt(
                f"{self._where(is_word)} has {self._texts(is_word)[0][:40]!r} where the other "
                "lines have whole numbers",
                [_AS_THEY_ARE],
                "mend that line",
            )

    def _check_stray_header(self, is_missing: Mask) -> None:
        """Sorting a file, or joining two, can leave its header among the rows."""
        is_name = self._is_among(_SOURCE_NAMES) & ~is_missing
        for row in np.flatnonzero(is_name[self.index[0]])[:1]:
            names = [label.decode() for label in self.labels[self.index[:, row]]]
            # Real vertices with such names, as in a network of words, have other edges too.
            has_name = np.isin(self.index, self.index[:, row])
            if names_a_direction(*names) and np.array_equal(*has_name):
                markers = [*(self.options.missing or ()), *names]
                raise Doubt(
                    f"{self.place(int(row))} may be a header: it has {names[0]} and {names[1]}",
                    [Reading("it is no edge", missing=markers), _AS_THEY_ARE],
                )

    def _check_spelling(self) -> None:
        """Of text labels. Most signs show in the first rows."""
        has_lines = np.char.find(self.labels, b"\n") >= 0
        if any(re.search(r"\n.*[\t,;]|[\t,;].*\n", text) for text in self._texts(has_lines)):
            problem = f"{self._where(has_lines)} has a label whose quotes may enclose other rows"
            raise Doubt(problem, [_AS_THEY_ARE], "remove the stray quotes")
        first, second = (set(self.labels[side[:_ROWS_LOOKED_AT]].tolist()) for side in self.index)
        _check_numbers(first)
        _check_numbers(second)
        bare = [{label.strip(_PUNCTUATION) for label in side} - {b""} for side in (first, second)]
        meet_when_bare = first.isdisjoint(second) and not bare[0].isdisjoint(bare[1])
        if meet_when_bare or all(map(_has_open_bracket, first)):
            example = min(first - bare[0] or second - bare[1] or first).decode()[:40]
            lists = Reading("each row is a vertex and its neighbours", format="adjacency-list")
            raise Doubt(
                f"its labels, such as {example}, hold a delimiter or a part of a bracket",
                [lists] * example.endswith(":"),
                "write only the labels and one delimiter, with quotes where a label holds it",
            )

    def _typed(self, labels: Labels) -> Labels:
        """Whole numbers if all are. One column may have 7 and the other 7.0, as pandas writes."""
        numbers = as_numbers(labels)
        if numbers is None or labels.dtype.kind == "i":
            return labels
        # R writes 1e+05 for a floating 100000 and never for a label, so that is no second spelling.
        is_plain = np.char.find(labels, b"e") < 0
        for side in self.index if self.options.text_labels is not False else ():
            used = distinct(side[side != NO_VERTEX])
            used = used[is_plain[used]]
            if len(distinct(numbers[used])) < len(distinct(labels[used])):
                if self.options.text_labels:
                    return labels
                merged = Reading("they are one vertex", text_labels=False)
                apart = Reading("they are different vertices", text_labels=True)
                raise Doubt("a column spells one number in two ways, as 1 and 1.0", [merged, apart])
        return numbers

    def settled(
        self, also_suspect: Mask | None = None, *, empty_is_missing: bool = False
    ) -> tuple[Labels, Index]:
        """The labels in order, and the index among them, with NO_VERTEX for a missing end."""
        self.labels, n_twins = in_one_form(self.labels)
        if n_twins:
            self.notes.append(f"{n_twins} labels merged with one that looks the same")
        is_word = self._words()
        is_missing = self._missing(is_word, also_suspect, empty_is_missing)
        if self.labels.dtype.kind == "S" and not self.options.text_labels:
            self._check_words(is_word & ~is_missing)
            self._check_stray_header(is_missing)
            self._check_spelling()
        if is_missing.any():
            self._renumber(np.where(is_missing, NO_VERTEX, np.cumsum(~is_missing) - 1))
            self.labels = self.labels[~is_missing]
        if self.labels.dtype.kind == "S":
            self.labels, order = numbered(self._typed(self.labels))
            self._renumber(order)
        return self.labels, self.index

    def _renumber(self, new: NDArray[Any]) -> None:
        table = np.append(new.astype(np.uint32), NO_VERTEX)
        for side in self.index:
            np.take(table, side, out=side, mode="clip")


def _filled(labels: Labels, n_vertices: int) -> Labels:
    """With the isolated vertices that a declared size implies."""
    if n_vertices <= len(labels):
        return labels
    check_declared_size(n_vertices)
    all_ids = with_isolated(labels, n_vertices)
    return labels if all_ids is None else all_ids


def _side(labels: Labels, index: Index, size: int) -> tuple[Labels, Index]:
    """The labels of one kind of vertex, and the index among them."""
    used = distinct(index[index != NO_VERTEX])
    numbers = as_numbers(labels[used])
    own, order = numbered(labels[used] if numbers is None else numbers)
    return _filled(own, size), np.append(order, NO_VERTEX)[np.searchsorted(used, index)]


def edges_between(
    labels: Labels, index: Index, sizes: tuple[int, ...] = (), two_mode: bool = False
) -> tuple[Edges, Mask]:
    """Of the rows that have both ends, and which those are. The source declares `sizes`."""
    is_whole = np.all(index != NO_VERTEX, axis=0)
    whole = slice(None) if is_whole.all() else is_whole
    if two_mode:
        left, a = _side(labels, index[0], sizes[0] if len(sizes) == 2 else 0)
        right, b = _side(labels, index[1], sizes[1] if len(sizes) == 2 else 0)
        edges = two_mode_edges(a[whole], b[whole], left, right)
    else:
        edges = Edges(index.T[whole], _filled(labels, max(sizes, default=0)))
    if not is_whole.all():
        edges.notes.append(f"{np.count_nonzero(~is_whole)} rows without a partner give no edge")
    return edges, is_whole
