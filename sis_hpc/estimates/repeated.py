"""Means over independent runs, pooled over replicas."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np


class Sample(NamedTuple):
    """One replica's values of a number, or of each entry of an array."""

    size: int
    mean: Any
    squares: Any  # the sum of squared deviations from the mean


def pooled_mean(samples: Iterable[Sample]) -> tuple[Any, Any]:
    """The mean of all values, and its standard error."""
    parts = list(samples)
    count = sum(part.size for part in parts)
    mean = sum(part.size * part.mean for part in parts) / (count or math.nan)
    between = sum(part.size * (part.mean - mean) ** 2 for part in parts)
    squares = sum(part.squares for part in parts) + between
    return mean, np.sqrt(squares / (count * (count - 1) or math.nan))


def share_error(hits: float, runs: int) -> float:
    """Agresti and Coull's error, which stays honest when no run or every run is a hit."""
    smoothed = (hits + 2) / (runs + 4)
    return math.sqrt(smoothed * (1 - smoothed) / (runs + 4))
