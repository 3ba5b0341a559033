import numpy as np
from numpy.typing import NDArray

def read_integers(
    text: bytes, start: int, max_rows: int, delimiter: int, n_fields: int, n_wanted: int
) -> tuple[NDArray[np.int64], int] | None: ...
