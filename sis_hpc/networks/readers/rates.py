"""Reads a file of healing rates: a label and a rate on each line."""

from pathlib import Path

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ReadOptions
from sis_hpc.networks.readers import source
from sis_hpc.networks.readers.tabular.table import Table
from sis_hpc.networks.vertex_values import MAX_HEALING_RATE


def _number(field: str) -> float | None:
    try:
        return float(field)
    except ValueError:
        return None


def _parse(data: bytes) -> dict[str, float]:
    rates: dict[str, float] = {}
    for index, (line, fields) in enumerate(Table(data, ReadOptions()).rows()):
        if len(fields) != 2:
            raise InputError(f"line {line} has {len(fields)} fields: give a label and a rate")
        label, rate = fields[0], _number(fields[1])
        if rate is None and index == 0:  # a header
            continue
        if rate is None or not 1 / MAX_HEALING_RATE <= rate <= MAX_HEALING_RATE:
            raise InputError(
                f"line {line} has the rate {fields[1][:40]!r}: give a number from 1e-12 to 1e12"
            )
        if label in rates:
            raise InputError(f"line {line} gives vertex {label} a second rate: remove one")
        rates[label] = rate
    return rates


def read_rates(path: Path) -> dict[str, float]:
    """By label. Compression, encoding, delimiter and comments are found as for an edge list."""
    try:
        if not path.is_file():
            raise InputError("there is no such file: correct the path")
        return _parse(source.as_utf8(source.read_content(path, None), None).data)
    except InputError as error:
        raise InputError(f"healing_rates: {path}: {error}") from None
    except OSError as error:
        raise InputError(f"healing_rates: {path} cannot be read: {error.strerror}") from None
