"""Random networks. Each `check_*` refuses impossible parameters without building anything."""

import numpy as np

from sis_hpc import seeding
from sis_hpc._kernels import wiring as _wiring
from sis_hpc.errors import InputError
from sis_hpc.memory import lazy_zeros
from sis_hpc.networks import power_law
from sis_hpc.networks.network import Degrees, Network, check_size

REPAIR_WORK_PER_STUB = 4000  # entries read, before the repair of a random matching gives up


def try_wiring(degrees: Degrees, rng: np.random.Generator, max_work: int) -> Network | None:
    """A random simple graph with exactly these degrees, if reading so many entries repairs it."""
    neighbours = lazy_zeros(degrees.n_stubs, np.uint32)
    if degrees.n_stubs and not _wiring.wire(
        degrees.table, seeding.kernel_state(rng), neighbours, max_work
    ):
        return None
    return Network(degrees, neighbours)


def configuration_model(degrees: Degrees, rng: np.random.Generator) -> Network:
    """A random simple graph with exactly these degrees, which must be graphical."""
    network = try_wiring(degrees, rng, 2 * 10**9 + REPAIR_WORK_PER_STUB * degrees.n_stubs)
    if network is None:
        raise InputError(
            f"hubs of degree up to {degrees.values[0]} among {degrees.n_vertices} vertices leave "
            'too many double edges to repair: use cutoff = "structural", or a larger gamma'
        )
    return network


def ucm(
    n: int,
    gamma: float,
    k_min: int = 3,
    cutoff: str | int = "natural",
    *,
    seed: int = 0,
    annealed: bool = False,
) -> Network:
    """The configuration model with P(k) ∝ k^-γ (Catanzaro et al., PRE 71, 027103).

    Parameters
    ----------
    n : int
        The number of vertices.
    gamma : float
        The exponent γ, above 1 and up to 20.
    k_min : int, default 3
        The smallest degree.
    cutoff : int or str, default "natural"
        The largest degree allowed: a number, "natural" (n − 1), "structural" (√n), "mean-kmax"
        (the mean largest degree), "hard-0.75" or "hard-0.9" (k_min n^(x/(γ − 1)) for that x), or
        "hard-1/gamma" (n^(1/γ)).
    seed : int, default 0
        The same seed gives the same network.
    annealed : bool, default False
        Keep only the degrees, which are those of the same seed's quenched network.

    Returns
    -------
    Network
        Simple, with exactly the degrees that were drawn.

    Examples
    --------
    >>> ucm(10_000, 2.7, cutoff="structural", seed=1).k_max <= 100
    True
    """
    check_size(n)
    k_max = power_law.largest_allowed_degree(n, gamma, k_min, cutoff)
    rng = seeding.generator(seed)
    degrees = power_law.draw_degrees(n, gamma, k_min, k_max, rng)
    return Network.annealed(degrees) if annealed else configuration_model(degrees, rng)


def check_regular(n: int, m: int, size_name: str = "n", degree_name: str = "m") -> None:
    if not 1 <= m < n:
        raise InputError(
            f"{degree_name} = {m} is impossible with {size_name} = {n}: "
            f"use 1 ≤ {degree_name} < {size_name}"
        )
    if n * m % 2:
        raise InputError(
            f"{size_name} = {n} vertices of degree {degree_name} = {m} leave an edge end over: "
            "make one of them even"
        )
    check_size(n)


def _regular(n: int, m: int, rng: np.random.Generator) -> Network:
    if 2 * m < n:
        return configuration_model(Degrees(np.array([m]), np.array([n])), rng)
    # Swaps hardly find room in a dense graph, but its complement is sparse.
    joined = ~np.eye(n, dtype=bool)
    if m < n - 1:
        missing = _regular(n, n - 1 - m, rng).neighbours.reshape(n, -1)
        np.put_along_axis(joined, missing, False, axis=1)
    return Network(Degrees(np.array([m]), np.array([n])), np.nonzero(joined)[1].astype(np.uint32))


def rrn(n: int, m: int, *, seed: int = 0, annealed: bool = False) -> Network:
    """A random regular network.

    Parameters
    ----------
    n : int
        The number of vertices.
    m : int
        The degree of each, below n. One of n and m must be even.
    seed : int, default 0
        The same seed gives the same network.
    annealed : bool, default False
        Keep only the degrees, which are those of the same seed's quenched network.

    Returns
    -------
    Network

    Examples
    --------
    >>> rrn(1000, 6, seed=1).n_edges
    3000
    """
    check_regular(n, m)
    if annealed:
        return Network.annealed(Degrees(np.array([m]), np.array([n])))
    return _regular(n, m, seeding.generator(seed))


def drrn_second_size(n: int, m1: int, m2: int, alpha: float) -> int:
    """n^alpha rounded, and raised by one if an odd m2 needs an even number of vertices."""
    check_regular(n, m1, degree_name="m1")
    if not 0 < alpha <= 1:
        raise InputError(f"alpha = {alpha} is out of range: use 0 < alpha ≤ 1")
    second: int = round(n**alpha)
    second += second * m2 % 2
    check_regular(second, m2, "n^alpha", "m2")
    check_size(n + second)
    return second


def drrn(n: int, m1: int, m2: int, alpha: float, *, seed: int = 0) -> Network:
    """Two random regular networks joined by one edge (Mata & Ferreira, PRE 91, 012816, Fig. 7).

    Parameters
    ----------
    n : int
        The number of vertices in the first.
    m1, m2 : int
        The degrees in the first and in the second.
    alpha : float
        The second has about n^alpha vertices, with 0 < alpha ≤ 1.
    seed : int, default 0
        The same seed gives the same network.

    Returns
    -------
    Network
        Labels below n mark the first network.

    Examples
    --------
    >>> drrn(10_000, 4, 6, 0.5).n_vertices
    10100
    """
    second = drrn_second_size(n, m1, m2, alpha)
    rng = seeding.generator(seed)
    bridge = np.array([[0, n]], np.uint32)
    edges = [_regular(n, m1, rng).edges(), _regular(second, m2, rng).edges() + n, bridge]
    return Network.from_edges(np.concatenate(edges))


def check_er(n: int, mean_degree: float) -> None:
    check_size(n)
    if not 0 < mean_degree <= n - 1:
        raise InputError(f"mean_degree = {mean_degree} is impossible with n = {n}: keep it below n")


def er(n: int, mean_degree: float, *, seed: int = 0) -> Network:
    """The Erdős–Rényi network G(n, p).

    Parameters
    ----------
    n : int
        The number of vertices.
    mean_degree : float
        Each pair is joined with the probability p = mean_degree / (n − 1).
    seed : int, default 0
        The same seed gives the same network.

    Returns
    -------
    Network
        Isolated vertices stay.

    Examples
    --------
    >>> er(1000, 3.0, seed=1).n_vertices
    1000
    """
    check_er(n, mean_degree)
    rng, n_pairs = seeding.generator(seed), n * (n - 1) // 2
    count = rng.binomial(n_pairs, mean_degree / (n - 1))
    # On a ring, pair number i joins vertex i mod n to the one i // n + 1 further on.
    distance, first = np.divmod(rng.choice(n_pairs, count, replace=False, shuffle=False), n)
    return Network.from_edges(np.column_stack([first, (first + distance + 1) % n]), n)
