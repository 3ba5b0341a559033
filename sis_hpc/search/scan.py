"""The first stage of the search: up from below the threshold, where points are cheap."""

import math
from typing import NamedTuple

from sis_hpc.analysis.curves import Curve
from sis_hpc.analysis.switches import is_long_lived
from sis_hpc.errors import InputError
from sis_hpc.formatting import Record
from sis_hpc.search.points import Request, first_look, is_spread, most_first_effort, pace_of
from sis_hpc.simulation.qs_settings import SHORTEST_AVERAGE
from sis_hpc.study.networks import NetworkSpec

_STEP = 2 ** (1 / 6)  # the narrowest peaks of a small network span about three such steps
_SHORTEST_STEP = 1.02
_POINTS_PER_ROUND = 4
_BELOW_THEORY = 0.7  # QMF bounds every threshold from below, and a peak needs its lower flank
_ABOVE_PAIR_THEORY = 2.2  # the last peaks of small networks lie up to twice as high
_WIDEST_RANGE, _HIGHEST_RATE = 1e4, 1e6
_SURE_TO_INFECT = 10.0  # λw/δ
_SATURATED = 0.5  # the density of the largest component, past which nothing new can happen
_PAST_A_PEAK = 0.5  # χ, as a share of its highest value
_MANY_INFECTED = 1e4  # beside so many, the fluctuations of a late hub raise no peak
_STEADY = 0.05  # the relative variance of n, which at a threshold is about 0.5
_DEAR = 3.0  # times a first look's usual effort


class Range(NamedTuple):
    """Where the theories expect the thresholds."""

    lowest: float
    highest: float
    last: float  # the scan goes no further


def range_of(theory: Record, network: NetworkSpec, healing: float) -> Range:
    """`theory` is for the healing rate 1, or for the vertices' own."""

    def known(*names: str) -> list[float]:
        return [healing * theory[name] for name in names if 0 < theory[name] < math.inf]

    if not known("qmf", "hmf"):
        raise InputError(f"the {network} has no edges or no cycles, and so no threshold")
    lowest = _BELOW_THEORY * min(known("qmf", "hmf"))
    highest = _ABOVE_PAIR_THEORY * max([*known("phmf", "pqmf"), 2 * lowest])
    last = _WIDEST_RANGE * lowest
    if network.features:  # one heavy edge can put QMF any distance below the threshold
        typical_rate = healing * network.median_healing / network.typical_weight
        last = max(last, _SURE_TO_INFECT * typical_rate)
    return Range(lowest, highest, last)


def _is_dear(pace: float, n_vertices: int) -> bool:
    return pace * SHORTEST_AVERAGE > _DEAR * most_first_effort(n_vertices)


def first_points(expected: Range, n_vertices: int) -> list[Request]:
    """All of the range, if even full infection is cheap. Otherwise only what is subcritical."""
    top = expected.lowest / _BELOW_THEORY if _is_dear(n_vertices, n_vertices) else expected.highest
    count = min(int(math.log(top / expected.lowest, _STEP)), 10 * _POINTS_PER_ROUND)
    rates = [expected.lowest * _STEP**i for i in range(count + 1)]
    return [first_look(rate, 2.0, n_vertices) for rate in rates if rate <= _HIGHEST_RATE]


def _is_finished(curve: Curve, expected: Range) -> bool:
    top = curve.rows[-1]
    if top["lambda"] >= min(expected.last, _HIGHEST_RATE / _STEP**8):
        return True
    n_vertices = top["n_vertices"]
    is_endemic = is_spread(curve, top) and is_long_lived(top)
    n_infected = top["rho"] * n_vertices
    is_steady = n_infected > _MANY_INFECTED and top["chi"] < _STEADY * n_infected
    if is_endemic and (is_steady or _is_dear(pace_of(top), n_vertices)):
        return True
    if top["chi"] + 2 * top["chi_err"] > _PAST_A_PEAK * max(curve["chi"]):
        return False
    is_saturated = n_infected > _SATURATED * (top["largest_component"] or n_vertices)
    return bool(is_saturated or (is_endemic and top["lambda"] >= expected.highest))


def _divergence(below: Record, top: Record) -> float:
    """Below a threshold ⟨n⟩ grows as 1/(λ_c − λ), so the last two points tell where λ_c is."""
    growth = top["rho"] / below["rho"] - 1
    return top["lambda"] + (top["lambda"] - below["lambda"]) / growth if growth > 0 else math.inf


def further_points(curve: Curve, expected: Range) -> list[Request]:
    """None when the scan is over. A large network is never sent far past a threshold."""
    bottom, top = curve.rows[0], curve.rows[-1]
    n_vertices = top["n_vertices"]
    lacks_lower_flank = is_long_lived(bottom) or bottom["chi"] > curve.rows[1]["chi"]
    if lacks_lower_flank and bottom["lambda"] > expected.lowest / _STEP**6:
        rates = [bottom["lambda"] / _STEP**i for i in range(1, _POINTS_PER_ROUND)]
        return [first_look(rate, pace_of(bottom), n_vertices) for rate in rates]
    if _is_finished(curve, expected):
        return []
    rates = [top["lambda"] * _STEP**i for i in range(1, _POINTS_PER_ROUND + 1)]
    if _is_dear(n_vertices, n_vertices):
        limit = _SHORTEST_STEP * _divergence(curve.rows[-2], top)
        rates = [rate for rate in rates if rate < limit] or [limit]
        if _is_dear(2 * pace_of(top), n_vertices):
            rates = rates[:1]
    return [first_look(rate, 2 * pace_of(top), n_vertices) for rate in rates]
