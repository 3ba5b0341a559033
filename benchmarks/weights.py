"""The cost of weights: beside the same network without them, and beside EoN's `fast_SIS`.

Needs `pip install -e '.[benchmarks]'`. Exits with 1 if the densities disagree.
The arguments "cost" and "eon" pick one part.
"""

import logging
import sys
import time

import networkx as nx
import numpy as np
from common import N, gamma35
from turns import costs_and_ratios, relaxed

import sis_hpc
from sis_hpc import Dynamics, Network
from sis_hpc.simulation import rate_classes


def one_heavy_edge(network: Network) -> Network:
    weights = np.ones(network.n_edges)
    weights[network.n_edges // 2] = 1e6
    return Network.from_edges(network.edges(), weights=weights)


LAWS = {
    "none": lambda network: network,
    "equal": lambda network: Network.from_edges(network.edges(), weights=np.ones(network.n_edges)),
    "one edge 1e6": one_heavy_edge,
    "lognormal 1": lambda network: sis_hpc.random_weights(network, "lognormal", 1),
    "lognormal 2": lambda network: sis_hpc.random_weights(network, "lognormal", 2),
    "pareto 1.5": lambda network: sis_hpc.random_weights(network, "pareto", 1.5),
}
# For each law, a λ that gives about the same density: near 0.1, or 0.002 where it is localized.
WORKLOADS = {
    "gamma 3.5, endemic": (gamma35, 12, (0.22, 0.22, 0.22, 0.24, 0.35, 0.25)),
    "gamma 3.5, localized": (gamma35, 60, (0.12, 0.12, 0.12, 0.12, 0.12, 0.12)),
    "4-regular": (lambda: sis_hpc.rrn(N, 4, seed=1), 12, (0.37, 0.37, 0.37, 0.4, 0.65, 0.43)),
}


def extra_bytes_per_arc(network: Network, rate: float) -> float:
    if network.weights is None:
        return 0.0
    arrays = [network.weights]
    if network.weights.min() < network.weights.max():
        layout = rate_classes.lay_out(network, rate, 1.0)
        arrays += [layout.cells, layout.codes, layout.links, layout.link_index]
    return sum(array.nbytes for array in arrays) / len(network.neighbours)


def measure_cost() -> None:
    print("workload | weights | lambda | rho | ns | ratio | more bytes an arc")
    for name, (build, t_relax, rates) in WORKLOADS.items():
        plain = build()
        networks = [weigh(plain) for weigh in LAWS.values()]
        runs = [
            relaxed(network, Dynamics(rate), t_relax, initial=0.2)
            for network, rate in zip(networks, rates, strict=True)
        ]
        medians, ratios = costs_and_ratios(runs)
        for i, law in enumerate(LAWS):
            rho = runs[i].state()["stage.infected_before"] / N
            memory = extra_bytes_per_arc(networks[i], rates[i])
            figures = f"{rho:.4f} | {medians[i]:.0f} | {ratios[i]:.2f} | {memory:.1f}"
            print(name, law, rates[i], figures, sep=" | ", flush=True)


def compare_with_eon(size: int = 10**5, rate: float = 0.3, t_max: float = 6) -> bool:
    """One run of theirs from full infection, against the mean and scatter of ours."""
    import EoN

    network = sis_hpc.random_weights(gamma35(size), "lognormal", 1)
    healing = np.random.default_rng(0).uniform(0.5, 1.5, size)
    graph = nx.Graph()
    graph.add_nodes_from((vertex, {"healing": own}) for vertex, own in enumerate(healing))
    graph.add_weighted_edges_from(
        zip(*network.edges().T.tolist(), network.edge_weights().tolist(), strict=True)
    )
    started = time.process_time()
    t, _, infected = EoN.fast_SIS(
        graph, rate, 1, rho=1, tmax=t_max, transmission_weight="weight", recovery_weight="healing"
    )
    their_cost = 1e9 * (time.process_time() - started) / len(t)
    times, runs = [1, 3, t_max], 40
    ours = sis_hpc.simulate(
        network, rate, healing_rates=healing, method="decay", times=times, runs=runs
    )
    cost = 1e9 * ours["cpu_seconds"][0] / ours["state_changes"][0]
    theirs, scatter = np.interp(times, t, infected) / size, ours["rho_err"] * runs**0.5
    print(f"ns per state change: ours {cost:.0f}, EoN's {their_cost:.0f}")
    print("rho at", times, "ours", ours["rho"].round(4), "+-", scatter.round(4), "theirs", theirs)
    return bool(np.all(np.abs(theirs - ours["rho"]) < 4 * scatter))


def main(parts: list[str]) -> int:
    if "cost" in parts:
        measure_cost()
    if "eon" in parts and not compare_with_eon():
        print("THE DENSITIES DISAGREE")
        return 1
    return 0


if __name__ == "__main__":
    logging.getLogger("sis_hpc").setLevel(logging.ERROR)
    sys.exit(main(sys.argv[1:] or ["cost", "eon"]))
