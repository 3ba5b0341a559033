"""What every reader, and every graph of another library, gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import psutil
from numpy.typing import NDArray

from sis_hpc.errors import InputError
from sis_hpc.networks.network import MAX_VERTICES
from sis_hpc.networks.readers.labels import Labels

Mask = NDArray[np.bool_]
Weights = NDArray[np.float64]
_BYTES_PER_DECLARED_VERTEX = 100  # about what a vertex takes while a network is built


@dataclass
class Edges:
    """All that a source says, with its loops, repeats and zeros. `keeping` decides what stays."""

    pairs: NDArray[np.integer[Any]]  # rows of two indices into the labels
    labels: Labels
    weights: Weights | None = None  # NaN where a row lacks its own
    directed: bool | Mask | None = None  # for all rows or for each; None if the source is silent
    notes: list[str] = field(default_factory=list)
    place: Callable[[int], str] | None = None  # where a row stands, such as "line 7"
    is_mirrored: bool = False  # each edge is listed from both ends, as in a symmetric matrix
    given: dict[str, Any] | None = None  # by label, the Python objects that labels stand for
    # Hints, for the loading line to name the options that would use them.
    may_have_weights: bool = False
    may_have_directions: bool = False

    @property
    def has_arcs(self) -> bool:
        return self.directed is not None and bool(np.any(self.directed))

    def only(self, rows: Mask) -> "Edges":
        """These rows, and still all the vertices."""
        if rows.all():
            return self
        place = self.place
        return replace(
            self,
            pairs=self.pairs[rows],
            weights=None if self.weights is None else self.weights[rows],
            directed=self.directed[rows]
            if isinstance(self.directed, np.ndarray)
            else self.directed,
            place=place and (lambda row: place(int(np.flatnonzero(rows)[row]))),
        )

    def set_ties(self, ties: Weights, *, is_weighted: bool) -> None:
        """A row whose tie is 0 or missing gets the weight 0."""
        kept = self.weights if is_weighted and self.weights is not None else 1.0
        self.weights = np.where(np.nan_to_num(ties) != 0, kept, 0.0)

    def without_unused_labels(self) -> "Edges":
        is_used = np.zeros(len(self.labels), bool)
        is_used[self.pairs] = True
        index = np.cumsum(is_used, dtype=np.uint32) - np.uint32(1)
        return replace(self, pairs=index[self.pairs], labels=self.labels[is_used])


def pair_keys(pairs: NDArray[Any], *, ordered: bool) -> NDArray[np.uint64]:
    """Each pair as one number."""
    first, second = pairs.T if ordered else (pairs.min(axis=1), pairs.max(axis=1))
    keys: NDArray[np.uint64] = first.astype(np.uint64)
    keys <<= np.uint64(32)
    keys |= second.astype(np.uint32)
    return keys


def count_distinct_pairs(pairs: NDArray[Any], *, ordered: bool) -> int:
    """Loops aside."""
    keys = pair_keys(pairs, ordered=ordered)[pairs[:, 0] != pairs[:, 1]]
    keys.sort()
    return int(np.count_nonzero(keys[1:] != keys[:-1])) + bool(len(keys))


def two_mode_edges(a: NDArray[Any], b: NDArray[Any], left: Labels, right: Labels) -> Edges:
    """`a` indexes the labels of one kind of vertex, and `b` those of the other."""
    labels = np.concatenate(
        [np.char.add(b"a:", left.astype("S")), np.char.add(b"b:", right.astype("S"))]
    )
    note = f"two-mode, with {len(left)} vertices labelled a:… and {len(right)} b:…"
    return Edges(np.column_stack([a, b + len(left)]), labels, notes=[note])


def on_lines(lines: Sequence[int]) -> Callable[[int], str]:
    return lambda row: f"line {lines[row]}"


def broken(line: int, problem: str, fix: str = "mend or remove that line") -> InputError:
    return InputError(f"line {line} {problem}: {fix}")


def cut_short(line: int, declared: str, found: str) -> InputError:
    fix = "the file may be cut short, so fetch it again, or mend that line"
    return broken(line, f"declares {declared}, but {found} follow", fix)


def check_declared_size(n_vertices: int) -> None:
    limit = min(MAX_VERTICES, psutil.virtual_memory().total // _BYTES_PER_DECLARED_VERTEX)
    if not 1 <= n_vertices <= limit:
        raise InputError(
            f"it declares {n_vertices} vertices, and the limit here is {limit}: mend that number"
        )
