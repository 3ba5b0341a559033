"""Peaks as transitions: their names (Mata & Ferreira, PRE 91, 012816) and their nature."""

import numpy as np

from sis_hpc.analysis.curves import Curve
from sis_hpc.analysis.endemic import find_onset, reach_of, verdict
from sis_hpc.analysis.peaks import Peak
from sis_hpc.analysis.switches import FALLING, is_long_lived
from sis_hpc.formatting import Record
from sis_hpc.methods.base import Flag

NAMES = ("leftmost", "lifespan", "rightmost")
# What a readable table shows of a peak, as far as the method gives it.
PEAK_COLUMNS = (
    *("peak", "samples", "lambda", "p_c", "height"),
    *("name", "phi_above", "verdict", "lambda_endemic", "flags"),
)
COARSE_GRID = Flag("coarse-grid", "few points lie on the peak: add values of lambda, or [refine]")
PEAK_FLAGS = (FALLING, COARSE_GRID)  # beside those of the method


def _location(curve: Curve, peak: Peak) -> Record:
    """Of the activity at the point nearest to the peak."""
    row = curve.rows[int(np.abs(curve["lambda"] - peak.position).argmin())]
    return {name: row.get(name) for name in ("most_active", "component_size")}


def _transitions(
    curve: Curve, peaks: list[Peak], open_above: bool, open_below: bool
) -> list[Record]:
    reaches = [reach_of(curve, peak, peak is peaks[-1] and not open_above) for peak in peaks]
    long_lived = [
        any(is_long_lived(row) for row in curve.rows if row["lambda"] <= reach) for reach in reaches
    ]
    diverges_earlier = open_below and is_long_lived(curve.rows[0])
    onset = find_onset(curve)
    endemic = {"lambda_endemic": onset.rate, "lambda_endemic_err": onset.error}
    rows = []
    for i, (peak, reach) in enumerate(zip(peaks, reaches, strict=True)):
        is_named = (
            i == 0 and not open_below,
            long_lived[i] and not any(long_lived[:i]) and not diverges_earlier,
            peak is peaks[-1] and not open_above,
        )
        name = " ".join(name for name, fits in zip(NAMES, is_named, strict=True) if fits)
        rho, rho_error = curve.at("rho", peak.position, peak.position_err)
        rows.append(
            {
                "name": name,
                **verdict(curve, peak, float(reach)),
                "rho": rho,
                "rho_err": rho_error,
                **endemic,
                **_location(curve, peak),
            }
        )
    return rows


def peak_rows(curve: Curve, quantity: str) -> list[Record]:
    search, rates = curve.search(quantity), curve["lambda"]
    details: list[Record] = [{} for _ in search.peaks]
    if curve.method.shows_phases:
        details = _transitions(curve, search.peaks, search.open_above, search.open_below)
    rows = []
    for number, (peak, detail) in enumerate(zip(search.peaks, details, strict=True), 1):
        fitted = (rates >= peak.window[0]) & (rates <= peak.window[1])
        flags = sorted({flag for point in curve["flags"][fitted] for flag in point.split()})
        rows.append(
            {
                **curve.parameters,
                "peak": number,
                "lambda": peak.position,
                "lambda_err": peak.position_err,
                "height": peak.height,
                "height_err": peak.height_err,
                **detail,
                "flags": " ".join(flags if peak.is_resolved else [*flags, COARSE_GRID.name]),
                **curve.theory,
            }
        )
    return rows


def edge_warnings(curve: Curve, quantity: str, label: str) -> list[str]:
    search, rates = curve.search(quantity), curve["lambda"]
    name = f"{quantity} for {label}" if label else quantity
    edges = (
        (search.open_below, "lower", rates[0], "smaller"),
        (search.open_above, "upper", rates[-1], "larger"),
    )
    return [
        f"{name} has a maximum at or near the {edge} edge of the range (lambda = {rate:g}): add "
        f"{fix} values of lambda, or average for longer if the points there are noisy"
        for is_open, edge, rate, fix in edges
        if is_open
    ]


def peak_warnings(curve: Curve, quantity: str, label: str) -> list[str]:
    notes = edge_warnings(curve, quantity, label)
    name = f"{quantity} for {label}" if label else quantity
    if not (curve.search(quantity).peaks or notes):
        notes.append(f"{name} has no significant peak: add values of lambda, or average for longer")
    return notes + [
        f"{name} jumps between lambda = {below['lambda']:g} and {above['lambda']:g}, where the QS "
        "state switches to another long-lived one. That is no threshold, and is not listed"
        for below, above in curve.switches
    ]
