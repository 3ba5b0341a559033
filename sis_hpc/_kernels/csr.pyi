import numpy as np
from numpy.typing import NDArray

from sis_hpc.networks.network import Network

def fill_rows(
    pairs: NDArray[np.uint64],
    pair_weights: NDArray[np.float32] | None,
    number: NDArray[np.uint32],
    cursor: NDArray[np.int64],
    neighbours: NDArray[np.uint32],
    weights: NDArray[np.float32] | None,
    directed: bool,
) -> None: ...

class Rows:
    def __init__(self, network: Network) -> None: ...
    def multiply(self, vector: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def add_product(
        self, vector: NDArray[np.float64], total: NDArray[np.float64], kept: float, penalty: float
    ) -> None: ...
    def multiply_transposed(self, vector: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def edges_between_classes(self) -> NDArray[np.float64]: ...
    def count_marked(self, marked: NDArray[np.uint8]) -> NDArray[np.uint32]: ...
    def copy_kept(
        self,
        order: NDArray[np.uint32],
        neighbours: NDArray[np.uint32],
        weights: NDArray[np.float32] | None,
    ) -> None: ...
    def core_numbers(self) -> NDArray[np.uint32]: ...
    def percolate(
        self, order: NDArray[np.uint32], stride: int
    ) -> tuple[NDArray[np.uint32], NDArray[np.int64]]: ...
