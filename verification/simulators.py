"""EoN and dynSIS, run on our networks. Both come with `pip install -e '.[verification]'`."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from sis_hpc import Dynamics, Network
from verification.check import Effort
from verification.findings import Values


def _eon() -> Any:
    """Imported late, so that the other checks run without it."""
    import EoN

    return EoN


def _at(times: Sequence[float] | Values, event_times: Values, counts: Values) -> Values:
    return counts[np.searchsorted(event_times, times, side="right") - 1]


def eon_sis(graph: nx.Graph, rate: float, times: Sequence[float], effort: Effort) -> Values:
    """One run of ρ(t) from full infection. Edges have a "weight", and vertices a "healing"."""
    rates = {"transmission_weight": "weight", "recovery_weight": "healing"}
    event_times, _, infected = _eon().fast_SIS(
        graph, rate, 1, list(graph), tmax=times[-1], rng=effort.rng, **rates
    )
    return _at(times, event_times, infected) / len(graph)


class _QuickChooser(np.random.Generator):
    """EoN picks from a list for each attempt, which NumPy would copy each time."""

    def choice(self, items: Sequence[int]) -> int:  # type: ignore[override]
        return items[int(self.random() * len(items))]


def eon_model(
    graph: nx.Graph, dynamics: Dynamics, times: Sequence[float] | Values, effort: Effort
) -> Values:
    """The same for any model in which an event changes one vertex, which sis-a is not."""
    neighbours = {vertex: list(graph[vertex]) for vertex in graph}
    after = {"S": "I", "I": "R" if dynamics.waning else "S", "R": "S"}

    def rate_of(_graph: nx.Graph, vertex: int, status: Mapping[int, str], _: Any) -> float | None:
        if status[vertex] != "S":
            return dynamics.healing if status[vertex] == "I" else dynamics.waning
        sources = [other for other in neighbours[vertex] if status[other] == "I"]
        pressure: float = len(sources)
        if dynamics.model == "sis-t":
            pressure = min(pressure, 1)
        elif dynamics.model == "cp":
            pressure = sum(1 / len(neighbours[source]) for source in sources)
        return dynamics.rate * pressure + dynamics.epsilon

    event_times, infected = _eon().Gillespie_complex_contagion(
        graph,
        rate_of,
        lambda _graph, vertex, status, _: after[status[vertex]],
        lambda _graph, vertex, _status, _: neighbours[vertex],
        dict.fromkeys(graph, "I"),
        ["I"],
        tmax=times[-1],
        rng=_QuickChooser(effort.rng.bit_generator),
    )
    return _at(times, event_times, infected) / len(graph)


class _CoveredError(Exception):
    pass


class _WatchedGraph(nx.Graph):  # type: ignore[misc]
    """EoN has no coverage stop, but it asks for the neighbours of each vertex that it infects."""

    reached: set[int]
    enough: float

    def neighbors(self, vertex: int) -> Iterator[int]:
        self.reached.add(vertex)
        if len(self.reached) >= self.enough:
            raise _CoveredError
        yield from super().neighbors(vertex)


def eon_lifetimes(
    network: Network, rate: float, coverage: float, runs: int, effort: Effort
) -> Values:
    """Of outbreaks from the largest hub; infinite for those that reach the coverage."""
    graph = _WatchedGraph(network.edges().tolist())
    graph.enough = coverage * network.n_vertices
    lifetimes = np.full(runs, np.inf)
    for run in range(runs):
        graph.reached = set()
        try:
            lifetimes[run] = _eon().fast_SIS(graph, rate, 1, 0, tmax=np.inf, rng=effort.rng)[0][-1]
        except _CoveredError:
            continue
    return lifetimes


def dynsis_history(
    network: Network, rate: float, t_max: float, runs: int, effort: Effort, initial: float = 1.0
) -> tuple[Values, Values]:
    """The times, one apart, and the mean ρ at each, from a random share `initial` infected.

    dynSIS records the state after the first event past each time. That is late by one step, which
    matters only where few are infected.
    """
    command = [
        str(Path(sys.executable).with_name("dynSIS_sampling")),
        *("--edges-file", "edges.txt", "--output", "./", "--sampler", "btree"),
        *("--lambda", str(rate), "--tmax", str(t_max), "--time-scale", "uniform"),
        *("--n-samples", str(runs), "--seed", str(effort.seed())),
        *("--initial-fraction", str(initial)),
    ]
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "edges.txt"), network.edges() + 1, "%d")
        subprocess.run(command, cwd=folder, capture_output=True, check=True)
        times, rho = np.loadtxt(Path(folder, "_results.dat"), usecols=(0, 1), unpack=True)
    return times, rho
