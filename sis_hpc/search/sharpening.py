"""The second stage of the search: new points where the curve is unclear, then longer runs."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sis_hpc.analysis.curves import Curve
from sis_hpc.analysis.endemic import find_onset
from sis_hpc.analysis.peaks import Peak
from sis_hpc.analysis.switches import is_pinned, unsettled_near
from sis_hpc.formatting import Record
from sis_hpc.search.points import (
    Request,
    first_look,
    longer_look,
    most_first_effort,
    pace_of,
    start_above,
)

_POINTS_PER_ROUND = 8
_MOST_POINTS = 120
# Neighbouring points that differ by more may hide a peak between them.
_STEEP_RHO, _STEEP_CHI = math.log(2.2), math.log(2.0)
# No transition is sharper than the mean-field window N^-1/2, and a small network's are far broader.
_FINEST_STEP_OF_SMALL_NETWORKS = 0.02
_SUSPICIOUS_CHI = 4.0
_CLEAR_STEP = 2.0  # errors
_STEP_IN_CROSSOVER, _STEP_AT_A_SWITCH = 0.05, 0.025
_AFTER_A_SWITCH = 1.15
_TOP_OF_A_PEAK = 0.6  # as a share of its height
_RHO_OVER_A_TOP = math.log(3.0)  # to either side; at a mean-field threshold χ has halved by then
_POINTS_ON_A_TOP, _FEWEST_ON_A_TOP = 6, 4
_USELESS_CHI = 0.5
_TELLING_CHI = 0.2  # a larger relative error is itself too uncertain to act on

# A peak is sharp enough at this error, as a share of its position or of its width if that is less.
_RELATIVE_TARGET, _TARGET_IN_WIDTHS = 0.003, 0.04
_GOOD_ENOUGH_CHI, _GOOD_ENOUGH_PHI, _PRECISE_CHI = 0.02, 0.03, 0.001  # relative errors
# The effort that a point deserves, beside one on top of a peak that is not yet sharp enough.
_FLANK_WEIGHT, _CROSSOVER_WEIGHT, _ELSEWHERE_WEIGHT = 0.3, 0.3, 0.1
_MOST_WEIGHT_ELSEWHERE = 1.0  # of all such points together
_MOST_EFFORT_IF_UNSETTLED = 6  # times a first look's, which is two longer runs
_HOPELESS_EFFORT = 300  # times a first look's: a flag that outlasts this will stay


def _relative_error(curve: Curve, name: str) -> NDArray[np.float64]:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(curve[f"{name}_err"] / curve[name])


def _surely_reached(curve: Curve) -> NDArray[np.float64]:
    """A height of χ that noise alone does not give."""
    return np.asarray(curve["chi"] * np.exp(-np.nan_to_num(_relative_error(curve, "chi"))))


def _top_of(curve: Curve, peak: Peak) -> NDArray[np.intp]:
    """The unbroken run of points around the peak that may be nearly as high.

    Short runs give χ roughly and ρ well, so ρ keeps the run from spreading over a noisy flank.
    """
    rates, rho, reached = curve["lambda"], curve["rho"], _surely_reached(curve)
    distance = np.abs(rates - peak.position)
    candidates = np.flatnonzero(distance <= max(2 * peak.position_err, distance.min()))
    first = last = summit = int(candidates[reached[candidates].argmax()])
    belongs = curve["chi"] + curve["chi_err"] > _TOP_OF_A_PEAK * reached[summit]
    belongs &= np.abs(np.log(rho / rho[summit])) < _RHO_OVER_A_TOP
    while first > 0 and belongs[first - 1] and rates[first] > peak.window[0]:
        first -= 1
    while last < len(rates) - 1 and belongs[last + 1] and rates[last] < peak.window[1]:
        last += 1
    return np.arange(first, last + 1)


def _peaks(curve: Curve) -> list[Peak]:
    """Until one is significant, a peak that could be anywhere stands in for it."""
    if peaks := curve.search("chi").peaks:
        return peaks
    first, last = curve["lambda"][[0, -1]]
    return [Peak(first, math.inf, math.nan, math.inf, (first, last), last, is_resolved=False)]


def _is_sharp(curve: Curve, peak: Peak) -> bool:
    rates = curve["lambda"][_top_of(curve, peak)]
    target = min(_RELATIVE_TARGET * peak.position, _TARGET_IN_WIDTHS * (rates[-1] - rates[0]))
    return bool(peak.position_err <= target)


def _is_steep(below: Record, above: Record) -> bool:
    noise = math.hypot(below["rho_err"] / below["rho"], above["rho_err"] / above["rho"])
    if abs(math.log(above["rho"] / below["rho"])) > _STEEP_RHO + noise:
        return True
    if is_pinned(below) and above["chi"] > _SUSPICIOUS_CHI * below["chi"]:  # perhaps a switch
        return True
    if not all(row["chi_err"] < _TELLING_CHI * row["chi"] for row in (below, above)):
        return False
    noise = math.hypot(below["chi_err"] / below["chi"], above["chi_err"] / above["chi"])
    return abs(math.log(above["chi"] / below["chi"])) > _STEEP_CHI + 2 * noise


def _is_unrelaxed(curve: Curve) -> NDArray[np.bool_]:
    is_flagged = np.array(["unrelaxed" in flags.split() for flags in curve["flags"]])
    return np.asarray(is_flagged & (curve["chi_err"] > _GOOD_ENOUGH_CHI * curve["chi"]))


def _may_hide_a_bump(curve: Curve) -> NDArray[np.bool_]:
    """Whether noise leaves open if χ rises or falls, from a point to either of its neighbours."""
    noise = curve.noise("chi")
    is_unclear = np.abs(np.diff(curve["chi"])) < _CLEAR_STEP * np.hypot(noise[1:], noise[:-1])
    return np.asarray(np.append(is_unclear, False) | np.append(False, is_unclear))


def _within_switches(curve: Curve, rates: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The states there outlive any run, so more effort would tell nothing."""
    is_within = np.zeros(len(rates), bool)
    for below, above in curve.switches:
        is_within |= (below["lambda"] < rates) & (rates < above["lambda"])
    return is_within


