"""Averages over network samples: of whole curves, and of each sample's own peaks."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np

from sis_hpc.analysis.curves import Curve
from sis_hpc.analysis.peaks import Values
from sis_hpc.analysis.transitions import NAMES, peak_rows
from sis_hpc.estimates.uncertainty import Variance
from sis_hpc.formatting import Record

T = TypeVar("T")
_DIFFER_BY_SAMPLE = ("sample", "n_vertices")
# Each group costs a search for peaks. With 20, an error is itself good to 1/√(2·19), or 16%.
_MAX_JACKKNIFE_GROUPS = 20


def grouped(
    items: Iterable[tuple[Record, T]], leave_out: Sequence[str]
) -> list[tuple[Record, list[T]]]:
    """Groups the items whose parameters agree, but for those left out."""
    groups: dict[str, tuple[Record, list[T]]] = {}
    for parameters, item in items:
        shared = {name: value for name, value in parameters.items() if name not in leave_out}
        groups.setdefault(repr(shared), (shared, []))[1].append(item)
    return list(groups.values())


def ensembles(curves: Sequence[Curve]) -> list[tuple[Record, list[Curve]]]:
    found = grouped(((curve.parameters, curve) for curve in curves), _DIFFER_BY_SAMPLE)
    for parameters, members in found:
        parameters["n_vertices"] = round(np.mean([m.parameters["n_vertices"] for m in members]))
    return found


def _spread(values: Values) -> float:
    with np.errstate(invalid="ignore"):
        return float(values.std(ddof=1)) if len(values) > 1 else np.nan


def _with_scatter(noise: float, scatter: float, n_samples: int) -> float:
    """The error of an estimate from several samples. Their scatter already holds their noise.

    What it has beyond that is known from these few alone, and is widened by Student's factor.
    """
    if np.isnan(scatter) or scatter <= noise:
        return noise
    noise = float(np.nan_to_num(noise))  # a sample of one run has no error of its own
    return float(np.hypot(noise, Variance(scatter**2 - noise**2, n_samples - 1).error))


def mean_with_error(values: Values, errors: Values) -> tuple[float, float]:
    count = len(values)
    noise, scatter = float(np.linalg.norm(errors)) / count, _spread(values) / np.sqrt(count)
    return float(values.mean()), _with_scatter(noise, scatter, count)


def mean_of(rows: Sequence[Record], quantities: Iterable[str]) -> Record:
    mean: Record = {"samples": len(rows)}
    for name in quantities:
        values, errors = (np.array([row[key] for row in rows]) for key in (name, f"{name}_err"))
        mean[name], mean[f"{name}_err"] = mean_with_error(values, errors)
        mean[f"{name}_std"] = _spread(values)
    mean["flags"] = " ".join(sorted({flag for row in rows for flag in row["flags"].split()}))
    return mean


def mean_curve(parameters: Record, members: Sequence[Curve], quantities: Sequence[str]) -> Curve:
    """Only the values of λ or t that every sample has, so all points are of one ensemble."""
    axis, method = members[0].axis, members[0].method
    keeps_every_point = method.axis is not None and method.axis.differs_by_sample
    further = [each.name for each in method.further_quantities if each.name in members[0].rows[0]]
    quantities = [*quantities, *further]
    by_position = defaultdict(list)
    for member in members:
        for row in member.rows:
            by_position[row[axis]].append(row)
    rows = [
        {**parameters, axis: position, **mean_of(by_position[position], quantities)}
        for position in sorted(by_position)
        if len(by_position[position]) == len(members) or keeps_every_point
    ]
    names = members[0].theory if all(member.theory for member in members) else ()
    theory = {name: float(np.mean([member.theory[name] for member in members])) for name in names}
    phi = float(np.mean([member.mean_field_phi for member in members]))
    return Curve(parameters, axis, rows, theory, phi, tuple(members), method)


def jackknife_subsets(members: Sequence[T]) -> list[list[T]]:
    n_groups = min(len(members), _MAX_JACKKNIFE_GROUPS)
    return [
        [m for i, m in enumerate(members) if i % n_groups != left_out]
        for left_out in range(n_groups)
    ]


def jackknife_error(estimates: Sequence[float]) -> float:
    return float(np.sqrt(len(estimates) - 1) * np.std(estimates))


def peaks_of_mean(curve: Curve, quantity: str, quantities: Sequence[str]) -> list[Record]:
    """The peaks of an averaged curve. Their errors include the choice of samples."""
    rows = [row | {"samples": len(curve.members)} for row in peak_rows(curve, quantity)]
    subsets = jackknife_subsets(curve.members) if rows and len(curve.members) > 1 else []
    others = [
        mean_curve(curve.parameters, subset, quantities).search(quantity).peaks
        for subset in subsets
    ]
    for row in rows:
        nearest = [
            min(peaks, key=lambda p: abs(p.position - row["lambda"])) for peaks in others if peaks
        ]
        if nearest:
            for name, estimates in (
                ("lambda_err", [peak.position for peak in nearest]),
                ("height_err", [peak.height for peak in nearest]),
            ):
                row[name] = _with_scatter(row[name], jackknife_error(estimates), len(nearest))
    return rows


def named_peaks(curve: Curve, quantity: str) -> dict[str, Record]:
    """Without names, as in the lifespan method, the highest peak is "main"."""
    rows = peak_rows(curve, quantity)
    if rows and not curve.method.shows_phases:
        return {"main": max(rows, key=lambda row: row["height"])}
    return {name: row for name in NAMES for row in rows if name in row["name"].split()}


def mean_peaks(parameters: Record, members: Sequence[Curve], quantity: str) -> list[Record]:
    """Each sample's peaks, averaged by name over the samples that have such a peak."""
    by_name = defaultdict(list)
    for member in members:
        for name, row in named_peaks(member, quantity).items():
            by_name[name].append(row)
    return [
        {
            **parameters,
            "name": name,
            **mean_of(rows, [q for q in ("lambda", "height", "rho", "phi_above") if q in rows[0]]),
        }
        for name in (*NAMES, "main")
        if (rows := by_name[name])
    ]
