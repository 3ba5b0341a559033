"""The options for reading a network: the one table behind study keys, flags and keywords.

The command line is parsed before NumPy is loaded, so this module does without it.
"""

import codecs
import json
import os
import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from sis_hpc.errors import InputError
from sis_hpc.text import suggestion

FORMATS = (
    "edge-list",
    "adjacency-list",
    "matrix",
    "matrix-market",
    "metis",
    "pajek",
    "gml",
    "graphml",
    "gexf",
    "json",
    "dl",
    "dimacs",
    "npy",
    "npz",
    "mat",
    "xlsx",
)
DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": ""}
CONDITION = re.compile(r"\s*(.+?)\s*(!=|<=|>=|==|=|<|>)\s*(.*?)\s*\Z", re.S)
ROWS = "rows"  # as a weight: each row counts 1
YES_OR_NO = {"yes": True, "true": True, "no": False, "false": False}


def _text(value: Any) -> str:
    value = os.fspath(value) if isinstance(value, os.PathLike) else value
    if type(value) not in (str, int) or value == "" or "\0" in str(value):
        raise InputError(f"{value!r} is not a name: write text in quotes, or a whole number")
    return str(value)


def _texts(value: Any) -> list[str]:
    items = value if isinstance(value, list) else [value]
    return [item if item == "" else _text(item) for item in items]


def _boolean(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{value!r} is not allowed: write true or false")
    return value


def _count(value: Any) -> int:
    if type(value) not in (int, float) or not 0 <= value < 2**32 or value != int(value):
        raise InputError(f"{value!r} is not allowed: write a whole number from 0")
    return int(value)


def _format(value: Any) -> str:
    name = _text(value).lower()
    if name not in FORMATS:
        raise InputError(f"{name!r} is unknown: {suggestion(name, FORMATS)}")
    return name


def _two_columns(value: Any) -> list[str]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"{value!r} is not two columns: give two names, or positions from 1")
    return [_text(item) for item in value]


def _column_or_boolean(value: Any) -> str | bool:
    return value if isinstance(value, bool) else _text(value)


def _encoding(value: Any) -> str:
    try:
        "".encode(_text(value))
    except (LookupError, UnicodeError):
        raise InputError(f"{value!r} is unknown: give a name such as utf-8 or cp1251") from None
    return codecs.lookup(value).name


def _delimiter(value: Any) -> str:
    text = {" ": "space", "\\t": "tab"}.get(_text(value), _text(value))
    if text not in DELIMITERS and not re.fullmatch(r"[\t!#-'*-/:-@^-`|~]", text):
        raise InputError(f"{value!r} is not allowed: give one sign, or {', '.join(DELIMITERS)}")
    return text


def _conditions(value: Any) -> list[str]:
    for condition in _texts(value):
        if not CONDITION.fullmatch(condition):
            raise InputError(f"{condition!r} is no condition: write one like type=friend or 3>=0.5")
    return _texts(value)


def _split(text: str) -> list[str]:
    return text.split(",")


def _switch(text: str) -> bool | str:
    return YES_OR_NO.get(text.lower(), text)


@dataclass(frozen=True)
class Option:
    """`parse` checks a value and gives its one form; `from_flag` makes a value of a flag's text."""

    parse: Callable[[Any], Any]
    from_flag: Callable[[str], Any]
    metavar: str
    help: str


def _option(
    kind: tuple[Callable[[Any], Any], Callable[[str], Any]], metavar: str, help: str
) -> Any:
    return field(default=None, metadata={"option": Option(*kind, metavar, help)})


