import numpy as np
from numpy.typing import NDArray

from sis_hpc.networks.degrees import Degrees

def light_strengths(
    degrees: Degrees, weights: NDArray[np.float32], heavy_above: float
) -> NDArray[np.float64]: ...
def fill_tables(
    degrees: Degrees,
    weights: NDArray[np.float32] | None,
    heavy_above: float,
    rate: float,
    healing_rates: NDArray[np.float64] | None,
    healing_unit: float,
    needed: NDArray[np.float64],
    class_rates: NDArray[np.float64],
    alias_rows: NDArray[np.uint8],
    codes: NDArray[np.uint16],
    cells: NDArray[np.uint8],
) -> NDArray[np.int64]: ...
