"""The cost of each model and method, and how it depends on N and on k_max.

The arguments "qs", "methods", "restarts" and "hub" pick parts.
"""

import logging
import sys

import numpy as np
from common import N, gamma35, nanoseconds
from turns import costs_and_ratios, relaxed

import sis_hpc
from sis_hpc import Dynamics, Network

MODELS = [
    Dynamics(0.2),
    Dynamics(0.22, "sis-t"),
    Dynamics(0.22, "sis-a"),
    Dynamics(1.4, "cp"),
    Dynamics(0.3, "sirs", waning=1.0),
]
T_RELAX, INITIAL = 10, 0.05


def cost(network: Network, dynamics: Dynamics, **settings: object) -> str:
    results = sis_hpc.simulate(
        network, dynamics.rate, model=dynamics.model, waning=dynamics.waning, **settings
    )
    return f"{nanoseconds(results.table()[0]):.0f}"


def measure_qs() -> None:
    quenched = gamma35()
    networks = (quenched, Network.annealed(quenched.degrees))
    models = [*MODELS, Dynamics(0.2, epsilon=1e-4)]
    runs = [relaxed(network, model, T_RELAX, INITIAL) for model in models for network in networks]
    figures = np.column_stack(costs_and_ratios(runs)).reshape(len(models), -1)
    print("qs, N = 1e6 | ns | over sis | annealed, ns | over quenched sis")
    for model, row in zip(models, figures, strict=True):
        name = f"epsilon = {model.epsilon}" if model.epsilon else model.model
        print(name, "{:.0f} | {:.2f} | {:.0f} | {:.2f}".format(*row), sep=" | ")


def measure_methods() -> None:
    network = gamma35()
    print("ns per state change, N = 1e6 | lifespan | decay | reinfection")
    for model in MODELS:
        costs = [
            cost(network, model, method="lifespan", runs=20),
            cost(network, model, method="decay", runs=1, times=[30]),
            cost(network, model, method="reinfection", runs=4, coverage=0.5),
        ]
        print(model.model, *costs, sep=" | ", flush=True)


def measure_restarts() -> None:
    print("short runs and restarts on a 4-regular network, N | lifespan | qs")
    for size in (10**3, 10**5, 10**7):
        regular, sis = sis_hpc.rrn(size, 4), Dynamics(0.2)
        costs = [
            cost(regular, sis, method="lifespan", runs=10**6),
            cost(regular, sis, t_relax=1e3, t_average=1e6, initial=1e-6, drift=False),
        ]
        print(f"{size:.0e}", *costs, sep=" | ", flush=True)


def measure_hub() -> None:
    bulk = sis_hpc.rrn(N, 4).edges()
    models = (Dynamics(0.37), Dynamics(0.4, "sis-t"), Dynamics(1.5, "cp"))
    degrees = (10, 10**3, 10**5)
    runs = []
    for degree in degrees:
        spokes = np.column_stack([np.full(degree, N), np.arange(degree)])
        network = Network.from_edges(np.concatenate([bulk, spokes]))
        runs += [relaxed(network, model, T_RELAX, INITIAL) for model in models]
    costs = costs_and_ratios(runs)[0].reshape(len(degrees), -1)
    print("one hub added to a 4-regular network, k_max | sis | sis-t | cp")
    for degree, row in zip(degrees, costs, strict=True):
        print(degree, *(f"{value:.0f}" for value in row), sep=" | ")


PARTS = {
    "qs": measure_qs,
    "methods": measure_methods,
    "restarts": measure_restarts,
    "hub": measure_hub,
}

if __name__ == "__main__":
    logging.getLogger("sis_hpc").setLevel(logging.ERROR)  # runs this short are flagged
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
