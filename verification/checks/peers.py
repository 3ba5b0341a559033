"""Other people's simulators, on networks far too large for a master equation."""

from collections.abc import Iterator
from functools import partial

import networkx as nx
import numpy as np

import sis_hpc
from sis_hpc import Dynamics
from verification import simulators
from verification.check import Check, Effort, steady_states_agree
from verification.findings import Agreement, Values

_TIMES = [0.5, 1.0, 2.0]
_OUR_RUNS = 1000
_OUR_TIMES = {"t_relax": 50, "t_average": 3e3}
_BLOCKS = 30


def _scale_free() -> nx.Graph:
    return nx.Graph(sis_hpc.ucm(1000, 2.7, cutoff="structural", seed=1).edges().tolist())


def _decays_agree(label: str, ours: sis_hpc.Results, theirs: list[Values]) -> Agreement:
    """If both are right their runs scatter alike, and ours tell far better how much."""
    error = ours["rho_err"] * np.sqrt(1 + _OUR_RUNS / len(theirs))
    return Agreement(label, ours["rho"], error, np.mean(theirs, axis=0))


def _eon_weighted(effort: Effort) -> Iterator[Agreement]:
    rng, rate = np.random.default_rng(0), 0.25
    for is_directed in (False, True):
        graph = _scale_free().to_directed() if is_directed else _scale_free()
        nx.set_edge_attributes(graph, {edge: rng.lognormal() for edge in graph.edges}, "weight")
        healing = {vertex: rng.uniform(0.5, 2) for vertex in graph}
        nx.set_node_attributes(graph, healing, "healing")
        options = {"weight": "weight", "directed": is_directed, "healing_rates": healing}
        ours = effort.simulate(graph, rate, method="decay", times=_TIMES, runs=_OUR_RUNS, **options)
        theirs = [simulators.eon_sis(graph, rate, _TIMES, effort) for _ in range(effort.count(40))]
        yield _decays_agree("directed" if is_directed else "undirected", ours, theirs)


def _eon_model(dynamics: Dynamics, effort: Effort) -> Iterator[Agreement]:
    graph, model = _scale_free(), {"model": dynamics.model, "waning": dynamics.waning}
    ours = effort.simulate(
        graph, dynamics.rate, method="decay", times=_TIMES, runs=_OUR_RUNS, **model
    )
    theirs = [
        simulators.eon_model(graph, dynamics, _TIMES, effort) for _ in range(effort.count(40))
    ]
    yield _decays_agree("rho", ours, theirs)


def _duration(effort: Effort) -> int:
    """Each block must outlast the correlations, which take a few healing times."""
    return effort.count(400, least=300)


def _eon_epsilon(effort: Effort) -> Iterator[Agreement]:
    graph, dynamics = _scale_free(), Dynamics(0.15, epsilon=0.1)
    ours = effort.simulate(graph, dynamics.rate, epsilon=dynamics.epsilon, **_OUR_TIMES)
    times = np.arange(0, _duration(effort), 0.25)
    yield steady_states_agree(ours, simulators.eon_model(graph, dynamics, times, effort), _BLOCKS)


def _dynsis(effort: Effort) -> Iterator[Agreement]:
    for network, rate in (
        (sis_hpc.ucm(10_000, 2.3, seed=1), 0.08),
        (sis_hpc.rrn(5_000, 4, seed=1), 0.5),
    ):
        _, history = simulators.dynsis_history(network, rate, _duration(effort), 1, effort)
        yield steady_states_agree(effort.simulate(network, rate, **_OUR_TIMES), history, _BLOCKS)


_DECAY = "EoN: ρ(t) at N = 1000"
CHECKS = [
    Check("peers/eon/sis", f"{_DECAY}, with weights, directions and healing rates", _eon_weighted),
    *(
        Check(f"peers/eon/{dynamics.model}", _DECAY, partial(_eon_model, dynamics))
        for dynamics in (Dynamics(1, "sis-t"), Dynamics(1.5, "cp"), Dynamics(0.5, "sirs", 2))
    ),
    Check("peers/eon/epsilon", "EoN: steady ρ at N = 1000", _eon_epsilon),
    Check("peers/dynsis/sis", "dynSIS: steady ρ for γ = 2.3, and for degree 4", _dynsis),
]
