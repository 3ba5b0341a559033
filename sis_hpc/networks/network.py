"""A simple network in compressed sparse rows, perhaps weighted or directed."""

import hashlib
import html
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sis_hpc._kernels import csr as _csr
from sis_hpc.errors import InputError
from sis_hpc.memory import lazy_zeros
from sis_hpc.networks import edge_arrays, vertex_values
from sis_hpc.networks.degrees import Degrees, by_falling_degree
from sis_hpc.networks.vertex_values import label_text

__all__ = ["MAX_VERTICES", "Degrees", "Network", "check_size", "label_text"]

MAX_VERTICES = 2**32 - 2
_HUBS_IN_SUMMARY = 3
_CHECKSUM_KEPT_ABOVE_STUBS = 2**24  # from here on it takes longer than a cheap point


def check_size(n_vertices: int) -> None:
    if not 2 <= n_vertices <= MAX_VERTICES:
        count = n_vertices if n_vertices < 10**15 else "far too many"
        raise InputError(f"that makes {count} vertices: keep them between 2 and {MAX_VERTICES}")


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A network whose vertices are numbered by falling degree: vertex 0 is the largest hub.

    Get one from a generator such as `ucm`, from `load_network` or `as_network`, or from
    `Network.from_edges`. It is never changed in place.

    Attributes
    ----------
    degrees : Degrees
        `degrees.counts[c]` vertices have the degree `degrees.values[c]`. In a directed network
        these are out-degrees.
    neighbours : array of uint32
        For each vertex in turn, the vertices that it can infect. An undirected edge is two arcs.
    labels : array of integers or of UTF-8 bytes, or None
        `labels[v]` is what vertex v was called in its source. Without labels it is called v.
    is_annealed : bool
        An annealed network has degrees and no neighbours: each contact is with a random edge end.
    weights : array of float32, or None
        One for each entry of `neighbours`. An arc of weight w infects at the rate λw.
    is_directed : bool
        Whether an arc a → b can exist without b → a.
    healing_rates : array of float64, or None
        The rate at which each vertex heals; see `with_healing_rates`.
    given_labels : dict, or None
        From the text of each label to the Python object that it stands for, such as a tuple.
        None if the labels are plain text or plain integers.

    Examples
    --------
    >>> import sis_hpc
    >>> sis_hpc.star(4)
    Network: 5 vertices, 4 edges
      degrees: 1 to 4, mean 1.6
      largest hubs: 0, 1, 2
    """

    degrees: Degrees
    neighbours: NDArray[np.uint32]
    labels: NDArray[Any] | None = None
    is_annealed: bool = False
    weights: NDArray[np.float32] | None = None
    is_directed: bool = False
    healing_rates: NDArray[np.float64] | None = None
    given_labels: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        n_stubs = 0 if self.is_annealed else self.degrees.n_stubs
        fits = self.neighbours.dtype == np.uint32 and len(self.neighbours) == n_stubs
        values, counts = self.degrees.values, self.degrees.counts
        fits &= bool(np.all(np.diff(values) < 0) and values[-1] >= 0 and np.all(counts > 0))
        fits &= self.labels is None or self.labels.shape == (self.n_vertices,)
        if not fits or self.neighbours.max(initial=0) >= self.n_vertices:
            raise InputError("the neighbours do not match the degrees: use Network.from_edges")
        if not _holds_rates(self.weights, np.float32, n_stubs):
            raise InputError("the weights do not match the neighbours: use Network.from_edges")
        if not _holds_rates(self.healing_rates, np.float64, self.n_vertices):
            raise InputError("the healing rates do not match the vertices: use with_healing_rates")
        if self.is_annealed and self.features:
            raise InputError(
                f"an annealed network keeps only its degrees, and so no {self.features[0]}: "
                "use a quenched one"
            )

    @property
    def n_vertices(self) -> int:
        """The number of vertices, N."""
        return self.degrees.n_vertices

    @property
    def n_edges(self) -> int:
        """The number of edges, or of arcs if the network is directed."""
        return self.degrees.n_stubs if self.is_directed else self.degrees.n_stubs // 2

    @property
    def k_max(self) -> int:
        """The largest degree, or out-degree."""
        return int(self.degrees.values[0])

    @property
    def features(self) -> tuple[str, ...]:
        """Those of "weights", "directions" and "healing rates" that it has."""
        has = {
            "weights": self.weights is not None,
            "directions": self.is_directed,
            "healing rates": self.healing_rates is not None,
        }
        return tuple(name for name, is_there in has.items() if is_there)

    @classmethod
    def from_edges(
        cls,
        edges: ArrayLike,
        n_vertices: int | None = None,
        labels: ArrayLike | None = None,
        *,
        weights: ArrayLike | None = None,
        directed: bool = False,
    ) -> "Network":
        """Build a network from pairs of vertex ids. Loops are dropped, and repeats are joined.

        Parameters
        ----------
        edges : array of integers with two columns
            A row for each edge, in any order, with ids from 0.
        n_vertices : int, default the largest id + 1
            Vertices without an edge stay in the network.
        labels : array, default the ids
            A name for each id.
        weights : array of numbers from 0 up, default none
            One for each row. The weights of repeats add up, and a row of weight 0 is dropped.
            They are kept in single precision, which is 7 digits.
        directed : bool, default False
            Whether the row (a, b) lets only a infect b. If not, (b, a) repeats it.

        Returns
        -------
        Network

        Examples
        --------
        >>> contacts = Network.from_edges([[0, 1], [1, 0], [1, 2]], weights=[2, 3, 0.5])
        >>> contacts.labels_of(contacts.edges()).tolist(), contacts.edge_weights().tolist()
        ([[1, 0], [1, 2]], [5.0, 0.5])
        """
        ends = np.asarray(edges)
        size = _checked_size(ends, n_vertices, labels)
        if weights is None:
            pairs, pair_weights = edge_arrays.distinct_pairs(ends, directed), None
        else:
            pairs, pair_weights = edge_arrays.weighted_pairs(ends, weights, directed)
        ids = pairs.view(np.uint32)
        degree = np.bincount(ids[1::2] if directed else ids, minlength=size)
        by_degree = by_falling_degree(degree)
        number = np.empty(size, np.uint32)
        number[by_degree] = np.arange(size, dtype=np.uint32)
        degrees = Degrees.of(degree)
        neighbours = lazy_zeros(degrees.n_stubs, np.uint32)
        arc_weights = None if weights is None else lazy_zeros(degrees.n_stubs, np.float32)
        _csr.fill_rows(
            pairs, pair_weights, number, degrees.offsets(), neighbours, arc_weights, directed
        )
        names = by_degree if labels is None else np.asarray(labels)[by_degree]
        if names.dtype.kind not in "iuS":
            names = np.array([str(name).encode() for name in names])
        return cls(degrees, neighbours, names, weights=arc_weights, is_directed=bool(directed))

    @classmethod
    def annealed(cls, degrees: Degrees, labels: NDArray[Any] | None = None) -> "Network":
        """The annealed network with the `degrees` of another one, and perhaps its `labels`."""
        return cls(degrees, np.zeros(0, np.uint32), labels, is_annealed=True)

    def with_healing_rates(self, rates: Mapping[Any, float] | ArrayLike) -> "Network":
        """The same network, in which each vertex heals at a rate of its own.

        Parameters
        ----------
        rates : dict or pandas Series from label to rate, or a list
            A rate above 0 for every vertex. A list needs the labels 0 to N − 1, and is in their
            order.

        Returns
        -------
        Network

        Examples
        --------
        >>> chain = Network.from_edges([[0, 1], [1, 2]], labels=["a", "b", "c"])
        >>> chain.with_healing_rates({"a": 1, "b": 0.5, "c": 2}).healing_rates.tolist()
        [0.5, 1.0, 2.0]
        """
        labels = self.labels_of(np.arange(self.n_vertices))
        return replace(self, healing_rates=vertex_values.healing_rates(rates, labels))

    def labels_of(self, vertices: NDArray[Any]) -> NDArray[Any]:
        """The labels of an array of vertex numbers. A vertex without a name has its number."""
        return vertices if self.labels is None else self.labels[vertices]

    def find_vertices(self, labels: Sequence[int | str], asked_by: str) -> NDArray[np.int64]:
        """The numbers of the vertices with these `labels`, in rising order.

        An unknown label is refused with a message that begins with `asked_by`.
        """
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
        """32 hexadecimal digits that stand for all that an epidemic depends on: not the labels."""
        is_large = len(self.neighbours) > _CHECKSUM_KEPT_ABOVE_STUBS
        return self._kept_checksum if is_large else self._digest()

    @cached_property
    def _kept_checksum(self) -> str:
        for array in (self.neighbours, self.weights, self.healing_rates):
            if array is not None:
                array.flags.writeable = False  # a change in place would now go unnoticed
        return self._digest()

    def _digest(self) -> str:
        digest = hashlib.sha256()
        for array in (self.degrees.values, self.degrees.counts, self.neighbours):
            digest.update(np.ascontiguousarray(array).data)
        digest.update(" ".join(self.features).encode())
        for rates in (self.weights, self.healing_rates):
            if rates is not None:
                digest.update(np.ascontiguousarray(rates).data)
        return digest.hexdigest()[:32]

    def sources(self) -> NDArray[np.uint32]:
        """For each entry of `neighbours`, the vertex whose neighbour it is."""
        return np.repeat(np.arange(self.n_vertices, dtype=np.uint32), self.degrees.per_vertex())

    def edges(self) -> NDArray[np.uint32]:
        """Each edge once, as a row of two vertex numbers; an arc as its source and target."""
        sources = self.sources()
        once = slice(None) if self.is_directed else sources < self.neighbours
        return np.column_stack([sources[once], self.neighbours[once]])

    def edge_weights(self) -> NDArray[np.float32] | None:
        """The weight of each row of `edges()`, or None if the network has no weights."""
        if self.weights is None or self.is_directed:
            return self.weights
        return self.weights[self.sources() < self.neighbours]

    def _summary(self) -> tuple[str, dict[str, str]]:
        """A title, and named facts."""
        degrees = self.degrees
        links = "arcs" if self.is_directed else "edges"
        title = f"Network: {self.n_vertices:,} vertices, {self.n_edges:,} {links}"
        title += ", annealed" * self.is_annealed + ", directed" * self.is_directed
        hubs = self.labels_of(np.arange(min(_HUBS_IN_SUMMARY, self.n_vertices)))
        spread = f"{degrees.values[-1]} to {self.k_max}, mean {degrees.moment(1):.4g}"
        facts = {
            "out-degrees" if self.is_directed else "degrees": spread,
            "largest hubs": ", ".join(label_text(hub) for hub in hubs),
        }
        for name, rates in (("weights", self.weights), ("healing rates", self.healing_rates)):
            if rates is not None and len(rates):
                mean = rates.mean(dtype=np.float64)
                facts[name] = f"{rates.min():.4g} to {rates.max():.4g}, mean {mean:.4g}"
        return title, facts

    def __repr__(self) -> str:
        title, facts = self._summary()
        return "\n".join([title, *(f"  {name}: {fact}" for name, fact in facts.items())])

    def _repr_html_(self) -> str:
        title, facts = self._summary()
        rows = "".join(
            f"<tr><th>{name}</th><td>{html.escape(fact)}</td></tr>" for name, fact in facts.items()
        )
        return f"<table><caption>{title}</caption>{rows}</table>"


def _holds_rates(array: NDArray[Any] | None, dtype: type[np.floating[Any]], length: int) -> bool:
    """Whether an optional array is safe for compiled code to read as rates."""
    if array is None:
        return True
    if array.dtype != dtype or array.shape != (length,) or not array.flags.c_contiguous:
        return False
    return bool(array.min(initial=1) > 0 and array.max(initial=1) < np.inf)


def _checked_size(ends: NDArray[Any], n_vertices: int | None, labels: ArrayLike | None) -> int:
    if ends.ndim != 2 or ends.shape[1] != 2 or ends.dtype.kind not in "iu":
        raise InputError("edges must be an array of integers with two columns")
    needed = int(ends.max()) + 1 if len(ends) else 1
    size = needed if n_vertices is None else n_vertices
    if ends.min(initial=0) < 0 or not needed <= size <= MAX_VERTICES:
        raise InputError(f"vertex ids must be from 0 to {min(size, MAX_VERTICES) - 1}")
    if labels is not None and np.shape(labels) != (size,):
        raise InputError(f"give one label for each of the {size} vertices")
    return size
