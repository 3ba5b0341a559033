"""The kinds of network that a study can name: their keys, sizes and builders."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sis_hpc.keys import Key, integer, name_or, real
from sis_hpc.methods.load import Size
from sis_hpc.networks import deterministic, generators, power_law
from sis_hpc.networks.network import MAX_VERTICES, Network


@dataclass(frozen=True)
class NetworkKind:
    keys: dict[str, Key]
    size: Callable[..., Size]  # also refuses impossible parameters
    build: Callable[..., Network]
    is_random: bool = True
    # Built from its degrees in place, not from an edge list; it can stop at the degrees.
    wired_in_place: bool = False


def _ucm_size(n: int, gamma: float, k_min: int, cutoff: Any) -> Size:
    k_max = power_law.largest_allowed_degree(n, gamma, k_min, cutoff)
    typical_hub = min(k_max, int(k_min * n ** min(1, 1 / (gamma - 1))))
    first, second = (power_law.moment(order, gamma, k_min, typical_hub) for order in (1, 2))
    return Size(n, n * power_law.moment(1, gamma, k_min, k_max), second / first)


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

GENERATED = {
    "ucm": NetworkKind(
        {
            "n": _N,
            "gamma": Key(real(1, 20)),
            "k_min": Key(_count, 3),
            "cutoff": Key(name_or(power_law.CUTOFFS, _count), "natural"),
        },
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
