"""What a trial run has shown of one region, and how two regions compare (docs/method.md)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

# Two trials are in one place if they share this much of the smaller one's activity. Two halves of
# one trial that stays put share twice as much, or more.
SHARED = 0.25
# A lead of 4 standard errors arises by chance in 3 of 10^5 looks, and a contest takes some tens.
DECISIVE_LEAD, LIKELY_LEAD = 4.0, 2.0
# With this many deaths, restarts begin to feed the store's noise back into their number.
DEATHS_FOR_FEEDBACK = 100
# Fewer deaths than this say less of a lifetime than the barrier does.
FEW_DEATHS = 5
# A trial that roams may be on its way to a longer life, or its small store may have lost its hub.
# It can lose only after this many deaths, which are some tens in each memory of the store, and
# after this many more for each unit of `unevenness`, which keep a hub in it.
DEATHS_TO_SETTLE, DEATHS_TO_KEEP_A_HUB = 300, 1000
# The barrier of a star is up to twice its exact ln τ, and that of a clique is right.
BARRIER_MARGIN = 3.0


class Activity(NamedTuple):
    """The probability of being infected, for those vertices, in rising order, that have any."""

    vertices: NDArray[np.uint32]
    density: NDArray[np.float64]

    @property
    def total(self) -> float:
        return float(self.density.sum())

    def at(self, vertices: NDArray[np.uint32]) -> NDArray[np.float64]:
        if not len(self.vertices):
            return np.zeros(len(vertices))
        place = np.minimum(np.searchsorted(self.vertices, vertices), len(self.vertices) - 1)
        return np.where(self.vertices[place] == vertices, self.density[place], 0.0)

    def shared_with(self, other: "Activity") -> float:
        return float(np.minimum(self.density, other.at(self.vertices)).sum())

    def centres_on(self, vertex: int) -> bool:
        own = self.at(np.array([vertex], np.uint32))[0]
        return bool(own > SHARED * self.density.max(initial=0))


@dataclass(frozen=True, eq=False)
class Contender:
    landmark: int  # where its trial started
    component: int
    k_max: int  # of the vertices that it has infected
    time: float
    deaths: int
    mean: float  # of n
    chi: float
    squares: float  # Σρ_i²
    barrier: float  # a guess of ln τ; 0 if there is none yet
    activity: Activity
    roams: bool  # it has left its landmark, and still spreads or wanders

    @property
    def lifetime(self) -> float:
        """Too short, if it never died."""
        return self.time / max(self.deaths, 1)

    @property
    def rarely_dies(self) -> bool:
        return self.deaths < FEW_DEATHS

    @property
    def unevenness(self) -> float:
        """What a hub that is seldom infected adds to the `dispersion`.

        On stars of 100 and 1000 leaves, with τ from 1.4 to 100, that was measured as about √k/τ.
        """
        return math.sqrt(self.k_max) / max(self.lifetime, 1.0)

    @property
    def dispersion(self) -> float:
        """The variance of the number of deaths, over that of a Poisson number.

        Feedback adds up to 2, as measured on cliques and regular networks.
        """
        return 1 + 2 * self.deaths / (self.deaths + DEATHS_FOR_FEEDBACK) + self.unevenness

    def is_same_as(self, other: "Contender") -> bool:
        if self.component != other.component:
            return False
        if self.activity.centres_on(other.landmark) or other.activity.centres_on(self.landmark):
            return True
        return self.activity.shared_with(other.activity) > SHARED * min(self.mean, other.mean)

    def beats(self, other: "Contender") -> bool:
        """Whether `other` can have no part of its own in the QS state."""
        # In one component, a region that never dies may yet be kept alive beside the other.
        if self.component != other.component and self.dwarfs(other):
            return True
        if (
            other.roams
            and other.deaths < DEATHS_TO_SETTLE + DEATHS_TO_KEEP_A_HUB * other.unevenness
        ):
            return False
        return self.lead_over(other) > DECISIVE_LEAD

    def dwarfs(self, other: "Contender") -> bool:
        """Whether it outlives `other` by far, though neither need have died."""
        # Slow parts of a region lower its barrier, but not its number of infected vertices.
        return self.deaths == 0 and self.barrier > BARRIER_MARGIN * max(other.barrier, other.mean)

    def lead_over(self, other: "Contender") -> float:
        """In standard errors, from the likelihood ratio of two Poisson rates of death."""
        counts = np.array([each.deaths / each.dispersion for each in (self, other)])
        times = np.array([each.time / each.dispersion for each in (self, other)])
        if counts[0] * times[1] >= counts[1] * times[0]:
            return 0.0
        expected = counts.sum() * times / times.sum()
        log_ratio = (xlogy(counts, counts) - xlogy(counts, expected)).sum()
        return math.sqrt(max(2 * log_ratio, 0))


def barrier_of(mean: float, chi: float) -> float:
    """ln τ of the large clique that has this ⟨n⟩ and χ.

    With R = λN a clique has ⟨n⟩ = N(1 − 1/R), χ = 1/(R − 1) and ln τ = N(ln R + 1/R − 1).
    """
    return mean * ((1 + chi) * math.log1p(1 / chi) - 1) if chi > 0 else 0.0


def distinct(contenders: list[Contender]) -> list[Contender]:
    """Of those in one place, the one that has spread furthest.

    Of those that roam, only the first is kept, since it has the most promising landmark.
    """
    roaming = {each.component: each for each in reversed(contenders) if each.roams}
    contenders = [each for each in contenders if not each.roams or each in roaming.values()]
    kept: list[Contender] = []
    for contender in sorted(contenders, key=lambda each: -each.mean):
        if not any(contender.is_same_as(other) for other in kept):
            kept.append(contender)
    return kept


def leader_of(contenders: list[Contender]) -> Contender:
    """The best guess at the longest-lived."""
    if lasting := [each for each in contenders if each.rarely_dies]:
        return max(lasting, key=lambda each: (each.barrier, each.mean))
    # They come in the order of their landmarks' promise, which a small lead does not overturn.
    return next(
        each
        for each in contenders
        if all(other.lead_over(each) < LIKELY_LEAD for other in contenders)
    )
