"""What a user may set for a QS point, and how the run chooses the rest (docs/method.md)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from sis_hpc.simulation.base import MAX_STATE_CHANGES

# The longest times are those of Mata & Ferreira, PRE 91, 012816, Sec. II. The shortest are many
# times what a state away from the threshold remembers, which is a few healing times.
LONGEST_RELAXATION, SHORTEST_RELAXATION = 1e5, 100.0
LONGEST_AVERAGE, SHORTEST_AVERAGE = 1e6, 500.0
MAX_T_AVERAGE = 1e9
# Above this λ a state forgets in a time of about 1/λ, and the shortest times shrink with that.
SATURATING_RATE = 100.0
# At a high λ most steps change nothing. In a budget, this many count as one state change.
STEPS_PER_CHANGE = 32
# Relaxation ends once it has lasted this share of the average that the budget affords. Its last
# doubling then leaves it below a quarter of the average.
RELAXATION_SHARE = 1 / 8
# The first average toward a target should cost little and yet have errors that mean something.
# It takes about a twentieth of a second, and each of its 128 blocks outlasts a healing time.
FIRST_AVERAGE_CHANGES, LONGEST_FIRST_AVERAGE, SHORTEST_FIRST_AVERAGE = 2e6, 2e5, 200.0
# The pace of an average is known only from the relaxation, so it aims a little below its cap.
SHARE_OF_CAP = 0.9

STORE_VERTICES = 2**22  # 16 MiB
FEWEST_STORE_SLOTS, MAX_STORE_SLOTS = 16, 2**16
FEWEST_VERTICES_PER_SLOT = 64  # which only a store_size above the largest default would cut
# The store copies at most this many vertices in a unit of time, which is cheap beside the events.
COPIED_PER_TIME = 32
FASTEST_REFRESH = 0.5  # states closer in time than two healing times are much alike


@dataclass(frozen=True)
class QsSettings:
    """What is None is chosen during the run; docs/study-file.md explains each setting."""

    t_relax: float | None = None
    t_average: float | None = None
    initial: float | None = None
    store_size: int | None = None
    refresh_rate: float | None = None
    by_degree: bool = False
    by_vertex: bool = False
    replicas: int = 1
    target_error: float | None = None
    max_t_average: float | None = None
    max_state_changes: float | None = None
    initial_vertices: Sequence[str] | None = None
    drift: bool = True

    def in_healing_times(self, healing: float) -> "QsSettings":
        return replace(
            self,
            t_relax=self.t_relax and self.t_relax * healing,
            t_average=self.t_average and self.t_average * healing,
            max_t_average=self.max_t_average and self.max_t_average * healing,
            refresh_rate=self.refresh_rate and self.refresh_rate / healing,
        )


def change_budget(n_vertices: int) -> float:
    """The state changes that an averaging time chosen by the run may take.

    That is about 1000 healings a vertex, but no less than some seconds nor more than some minutes.
    """
    return min(max(2000.0 * n_vertices, 1e8), 2e9)


class Times:
    """The times of one point. A `pace` is the number of state changes in a unit of time."""

    def __init__(self, settings: QsSettings, n_vertices: int, rate: float) -> None:
        self._settings = settings
        self.budget = min(change_budget(n_vertices), settings.max_state_changes or math.inf)
        self.unit = SATURATING_RATE / max(rate, SATURATING_RATE)  # of the shortest times
        self._t_relax = LONGEST_RELAXATION if settings.t_relax is None else settings.t_relax
        # Each stage doubles the time so far, and the first two take half the shortest or more.
        shortest = SHORTEST_RELAXATION * self.unit
        doublings = int(math.log2(max(2 * self._t_relax / shortest, 2)))
        self.first_stage = self._t_relax / 2**doublings

    def relaxation(self, pace: float) -> float:
        """The time of all stages together, which are two at least."""
        if self._settings.t_relax is not None:
            return self._t_relax
        affordable = self.budget / pace * RELAXATION_SHARE
        total: float = 2 * self.first_stage
        while total <= affordable and total < self._t_relax:
            total *= 2
        return total

    def longest_average(self, pace: float) -> float:
        """The time of all replicas together, if they never meet their target."""
        settings = self._settings
        if settings.target_error is not None:
            cap = settings.max_state_changes or math.inf
            return min(settings.max_t_average or MAX_T_AVERAGE, SHARE_OF_CAP * cap / pace)
        return self.plain_average(pace)

    def plain_average(self, pace: float) -> float:
        """The time of all replicas together, had they no target."""
        affordable = max(self.budget / pace, SHORTEST_AVERAGE * self.unit)
        return self._settings.t_average or min(affordable, LONGEST_AVERAGE)

    def first_average(self, pace: float, at_least: float = 0.0) -> float:
        """The time that one replica averages before it looks at its target, if it has one."""
        settings, longest = self._settings, self.longest_average(pace)
        if settings.target_error is None:
            return longest / settings.replicas
        if settings.t_average is not None:
            return min(settings.t_average, longest) / settings.replicas
        cheap = min(FIRST_AVERAGE_CHANGES / pace, LONGEST_FIRST_AVERAGE)
        wanted = max(cheap, at_least, SHORTEST_FIRST_AVERAGE * self.unit) * settings.replicas
        # Start from a time whose doublings lead up to the cap exactly.
        n_doublings = int(math.log2(max(longest / wanted, 1)))
        return float(longest / 2**n_doublings) / settings.replicas

    def cap_exceeded(self, duration: float, changes: float) -> str:
        """The cap, if any, that forbids each replica an average of that time and cost."""
        settings = self._settings
        rounding = 1 + 1e-12
        if duration * settings.replicas > (settings.max_t_average or MAX_T_AVERAGE) * rounding:
            return "time"
        if changes * settings.replicas > (settings.max_state_changes or MAX_STATE_CHANGES):
            return "events"
        return ""


class StoreSize(NamedTuple):
    slots: int
    refresh_rate: float

    @property
    def vertices(self) -> int:
        return max(STORE_VERTICES, FEWEST_VERTICES_PER_SLOT * self.slots)


def size_store(settings: QsSettings, memory: float, typical_n: float) -> StoreSize:
    """A store that forgets a state in about the time `memory`."""
    # Large states change slowly, so fewer of them say as much.
    wanted = settings.refresh_rate or min(FASTEST_REFRESH, COPIED_PER_TIME / typical_n)
    fitting = int(min(max(wanted * memory, FEWEST_STORE_SLOTS), MAX_STORE_SLOTS))
    slots = settings.store_size or fitting
    paced = min(slots / max(memory, 1.0), 1.0)
    rate = paced if settings.store_size else max(wanted, paced)
    return StoreSize(slots, settings.refresh_rate or rate)
