"""How far a QS point could be off, where its contest left rivals that it could not rank."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sis_hpc.estimates.sums import QsSums


class State(NamedTuple):
    """What one region, or several together, would put in the table."""

    mean: float  # of n
    chi: float
    tau: float
    participants: float  # N·Φ


def is_contested(replicas: Sequence[QsSums]) -> bool:
    return any(len(replica.get("rival_vertex", ())) for replica in replicas)


def _alternatives(measured: State, sums: QsSums) -> Iterator[State]:
    mean, chi, squares = sums["rival_mean"], sums["rival_chi"], sums["rival_squares"]
    participants = mean**2 / squares
    alone, beside = sums["rival_may_replace"] > 0, sums["rival_may_join"] > 0
    for i in alone.nonzero()[0]:
        yield State(mean[i], chi[i], sums["rival_lifetime"][i], participants[i])
    # Regions that tie can take turns. Φ is largest when that evens out all their vertices.
    yield measured._replace(participants=measured.participants + participants[alone].sum())
    # Regions that are alive together fluctuate independently.
    total = measured.mean + mean[beside].sum()
    variance = measured.chi * measured.mean + (chi * mean)[beside].sum()
    all_squares = measured.mean**2 / measured.participants + squares[beside].sum()
    yield State(total, variance / total, measured.tau, total**2 / all_squares)


def doubt(measured: State, replicas: Sequence[QsSums]) -> State:
    """What to add to each error, so that two errors reach every state that may be the true one."""
    others = [
        state
        for replica in replicas
        if is_contested([replica])
        for state in _alternatives(measured, replica)
    ]
    distances = [
        [abs(other[i] - value) for other in others if math.isfinite(other[i])]
        for i, value in enumerate(measured)
    ]
    return State(*(float(max(each, default=0.0)) / 2 for each in distances))
