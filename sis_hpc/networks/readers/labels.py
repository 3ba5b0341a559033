"""The labels of vertices: whole numbers or text, in the order that numbers the vertices."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import psutil
from numpy.typing import NDArray

from sis_hpc.errors import InputError

Labels = NDArray[Any]  # int64, or UTF-8 bytes
Index = NDArray[np.uint32]

MAX_LABEL_BYTES = 1000
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?", re.ASCII)
COUNT = re.compile(r"\d{1,18}", re.ASCII)
# What R, pandas, SQL, MATLAB and spreadsheets write for a missing value.
MISSING = frozenset(
    ["", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None", "\\N", "-"]
)
# What surveys write for "nobody" among whole numbers.
PADDING = frozenset(["0", "-1", "-9", "99", "999", "9999", "99999"])
TRUTH = {"true": 1.0, "t": 1.0, "yes": 1.0, "y": 1.0, "false": 0.0, "f": 0.0, "no": 0.0, "n": 0.0}
_WHOLE = re.compile(rb"-?(0|[1-9]\d{0,17})")
# Three zeros may be a thousands' group.
_WHOLE_AS_FLOAT = re.compile(
    rb"-?(0|[1-9]\d{0,17})(\.0{1,2}|\.0{4,})?|-?\d(?:\.(?P<decimals>\d+))?(?P<power>[eE]\+\d\d)"
)
_DIGITS_OF_A_DOUBLE, _ROUNDED_DECIMALS = 15, 5  # the latter as %g and spreadsheets write
_INVISIBLE = " \u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"


def is_word(field: str) -> bool:
    return field not in MISSING and not NUMBER.fullmatch(field)


def check_length(count: int, longest: int) -> None:
    # Labels are padded to the longest one.
    if longest > MAX_LABEL_BYTES or count * longest > psutil.virtual_memory().total // 8:
        raise InputError(
            f"a label of {longest} bytes is too long (at most {MAX_LABEL_BYTES}): shorten it"
        )


def as_text(texts: Sequence[str]) -> Labels:
    encoded = [text.encode(errors="backslashreplace") for text in texts]
    check_length(len(encoded), max(map(len, encoded), default=0))
    return np.array(encoded, "S")


def _may_be_rounded(decimals: bytes, power: bytes) -> bool:
    """As 1.23E+05 may. R writes 1.2e+07 only where that is exact, and shorter than the digits."""
    exponent = int(power[1:])
    if len(decimals) >= min(exponent, _DIGITS_OF_A_DOUBLE):
        return False
    if power.startswith(b"E"):
        return bool(decimals) or exponent > 9
    return bool(decimals) and not len(decimals) < min(exponent - 4, _ROUNDED_DECIMALS)


def _whole_number(text: bytes) -> int | None:
    if _WHOLE.fullmatch(text):
        return int(text)
    form = _WHOLE_AS_FLOAT.fullmatch(text)
    if not form or (form["power"] and _may_be_rounded(form["decimals"] or b"", form["power"])):
        return None
    number = Decimal(text.decode())
    return int(number) if abs(number) < 10**18 and number == int(number) else None


def as_numbers(labels: Labels) -> Labels | None:
    """If all are whole numbers, also as a program writes them in floating point. 007 is text."""
    if labels.dtype.kind == "i":
        return labels
    if not all(map(_WHOLE_AS_FLOAT.fullmatch, labels)):
        return None
    numbers = [_whole_number(text) for text in labels]
    return None if None in numbers else np.array(numbers, np.int64)


def as_labels(names: Sequence[str]) -> Labels:
    """Whole numbers if the names all are, and stay apart so: 1 and 1.0 are two names."""
    texts = as_text(names)
    numbers = as_numbers(texts)
    return texts if numbers is None or len(set(numbers.tolist())) < len(set(names)) else numbers


def _pieces(size: int) -> list[slice]:
    """So that temporary arrays stay small."""
    return [slice(start, start + 2**18) for start in range(0, size, 2**18)]


def _presence(values: NDArray[Any]) -> tuple[int, NDArray[np.bool_]] | None:
    """The lowest value, and which occur from there up; None if sorting would be cheaper."""
    if values.dtype.kind not in "iu" or not values.size:
        return None
    lowest, highest = int(values.min()), int(values.max())
    if highest - lowest >= 4 * values.size:
        return None
    is_present, flat = np.zeros(highest - lowest + 1, bool), values.reshape(-1)
    for piece in _pieces(values.size):
        is_present[flat[piece] - lowest] = True
    return lowest, is_present


def distinct(values: NDArray[Any]) -> NDArray[Any]:
    """In order. On millions of ids this is several times faster than numpy.unique."""
    if found := _presence(values):
        return np.flatnonzero(found[1]) + found[0]
    ordered = np.sort(values, axis=None)
    return np.delete(ordered, np.flatnonzero(ordered[1:] == ordered[:-1]))


def numbered(values: Labels) -> tuple[Labels, Index]:
    """The distinct values in order, and each entry's index among them."""
    found = _presence(values)
    if found is None:
        labels, inverse = np.unique(values, return_inverse=True)
        return labels, inverse.astype(np.uint32).reshape(values.shape)
    lowest, is_present = found
    place = np.cumsum(is_present, dtype=np.uint32) - np.uint32(1)
    index, flat = np.empty(values.size, np.uint32), values.reshape(-1)
    for piece in _pieces(values.size):
        index[piece] = place[flat[piece] - lowest]
    return np.flatnonzero(is_present) + lowest, index.reshape(values.shape)


def in_one_form(labels: Labels) -> tuple[Labels, int]:
    """Labels that look alike made alike, and the number that had a twin.

    They differ in invisible characters at their ends, or in how Unicode composes an accent.
    """
    if labels.dtype.kind != "S" or not labels.size:
        return labels, 0
    places = np.flatnonzero(labels.view(np.uint8).reshape(len(labels), -1).max(axis=1) > 127)
    texts = [label.decode().strip(_INVISIBLE) for label in labels[places].tolist()]
    first_form: dict[str, str] = {}
    for text in sorted(texts, key=len):
        first_form.setdefault(unicodedata.normalize("NFC", text), text)
    labels = labels.copy()
    labels[places] = [first_form[unicodedata.normalize("NFC", text)].encode() for text in texts]
    return labels, len(texts) - len(first_form)


def with_isolated(labels: Labels, n_vertices: int) -> Labels | None:
    """With the unused ids at the end, if the labels are ids from 0 or 1 of so many vertices."""
    if labels.dtype.kind != "i" or not len(labels):
        return None
    first = min(int(labels.min()), 1)
    if first < 0 or labels.max() >= first + n_vertices:
        return None
    is_unused = np.ones(n_vertices, bool)
    is_unused[labels - first] = False
    return np.concatenate([labels, np.flatnonzero(is_unused) + first])


def to_number(field: str) -> float:
    """With a decimal point or a decimal comma. NaN if it is no number."""
    try:
        return float(field.replace(",", "."))
    except ValueError:
        return np.nan
