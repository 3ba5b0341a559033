"""Checks single values of a study file. A parser returns the value in its one canonical form."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sis_hpc.errors import InputError
from sis_hpc.text import suggestion

Parser = Callable[[Any], Any]
REQUIRED: Any = object()
MAX_RANGE = 10**6


@dataclass(frozen=True)
class Key:
    """A default of None means that the setting is absent.

    A neutral default is left out of identities too, so adding the key changes no result.
    """

    parse: Parser
    default: Any = REQUIRED
    sweeps: bool = True
    neutral: bool = False
    is_time: bool = False  # its default is in units of the healing time


def shown(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else repr(value)[:80]


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        advice = ", without quotes" if isinstance(value, str) else ""
        raise InputError(f"{shown(value)} is not a number: write a number{advice}")
    if abs(value) > 1e300 or not math.isfinite(value):
        raise InputError(f"{shown(value)} is not finite: write an ordinary number")
    return value


def integer(low: int, high: int) -> Parser:
    def parse(value: Any) -> int:
        if _number(value) != int(value) or not low <= value <= high:
            raise InputError(f"{value} is not allowed: use a whole number from {low} to {high}")
        return int(value)

    return parse


def real(low: float, high: float, *, zero: bool = False) -> Parser:
    def parse(value: Any) -> float:
        if not (low <= _number(value) <= high or (zero and value == 0)):
            cause = "negative" if value < 0 <= low else "out of range"
            raise InputError(f"{value} is {cause}: use a number from {low:g} to {high:g}")
        # Rounding makes 0.03 from a range the same point as 0.03 from a list.
        return float(f"{value:.12g}") + 0.0

    return parse


def string(value: Any) -> str:
    if not isinstance(value, str) or not value or "\0" in value:
        raise InputError(f"{shown(value)} is not a name: write text in quotes")
    return value


def boolean(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{shown(value)} is not allowed: write true or false")
    return value


def label(value: Any) -> str:
    return str(value) if type(value) is int else string(value)


def labels(value: Any) -> list[str]:
    return sorted({label(item) for item in (value if isinstance(value, list) else [value])})


def whole_numbers(value: Any) -> list[int]:
    """In the given order."""
    return list(map(integer(0, 2**32), value if isinstance(value, list) else [value]))


def some_labels(value: Any) -> list[str]:
    if value == []:
        raise InputError("the list is empty: give at least one label")
    return labels(value)


def scaled_times(value: Any, factor: float) -> Any:
    """One time or a list of them, times `factor`."""
    if isinstance(value, list):
        return [scaled_times(time, factor) for time in value]
    return float(f"{value * factor:.12g}")


def false_or(otherwise: Parser) -> Parser:
    return lambda value: False if value is False else otherwise(value)


def time_grid(value: Any) -> list[float]:
    items = expand_range(value, "log") if isinstance(value, dict) else value
    times = sorted(set(map(real(0, 1e15), items if isinstance(items, list) else [items])))
    if not 1 <= len(times) <= 10**4:
        raise InputError(f"there are {len(times)} times: give from 1 to 10000")
    return times


def choice(names: Iterable[str], aliases: dict[str, str] | None = None) -> Parser:
    def parse(value: Any) -> str:
        name = string(value).lower()
        name = (aliases or {}).get(name, name)
        if name not in names:
            raise InputError(f"{shown(value)} is unknown: {suggestion(name, names)}")
        return name

    return parse


def name_or(names: Iterable[str], otherwise: Parser) -> Parser:
    return lambda value: choice(names)(value) if isinstance(value, str) else otherwise(value)


def expand_range(table: dict[str, Any], default_scale: str = "linear") -> list[float]:
    """`{ start, stop, num }`, both ends included, evenly spaced on its `scale`."""
    keys = ("start", "stop", "num", "scale")
    for name in table:
        if name not in keys:
            raise InputError(f"a range has no key {name}: {suggestion(name, keys)}")
    for name in keys[:3]:
        if name not in table:
            raise InputError(f"the range lacks {name}: write {{ start = …, stop = …, num = … }}")
    start, stop = _number(table["start"]), _number(table["stop"])
    try:
        count = integer(1, MAX_RANGE)(table["num"])
    except InputError as error:
        raise InputError(f"num = {error}") from None
    if start > stop or (count == 1) != (start == stop):
        raise InputError("a range needs start < stop and num ≥ 2: for one value, write a number")
    logarithmic = choice(("linear", "log"))(table.get("scale", default_scale)) == "log"
    if logarithmic and start <= 0:
        raise InputError("a logarithmic range cannot reach 0: make start positive")
    spaced = (np.geomspace if logarithmic else np.linspace)(float(start), float(stop), count)
    return [float(f"{value:.12g}") for value in spaced]


def parse_sweep(key: Key, value: Any) -> list[Any]:
    """The distinct values of a setting: one, or those of a list or a range."""
    if not key.sweeps or not isinstance(value, list | dict):
        return [key.parse(value)]
    items = expand_range(value) if isinstance(value, dict) else value
    if not items:
        raise InputError("the list is empty: give at least one value")
    return list({repr(parsed): parsed for parsed in map(key.parse, items)}.values())
