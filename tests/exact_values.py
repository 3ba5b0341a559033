"""Holds each event loop to an exact value, and prints what it gave.

It needs nothing but sis-hpc, so it can try any build: a wheel, or one for another processor.
Two builds that print the same have simulated the same events.
"""

import numpy as np

import sis_hpc
from sis_hpc import Dynamics, Network, simulate, theory

TOLERANCE = 0.018  # each run must be long enough to make this four errors
DIGITS = 10  # beyond these, libraries round their logarithms differently
KITE_PAIRS = "01 02 03 05 13 14 16 23 25 34 35 36 46 56 57 67 78 89"  # Krackhardt's kite
KITE_EDGES = np.array([[int(a), int(b)] for a, b in KITE_PAIRS.split()])
KITE_WEIGHTS = (1 + (KITE_EDGES[:, 0] + 2 * KITE_EDGES[:, 1]) % 7) / 4


def kites(count, weighted=False):
    """Separate copies decay independently, and many of them take the loops that look ahead."""
    edges = np.concatenate([KITE_EDGES + 10 * copy for copy in range(count)])
    return Network.from_edges(edges, weights=np.tile(KITE_WEIGHTS, count) if weighted else None)


def check(title, name, network, rate, exact, **settings):
    results = simulate(network, rate, progress="none", **settings)
    (value,), (error,) = results[name], results[f"{name}_err"]
    print(f"{title}: {name} = {value:.{DIGITS}g}, exact {exact:.6g}", flush=True)
    assert 4 * error < TOLERANCE * exact, f"too noisy: ±{error}"
    assert abs(value - exact) < TOLERANCE * exact


def main():
    qs = {"t_relax": 1e3, "t_average": 4e5}
    decay = {"method": "decay", "times": [1], "runs": 20}
    lifespan = {"method": "lifespan", "coverage": False, "runs": 100_000}
    extinction = {"method": "extinction", "replicas": 1, "target_error": 0.04}
    # The numbers solve the master equation.
    check("QS", "chi", kites(1), 0.4, 0.884178, **qs)
    check("QS of cp", "rho", kites(1), 1.5, 0.307933, model="cp", **qs)
    check("weighted QS", "phi", kites(1, True), 0.4, 0.860675, **qs)
    check("decay", "rho", kites(2000), 0.4, 0.541229, **decay)
    check("lifespan", "lifetime", sis_hpc.star(1000), 0.03, 4.99456, **lifespan)

    (rho,), _ = theory.MasterEquation(kites(1, True), Dynamics(0.4)).decay([1])
    check("weighted decay", "rho", kites(2000, True), 0.4, rho, **decay)
    log10_tau = theory.MasterEquation(kites(1), Dynamics(4)).quasistationary().log10_tau
    check("extinction", "log10_tau", kites(1), 4, log10_tau, **extinction)
    # With no infections, any network decays as exp(-t).
    check("generated network", "rho", sis_hpc.ucm(20_000, 2.7), 0, np.exp(-1), **decay)


if __name__ == "__main__":
    main()
