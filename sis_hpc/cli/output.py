"""Rows on stdout as JSON, CSV or a readable table; everything else on stderr."""

import csv
import json
import math
import sys
from collections.abc import Iterable
from typing import Any

from sis_hpc.formatting import Record, aligned_lines, readable_cells
from sis_hpc.text import printable

FORMATS = ("table", "json", "csv")
_MAX_WARNINGS = 20


def say(message: str) -> None:
    print(f"sis-hpc: {printable(message)}", file=sys.stderr, flush=True)


def warn(messages: list[str]) -> None:
    for message in messages[:_MAX_WARNINGS]:
        say(f"warning: {message}")
    if len(messages) > _MAX_WARNINGS:
        say(f"warning: and {len(messages) - _MAX_WARNINGS} more")


def _defined(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _csv_cell(value: Any) -> Any:
    # A spreadsheet would run such text as a formula.
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else _defined(value)


def print_rows(rows: list[Record], style: str, readable: Iterable[str] | None = None) -> None:
    """`readable` picks the columns of the readable table. The other formats have them all."""
    columns = list(dict.fromkeys(name for row in rows for name in row))
    if style == "json":
        lines = (json.dumps({k: _defined(v) for k, v in row.items()}) for row in rows)
        print("[" + ",\n ".join(lines) + "]")
    elif style == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([columns] if rows else [])
        writer.writerows([_csv_cell(row.get(name)) for name in columns] for row in rows)
    elif rows:
        print("\n".join(aligned_lines(readable_cells(rows, readable or columns))))
