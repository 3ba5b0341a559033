"""The extinction method against exact lifetimes. Exits with 1 if a check fails.

python benchmarks/extinction.py exact [NAME ...]       default settings: about 90 s
python benchmarks/extinction.py coverage [NAME ...]    many seeds
"""

import argparse
import logging
import sys

import lumped
import numpy as np
from scipy.stats import binom

import sis_hpc

CASES = {
    "exact": {
        "star-0.4": (lumped.star(400), 0.4),
        "star-0.6": (lumped.star(400), 0.6),
        "clique-100": (lumped.clique(100), 0.03),
        "clique-500": (lumped.clique(500), 0.004),
        "bipartite": (lumped.bipartite(12, 40), 0.25),
        "two-hubs": (lumped.two_hubs(120, 100), 0.6),
        "two-far-hubs": (lumped.two_hubs(70, 60, between=2), 1.0),
        "two-cliques": (lumped.two_cliques(60, 50), 0.05),
    },
    "coverage": {
        "short-lived-star": (lumped.star(1000), 0.03),
        "star": (lumped.star(60), 1.0),
        "clique": (lumped.clique(25), 0.2),
        "two-hubs": (lumped.two_hubs(30, 25), 1.0),
    },
}
MOST_ERRORS = 4
FALSE_ALARMS = 1e-3


def check_value(name: str, groups: lumped.Groups, rate: float) -> bool:
    exact = groups.log10_tau(rate)
    (row,) = sis_hpc.simulate(groups.network(), rate, method="extinction").table()
    found, error = row["log10_tau"], row["log10_tau_err"]
    print(
        f"{name}: {found:.3f} ± {error:.3f}, exact {exact:.4f}; {row['cpu_seconds']:.0f} s "
        f"{row['flags']}"
    )
    return bool(abs(found - exact) < MOST_ERRORS * error)


def check_coverage(
    name: str, groups: lumped.Groups, rate: float, seeds: int, target: float
) -> bool:
    exact = groups.log10_tau(rate)
    results = sis_hpc.simulate(
        groups.network(), rate, method="extinction", samples=seeds, target_error=target
    )
    off, error = results["log10_tau"] - exact, results["log10_tau_err"]
    covered = np.sum(np.abs(off) < 2 * error)
    print(
        f"{name}, exact {exact:.3f}: two errors cover {covered} of {seeds}; mean error "
        f"{error.mean():.4f}, scatter {off.std(ddof=1):.4f}, off by {off.mean():+.4f} ± "
        f"{off.std(ddof=1) / np.sqrt(seeds):.4f}; {np.sum(results['flags'] != '')} flagged"
    )
    return bool(binom.cdf(covered, seeds, 0.95) > FALSE_ALARMS)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=CASES)
    parser.add_argument("names", nargs="*", help="the cases to run; by default all")
    parser.add_argument("--seeds", type=int, default=100, help="for coverage")
    parser.add_argument("--target-error", type=float, default=0.05, help="for coverage")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    passed = True
    for name in arguments.names or CASES[arguments.check]:
        groups, rate = CASES[arguments.check][name]
        if arguments.check == "exact":
            passed &= check_value(name, groups, rate)
        else:
            passed &= check_coverage(name, groups, rate, arguments.seeds, arguments.target_error)
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
