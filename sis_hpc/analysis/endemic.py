"""Whether a QS state is localized or endemic, and where a curve turns from one to the other.

After Mata & Ferreira, PRE 91, 012816, Sec. III: a state is endemic when Φ is a finite share of
the network. One network has no limit N → ∞, so Φ is held against Φ₀, its mean-field value.
"""

import math
from typing import NamedTuple

import numpy as np

from sis_hpc.analysis.curves import Curve
from sis_hpc.analysis.peaks import Peak
from sis_hpc.analysis.switches import long_lived
from sis_hpc.formatting import Record

# As shares of Φ₀. With γ = 3.5 and N = 10⁶, Φ is below the first where only the top hubs are
# active, and passes the second at the HMF threshold.
LOCALIZED_BELOW, ENDEMIC_ABOVE = 0.1, 0.3
_MIDDLE = math.sqrt(LOCALIZED_BELOW * ENDEMIC_ABOVE)
# A peak's phase is judged this far above it, where ρ is well clear of the peak's own rounding.
JUST_ABOVE = 1.15
_WELL_BELOW = JUST_ABOVE**2  # further than Φ starts to rise before a broad peak of its own
_BARELY_ABOVE = 1.03  # closer than this, Φ has had no room to rise


class Onset(NamedTuple):
    """Where a curve turns endemic."""

    rate: float = math.nan
    error: float = math.nan
    # The λ between which Φ rises from localized to endemic, if no peak of χ marks the place.
    crossover: tuple[float, float] | None = None


def reach_of(curve: Curve, peak: Peak, is_last: bool) -> float:
    """A peak's phase reaches to the valley after it, or to the next switch."""
    switches = [each.below["lambda"] for each in curve.switches]
    end = float(curve["lambda"][-1]) if is_last else peak.next_valley
    return min([end, *(rate for rate in switches if rate > peak.position)])


def verdict(curve: Curve, peak: Peak, reach: float) -> Record:
    rate = min(JUST_ABOVE * peak.position, reach)
    phi, error = curve.at("phi", rate)
    is_cramped = rate == curve["lambda"][-1] and rate < _BARELY_ABOVE * peak.position
    phase = "undecided"
    if phi - 2 * error > ENDEMIC_ABOVE * curve.mean_field_phi:
        phase = "endemic"
    elif phi + 2 * error < LOCALIZED_BELOW * curve.mean_field_phi and not is_cramped:
        phase = "localized"
    return {"phi_above": phi, "phi_above_err": error, "lambda_above": rate, "verdict": phase}


def _crossing(curve: Curve, share: float) -> tuple[float, float]:
    """The λ at which Φ last rises through a share of Φ₀, and its error; NaN if it does not."""
    rates, phi, error = curve.series("phi")
    rates, phi, error = rates[phi > 0], phi[phi > 0], error[phi > 0]
    level = share * curve.mean_field_phi
    below = np.flatnonzero(phi < level)
    if not len(below) or below[-1] == len(phi) - 1:
        return math.nan, math.nan
    i = below[-1]
    rise, step = math.log(phi[i + 1] / phi[i]), rates[i + 1] - rates[i]
    part = math.log(level / phi[i]) / rise
    noise = math.hypot((1 - part) * error[i] / phi[i], part * error[i + 1] / phi[i + 1]) / rise
    # The more Φ changes over one step, the less the grid says of where within it.
    unresolved = min(rise / math.log(ENDEMIC_ABOVE / LOCALIZED_BELOW), 1.0) ** 2 / math.sqrt(12)
    return float(rates[i] + part * step), float(step * math.hypot(min(noise, 1.0), unresolved))


def _from_rise_of_phi(curve: Curve) -> Onset:
    middle, noise = _crossing(curve, _MIDDLE)
    end, _ = _crossing(curve, ENDEMIC_ABOVE)
    start, _ = _crossing(curve, LOCALIZED_BELOW)
    if math.isnan(end):
        return Onset()
    if math.isnan(middle):  # Φ was never that low, so the rise is the upper half alone
        start = middle = float(curve["lambda"][0])
        noise = 0.0
    elif math.isnan(start):
        start = middle**2 / end
    # Any λ of the crossover has a claim to the name: the error is that of an even spread over it.
    return Onset(middle, math.hypot(noise, (end - start) / math.sqrt(12)), (start, end))


def _is_endemic_before(curve: Curve, rate: float) -> bool:
    is_spread = curve["phi"] - 2 * curve["phi_err"] > ENDEMIC_ABOVE * curve.mean_field_phi
    return bool(np.any(is_spread & long_lived(curve.rows) & (curve["lambda"] < rate)))


def find_onset(curve: Curve) -> Onset:
    """The first peak of χ with an endemic phase above it, or else the rise of Φ."""
    search = curve.search("chi")
    for peak in search.peaks:
        reach = reach_of(curve, peak, peak is search.peaks[-1] and not search.open_above)
        if verdict(curve, peak, reach)["verdict"] == "endemic":
            if not _is_endemic_before(curve, peak.position / _WELL_BELOW):
                return Onset(peak.position, peak.position_err)
            break
    onset = _from_rise_of_phi(curve)
    if onset.crossover is None:
        return onset
    for below, above in curve.switches:
        if below["lambda"] <= onset.rate <= above["lambda"]:
            return Onset()  # Φ jumped because another part took over
    # Φ may rise while all activity still dies, and nothing is endemic before it persists.
    if search.peaks and onset.rate < (first := search.peaks[0]).position:
        end = max(onset.crossover[1], first.position)
        error = math.hypot(first.position_err, (end - first.position) / math.sqrt(12))
        return Onset(first.position, error, (first.position, end))
    persists = np.any(long_lived(curve.rows) & (curve["lambda"] <= onset.rate))
    return onset if search.peaks or persists else Onset()
