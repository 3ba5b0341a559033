"""How busy an epidemic will be, judged before its network is built.

These guesses order tasks, weigh progress and size a job. No result depends on them.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from sis_hpc.simulation.base import MAX_STATE_CHANGES
from sis_hpc.simulation.dynamics import ONE_NEIGHBOUR, Dynamics

# From full infection, each vertex changes its state about this often before the density settles.
CHANGES_PER_VERTEX_TO_SETTLE = 3
_ATTEMPTS_PER_CHANGE = 5  # attempts on an infected neighbour that cost as much as a state change
_CORRELATION_TIMES_FOR_UNIT_ERROR = 50


class Size(NamedTuple):
    """Expected, before any restriction."""

    n_vertices: int
    n_stubs: float
    neighbour_degree: float  # roughly ⟨k²⟩/⟨k⟩


@dataclass(frozen=True)
class Load:
    size: Size
    dynamics: Dynamics

    @cached_property
    def density(self) -> float:
        """The pair mean-field density, rounded off at the threshold as a finite size does."""
        (n_vertices, n_stubs, neighbour_degree), rate = self.size, self.dynamics.rate
        if self.dynamics.rule == ONE_NEIGHBOUR:
            reproduction, evenness = 0.8 * rate, 1.0
        else:
            reproduction = rate * max(neighbour_degree - 1, 0.6)
            evenness = min(1.0, n_stubs / n_vertices / max(neighbour_degree, 1))
        excess = (reproduction - 1) / max(reproduction, 1)
        rounded = min(1.0, (excess + math.sqrt(excess**2 + 8 / n_vertices)) / 2)
        return float(rounded * evenness ** (1 - max(excess, 0)))

    @cached_property
    def n_infected(self) -> float:
        # Below the endemic threshold the hubs keep some vertices infected.
        around_hubs = min(self.dynamics.rate, 1) * self.size.n_vertices**0.4
        return 1 + max(self.size.n_vertices * self.density, float(around_hubs))

    @property
    def pace(self) -> float:
        """State changes in a unit of time: each infected vertex heals, and another is infected."""
        return 2 * self.n_infected

    @property
    def attempts_per_change(self) -> float:
        attempts = self.dynamics.rate * self.size.n_stubs / self.size.n_vertices
        if self.dynamics.rule == ONE_NEIGHBOUR:
            attempts = self.dynamics.rate
        return attempts / 2

    @property
    def slowdown(self) -> float:
        """How much dearer a state change is at a high λ, where most attempts are in vain."""
        return max(1.0, self.attempts_per_change / _ATTEMPTS_PER_CHANGE)

    def changes_to_target(self, target_error: float, cap: float | None) -> float:
        """The correlation time grows as √n at worst."""
        needed = _CORRELATION_TIMES_FOR_UNIT_ERROR * self.pace**1.5 / target_error**2
        return float(min(needed, cap or MAX_STATE_CHANGES))

    def epidemic_bytes(self, initial: float) -> float:
        """Of the tokens, when that fraction is infected at first, and of the immune."""
        n_vertices, n_stubs, _ = self.size
        tokens = 1.1 * n_vertices + min(self.dynamics.rate, 1) * n_stubs / 16
        immune = 4 * n_vertices if self.dynamics.waning else 0
        return 8 * tokens * max(initial, self.density) + tokens / 8 + immune
