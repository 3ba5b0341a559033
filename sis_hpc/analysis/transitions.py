"""Peaks as transitions: their names (Mata & Ferreira, PRE 91, 012816) and their nature."""

import numpy as np

from sis_hpc.analysis.curves import Curve
from sis_hpc.analysis.peaks import Peak
from sis_hpc.formatting import Record

NAMES = ("leftmost", "lifespan", "rightmost")
# What a readable table shows of a peak, as far as the method gives it.
PEAK_COLUMNS = (
    *("peak", "samples", "lambda", "p_c", "height"),
    *("name", "phi_above", "verdict", "flags"),
)
# Above their leftmost peaks Mata & Ferreira find lifespans below about 100.
_LONG_LIFESPAN = 300.0
_JUST_ABOVE, _BARELY_ABOVE = 1.15, 1.03
_LOCALIZED_BELOW, _ENDEMIC_ABOVE = 0.1, 0.3  # Φ, as a share of its mean-field value


def _verdict(curve: Curve, peak: Peak, reach: float) -> Record:
    rate = min(_JUST_ABOVE * peak.position, reach)
    phi, error = curve.at("phi", rate)
    is_cramped = rate == curve["lambda"][-1] and rate < _BARELY_ABOVE * peak.position
    verdict = "undecided"
    if phi - 2 * error > _ENDEMIC_ABOVE * curve.mean_field_phi:
        verdict = "endemic"
    elif phi + 2 * error < _LOCALIZED_BELOW * curve.mean_field_phi and not is_cramped:
        verdict = "localized"
    return {"phi_above": phi, "phi_above_err": error, "lambda_above": rate, "verdict": verdict}


def _transitions(
    curve: Curve, peaks: list[Peak], open_above: bool, open_below: bool
) -> list[Record]:
    rates = curve["lambda"]
    # Each peak's phase reaches to the valley after it.
    reaches = [
        peak.next_valley if open_above or peak is not peaks[-1] else rates[-1] for peak in peaks
    ]
    long_lived = [bool(np.any(curve["tau"][rates <= reach] > _LONG_LIFESPAN)) for reach in reaches]
    diverges_earlier = open_below and curve["tau"][0] > _LONG_LIFESPAN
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
            {"name": name, **_verdict(curve, peak, float(reach)), "rho": rho, "rho_err": rho_error}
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
                "flags": " ".join(flags if peak.is_resolved else [*flags, "coarse-grid"]),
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
    notes = [
        f"{name} has a maximum at or near the {edge} edge of the range (lambda = {rate:g}): add "
        f"{fix} values of lambda, or average for longer if the points there are noisy"
        for is_open, edge, rate, fix in edges
        if is_open
    ]
    if not (search.peaks or notes):
        notes.append(f"{name} has no significant peak: add values of lambda, or average for longer")
    return notes
