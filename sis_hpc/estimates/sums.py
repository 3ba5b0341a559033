"""The raw sums that one replica of one point stores; docs/file-format.md explains each.

A sum that a later release adds is `NotRequired`, since the rows of older files lack it.
"""

from typing import NotRequired, TypedDict

import numpy as np
from numpy.typing import NDArray

Series = NDArray[np.float64]


class EpidemicSums(TypedDict):
    """What every method that runs an epidemic stores."""

    state_changes: int
    cpu_seconds: float
    stopped_by: str


class LocationSums(TypedDict, total=False):
    """Where the most active vertices are."""

    active_labels: NDArray[np.bytes_]
    component_size: int
    largest_component: int


class RivalSums(TypedDict, total=False):
    """An entry for each region that a QS point could not rank against its own; see contest.py."""

    rival_vertex: NDArray[np.int64]
    rival_mean: Series
    rival_chi: Series
    rival_lifetime: Series
    rival_squares: Series
    rival_may_replace: NDArray[np.uint8]
    rival_may_join: NDArray[np.uint8]


class DriftSums(TypedDict, total=False):
    """Of the snapshots, if the run took them to its end; see drift.py."""

    drift_sums: Series
    drift_gap: float
    drift_typical_n: float


class QsSums(EpidemicSums, LocationSums, RivalSums, DriftSums):
    t_relax: float
    t_average: float
    store_size: int
    refresh_rate: float
    restarts: int
    n_groups: int
    histogram_first_n: int
    histogram: Series
    block_time: Series
    block_mean: Series
    block_variance: Series
    block_time_at_one: Series
    group_healings: Series
    group_overlaps: Series
    contest_changes: NotRequired[int]
    active_vertices: NotRequired[NDArray[np.int64]]
    degree_healings: NotRequired[Series]
    degree_healings_squared: NotRequired[Series]
    vertex_healings: NotRequired[Series]
    vertex_healings_squared: NotRequired[Series]
