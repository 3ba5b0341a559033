"""Where the QS state passes from one part of a network to another, which is no threshold.

The QS state is that of whichever part lives longest. Where two parts that seldom infect each
other trade places, ρ and χ jump, and a run near that λ may show a spike in χ.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import hypot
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


class Switch(NamedTuple):
    below: Record  # the last row before it
    above: Record  # and the first after it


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


def _is_switch(before: Record, after: Record) -> bool:
    are_long_lived = is_long_lived(before) and is_long_lived(after)
    return _changes_component(before, after) or (are_long_lived and _falls(before, after))


def find_switches(rows: Sequence[Record]) -> list[Switch]:
    """By rising λ."""
    found: list[Switch] = []
    for before, after in pairwise(rows):
        if not _is_switch(before, after):
            continue
        if found and before["lambda"] <= _ONE_SWITCH_WITHIN * found[-1].above["lambda"]:
            before = found.pop().below
        found.append(Switch(before, after))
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
