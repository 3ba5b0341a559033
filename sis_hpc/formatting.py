"""Numbers with their errors, for people to read."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from sis_hpc.text import printable

Record = dict[str, Any]  # a row of a table, as users get it


def with_error(value: float, error: float) -> str:
    """0.2033(12): the error, to two digits, in units of the last digit shown."""
    if not (math.isfinite(error) and error > 1e-12 * abs(value)):
        return f"{value:.6g}"
    exponent = math.floor(math.log10(max(abs(value), error)))
    if exponent and (not -4 <= exponent < 5 or error >= 99.5):
        return f"{with_error(value / 10**exponent, error / 10**exponent)}e{exponent}"
    decimals = 1 - math.floor(math.log10(float(f"{error:.2g}")))
    digits = f"{error:.{decimals}f}" if 1 <= error < 9.95 else f"{error * 10**decimals:.0f}"
    return f"{value:.{decimals}f}({digits})"


def readable_cell(row: Record, column: str) -> str:
    value = row.get(column)
    if not isinstance(value, float):
        return "-" if value is None else printable(str(value)).replace("\n", " ")
    if math.isfinite(value):
        return with_error(value, row.get(f"{column}_err", math.nan))
    bound = row.get(f"{column}_lower_bound", math.nan)
    return f">{bound:.3g}" if math.isfinite(bound) else "inf" if value > 0 else "-"


def readable_cells(
    rows: Sequence[Record], wanted: Iterable[str], most: int | None = None
) -> list[list[str]]:
    """The heads of those wanted columns that some row has, and the cells of the first rows."""
    columns = [name for name in dict.fromkeys(wanted) if any(name in row for row in rows)]
    return [columns, *([readable_cell(row, name) for name in columns] for row in rows[:most])]


def aligned_lines(cells: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
