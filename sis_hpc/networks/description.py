"""The structure that matters to an epidemic: moments, components, cores and the degree tail."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sis_hpc.networks import subgraphs
from sis_hpc.networks.network import Degrees, Network

_GAP_RATIO = 1.2
_CAP_PRECISION = 1.01


def tail_gaps(degrees: Degrees) -> list[tuple[int, int, int]]:
    """From the top: the degrees above and below each gap, and how many vertices lie above it.

    A gap is a step of 20% or more between neighbouring degrees, wider than three Poisson
    deviations, with at most √N vertices above it.
    """
    above, below, n_above = degrees.values[:-1], degrees.values[1:], np.cumsum(degrees.counts)[:-1]
    is_gap = (above >= _GAP_RATIO * below) & (above - below > 3 * np.sqrt(np.maximum(below, 1)))
    is_gap &= n_above <= np.sqrt(degrees.n_vertices)
    return [(int(above[i]), int(below[i]), int(n_above[i])) for i in np.flatnonzero(is_gap)]


def _exposures(network: Network, arc_rates: NDArray[np.float32], cap: float) -> NDArray[np.float64]:
    capped = replace(network, weights=np.minimum(arc_rates, np.float32(cap)))
    return subgraphs.rows_of(capped).multiply_transposed(np.ones(network.n_vertices))


def mean_field_phi(network: Network) -> float:
    """Φ₀ = ⟨x⟩²/⟨x²⟩: the Φ of an endemic state near the threshold, if neighbours are all alike.

    Vertex i is then infected in proportion to x, the sum of w/δ_i over the arcs into it. An arc
    that is sure to infect gains nothing from more weight, so each counts for at most 1/λ at the
    mean-field threshold, which is ⟨x²⟩/⟨x⟩. Without that, one heavy pair would pass for endemic.
    """
    if not network.n_edges:
        return math.nan
    arc_rates = np.ones(len(network.neighbours)) if network.weights is None else network.weights
    if network.healing_rates is not None:
        arc_rates = arc_rates / network.healing_rates[network.neighbours]
    arc_rates = np.maximum(arc_rates / arc_rates.max(), 1e-30).astype(np.float32)
    low, high, cap = float(arc_rates.min()), 1.0, 1.0
    while True:  # by bisection, unless no arc needs the cap
        x = _exposures(network, arc_rates, cap)
        low, high = (cap, high) if x @ x >= cap * x.sum() else (low, cap)
        if high <= _CAP_PRECISION * low:
            return float(x.mean() ** 2 / np.mean(x**2))
        cap = math.sqrt(low * high)


def describe(network: Network) -> dict[str, Any]:
    degrees, gaps = network.degrees, tail_gaps(network.degrees)
    found: dict[str, Any] = {
        "n_vertices": network.n_vertices,
        "n_edges": network.n_edges,
        "k_min": int(degrees.values[-1]),
        "k_max": network.k_max,
        "mean_degree": degrees.moment(1),
        "second_moment": degrees.moment(2),
        "third_moment": degrees.moment(3),
        "isolated": int(degrees.counts[degrees.values == 0].sum()),
        "outliers": gaps[-1][2] if gaps else 0,
        "gaps": " ".join(f"{below}..{above}" for above, below, _ in gaps),
    }
    if not network.is_annealed:
        sizes = np.bincount(subgraphs.component_roots(network))
        cores = subgraphs.core_numbers(network)
        found |= {
            "components": int(np.count_nonzero(sizes)),
            "largest_component": int(sizes.max()),
            "max_k_core": int(cores.max()),
            "max_k_core_size": int(np.count_nonzero(cores == cores.max())),
        }
    if network.is_directed:
        found |= _directions(network)
    if network.weights is not None and network.n_edges:
        found |= _extremes_and_mean("weight", network.weights)
        found |= _extremes_and_mean("strength", subgraphs.strengths(network))
    if network.healing_rates is not None:
        found |= _extremes_and_mean("healing", network.healing_rates)
    return found


def _directions(network: Network) -> dict[str, int]:
    in_degree = np.bincount(network.neighbours, minlength=network.n_vertices)
    sizes = np.bincount(subgraphs.strong_component_roots(network))
    return {
        "isolated": int(np.count_nonzero(in_degree + network.degrees.per_vertex() == 0)),
        "k_in_max": int(in_degree.max()),
        "strong_components": int(np.count_nonzero(sizes)),
        "largest_strong_component": int(sizes.max()),
    }


def _extremes_and_mean(name: str, values: NDArray[Any]) -> dict[str, float]:
    return {
        f"{name}_min": float(values.min()),
        f"{name}_max": float(values.max()),
        f"mean_{name}": float(values.mean(dtype=np.float64)),
    }
