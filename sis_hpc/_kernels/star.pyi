import numpy as np
from numpy.typing import NDArray

def log_lifetimes(leaves: int, rate: float) -> NDArray[np.float64]: ...
