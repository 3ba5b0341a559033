"""The commands that print a result file's numbers: table and peaks."""

from argparse import Namespace
from itertools import groupby
from typing import Any

from numpy.typing import NDArray

from sis_hpc.analysis import Results
from sis_hpc.analysis.transitions import PEAK_COLUMNS
from sis_hpc.cli.output import print_rows, warn
from sis_hpc.errors import InputError
from sis_hpc.formatting import Record


def _cells(column: NDArray[Any]) -> list[Any]:
    """Labels that are Python objects, such as tuples, as their text."""
    return list(map(str, column)) if column.dtype == object else list(column.tolist())


def table(arguments: Namespace) -> None:
    results = Results(arguments.results)
    if arguments.by and arguments.ensemble:
        raise InputError("--by is for single samples: remove --ensemble")
    if arguments.by:
        rows = [
            parameters | dict(zip(columns, values, strict=True))
            for parameters, columns in results.profiles(arguments.by)
            for values in zip(*(_cells(column) for column in columns.values()), strict=True)
        ]
        shown = [*results.identity, "lambda", "vertex", "degree", "vertices", "rho"]
    else:
        rows = results.table(ensemble=arguments.ensemble)
        shown = results.readable_columns(rows)
    print_rows(rows, arguments.format, shown)
    warn(results.warnings())


def _with_names_joined(rows: list[Record], identity: list[str]) -> list[Record]:
    """Averages and fits go by name, so a peak with three names would be shown three times."""
    blocks: dict[str, tuple[list[Record], list[str]]] = {}
    for (name, *_), block in groupby(rows, lambda row: [row.get(k) for k in ("name", *identity)]):
        nameless = [row | {"name": None} for row in block]
        blocks.setdefault(repr(nameless), (nameless, []))[1].append(str(name))
    return [row | {"name": " ".join(names)} for block, names in blocks.values() for row in block]


def peaks(arguments: Namespace) -> None:
    results = Results(arguments.results)
    names = ("distance", "shift_exponent", "fit_from", "fit_to")
    options = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    if options and not arguments.scaling:
        raise InputError(f"--{next(iter(options)).replace('_', '-')} goes with --scaling: add that")
    if arguments.scaling and (arguments.quantity or arguments.ensemble):
        raise InputError(
            "--scaling picks its own quantity and averages: remove --quantity and --ensemble"
        )
    if arguments.scaling:
        rows = results.scaling(**options)
        shown = ["name", "lambda", "quantity", "value", "law", "points", "reduced_chi_squared"]
    else:
        rows = results.peaks(arguments.quantity, ensemble=arguments.ensemble)
        shown = list(PEAK_COLUMNS)
    if arguments.format == "table" and rows and "name" in rows[0]:
        rows = _with_names_joined(rows, results.identity)
    print_rows(rows, arguments.format, [*results.identity, *shown])
    warn(
        results.warnings()
        + results.peak_warnings(arguments.quantity, ensemble=arguments.ensemble == "curves")
    )
