"""sis and sirs under each method against the master equation, with weights over four decades.

The network has unequal healing rates, and is run with and without directions. Exits with 1 if
anything is off by 0.5%.
"""

import logging
import sys
from collections.abc import Iterator

import numpy as np

import sis_hpc
from sis_hpc import Dynamics, Network, theory

TOLERANCE = 0.005
ARCS = [[0, 1], [1, 2], [2, 3], [3, 4], [4, 0], [0, 2], [3, 1], [2, 5]]
WEIGHTS = [0.3, 100, 1, 8, 2, 0.01, 0.1, 20]
HEALING = [0.7, 9, 2, 3, 1.5, 5]
CASES = [
    (False, Dynamics(0.25)),
    (True, Dynamics(1.5)),
    (False, Dynamics(1, "sirs", 2.0)),
    (True, Dynamics(2, "sirs", 4.0)),
]
TIMES = [0.1, 0.4, 1]


def comparisons(network: Network, dynamics: Dynamics) -> Iterator[tuple[str, np.ndarray]]:
    """For each quantity, the simulated values over the exact ones."""

    def simulate(method: str, **settings: object) -> sis_hpc.Results:
        model = {"model": dynamics.model, "waning": dynamics.waning}
        settings |= {"method": method, "progress": "none"}
        return sis_hpc.simulate(network, dynamics.rate, **model, **settings)

    equation = theory.MasterEquation(network, dynamics)
    state, results = equation.quasistationary(), simulate("qs", t_relax=1e3, t_average=5e6)
    for name in ("rho", "chi", "tau", "phi"):
        yield name, results[name] / getattr(state, name)
    lifespan = simulate("lifespan", coverage=False, runs=2e6)
    yield "lifetime", lifespan["lifetime"] / equation.lifetime()
    decay, (rho, survival) = simulate("decay", times=TIMES, runs=1e6), equation.decay(TIMES)
    yield "decay", np.append(decay["rho"] / rho, decay["survival"] / survival)
    others = np.arange(1, network.n_vertices)
    first = np.array([equation.first_infection_time(0, other) for other in others])
    degree, reinfection = network.degrees.per_vertex()[others], simulate("reinfection", runs=7e5)
    by_degree = [first[degree == k].mean() for k in reinfection["degree"]]
    yield "reinfection", reinfection["time"] / by_degree


def main() -> int:
    worst = 0.0
    for directed, dynamics in CASES:
        network = Network.from_edges(ARCS, weights=WEIGHTS, directed=directed)
        print(dynamics.model, "directed" if directed else "undirected", end=":")
        for name, ratios in comparisons(network.with_healing_rates(HEALING), dynamics):
            miss = float(np.abs(ratios - 1).max())
            worst = max(worst, miss)
            print(f" {name} {miss:.2%}", end="", flush=True)
        print()
    return int(worst > TOLERANCE)


if __name__ == "__main__":
    logging.getLogger("sis_hpc").setLevel(logging.ERROR)
    sys.exit(main())