def _after_switches(curve: Curve, rates: NDArray[np.float64]) -> NDArray[np.bool_]:
    """A region that joins the state can hide the lower flank of the peak that it leads up to."""
    is_after = np.zeros(len(rates), bool)
    for switch in curve.switches:
        start, end = switch.below["lambda"], _AFTER_A_SWITCH * switch.above["lambda"]
        has_peak = any(start < peak.position < end for peak in curve.search("chi").peaks)
        if switch.is_within_a_component and not has_peak:
            is_after |= (start < rates) & (rates < end)
    return is_after


def _gaps_to_split(curve: Curve) -> set[int]:
    """Gap i lies between the points i and i + 1."""
    rates, n_vertices = curve["lambda"], curve.parameters["n_vertices"]
    steps = np.diff(np.log(rates))
    gaps = {i for i, pair in enumerate(pairwise(curve.rows)) if _is_steep(*pair)}
    for peak in _peaks(curve):
        top = _top_of(curve, peak)
        # More points would not help while those that there are cannot show the peak's shape.
        is_telling = np.max((curve.noise("chi") / curve["chi"])[top]) < _TELLING_CHI
        if (missing := (_POINTS_ON_A_TOP if is_telling else _FEWEST_ON_A_TOP) - len(top)) > 0:
            around = np.arange(max(top[0] - 1, 0), min(top[-1] + 1, len(steps)))
            gaps.update(around[np.argsort(-steps[around].round(6), kind="stable")][:missing])
    is_outlier = np.isin(rates, curve.search("chi").outliers)
    for outlier in np.flatnonzero(is_outlier & ~np.array(curve.is_doubtful)):
        gaps.update(int(gap) for gap in (outlier - 1, outlier) if 0 <= gap < len(steps))
    if crossover := find_onset(curve).crossover:
        is_within = (rates[1:] > crossover[0]) & (rates[:-1] < crossover[1])
        gaps.update(np.flatnonzero(is_within & (steps > _STEP_IN_CROSSOVER)))
    finest = min(n_vertices**-0.5 / 2, _FINEST_STEP_OF_SMALL_NETWORKS)
    # A point that has not relaxed may be anywhere, so it is run again before it draws others.
    is_sound = ~_is_unrelaxed(curve)
    is_open = (steps > finest) & is_sound[:-1] & is_sound[1:]
    middles = (rates[1:] + rates[:-1]) / 2
    is_open &= ~_within_switches(curve, middles) | (steps > _STEP_AT_A_SWITCH)
    gaps.update(np.flatnonzero(_after_switches(curve, middles) & (steps > _STEP_AT_A_SWITCH)))
    return {int(i) for i in gaps if is_open[i]}


