"""The commands that print a result file's numbers: table and peaks."""

from argparse import Namespace
from typing import Any

from numpy.typing import NDArray

from sis_hpc.analysis import Results, fit_rows
from sis_hpc.analysis.scaling import NO_CROSSING, could_cross
from sis_hpc.analysis.transitions import PEAK_COLUMNS
from sis_hpc.cli.output import print_rows, warn
from sis_hpc.errors import InputError
from sis_hpc.text import printable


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


def _scaling(results: Results, options: dict[str, float], style: str) -> None:
    rows = results.scaling(**options)
    if style == "table":
        sections = fit_rows.readable_sections(rows, results.identity)
        for index, (heading, own) in enumerate(sections.items()):
            print("\n" * bool(index) + printable(heading))
            print_rows(own, style, fit_rows.READABLE_COLUMNS)
    else:
        print_rows(rows, style)
    has_crossing = any(row.get("name") == fit_rows.CROSSING for row in rows)
    has_peak_fit = any(row["quantity"] == "b" and row["points"] > 1 for row in rows)
    # A range that was chosen for the crossings need not hold the peaks.
    notes = results.peak_warnings() if has_peak_fit or not has_crossing else []
    if could_cross(results.curves) and not has_crossing:
        notes.append(NO_CROSSING)
    warn(results.warnings() + notes)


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
        _scaling(results, options, arguments.format)
        return
    rows = results.peaks(arguments.quantity, ensemble=arguments.ensemble)
    if arguments.format == "table" and rows and "name" in rows[0]:
        rows = fit_rows.with_names_joined(rows, results.identity)
    print_rows(rows, arguments.format, [*results.identity, *PEAK_COLUMNS])
    warn(
        results.warnings()
        + results.peak_warnings(arguments.quantity, ensemble=arguments.ensemble == "curves")
    )
