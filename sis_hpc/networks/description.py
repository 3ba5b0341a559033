"""The structure that matters to an epidemic: moments, components, cores and the degree tail."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sis_hpc.networks import subgraphs
from sis_hpc.networks.network import Degrees, Network

_GAP_RATIO = 1.2


def tail_gaps(degrees: Degrees) -> list[tuple[int, int, int]]:
    """From the top: the degrees above and below each gap, and how many vertices lie above it.

    A gap is a step of 20% or more between neighbouring degrees, wider than three Poisson
    deviations, with at most √N vertices above it.
    """
    above, below, n_above = degrees.values[:-1], degrees.values[1:], np.cumsum(degrees.counts)[:-1]
    is_gap = (above >= _GAP_RATIO * below) & (above - below > 3 * np.sqrt(np.maximum(below, 1)))
    is_gap &= n_above <= np.sqrt(degrees.n_vertices)
    return [(int(above[i]), int(below[i]), int(n_above[i])) for i in np.flatnonzero(is_gap)]


def mean_field_phi(network: Network) -> float:
    """Φ₀ = ⟨x⟩²/⟨x²⟩: the Φ of an endemic state near the threshold, if neighbours are all alike.

    A vertex is then infected in proportion to x, the weight of its arcs in over its healing rate.
    """
    exposure = subgraphs.rows_of(network).multiply_transposed(np.ones(network.n_vertices))
    if network.healing_rates is not None:
        exposure /= network.healing_rates
    return float(exposure.mean() ** 2 / (np.mean(exposure**2) or np.nan))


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
