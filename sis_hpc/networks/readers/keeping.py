"""The one place that decides what of a source's edges the network keeps, and says what changed."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sis_hpc.errors import InputError
from sis_hpc.networks.network import Network, label_text
from sis_hpc.networks.read_options import ROWS, ReadOptions, Spelling
from sis_hpc.networks.readers.edges import Edges, Weights, check_declared_size, count_distinct_pairs
from sis_hpc.networks.readers.labels import distinct, with_isolated


def refuse_unused(options: ReadOptions, kind: str, used: Collection[str]) -> None:
    """An option that chooses among rows must never be passed over in silence."""
    for name in ("columns", "keep", "drop", "missing"):
        if getattr(options, name) is not None and name not in used:
            raise InputError(
                f"it is read as {kind}, which has no use for {name}: remove that setting"
            )


def _check_weights(edges: Edges) -> None:
    if edges.weights is None:
        return
    is_bad = ~(np.isfinite(edges.weights) & (edges.weights >= 0))
    if is_bad.any():
        row = int(is_bad.argmax())
        weight = edges.weights[row]
        fault = "no number as its" if np.isnan(weight) else "a negative"
        fault = "an infinite" if np.isinf(weight) else fault
        a, b = (label_text(label) for label in edges.labels[edges.pairs[row]])
        where = f"{edges.place(row)}: " if edges.place else ""
        raise InputError(
            f"{where}the edge from {a} to {b} has {fault} weight. A weight scales a rate of "
            "infection, so give a finite number from 0 up, or leave that edge out"
        )


def _without_zero_ties(edges: Edges, options: ReadOptions, spell: Spelling) -> Edges:
    """Zeros throughout are placeholders, unless they were asked for."""
    if edges.weights is None or (options.tie is False and not options.weight):
        return edges
    is_tie = edges.weights != 0
    if is_tie.all() or not (is_tie.any() or options.weight or options.tie):
        return edges
    note = f"{np.count_nonzero(~is_tie)} rows with a tie or weight of 0 are no edges"
    note += "" if options.weight else f", unless {spell(tie=False)}"
    return replace(edges.only(is_tie), notes=[*edges.notes, note])


def _with_chosen_vertices(edges: Edges, options: ReadOptions) -> Edges:
    if options.isolated is False:
        edges = edges.only(edges.pairs[:, 0] != edges.pairs[:, 1]).without_unused_labels()
    wanted, found = options.vertices, len(edges.labels)
    if wanted is None or wanted == found:
        return edges
    if wanted < found:
        raise InputError(f"it has {found} vertices, more than vertices = {wanted}: raise that")
    check_declared_size(wanted)
    labels = with_isolated(edges.labels, wanted)
    if labels is None:
        added = np.char.add(b"isolated:", np.arange(1, wanted - found + 1).astype("S"))
        labels = np.concatenate([edges.labels.astype("S"), added])
    return replace(edges, labels=labels)


def _with_both_ways(edges: Edges) -> Edges:
    """Where only some rows have a direction, the others become two arcs."""
    if not isinstance(edges.directed, np.ndarray):
        return edges
    back = edges.only(~edges.directed & (edges.pairs[:, 0] != edges.pairs[:, 1]))
    weights = None
    if edges.weights is not None and back.weights is not None:
        weights = np.concatenate([edges.weights, back.weights])
    pairs = np.concatenate([edges.pairs, back.pairs[:, ::-1]])
    return replace(edges, pairs=pairs, weights=weights, directed=True)


def _weights_to_use(edges: Edges) -> Weights:
    weights = np.ones(len(edges.pairs)) if edges.weights is None else edges.weights
    return weights / 2 if edges.is_mirrored else weights


class _Repeats(NamedTuple):
    """The rows that made no edge of their own."""

    loops: int
    both_ways: int
    others: int

    @classmethod
    def of(cls, edges: Edges, network: Network) -> "_Repeats":
        loops = int(np.count_nonzero(edges.pairs[:, 0] == edges.pairs[:, 1]))
        repeats, both_ways = len(edges.pairs) - loops - network.n_edges, 0
        if repeats and not network.is_directed:
            both_ways = count_distinct_pairs(edges.pairs, ordered=True) - network.n_edges
        return cls(loops, both_ways, repeats - both_ways)


def _changes(edges: Edges, network: Network, repeats: _Repeats) -> list[str]:
    is_summed = network.weights is not None
    linked = network.degrees.n_vertices - int(
        network.degrees.counts[network.degrees.values == 0].sum()
    )
    if network.is_directed:  # also those that arcs only lead to
        linked += len(distinct(network.neighbours[network.neighbours >= linked]))
    merged = "added up" if is_summed and not edges.is_mirrored else "merged"
    repeat, fate = ("repeated row", "added up") if is_summed else ("duplicate", "dropped")
    counts = [
        (repeats.loops, "self-loop", "self-loops", "dropped"),
        (repeats.both_ways, "pair", "pairs", f"listed in both directions {merged}"),
        (repeats.others, repeat, f"{repeat}s", fate),
        (network.n_vertices - linked, "isolated vertex", "isolated vertices", "kept"),
    ]
    return [f"{n} {one if n == 1 else many} {done}" for n, one, many, done in counts if n]


def _on_weights(
    edges: Edges, options: ReadOptions, repeats: _Repeats, spell: Spelling
) -> list[str]:
    if options.weight:
        is_counted = edges.weights is None and options.weight != ROWS
        return ["it has no weights, so each row counts 1"] * is_counted
    if edges.may_have_weights or (edges.weights is not None and np.any(edges.weights != 1)):
        return [f"weights left unused: use them with {spell(weight=True)}"]
    return [f"repeats count as weights with {spell(weight=True)}"] * bool(repeats.others)


def _on_directions(
    edges: Edges, options: ReadOptions, network: Network, repeats: _Repeats, spell: Spelling
) -> list[str]:
    advice = spell(directed=True)
    if options.directed:
        return ["it is undirected, so each edge goes both ways"] * (not network.is_directed)
    if repeats.both_ways == network.n_edges and not edges.is_mirrored:
        return [
            f"every pair is listed both ways and so counts twice: {advice} takes each way once"
        ] * bool(options.weight)
    is_suspected = edges.directed is None and (edges.may_have_directions or repeats.both_ways)
    return [f"directions left unused: use them with {advice}"] * bool(
        is_suspected or edges.has_arcs
    )


def keep(edges: Edges, options: ReadOptions, spell: Spelling) -> tuple[Network, list[str]]:
    """The network, and all that was changed or left unused on the way to it."""
    if options.weight:
        _check_weights(edges)
    edges.place = None  # which holds on to the whole text
    edges = _with_chosen_vertices(_without_zero_ties(edges, options, spell), options)
    if not np.any(edges.pairs[:, 0] != edges.pairs[:, 1]):
        raise InputError("it holds no edge between two different vertices: check it")
    is_directed = bool(options.directed) and (edges.has_arcs or edges.directed is None)
    edges = _with_both_ways(edges) if is_directed else edges
    network = Network.from_edges(
        edges.pairs,
        len(edges.labels),
        edges.labels,
        weights=_weights_to_use(edges) if options.weight else None,
        directed=is_directed,
    )
    if edges.given:
        network = replace(network, given_labels=edges.given)
    repeats = _Repeats.of(edges, network)
    return network, [
        *_changes(edges, network, repeats),
        *edges.notes,
        *_on_weights(edges, options, repeats, spell),
        *_on_directions(edges, options, network, repeats, spell),
    ]
