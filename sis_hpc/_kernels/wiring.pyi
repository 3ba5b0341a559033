import numpy as np
from numpy.typing import NDArray

from sis_hpc.networks.degrees import ClassTable

def wire(
    tables: ClassTable, rng_state: NDArray[np.uint64], neighbours: NDArray[np.uint32], max_work: int
) -> bool: ...
