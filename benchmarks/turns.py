"""Times QS runs in turns, so that a drift of the machine's speed leaves their ratios alone."""

import time

import numpy as np
from numpy.typing import NDArray

from sis_hpc import Dynamics, Network
from sis_hpc.simulation.qs import QsRun, QsSettings

ROUNDS, STEPS = 9, 10**6


def relaxed(network: Network, dynamics: Dynamics, t_relax: float, initial: float) -> QsRun:
    # A store of its own size spares the contest, which would be as endless as this average.
    store_size = None if dynamics.epsilon else 100
    settings = QsSettings(t_relax, 1e7, initial=initial, store_size=store_size, drift=False)
    run = QsRun(network, dynamics, settings, seed=1)
    while run.activity != "averaging":
        run.advance(STEPS)
    return run


def _nanoseconds_of_a_turn(run: QsRun) -> float:
    run.advance(STEPS // 2)  # the caches hold the run before it
    changes, started = run.n_changes, time.thread_time()
    run.advance(STEPS)
    return 1e9 * (time.thread_time() - started) / (run.n_changes - changes)


def costs_and_ratios(runs: list[QsRun]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each run the median nanoseconds of a state change, and the median ratio to the first."""
    costs = np.array([list(map(_nanoseconds_of_a_turn, runs)) for _ in range(ROUNDS)])
    return np.median(costs, axis=0), np.median(costs / costs[:, :1], axis=0)
