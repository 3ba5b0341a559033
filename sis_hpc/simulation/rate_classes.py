"""How vertices and heavy arcs are dealt to classes of equal rate; see cython_src/classed.pxd."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sis_hpc._kernels import alias as _alias
from sis_hpc.errors import InputError
from sis_hpc.memory import lazy_zeros
from sis_hpc.networks.degrees import Degrees
from sis_hpc.networks.network import Network

# These five are as in classed.pxd.
ALIAS_ROWS = np.dtype(
    [(name, np.int64) for name in ("edge_base", "byte_base", "degree", "cell_bytes", "cell_mask")]
)
LINK = np.dtype(
    [
        *((name, np.uint32) for name in ("partner", "twin", "next")),
        *((name, np.uint16) for name in ("rate_class", "twin_class")),
        ("weight", np.float32),
    ]
)
_SPARE = 63
_PARTS = 256
_HAS_HEAVY_ARCS = 1 << 14

# Rounding up costs the healing a part of the firing at most, and each arc a part of its cell.
_ROOM_FOR_ROUNDING = (_PARTS / (_PARTS - 1)) ** 2 * (1 + 1e-6)
# Rates are in typical healing rates. Above this one an arc is heavy: its attempts on an infected
# neighbour would cost more than listing it does, as measured at N = 10^6.
_HEAVY_RATE = 4.0
# More heavy arcs than this share would take over a byte for each arc. Small networks may have all.
_HEAVY_SHARE, _HEAVY_ARCS_ALWAYS_ALLOWED = 1 / 32, 2**18
# Finer classes waste fewer firings, and take longer to pick from. Together there are at most 63.
_VERTEX_RATIO, _VERTEX_CLASSES = 1.25, 40
_HEAVY_RATIO, _HEAVY_CLASSES = 1.5, 23
_SLOWEST_CLASS = 2.0**-10  # a slower one would save no steps worth saving
_UNITS_IN_SLOWEST_CLASS = 64
_MOST_UNITS = 2.0**61
_MOST_DEGREE_CLASSES = 2**16


class _HeavyArcs(NamedTuple):
    sources: NDArray[np.uint64]
    targets: NDArray[np.uint64]
    weights: NDArray[np.float32]


@dataclass(frozen=True)
class ClassLayout:
    token_rate: float  # one unit
    n_flags: int
    healing_unit: float
    units: NDArray[np.uint64]  # the rate of each class
    populations: NDArray[np.int64]
    n_vertex_classes: int
    codes: NDArray[np.uint16]
    rows: NDArray[np.void]
    cells: NDArray[np.uint8]
    links: NDArray[np.void]
    link_index: NDArray[np.uint64]


def _heavy_above(weights: NDArray[np.float32] | None, rate: float) -> float:
    """The weight above which an arc is heavy. It is a float32, so any comparison with it agrees."""
    if weights is None or rate * float(weights.max(initial=0)) <= _HEAVY_RATE:
        return math.inf
    lightest = np.float32(_HEAVY_RATE / rate)
    allowed = max(int(_HEAVY_SHARE * len(weights)), _HEAVY_ARCS_ALWAYS_ALLOWED)
    candidates = weights[weights > lightest]
    if len(candidates) > allowed:
        candidates.partition(-allowed - 1)
        lightest = candidates[-allowed - 1]
    return float(lightest)


def _class_rates(needed: NDArray[np.float64], ratio: float, most: int) -> NDArray[np.float64]:
    """In geometric steps from the least that is needed to the greatest."""
    if not len(needed):
        return needed
    least, greatest = (max(float(x), _SLOWEST_CLASS) for x in (needed.min(), needed.max()))
    count = min(most, 1 + math.ceil(math.log(greatest / least) / math.log(ratio)))
    return np.geomspace(least, greatest, count)


def _alias_rows(degrees: Degrees) -> tuple[NDArray[np.void], NDArray[np.uint8]]:
    """The layout of the rows, and room for their cells."""
    degree, vertex_end, _, edge_base = degrees.table.classes.T
    cell_bytes = 1 + np.array([max(math.ceil(k.bit_length() / 8), 1) for k in degree.tolist()])
    byte_end = np.cumsum(degrees.counts * degree * cell_bytes)
    rows = np.zeros(len(degree), ALIAS_ROWS)
    rows["edge_base"], rows["degree"], rows["cell_bytes"] = edge_base, degree, cell_bytes
    rows["byte_base"] = byte_end - vertex_end * degree * cell_bytes
    rows["cell_mask"] = np.where(degree > 0, 256**cell_bytes - 1, 0)
    return rows, lazy_zeros(int(byte_end[-1]) + 8, np.uint8)  # a cell is read as a whole word


def _find_heavy_arcs(network: Network, heavy_above: float) -> _HeavyArcs:
    weights = np.zeros(0, np.float32) if network.weights is None else network.weights
    edges = np.flatnonzero(weights > heavy_above)
    degree, _, edge_end, edge_base = network.degrees.table.classes.T
    degree_class = np.searchsorted(edge_end, edges, side="right")
    sources = (edges - edge_base[degree_class]) // degree[degree_class]
    targets = network.neighbours[edges]
    return _HeavyArcs(sources.astype(np.uint64), targets.astype(np.uint64), weights[edges])


def _link(
    arcs: _HeavyArcs, rate_classes: NDArray[np.intp]
) -> tuple[NDArray[np.void], NDArray[np.uint64]]:
    """The links, and the vertices that own any."""
    inward = arcs.targets << 32 | arcs.sources  # the owner, then the partner
    pairs = np.union1d(inward, arcs.sources << 32 | arcs.targets)
    owners, partners = pairs >> 32, pairs & 0xFFFFFFFF
    is_first = np.diff(owners.astype(np.int64), prepend=-1) > 0
    place = np.where(is_first, np.cumsum(is_first), is_first.sum() + np.cumsum(~is_first)) - 1
    links = lazy_zeros(len(pairs) * LINK.itemsize, np.uint8).view(LINK)
    links["partner"][place] = partners
    links["twin"][place] = place[np.searchsorted(pairs, partners << 32 | owners)]
    links["next"][place[:-1]] = np.where(is_first[1:], 0, place[1:])
    of_arc = place[np.searchsorted(pairs, inward)]
    links["rate_class"] = _SPARE
    links["rate_class"][of_arc], links["weight"][of_arc] = rate_classes, arcs.weights
    links["twin_class"] = links["rate_class"][links["twin"]]
    return links, np.asarray(owners[is_first], np.uint64)


def _link_index(owners: NDArray[np.uint64], n_vertices: int) -> NDArray[np.uint64]:
    index = np.zeros((n_vertices // 64 + 1, 2), np.uint64)
    np.bitwise_or.at(index[:, 0], owners >> 6, 1 << (owners & 63))
    index[:, 1] = np.searchsorted(owners, np.arange(0, n_vertices + 1, 64, dtype=np.uint64))
    return index.ravel()


def _needed_rates(
    network: Network, rate: float, heavy_above: float, healing_unit: float
) -> NDArray[np.float64]:
    """For each vertex, the least rate of a class that holds its healing and its light arcs."""
    if network.weights is None:
        needed = network.degrees.per_vertex().astype(float)
    else:
        needed = _alias.light_strengths(network.degrees, network.weights, heavy_above)
    needed *= rate
    needed += 1 if network.healing_rates is None else network.healing_rates / healing_unit
    needed *= _ROOM_FOR_ROUNDING
    return needed


def lay_out(network: Network, rate: float, healing_unit: float) -> ClassLayout:
    """`rate` is λ in units of `healing_unit`, as are all rates of the layout."""
    heavy_above = _heavy_above(network.weights, rate)
    arcs = _find_heavy_arcs(network, heavy_above)
    arc_rates = rate * arcs.weights.astype(float)
    needed = _needed_rates(network, rate, heavy_above, healing_unit)
    vertex_rates = _class_rates(needed, _VERTEX_RATIO, _VERTEX_CLASSES)
    heavy_rates = _class_rates(arc_rates, _HEAVY_RATIO, _HEAVY_CLASSES)
    # A power of two, so that rates and their units convert without rounding.
    unit_rate = 2.0 ** math.floor(math.log2(min(vertex_rates[0], 1) / _UNITS_IN_SLOWEST_CLASS))
    units = np.ceil(np.append(vertex_rates, heavy_rates) / unit_rate)
    n_vertex_classes = len(vertex_rates)
    if len(network.degrees.values) > _MOST_DEGREE_CLASSES:
        raise InputError(
            "weights and healing rates need a network of at most 65536 distinct degrees"
        )

    rows, cells = _alias_rows(network.degrees)
    codes = lazy_zeros(network.n_vertices, np.uint16)
    vertex_populations = _alias.fill_tables(
        network.degrees,
        network.weights,
        heavy_above,
        rate,
        network.healing_rates,
        healing_unit,
        needed,
        units[:n_vertex_classes] * unit_rate,
        rows.view(np.uint8),
        codes,
        cells,
    )
    heavy_class = np.searchsorted(units[n_vertex_classes:] * unit_rate, arc_rates)
    links, owners = _link(arcs, n_vertex_classes + heavy_class)
    codes[owners] |= _HAS_HEAVY_ARCS
    heavy_populations = np.bincount(heavy_class, minlength=len(heavy_rates))
    populations = np.append(vertex_populations, heavy_populations)
    if populations @ units > _MOST_UNITS:
        raise InputError(
            f"the rates of all arcs add up to {populations @ units * unit_rate:.2g} times the "
            "typical healing rate, which is beyond the kernel's clock: lower lambda or the weights"
        )
    return ClassLayout(
        token_rate=unit_rate,
        n_flags=network.n_vertices,
        healing_unit=healing_unit,
        units=units.astype(np.uint64),
        populations=populations,
        n_vertex_classes=n_vertex_classes,
        codes=codes,
        rows=rows,
        cells=cells,
        links=links,
        link_index=_link_index(owners, network.n_vertices),
    )
