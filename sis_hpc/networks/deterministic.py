"""Networks with no randomness. Each `*_size` refuses impossible parameters without building."""

import numpy as np

from sis_hpc.errors import InputError
from sis_hpc.memory import lazy_zeros
from sis_hpc.networks.network import Degrees, Network, check_size


def star_size(leaves: int, length: int = 1) -> tuple[int, int]:
    """Vertices and edges."""
    if leaves < 1 or length < 1:
        raise InputError("a star needs leaves ≥ 1 and length ≥ 1")
    check_size(1 + leaves * length)
    return 1 + leaves * length, leaves * length


def star(leaves: int, length: int = 1) -> Network:
    """A hub with arms.

    Parameters
    ----------
    leaves : int
        The number of arms.
    length : int, default 1
        The number of vertices along each arm.

    Returns
    -------
    Network
        The hub is labelled 0.

    Examples
    --------
    >>> star(100, length=2).n_vertices
    201
    """
    outer = np.arange(1, star_size(leaves, length)[0])
    return Network.from_edges(np.column_stack([np.maximum(outer - leaves, 0), outer]))


def flower_size(u: int, v: int, generation: int) -> tuple[int, int]:
    if min(u, v) < 1 or u + v < 3:
        raise InputError(f"u = {u} and v = {v} make double edges: let one of them be 2 or more")
    if not 0 <= generation <= 32:
        raise InputError(f"generation = {generation} is out of range: use 0 to 32")
    n_edges: int = (u + v) ** generation
    n_vertices = 2 + (u + v - 2) * (n_edges - 1) // (u + v - 1)
    check_size(n_vertices)
    return n_vertices, n_edges


def flower(u: int, v: int, generation: int) -> Network:
    """The (u, v)-flower (Lee, Shim & Noh, PRE 87, 062812).

    Parameters
    ----------
    u, v : int
        Each generation turns every edge into two paths, of u and of v edges.
    generation : int
        How often that is done, starting from one edge.

    Returns
    -------
    Network

    Examples
    --------
    >>> flower(3, 3, 2).n_edges
    36
    """
    flower_size(u, v, generation)
    edges, n_vertices = np.array([[0, 1]], np.uint32), 2
    for _ in range(generation):
        pieces = []
        for length in (u, v):
            inner = np.arange(n_vertices, n_vertices + len(edges) * (length - 1), dtype=np.uint32)
            paths = np.hstack([edges[:, :1], inner.reshape(len(edges), length - 1), edges[:, 1:]])
            pieces.append(np.column_stack([paths[:, :-1].ravel(), paths[:, 1:].ravel()]))
            n_vertices += len(inner)
        edges = np.concatenate(pieces)
    return Network.from_edges(edges)


def lattice_size(side: int, dimension: int) -> tuple[int, int]:
    if side < 3 or not 1 <= dimension <= 20:
        raise InputError("a periodic lattice needs side ≥ 3, and a dimension from 1 to 20")
    n_vertices: int = side**dimension
    check_size(n_vertices)
    return n_vertices, dimension * n_vertices


def lattice(side: int, dimension: int) -> Network:
    """A hypercubic lattice with periodic boundaries.

    Parameters
    ----------
    side : int
        The number of vertices along each axis, from 3 up.
    dimension : int
        The number of axes: 1 gives a ring.

    Returns
    -------
    Network
        Labelled in row-major order.

    Examples
    --------
    >>> lattice(10, 2).n_edges
    200
    """
    sites = np.arange(lattice_size(side, dimension)[0], dtype=np.uint32).reshape(
        (side,) * dimension
    )
    steps = [np.roll(sites, 1, axis).ravel() for axis in range(dimension)]
    return Network.from_edges(
        np.column_stack([np.tile(sites.ravel(), dimension), np.concatenate(steps)])
    )


def complete_size(n: int) -> tuple[int, int]:
    check_size(n)
    return n, n * (n - 1) // 2


def complete(n: int) -> Network:
    """The complete graph, in which every pair of vertices is joined.

    Parameters
    ----------
    n : int
        The number of vertices. It takes 4n² bytes.

    Returns
    -------
    Network

    Examples
    --------
    >>> complete(100).n_edges
    4950
    """
    complete_size(n)
    neighbours = lazy_zeros(n * (n - 1), np.uint32)
    everyone = np.arange(n, dtype=np.uint32)
    for vertex, row in enumerate(neighbours.reshape(n, -1)):
        row[:vertex], row[vertex:] = everyone[:vertex], everyone[vertex + 1 :]
    return Network(Degrees(np.array([n - 1]), np.array([n])), neighbours)
