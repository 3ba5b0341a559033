"""The kinds of network that a study can name: their keys, sizes and builders."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sis_hpc.keys import Key, integer, name_or, real, whole_numbers
from sis_hpc.methods.load import Size
from sis_hpc.networks import correlations, deterministic, generators, growth, power_law, rewiring
from sis_hpc.networks.network import MAX_VERTICES, Degrees, Network


@dataclass(frozen=True)
class NetworkKind:
    keys: dict[str, Key]
    size: Callable[..., Size]  # also refuses impossible parameters
    build: Callable[..., Network]
    is_random: bool = True
    # Built from its degrees in place, not from an edge list; it can stop at the degrees.
    wired_in_place: bool = False
    swaps_edges: bool = False  # which takes a set of all edges, and time


def _ucm_size(n: int, gamma: float, k_min: int, cutoff: Any) -> Size:
    k_max = power_law.largest_allowed_degree(n, gamma, k_min, cutoff)
    typical_hub = min(k_max, int(k_min * n ** min(1, 1 / (gamma - 1))))
    first, second = (power_law.moment(order, gamma, k_min, typical_hub) for order in (1, 2))
    return Size(n, n * power_law.moment(1, gamma, k_min, k_max), second / first)


def _correlated_size(n: int, gamma: float, alpha: float, k_min: int, cutoff: Any) -> Size:
    correlations.check_correlated(n, gamma, alpha, k_min, cutoff)
    return _ucm_size(n, gamma, k_min, cutoff)


def size_of(degrees: Degrees) -> Size:
    return Size(degrees.n_vertices, degrees.n_stubs, degrees.moment(2) / (degrees.moment(1) or 1))


def _ba_size(n: int, m: int) -> Size:
    # P(k) = 2m²/k³ up to m√n gives ⟨k²⟩/⟨k⟩ = m ln(n)/2.
    return Size(n, 2 * growth.ba_size(n, m)[1], m * max(math.log(n) / 2, 1))


def _rrn_size(n: int, m: int) -> Size:
    generators.check_regular(n, m)
    return Size(n, n * m, m)


def _drrn_size(n: int, m1: int, m2: int, alpha: float) -> Size:
    second = generators.drrn_second_size(n, m1, m2, alpha)
    return Size(n + second, n * m1 + second * m2 + 2, m1)


def _er_size(n: int, mean_degree: float) -> Size:
    generators.check_er(n, mean_degree)
    return Size(n, n * mean_degree, mean_degree + 1)


def _size_from_counts(counts: Callable[..., tuple[int, int]]) -> Callable[..., Size]:
    def size(**parameters: int) -> Size:
        n_vertices, n_edges = counts(**parameters)
        hub = parameters.get("leaves", 0) ** 0.5
        return Size(n_vertices, 2 * n_edges, max(2 * n_edges / n_vertices, hub))

    return size


_count = integer(1, MAX_VERTICES)
_N = Key(integer(2, MAX_VERTICES))
_POWER_LAW = {"n": _N, "gamma": Key(real(1, 20)), "k_min": Key(_count, 3)}
_cutoff = name_or(power_law.CUTOFFS, _count)

GENERATED = {
    "ucm": NetworkKind(
        _POWER_LAW | {"cutoff": Key(_cutoff, "natural")},
        _ucm_size,
        generators.ucm,
        wired_in_place=True,
    ),
    "rrn": NetworkKind({"n": _N, "m": Key(_count)}, _rrn_size, generators.rrn, wired_in_place=True),
    "drrn": NetworkKind(
        {"n": _N, "m1": Key(_count), "m2": Key(_count), "alpha": Key(real(0, 1))},
        _drrn_size,
        generators.drrn,
    ),
    "er": NetworkKind({"n": _N, "mean_degree": Key(real(1e-9, 1e9))}, _er_size, generators.er),
    "configuration": NetworkKind(
        {
            "degrees": Key(whole_numbers, sweeps=False),
            "counts": Key(whole_numbers, None, sweeps=False),
        },
        lambda **sequence: size_of(rewiring.graphical_degrees(**sequence)),
        rewiring.configuration,
    ),
    "correlated": NetworkKind(
        _POWER_LAW | {"alpha": Key(real(-1, 1)), "cutoff": Key(_cutoff, "structural")},
        _correlated_size,
        correlations.correlated,
        swaps_edges=True,
    ),
    "ba": NetworkKind({"n": _N, "m": Key(_count)}, _ba_size, growth.ba),
    "ws": NetworkKind(
        {"n": _N, "k": Key(_count), "p": Key(real(0, 1))},
        _size_from_counts(growth.ws_size),
        growth.ws,
    ),
    "complete": NetworkKind(
        {"n": _N},
        _size_from_counts(deterministic.complete_size),
        deterministic.complete,
        is_random=False,
    ),
    "star": NetworkKind(
        {"leaves": Key(_count), "length": Key(_count, 1)},
        _size_from_counts(deterministic.star_size),
        deterministic.star,
        is_random=False,
    ),
    "flower": NetworkKind(
        {"u": Key(_count), "v": Key(_count), "generation": Key(integer(0, 32))},
        _size_from_counts(deterministic.flower_size),
        deterministic.flower,
        is_random=False,
    ),
    "lattice": NetworkKind(
        {"side": Key(integer(3, MAX_VERTICES)), "dimension": Key(integer(1, 20))},
        _size_from_counts(deterministic.lattice_size),
        deterministic.lattice,
        is_random=False,
    ),
}
