"""The cost of a state change beside dynSIS 2.0 and EoN, on the same networks and in one run.

Needs `pip install -e '.[benchmarks]'`. Exits with 1 if the densities disagree.
Arguments pick among dynSIS's samplers, btree and rejection_maxheap.
"""

import itertools
import logging
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import EoN
import networkx as nx
import numpy as np
from common import WORKLOADS, N, Workload, nanoseconds, timed

import sis_hpc

INITIAL = 0.05
SEEDS = itertools.count()


def run_dynsis(edges: Path, load: Workload, sampler: str, t_max: float) -> tuple[float, np.ndarray]:
    """CPU seconds, and the density at each whole time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as folder:
        options = (
            f"-ef redundant -lb {load.rate} -t {t_max} -ns 1 -ts uniform -if {INITIAL} -s {sampler}"
        )
        program = Path(sys.executable).with_name("dynSIS_sampling")
        subprocess.run(
            [program, "-o", f"{folder}/", "-e", edges, *options.split()],
            capture_output=True,
            check=True,
        )
        history = np.loadtxt(next(Path(folder).glob("*results*")))[:, :2]
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, history


def measure_dynsis(edges: Path, load: Workload, sampler: str) -> tuple[float, float]:
    """The difference of two runs leaves out reading the file and relaxing."""
    short, _ = run_dynsis(edges, load, sampler, load.t_relax)
    long, history = run_dynsis(edges, load, sampler, load.t_relax + load.t_average)
    rho = history[history[:, 0] > load.t_relax, 1].mean()
    # In the steady state there are two changes for each infected vertex and unit of time.
    return 1e9 * (long - short) / (2 * N * rho * load.t_average), rho


def measure_ours(network: sis_hpc.Network, load: Workload) -> list[dict[str, float]]:
    """Several runs over the same stretch of time as theirs, whose scatter judges the density."""
    plain = {"t_relax": load.t_relax, "t_average": load.t_average, "drift": False}
    return [
        sis_hpc.simulate(network, load.rate, initial=INITIAL, seed=next(SEEDS), **plain).table()[0]
        for _ in range(5)
    ]


def measure_eon(load: Workload, t_max: float = 3) -> None:
    network = load.build()
    graph = nx.Graph(network.edges().tolist())
    (t, _, infected), seconds = timed(
        lambda: EoN.fast_SIS(graph, load.rate, 1, rho=INITIAL, tmax=t_max)
    )
    cost = 1e9 * seconds / len(t)
    print(
        f"EoN fast_SIS, {load.name}, set-up included: {cost:.0f} ns, rho({t_max}) = "
        f"{infected[-1] / N:.4f}"
    )


def main(samplers: list[str]) -> int:
    agree = True
    print("workload | ours, ns", *samplers, "ratio | our rho | scatter | their rho", sep=" | ")
    for load in WORKLOADS:
        network = load.build()
        ours, theirs = measure_ours(network, load), []
        with tempfile.NamedTemporaryFile(suffix=".txt") as file:
            np.savetxt(file.name, network.edges() + 1, "%d")
            for sampler in samplers:
                theirs.append(measure_dynsis(Path(file.name), load, sampler))
                ours += measure_ours(network, load)
        cost, densities = (
            np.median([nanoseconds(row) for row in ours]),
            [row["rho"] for row in ours],
        )
        rho, scatter = np.mean(densities), np.std(densities, ddof=1)
        their_costs, their_rho = np.transpose(theirs)
        agree &= bool(np.all(np.abs(their_rho - rho) < 4 * scatter))
        speeds = (f"{value:.0f}" for value in (cost, *their_costs, their_costs.min() / cost))
        print(
            load.name,
            *speeds,
            *(f"{v:.5f}" for v in (rho, scatter, their_rho[0])),
            sep=" | ",
            flush=True,
        )
    measure_eon(WORKLOADS[1])
    print("the densities agree" if agree else "THE DENSITIES DISAGREE")
    return 0 if agree else 1


if __name__ == "__main__":
    logging.getLogger("sis_hpc").setLevel(logging.ERROR)  # runs this short are flagged
    sys.exit(main(sys.argv[1:] or ["btree", "rejection_maxheap"]))
