"""A simple undirected network in compressed sparse rows."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sis_hpc._kernels import csr as _csr
from sis_hpc.errors import InputError
from sis_hpc.memory import lazy_zeros

MAX_VERTICES = 2**32 - 2


def check_size(n_vertices: int) -> None:
    if not 2 <= n_vertices <= MAX_VERTICES:
        count = n_vertices if n_vertices < 10**15 else "far too many"
        raise InputError(f"that makes {count} vertices: keep them between 2 and {MAX_VERTICES}")


def label_text(label: Any) -> str:
    """Labels are integers, or text in UTF-8."""
    return label.decode() if isinstance(label, bytes) else str(label)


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


@dataclass(frozen=True, eq=False)
class Network:
    """A network whose vertices are numbered by falling degree: vertex 0 is the largest hub.

    `neighbours` holds the rows one after another, so 4 bytes per edge end are all the memory
    it takes. `labels[v]` is what vertex v was called in its source, if it had a name.
    An annealed network has degrees and no rows: each contact is with a random edge end.
    """

    degrees: Degrees
    neighbours: NDArray[np.uint32]
    labels: NDArray[Any] | None = None
    is_annealed: bool = False

    def __post_init__(self) -> None:
        n_stubs = 0 if self.is_annealed else self.degrees.n_stubs
        fits = self.neighbours.dtype == np.uint32 and len(self.neighbours) == n_stubs
        values, counts = self.degrees.values, self.degrees.counts
        fits &= bool(np.all(np.diff(values) < 0) and values[-1] >= 0 and np.all(counts > 0))
        fits &= self.labels is None or self.labels.shape == (self.n_vertices,)
        if not fits or self.neighbours.max(initial=0) >= self.n_vertices:
            raise InputError("the neighbours do not match the degrees: use Network.from_edges")

    @property
    def n_vertices(self) -> int:
        return self.degrees.n_vertices

    @property
    def n_edges(self) -> int:
        return self.degrees.n_stubs // 2

    @property
    def k_max(self) -> int:
        return int(self.degrees.values[0])

    @classmethod
    def annealed(cls, degrees: Degrees, labels: NDArray[Any] | None = None) -> "Network":
        return cls(degrees, np.zeros(0, np.uint32), labels, is_annealed=True)

    def labels_of(self, vertices: NDArray[Any]) -> NDArray[Any]:
        """A vertex without a name is labelled by its number."""
        return vertices if self.labels is None else self.labels[vertices]

    def find_vertices(self, labels: Sequence[int | str], asked_by: str) -> NDArray[np.int64]:
        """The numbers of the vertices with these labels, in rising order."""
        known = np.arange(self.n_vertices, dtype=np.uint32) if self.labels is None else self.labels
        names = [str(label) for label in labels]
        if known.dtype.kind in "iu":
            wanted: list[Any] = [int(name) for name in names if re.fullmatch(r"-?\d{1,18}", name)]
        else:
            wanted = [name.encode() for name in names]
        vertices = np.flatnonzero(np.isin(known, wanted))
        found = {label_text(label) for label in known[vertices]}
        for name in names:
            if name not in found:
                raise InputError(
                    f"{asked_by}: the network has no vertex {name}. Give one of its labels"
                )
        return vertices

    def checksum(self) -> str:
        digest = hashlib.sha256()
        for array in (self.degrees.values, self.degrees.counts, self.neighbours):
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()[:32]

    def edges(self) -> NDArray[np.uint32]:
        """Each edge once, as a row of two vertex numbers."""
        source = np.repeat(np.arange(self.n_vertices, dtype=np.uint32), self.degrees.per_vertex())
        forward = source < self.neighbours
        return np.column_stack([source[forward], self.neighbours[forward]])

    @classmethod
    def from_edges(
        cls, edges: ArrayLike, n_vertices: int | None = None, labels: ArrayLike | None = None
    ) -> "Network":
        """Build from pairs of ids 0 ≤ id < n_vertices, dropping loops and repeated edges.

        The order and direction of the pairs do not matter. `labels` default to the ids.
        """
        ends = np.asarray(edges)
        if ends.ndim != 2 or ends.shape[1] != 2 or ends.dtype.kind not in "iu":
            raise InputError("edges must be an array of integers with two columns")
        needed = int(ends.max()) + 1 if len(ends) else 1
        size = needed if n_vertices is None else n_vertices
        if ends.min(initial=0) < 0 or not needed <= size <= MAX_VERTICES:
            raise InputError(f"vertex ids must be from 0 to {min(size, MAX_VERTICES) - 1}")
        if labels is not None and np.shape(labels) != (size,):
            raise InputError(f"give one label for each of the {size} vertices")
        pairs = _distinct_pairs(ends)
        degree = np.bincount(pairs.view(np.uint32), minlength=size)
        by_degree = by_falling_degree(degree)
        number = np.empty(size, np.uint32)
        number[by_degree] = np.arange(size, dtype=np.uint32)
        degrees = Degrees.of(degree)
        neighbours = lazy_zeros(degrees.n_stubs, np.uint32)
        _csr.fill_rows(pairs, number, degrees.offsets(), neighbours)
        names = by_degree if labels is None else np.asarray(labels)[by_degree]
        if names.dtype.kind not in "iuS":
            names = np.array([str(name).encode() for name in names])
        return cls(degrees, neighbours, names)


def _distinct_pairs(ends: NDArray[Any]) -> NDArray[np.uint64]:
    """The sorted edges, each packed in one word with its smaller id in the upper half."""
    pairs: NDArray[np.uint64] = np.minimum(ends[:, 0], ends[:, 1]).astype(np.uint64)
    pairs <<= np.uint64(32)
    pairs |= np.maximum(ends[:, 0], ends[:, 1]).astype(np.uint32)
    pairs = pairs[ends[:, 0] != ends[:, 1]]
    pairs.sort()
    is_first = np.ones(len(pairs), bool)
    is_first[1:] = pairs[1:] != pairs[:-1]
    return np.asarray(pairs[is_first], np.uint64)
