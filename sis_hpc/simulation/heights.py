"""The height of a state: how far it is from extinction, in units of −ln(probability).

SIS is its own dual: a state dies out before it recovers about as often as all its infected
vertices are healthy in the QS state of the reversed network. Taking vertices as independent, that
probability is exp(−Σ v_i), with the value v_i = −ln(1 − ρ_i). A poor height costs precision, and
adds no bias. cython_src/height.pxd keeps it up to date.
"""

from typing import NamedTuple

import numpy as np

from sis_hpc._kernels.splitting import Splitter
from sis_hpc.estimates.sums import Series
from sis_hpc.networks.network import Network
from sis_hpc.networks.subgraphs import rows_of
from sis_hpc.simulation import regions
from sis_hpc.simulation.dynamics import ALL_NEIGHBOURS, EACH_EDGE, ONE_NEIGHBOUR, Dynamics

# ρ is measured along the arcs, and is needed against them. Each mean-field step moves it that way.
_DIRECTED_STEPS = 12
_HIGHEST_DENSITY = 0.99

_UNIT = 2**20  # of the kernel's integers
# Splitting is cheapest where each level is 1.6 less likely than the last, in the logarithm. The
# plain sum changes faster than that logarithm, most of the way, and a bent one about as fast.
_PLAIN_SPACING, _BENT_SPACING = 2.0, 1.4
_LAST_SLOPE = 0.1  # of a bent sum
_TOP_QUANTILE = 0.2  # low, so that a run soon gets back to the top


class Levels(NamedTuple):
    top: int
    spacing: int
    n_regions: int


def _summed_over_targets(network: Network, density: Series) -> Series:
    if not network.is_annealed:
        return rows_of(network).multiply(density)
    degree = network.degrees.per_vertex()
    at_far_end = float(np.sum(degree * density)) / max(network.degrees.n_stubs, 1)
    return degree.astype(np.float64) * at_far_end


def _values(network: Network, dynamics: Dynamics, density: Series) -> Series:
    """v_i, from a measured ρ_i. One mean-field step averages its noise over the neighbours."""
    if dynamics.rule in (ALL_NEIGHBOURS, ONE_NEIGHBOUR):  # a hub is no more active than a leaf
        typical = min(float(np.sum(density**2) / density.sum()), _HIGHEST_DENSITY)
        return np.full(network.n_vertices, -np.log1p(-typical))
    healing = dynamics.healing if network.healing_rates is None else network.healing_rates
    for _ in range(_DIRECTED_STEPS if network.is_directed else 1):
        odds = dynamics.rate * _summed_over_targets(network, density) / healing
        density = odds / (1 + odds)
    return np.log1p(odds)


def set_up_heights(
    kernel: Splitter, network: Network, dynamics: Dynamics, healing: float
) -> Levels:
    """From the kernel's snapshots of the QS state. `healing` is the typical healing rate."""
    infections = np.bincount(kernel.snapshots.infected(), minlength=network.n_vertices)
    density = infections / kernel.snapshots.size
    values = _values(network, dynamics, density)
    kernel.values[:] = np.clip(values * _UNIT, 1, np.iinfo(np.uint32).max)

    found = []
    if dynamics.rule == EACH_EDGE and not network.is_annealed:
        found = regions.find_regions(network, dynamics.rate / healing, density, values)
    kernel.region_of[:] = 0
    for number, vertices in enumerate(found):
        kernel.region_of[vertices] = number
    kernel.set_bends(np.zeros(len(found)), np.ones(len(found)), last_slope=1.0)
    knees, widths = regions.bends(kernel.measure_snapshots()[1] / _UNIT)
    kernel.set_bends(knees * _UNIT, widths * _UNIT, _LAST_SLOPE)

    top = np.quantile(kernel.measure_snapshots()[0], _TOP_QUANTILE)
    spacing = _BENT_SPACING if found else _PLAIN_SPACING
    return Levels(int(top), int(spacing * _UNIT), max(len(found), 1))
