"""A degree sequence in classes of equal degree, which stand in for the offsets of the rows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


def by_falling_degree(degree: NDArray[Any]) -> NDArray[np.uint32]:
    """A stable order. NumPy sorts 16-bit keys in linear time, so use them where they fit."""
    below_top = degree.max() - degree
    keys = below_top.astype(np.uint16) if degree.max() < 2**16 else below_top
    return np.argsort(keys, kind="stable").astype(np.uint32)


class ClassTable(NamedTuple):
    """The degree classes as compiled code reads them; see cython_src/classes.pxd."""

    classes: NDArray[np.int64]
    by_vertex: NDArray[np.uint16]
    by_stub: NDArray[np.uint16]


@dataclass(frozen=True, eq=False)
class Degrees:
    """A degree sequence: `counts[c]` vertices have degree `values[c]`, and `values` falls."""

    values: NDArray[np.int64]
    counts: NDArray[np.int64]

    @classmethod
    def of(cls, sequence: ArrayLike) -> "Degrees":
        return cls.from_histogram(np.bincount(np.asarray(sequence)))

    @classmethod
    def from_histogram(cls, histogram: NDArray[np.int64]) -> "Degrees":
        values = np.flatnonzero(histogram)[::-1].astype(np.int64)
        return cls(values, histogram[values].astype(np.int64))

    @cached_property
    def n_vertices(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def n_stubs(self) -> int:
        return int((self.values * self.counts).sum())

    @cached_property
    def table(self) -> ClassTable:
        vertex_end = np.cumsum(self.counts)
        edge_end = np.cumsum(self.values * self.counts)
        edge_base = edge_end - vertex_end * self.values
        classes = np.column_stack([self.values, vertex_end, edge_end, edge_base])
        return ClassTable(classes, _first_class_by_bin(vertex_end), _first_class_by_bin(edge_end))

    def moment(self, order: int) -> float:
        return float(np.sum(self.values.astype(float) ** order * self.counts) / self.n_vertices)

    def of_vertex(self, vertex: int) -> int:
        return int(self.values[np.searchsorted(np.cumsum(self.counts), vertex, side="right")])

    def per_vertex(self) -> NDArray[np.int64]:
        return np.repeat(self.values, self.counts)

    def offsets(self) -> NDArray[np.int64]:
        """The usual CSR row pointer, which the network itself does without."""
        offsets = np.zeros(self.n_vertices + 1, np.int64)
        np.cumsum(self.per_vertex(), out=offsets[1:])
        return offsets


def _first_class_by_bin(ends: NDArray[np.int64]) -> NDArray[np.uint16]:
    """For each `log_bin` of classes.pxd, the class of the lowest index that can fall in it."""
    bins = np.arange(512 * (int(ends[-1]) + 1).bit_length(), dtype=np.uint64)
    lowest = ((bins + np.uint64(1023 << 9)) << np.uint64(43)).view(np.float64)
    first = np.searchsorted(ends, np.ceil(lowest).astype(np.int64) - 1, side="right")
    return np.minimum(first, 2**16 - 1).astype(np.uint16)
