"""A point that the search asks for, and what it is expected to cost.

Effort is counted in state changes and never in seconds, so the search takes the same turns on
any machine and any number of cores.
"""

from typing import NamedTuple

import numpy as np

from sis_hpc.analysis.curves import Curve
from sis_hpc.analysis.endemic import ENDEMIC_ABOVE
from sis_hpc.formatting import Record
from sis_hpc.methods.load import CHANGES_PER_VERTEX_TO_SETTLE
from sis_hpc.simulation.qs_settings import SHORTEST_AVERAGE, SHORTEST_RELAXATION
from sis_hpc.simulation.start import n_infected_at_first
from sis_hpc.study.combinations import Parameters

_LEAST_EFFORT = 1e6  # some tens of milliseconds
_FIRST_TIME = 2.5e4  # that a first look averages, where it can afford to: about 3% in χ
# Near a threshold a full infection decays as N/t, so relaxing takes some 20 changes a vertex.
_FIRST_EFFORT_PER_VERTEX, _MOST_FIRST_EFFORT = 30, 3e7
_RELAXATION_SHARE = 0.2  # of the average
_START_FACTOR, _FEWEST_AT_FIRST = 2.0, 2000
_LONGEST_TIME = 1e12
EFFORT_FACTOR = 3.0  # from one look at a point to the next, which replaces it
RATE_DIGITS = 7


class Request(NamedTuple):
    rate: float
    effort: float  # the state changes of its average
    pace: float  # expected state changes in a unit of time
    is_first_look: bool
    initial: float | None = None  # the fraction to infect at first, if not the default

    def settings(self) -> Parameters:
        """A first look finds its own times, since its pace may be far from the guess."""
        start = {} if self.initial is None else {"initial": self.initial}
        if self.is_first_look:
            return start | {"max_state_changes": self.effort}
        t_average = rounded(np.clip(self.effort / self.pace, SHORTEST_AVERAGE, _LONGEST_TIME))
        t_relax = max(_RELAXATION_SHARE * t_average, SHORTEST_RELAXATION)
        return start | {"t_relax": t_relax, "t_average": t_average}

    def expected_changes(self, n_vertices: int) -> float:
        averaging = max(self.effort, SHORTEST_AVERAGE * self.pace)
        return self._to_start(n_vertices) + (1 + _RELAXATION_SHARE) * averaging

    def changes_spent(self, row: Record) -> float:
        relaxing = pace_of(row) * row["t_relax"] + row["contest_changes"]
        return float(self._to_start(row["n_vertices"]) + relaxing + row["state_changes"])

    def _to_start(self, n_vertices: int) -> float:
        return CHANGES_PER_VERTEX_TO_SETTLE * n_infected_at_first(self.initial, n_vertices)


def rounded(value: float, digits: int = 3) -> float:
    """So that the last bits of a platform's arithmetic do not reach a task's key."""
    return float(f"{value:.{digits}g}")


def pace_of(row: Record) -> float:
    return float(max(row["state_changes"] / row["t_average"], 2.0))


def most_first_effort(n_vertices: int) -> float:
    return float(np.clip(_FIRST_EFFORT_PER_VERTEX * n_vertices, _LEAST_EFFORT, _MOST_FIRST_EFFORT))


def is_spread(curve: Curve, row: Record) -> bool:
    """Whether the activity is all over the network, by two errors."""
    return bool(row["phi"] - 2 * row["phi_err"] > ENDEMIC_ABOVE * curve.mean_field_phi)


def start_above(curve: Curve, row: Record) -> float | None:
    """A start somewhat above this row's state, which spares the slow decay from full infection.

    Random vertices may miss a hub, so a localized state keeps the default start.
    """
    if not is_spread(curve, row):
        return None
    n_vertices = row["n_vertices"]
    # A random vertex infects fewer than a typical infected one, by about Φ.
    fraction = max(_START_FACTOR * row["rho"] / row["phi"], _FEWEST_AT_FIRST / n_vertices)
    is_cheaper = fraction * n_vertices < n_infected_at_first(None, n_vertices) / _START_FACTOR
    return rounded(fraction) if is_cheaper else None


def first_look(rate: float, pace: float, n_vertices: int, at_least: float = 0.0) -> Request:
    effort = np.clip(_FIRST_TIME * pace, _LEAST_EFFORT, most_first_effort(n_vertices))
    return Request(rounded(rate, RATE_DIGITS), rounded(max(effort, at_least)), pace, True)


def longer_look(curve: Curve, row: Record) -> Request:
    effort = rounded(EFFORT_FACTOR * max(row["state_changes"], _LEAST_EFFORT))
    return Request(row["lambda"], effort, pace_of(row), False, start_above(curve, row))
