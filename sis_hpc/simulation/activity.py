"""The activity y of a state, and the functions of it whose drift is read (docs/method.md).

y = Σ v_i over the infected, less u for each edge between two of them. It should be the one slow
variable of the epidemic. Any v and u give right answers, and good ones give small errors.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sis_hpc._kernels.snapshots import Snapshots
from sis_hpc.estimates.drift import N_FUNCTIONS
from sis_hpc.estimates.sums import Series
from sis_hpc.memory import lazy_zeros
from sis_hpc.networks.degrees import Degrees
from sis_hpc.networks.network import Network

# v is rounded to one of this many levels, evenly spaced in ln v. A power of two.
_LEVELS, _LEVELS_WITH_PAIRS = 64, 16
# Counting each vertex's infected neighbours takes a second pass, and a bin for each count. It
# pays only without hubs, where much of the noise that is left comes from clumping.
_MOST_NEIGHBOURS_COUNTED = 31
# With all its neighbours infected, a vertex still adds 1 − this share of its v to y.
_MOST_CROWDING = 0.7
_PAIR = 1.8  # u over the crowding times v. It is 2 in pair QMF; a little less does better.
# Toward the eigenvector. At γ = 2.7 and N = 10^6 the second triples the gain; a third adds little.
_STEPS = 2
_VERTICES_AT_ONCE = 2**16
_VERTICES_SURVEYED = 1024  # of the top hubs, and again of all others, for the range of v

# z falls by this many e-folds for each standard deviation of y, and h rises this much faster
# than the chance to survive would for a branching process with the same mean and variance. Of
# those tried near the peaks of regular, Erdős–Rényi and scale-free networks, these did best.
_DECAY_PER_DEVIATION, _STEEPER = 0.12, 3.3
_LARGEST_EXPONENT = 30.0  # in one jump, which keeps the sums far from overflow


@dataclass(frozen=True)
class Activity:
    """Each vertex's level, and for each bin of snapshots.pyx what one count in it stands for."""

    levels: NDArray[np.uint16]
    n_levels: int
    counts_neighbours: bool
    rates: Series
    jumps: Series  # of y
    shares: Series  # of y


class _Weights(NamedTuple):
    """Vertex i has the v `values[levels[i]]`."""

    levels: NDArray[np.uint16]
    values: Series
    typical: float


def _crowding(rate: float) -> float:
    """The chance that an infected vertex's neighbour is infected by it, in pair QMF."""
    return rate / (2 + 2 * rate)


def _step(
    degrees: Degrees, damping: Series, kernel: Snapshots, old: _Weights, n_levels: int
) -> _Weights:
    """Each vertex gets the sum of its neighbours' v, over the damping of its degree."""

    def weigh(rising: NDArray[np.int64]) -> Series:
        in_class = np.diff(np.searchsorted(rising, np.cumsum(degrees.counts)), prepend=0)
        weights = kernel.neighbour_sums(old.levels, old.values, rising)
        weights /= np.repeat(damping, in_class)
        return weights

    n_vertices = degrees.n_vertices
    levels = lazy_zeros(n_vertices, np.uint16)
    ordinary = weigh(np.arange(0, n_vertices, 1 + n_vertices // _VERTICES_SURVEYED))
    surveyed = np.concatenate([weigh(np.arange(min(n_vertices, _VERTICES_SURVEYED))), ordinary])
    # A vertex that leads nowhere still needs a v above 0.
    surveyed = surveyed[surveyed > 0] if surveyed.any() else np.ones(1)
    lowest, highest = surveyed.min(), surveyed.max()
    if lowest == highest:
        return _Weights(levels, np.array([highest]), highest)
    spacing = math.log(highest / lowest) / (n_levels - 1)
    for first in range(0, n_vertices, _VERTICES_AT_ONCE):
        end = min(first + _VERTICES_AT_ONCE, n_vertices)
        weights = np.clip(weigh(np.arange(first, end)), lowest, highest)
        levels[first:end] = np.rint(np.log(weights / lowest) / spacing)
    return _Weights(levels, lowest * np.exp(spacing * np.arange(n_levels)), float(ordinary.mean()))


def _weights(degrees: Degrees, rate: float, kernel: Snapshots, n_levels: int) -> _Weights:
    """The harm that each vertex can do: from the degrees toward the eigenvector of pair QMF."""
    if len(degrees.values) == 1:
        return _Weights(lazy_zeros(degrees.n_vertices, np.uint16), np.ones(1), 1.0)
    damping = 1 + rate * _crowding(rate) * degrees.values
    classes = np.repeat(np.arange(len(damping)).astype(np.uint16), degrees.counts)
    weights = _Weights(classes, degrees.values / damping, math.nan)
    del classes  # so that no more than two arrays of levels exist at once
    for _ in range(_STEPS):
        weights = _step(degrees, damping, kernel, weights, n_levels)
    return weights


def counts_neighbours(network: Network) -> bool:
    return not network.is_directed and network.k_max <= _MOST_NEIGHBOURS_COUNTED


def activity_of(network: Network, rate: float, kernel: Snapshots) -> Activity:
    """`rate` is λ in units of the healing rate. This reads every edge for each step."""
    if not counts_neighbours(network):
        levels, v, _ = _weights(network.degrees, rate, kernel, _LEVELS)
        nothing = np.zeros_like(v)
        return Activity(
            levels,
            len(v),
            counts_neighbours=False,
            rates=np.repeat([rate, 0.0, 1.0], len(v)),
            jumps=np.concatenate([v, nothing, -v]),
            shares=np.concatenate([nothing, nothing, v]),
        )
    levels, v, typical = _weights(network.degrees, rate, kernel, _LEVELS_WITH_PAIRS)
    crowding = min(_crowding(rate), _MOST_CROWDING / network.degrees.moment(1))
    u = _PAIR * crowding * typical
    neighbours, infected, v = np.meshgrid(
        np.arange(_MOST_NEIGHBOURS_COUNTED + 1), [False, True], v, indexing="ij"
    )
    added = v - u * neighbours
    return Activity(
        levels,
        v.shape[-1],
        counts_neighbours=True,
        rates=np.where(infected, 1.0, rate * neighbours).ravel(),
        jumps=np.where(infected, -added, added).ravel(),
        shares=np.where(infected, v - u * neighbours / 2, 0.0).ravel(),
    )


@dataclass
class Basis:
    """f_k = h·z^k, with h = 1 − exp(−steepness·y) and z = exp(−decay·(y − centre)).

    The default serves only to measure the mean and spread of y.
    """

    centre: float = 0.0
    decay: float = 0.0
    steepness: float = 0.0
    typical_n: float = 0.0  # taken from n before it is squared, against rounding

    @classmethod
    def around(cls, activity: Activity, mean: float, spread: float, typical_n: float) -> "Basis":
        steepest = _LARGEST_EXPONENT / np.abs(activity.jumps).max()
        decay = min(_DECAY_PER_DEVIATION / spread, steepest / N_FUNCTIONS)
        return cls(mean, decay, min(_STEEPER * mean / spread**2, steepest), typical_n)

    def by_bin(self, activity: Activity) -> NDArray[np.float64]:
        """For each bin its share of y, then its part in the relative drift of each exponential."""
        decays = self.decay * np.arange(N_FUNCTIONS)
        exponents = np.outer(activity.jumps, np.concatenate([decays, self.steepness + decays]))
        table: NDArray[np.float64] = activity.rates[:, None] * np.expm1(-exponents)
        table[:, 0] = activity.shares
        return table
