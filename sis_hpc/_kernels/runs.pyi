from typing import Any

import numpy as np
from numpy.typing import NDArray

from sis_hpc._kernels.epidemic import Epidemic

class Decay:
    def __init__(
        self, epidemic: Epidemic, times: NDArray[np.float64], origins: NDArray[np.uint32] | None
    ) -> None: ...
    def advance(self, max_steps: int, n_runs: int) -> bool: ...
    def state(self) -> dict[str, Any]: ...
    def restore(self, state: dict[str, Any]) -> None: ...

class Outbreaks:
    def __init__(
        self,
        epidemic: Epidemic,
        origins: NDArray[np.uint32],
        enough: int,
        t_max: float,
        pin_origin: bool,
    ) -> None: ...
    def advance(self, max_steps: int, n_runs: int) -> bool: ...
    def state(self) -> dict[str, Any]: ...
    def restore(self, state: dict[str, Any]) -> None: ...
