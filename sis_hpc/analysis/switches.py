"""Where the QS state passes from one part of a network to another, which is no threshold.

The QS state is that of whichever part lives longest. Where two parts that seldom infect each
other trade places, or one joins the other, ρ and χ jump, and a run near that λ may show a spike.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import hypot, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sis_hpc.formatting import Record
from sis_hpc.methods.base import Flag

FALLING = Flag(
    "falling",
    "rho falls as lambda rises, so the state switches between parts of the network or has not "
    "relaxed: raise t_relax, and see the switches",
)
# Above their leftmost peaks Mata & Ferreira (PRE 91, 012816) find lifespans below about 100.
LONG_LIFESPAN = 300.0  # healing times
_ERRORS_TO_FALL = 4.0  # by chance, once in some thousands of steps along a flat curve
_UNLIKE_SIZES = 1.1  # components closer in size than this have much the same curve
_ONE_SWITCH_WITHIN = 1.15  # runs that cannot rank two parts flip between them over such a range
# The relative variance of n is about 0.5 at a threshold, and 0.03 on an active clique.
_QUIET = 0.1
_FEW_VERTICES = 0.1  # Φ
# In units of N^-1/2, the width of a mean-field threshold. Over so short a step ρ does not double
# there, nor does χ grow fivefold.
_SHARPEST_THRESHOLD, _RHO_JUMP, _CHI_JUMP = 1.1, 2.0, 5.0
_CLOSE = 0.05  # in λ: over more than this, two parts' lifetimes are seldom alike
_UNSETTLED = 0.05  # the relative error of ρ, which is about 0.01 where a run sees one state only


class Switch(NamedTuple):
    below: Record  # the last row before it
    above: Record  # and the first after it

    @property
    def is_within_a_component(self) -> bool:
        return not _changes_component(self.below, self.above)


def typical_healing(row: Record) -> float:
    return float(row.get("median_healing") or row.get("healing") or 1.0)


def is_long_lived(row: Record) -> bool:
    return bool(row["tau"] * typical_healing(row) > LONG_LIFESPAN)


def long_lived(rows: Sequence[Record]) -> NDArray[np.bool_]:
    return np.array([is_long_lived(row) for row in rows])


def _falls(before: Record, after: Record) -> bool:
    error = hypot(before["rho_err"], after["rho_err"])
    return bool(before["rho"] - after["rho"] > _ERRORS_TO_FALL * error + 1e-9 * before["rho"])


def flag_falling_density(rows: Sequence[Record]) -> None:
    """Within one part of a network ρ rises with λ. Either point may be the odd one."""
    for pair in pairwise(rows):
        if _falls(*pair):
            for row in pair:
                row["flags"] = " ".join(dict.fromkeys([*row["flags"].split(), FALLING.name]))


def _changes_component(before: Record, after: Record) -> bool:
    sizes = [size for row in (before, after) if (size := row.get("component_size"))]
    return bool(sizes) and max(sizes) > _UNLIKE_SIZES * min(sizes)


def is_pinned(row: Record) -> bool:
    """A lasting, localized state that hardly fluctuates. No threshold announces itself in it."""
    n_infected = row["rho"] * row["n_vertices"]
    is_quiet = row["chi"] < _QUIET * n_infected
    return bool(is_long_lived(row) and is_quiet and row["phi"] < _FEW_VERTICES)


def _is_contested(row: Record) -> bool:
    return "contested" in row["flags"].split()


def _jumps(before: Record, after: Record) -> bool:
    """Whether a pinned state gives way more abruptly than any threshold could."""
    step = after["lambda"] / before["lambda"] - 1
    is_abrupt = step < _SHARPEST_THRESHOLD / sqrt(before["n_vertices"]) or (
        step < _CLOSE and (_is_contested(before) or _is_contested(after))
    )
    is_unlike = after["rho"] > _RHO_JUMP * before["rho"] or after["chi"] > _CHI_JUMP * before["chi"]
    return bool(is_abrupt and is_unlike and is_pinned(before))


def _is_switch(before: Record, after: Record) -> bool:
    if _changes_component(before, after):
        return True
    if not (is_long_lived(before) and is_long_lived(after)):
        return False
    return _jumps(before, after) or (_falls(before, after) and is_pinned(after))


def _is_unsettled(row: Record) -> bool:
    """A run that cannot rank two states, or happens to see both, has a χ that means nothing."""
    return bool(_is_contested(row) or row["rho_err"] > _UNSETTLED * row["rho"])


def _with_unsettled_neighbours(switch: Switch, rows: Sequence[Record]) -> Switch:
    first, last = rows.index(switch.below), rows.index(switch.above)
    low, high = switch.below["lambda"] / (1 + _CLOSE), switch.above["lambda"] * (1 + _CLOSE)
    while first > 0 and _is_unsettled(rows[first]) and rows[first]["lambda"] > low:
        first -= 1
    while last < len(rows) - 1 and _is_unsettled(rows[last]) and rows[last]["lambda"] < high:
        last += 1
    return Switch(rows[first], rows[last])


def unsettled_near(switches: Sequence[Switch], rows: Sequence[Record]) -> NDArray[np.bool_]:
    """For each row, whether it is in or beside a switch, and has not settled on one state."""

    def is_near(rate: float) -> bool:
        return any(
            below["lambda"] / (1 + _CLOSE) < rate < above["lambda"] * (1 + _CLOSE)
            for below, above in switches
        )

    return np.array([is_near(row["lambda"]) and _is_unsettled(row) for row in rows])


def find_switches(rows: Sequence[Record]) -> list[Switch]:
    """By rising λ."""
    found: list[Switch] = []
    for pair in pairwise(rows):
        if not _is_switch(*pair):
            continue
        below, above = _with_unsettled_neighbours(Switch(*pair), rows)
        if found and below["lambda"] <= _ONE_SWITCH_WITHIN * found[-1].above["lambda"]:
            earlier = found.pop()
            below = min(below, earlier.below, key=lambda row: row["lambda"])
            above = max(above, earlier.above, key=lambda row: row["lambda"])
        found.append(Switch(below, above))
    return found


def switch_row(switch: Switch) -> Record:
    """Anywhere between its two rows, so two errors reach to both."""
    low, high = switch.below["lambda"], switch.above["lambda"]
    return {
        "lambda": (low + high) / 2,
        "lambda_err": (high - low) / 4,
        **{
            f"{name}_{side}": row.get(name)
            for name in ("rho", "most_active", "component_size")
            for side, row in switch._asdict().items()
        },
    }