_SWITCH = (_boolean, _switch)
_COLUMN = (_column_or_boolean, _switch)
_LIST = (_texts, _split)
_CONDITIONS = (_conditions, lambda text: [text])
_COUNT = (_count, lambda text: int(text) if text.isdecimal() else text)


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is None is found from the file, or asked for if the file cannot tell."""

    format: str | None = _option((_format, str), "NAME", f"one of {', '.join(FORMATS)}")
    columns: Sequence[str] | None = _option(
        (_two_columns, _split), "A,B", "the two ends of an edge, by name or by position from 1"
    )
    header: bool | None = _option(_SWITCH, "yes|no", "the first row names the columns")
    two_mode: bool | None = _option(
        _SWITCH, "yes|no", "the two ends are different kinds of vertex, each with its own ids"
    )
    text_labels: bool | None = _option(
        _SWITCH, "yes|no", "odd labels are meant: NA, -1, or a few words among whole numbers"
    )
    weight: str | bool | None = _option(
        _COLUMN, "COLUMN", "use weights: the file's own, or a column's, or 1 for each of the `rows`"
    )
    directed: bool | None = _option(_SWITCH, "yes|no", "use directions: a -> b lets a infect b")
    tie: str | bool | None = _option(
        _COLUMN, "COLUMN|no", "the column whose 0 means no edge; with no, every row is an edge"
    )
    keep: Sequence[str] | None = _option(
        _CONDITIONS, "CONDITION", "use only rows such as type=friend or 'score>=700'; may repeat"
    )
    drop: Sequence[str] | None = _option(
        _CONDITIONS, "CONDITION", "leave out the rows that meet this condition; may repeat"
    )
    missing: Sequence[str] | None = _option(
        _LIST, "A,B", "labels that mean no partner, such as NA, -1 or empty"
    )
    isolated: bool | None = _option(
        _SWITCH, "yes|no", "keep even the vertices of dropped rows, or none without an edge"
    )
    vertices: int | None = _option(_COUNT, "N", "add isolated vertices until there are N")
    member: str | None = _option(
        (_text, str), "NAME", "the file in an archive, the sheet, or the matrix among several"
    )
    encoding: str | None = _option((_encoding, str), "NAME", "of the text, such as cp1251")
    delimiter: str | None = _option(
        (_delimiter, str), "NAME", f"a sign, or {', '.join(DELIMITERS)}"
    )
    comments: Sequence[str] | None = _option(
        _LIST, "A,B|none", "what a comment line starts with (default #, %% and //)"
    )
    skip: int | None = _option(_COUNT, "N", "the number of title lines at the top")


OPTIONS: dict[str, Option] = {entry.name: entry.metadata["option"] for entry in fields(ReadOptions)}


def checked_options(given: Mapping[str, Any]) -> ReadOptions:
    """From Python's keywords, whose values may be tuples or NumPy's."""
    parsed = {}
    for name, value in given.items():
        if name not in OPTIONS:
            raise InputError(f"{name} is no option for reading: {suggestion(name, OPTIONS)}")
        try:
            parsed[name] = None if value is None else OPTIONS[name].parse(_plain(value))
        except InputError as error:
            raise InputError(f"{name} {error}") from None
    return ReadOptions(**parsed)


def _plain(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    is_listing = isinstance(value, list | tuple | range | set)
    return [_plain(item) for item in value] if is_listing else value


def flag_of(name: str) -> str:
    """--format is taken: it chooses the format of a command's output."""
    return "--input-format" if name == "format" else "--" + name.replace("_", "-")


def _as_flags(settings: Mapping[str, Any]) -> str:
    """As typed in a shell."""
    flags = []
    for name, value in settings.items():
        if isinstance(value, bool):
            value = "yes" if value else "no"
        text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
        flags.append(f"{flag_of(name)} {shlex.quote(text)}")
    return " ".join(flags)


def _as_study_keys(settings: Mapping[str, Any]) -> str:
    keys = (f"{name} = {json.dumps(value, ensure_ascii=False)}" for name, value in settings.items())
    return f" (in a study: {', '.join(keys)})"


def _as_keywords(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in settings.items())


@dataclass(frozen=True)
class Spelling:
    """How a message writes options: in their `main` form, and in an `aside`."""

    main: Callable[[Mapping[str, Any]], str]
    aside: Callable[[Mapping[str, Any]], str]

    def __call__(self, **settings: Any) -> str:
        return self.main(settings) + self.aside(settings)


FOR_FILES = Spelling(_as_flags, _as_study_keys)
FOR_OBJECTS = Spelling(_as_keywords, lambda _: "")
