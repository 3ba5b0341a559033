"""Reads the studies' results for the scripts here, picks rows from them, and prints fits."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from sis_hpc import Results
from sis_hpc.analysis import fit_power_law
from sis_hpc.analysis.ensembles import mean_with_error
from sis_hpc.formatting import readable_cell, with_error

Row = dict[str, Any]
MATA_STUDIES = {3.5: "mata-scaling-35", 4: "mata-scaling-4"}  # with a natural cutoff, by γ


def load(study: str) -> Results:
    results = Results(Path(sys.argv[1], f"{study}.h5"))
    if results.is_partial:
        print(f"warning: {study} is partial", file=sys.stderr)
    return results


def load_variants(prefix: str) -> list[Results]:
    """The files whose names begin so. The dearer variants may not have been run."""
    return [load(path.stem) for path in sorted(Path(sys.argv[1]).glob(f"{prefix}*.h5"))]


def load_with_large(study: str) -> list[Results]:
    """The study's own file, and those of its `large` variants, which add a size."""
    return [load(study), *load_variants(f"{study}-large")]


def where(rows: Iterable[Row], **wanted: Any) -> list[Row]:
    return [row for row in rows if all(row.get(name) == value for name, value in wanted.items())]


def means_by_size(rows: Iterable[Row], name: str) -> list[Row]:
    """A column's mean over the samples that have a value, for each N."""
    known = [row for row in rows if np.isfinite(row[name])]
    means = []
    for size in sorted({row["n"] for row in known}):
        samples = where(known, n=size)
        columns = np.transpose([(row[name], row.get(f"{name}_err", 0)) for row in samples])
        mean, error = mean_with_error(*columns)
        means.append(samples[0] | {name: mean, f"{name}_err": error, "samples": len(samples)})
    return means


def highest_peaks(results: Results, quantity: str | None = None) -> list[Row]:
    """Of each ensemble's mean curve."""
    highest: dict[tuple[Any, ...], Row] = {}
    for row in sorted(results.peaks(quantity, ensemble="curves"), key=lambda row: row["height"]):
        highest[tuple(row.get(name) for name in results.swept)] = row
    return sorted(highest.values(), key=lambda row: row["n_vertices"])


def print_fits(results: Results, *quantities: str, name: str = "", **options: float) -> None:
    """Of the peak with this `name`, or of all."""
    for row in results.scaling(**options):
        if row["quantity"] in quantities and name in ("", row.get("name")):
            names = ", ".join(f"{key}={row[key]}" for key in [*results.swept, "name"] if key in row)
            print(
                f"{names}: {row['quantity']} = {readable_cell(row, 'value')} "
                f"({row['points']} points, reduced χ² {row['reduced_chi_squared']:.2g})"
            )


def power_law(rows: Iterable[Row], x: str, y: str) -> str:
    """The exponent of y against x, with its error."""
    columns = np.array([(row[x], row[y], row[f"{y}_err"]) for row in rows]).reshape(-1, 3).T
    fit = fit_power_law(*columns)
    return with_error(fit.exponent, fit.exponent_err)
