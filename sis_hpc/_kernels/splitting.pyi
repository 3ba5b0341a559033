from collections.abc import Sequence
from enum import IntEnum
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from sis_hpc._kernels.epidemic import Epidemic
from sis_hpc._kernels.pool import Pool

REACH: int
MOST_REGIONS: int

class Outcome(IntEnum):
    RUNNING = cast(int, ...)
    DONE = cast(int, ...)
    TRAPPED = cast(int, ...)
    TOO_LARGE = cast(int, ...)

class Splitter:
    values: NDArray[np.uint32]
    region_of: NDArray[np.uint8]
    restarts: Pool
    snapshots: Pool
    parents: Pool
    children: Pool
    forks: Pool
    parked: Pool
    work: int
    time: float
    deaths: int
    n_started: int
    state_size: int
    def __init__(
        self, epidemic: Epidemic, most_states: int, most_vertices: int, largest_state: int
    ) -> None: ...
    def set_bends(
        self, knees: NDArray[np.float64], widths: NDArray[np.float64], last_slope: float
    ) -> None: ...
    def measure_snapshots(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]: ...
    def set_levels(self, top: int, spacing: int) -> None: ...
    def begin_plain(
        self, entries: int, work: int, deaths: int, snapshots: int, interval: float
    ) -> None: ...
    def park(self) -> bool: ...
    def adopt_state(self) -> None: ...
    def pass_on(self) -> None: ...
    def begin_stage(self, stage: int, n_trials: int, splits: Sequence[float]) -> None: ...
    def advance(self, work_limit: int, patience: int) -> Outcome: ...
    def take_times(self) -> tuple[int, NDArray[np.float64]]: ...
    def state(self) -> dict[str, Any]: ...
    def restore(self, state: dict[str, Any]) -> None: ...