def _new_points(curve: Curve) -> list[Request]:
    """Each in the middle of a gap, and as precise as its neighbours unless the gap is steep."""
    requests = []
    for gap in sorted(_gaps_to_split(curve))[: max(_MOST_POINTS - len(curve.rows), 0)]:
        below, above = curve.rows[gap : gap + 2]
        rate = math.sqrt(below["lambda"] * above["lambda"])
        if _is_steep(below, above):  # only to learn on which side the transition lies
            request = first_look(rate, pace_of(below), below["n_vertices"])
            request = request._replace(pace=math.sqrt(pace_of(below) * pace_of(above)))
        else:
            effort = min(below["state_changes"], above["state_changes"])
            request = first_look(rate, pace_of(above), below["n_vertices"], at_least=effort)
        requests.append(request._replace(initial=start_above(curve, above)))
    *_, below, top = curve.rows
    lacks_upper_flank = _surely_reached(curve).argmax() == len(curve.rows) - 1
    if lacks_upper_flank and len(curve.rows) < _MOST_POINTS:
        rate = top["lambda"] ** 2 / below["lambda"]
        requests.append(first_look(rate, 2 * pace_of(top), top["n_vertices"]))
    return requests


def _weights(curve: Curve) -> NDArray[np.float64]:
    """How much effort each point deserves; 0 if it is good enough."""
    rates, is_doubtful = curve["lambda"], np.array(curve.is_doubtful)
    chi_error, phi_error = _relative_error(curve, "chi"), _relative_error(curve, "phi")
    is_rough = curve.noise("chi") > _GOOD_ENOUGH_CHI * curve["chi"]
    weights = np.where(is_rough & _may_hide_a_bump(curve), _ELSEWHERE_WEIGHT, 0.0)
    weights /= max(weights.sum() / _MOST_WEIGHT_ELSEWHERE, 1.0)
    weights[_is_unrelaxed(curve) | np.isin(rates, curve.search("chi").outliers)] = _FLANK_WEIGHT
    if crossover := find_onset(curve).crossover:
        is_within = (rates >= crossover[0]) & (rates <= crossover[1])
        weights[is_within & (is_doubtful | (phi_error > _GOOD_ENOUGH_PHI))] = _CROSSOVER_WEIGHT
    first_effort = most_first_effort(curve.parameters["n_vertices"])
    weights[curve["state_changes"] > _HOPELESS_EFFORT * first_effort] = 0.0
    for peak in _peaks(curve):
        top = _top_of(curve, peak)
        if not _is_sharp(curve, peak):
            around = np.arange(max(top[0] - 1, 0), min(top[-1] + 2, len(rates)))
            weights[around] = _FLANK_WEIGHT
            # A peak cannot be placed between flanks that are in doubt.
            weights[around[is_doubtful[around] & (around > top[-1])]] = 1.0
            weights[top] = 1.0
        else:
            weights[top[is_doubtful[top]]] = 1.0
    weights[_within_switches(curve, rates)] = 0.0
    weights[_after_switches(curve, rates)] = 1.0
    is_stuck = curve["state_changes"] > _MOST_EFFORT_IF_UNSETTLED * first_effort
    weights[unsettled_near(curve.switches, curve.rows) & is_stuck] = 0.0
    weights[~is_doubtful & ~(chi_error > _PRECISE_CHI)] = 0.0
    return weights


def _longer_runs(curve: Curve) -> list[Request]:
    """The points that have had the least of the effort that they deserve, the neediest first."""
    requests = [longer_look(curve, row) for row in curve.rows]
    n_vertices = curve.parameters["n_vertices"]
    need = _weights(curve) / [request.expected_changes(n_vertices) for request in requests]
    # Of points that deserve alike, the noisier gain more, up to where their errors mean little.
    need *= np.clip(np.nan_to_num(curve.noise("chi") / curve["chi"]), 0, _USELESS_CHI)
    neediest = np.argsort(-need, kind="stable")[:_POINTS_PER_ROUND]
    return [requests[i] for i in neediest if need[i] > need.max() / 2]


def next_points(curve: Curve) -> list[Request]:
    """None when the curve is as good as the search makes it."""
    return _new_points(curve) or _longer_runs(curve)
