import numpy as np
from numpy.typing import NDArray

class EdgeList:
    def __init__(
        self, ends: NDArray[np.uint32], directed: bool, rng_state: NDArray[np.uint64]
    ) -> None: ...
    def swap(
        self, attempts: int, traits: NDArray[np.float32] | None = None, coupling: float = 0
    ) -> None: ...
    def move_targets(self, probability: float, degree: NDArray[np.uint32]) -> None: ...

def attach(
    ends: NDArray[np.uint32], n_ends: int, n_vertices: int, m: int, rng_state: NDArray[np.uint64]
) -> None: ...
