from typing import Any

import numpy as np
from numpy.typing import NDArray

from sis_hpc.networks.network import Network
from sis_hpc.simulation.dynamics import Dynamics
from sis_hpc.simulation.rate_classes import ClassLayout
from sis_hpc.simulation.tokens import TokenLayout

class Epidemic:
    n_infected: int
    n_changes: int
    def __init__(
        self,
        network: Network,
        dynamics: Dynamics,
        layout: TokenLayout | ClassLayout,
        rng_state: NDArray[np.uint64],
    ) -> None: ...
    def infect_at_random(self, count: int) -> None: ...
    def state(self) -> dict[str, Any]: ...
    def restore(self, state: dict[str, Any]) -> None: ...
