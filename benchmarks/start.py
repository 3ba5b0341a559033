"""The CPU time of a subcritical QS point against N, once the network exists.

python benchmarks/start.py [N]      by default 1e8, which takes 2 GiB and a minute

Each figure is the mean of three seeds, and is compared with that at N = 1e6. The contest of hubs
is also shown apart, since its length depends on how alike the largest hubs happen to be.
"""

import sys
import time
from collections import Counter

from common import N, gamma35

import sis_hpc
from sis_hpc.simulation.qs import QsRun, QsSettings

N_SEEDS = 3
SLICE_STEPS = 500_000
# How to build each, and a λ at which few are infected.
NETWORKS = {
    "4-regular": (lambda n: sis_hpc.rrn(n, 4, seed=1), lambda network: 0.2),
    "gamma = 3.5": (gamma35, lambda network: 0.5 / network.k_max**0.5),
}
TIMES = {"default times": QsSettings(), "short times": QsSettings(t_relax=100, t_average=1000)}


def seconds_by_activity(network: sis_hpc.Network, rate: float, settings: QsSettings) -> Counter:
    seconds: Counter = Counter()
    for seed in range(N_SEEDS):
        started, is_over = time.process_time(), False
        run = QsRun(network, sis_hpc.Dynamics(rate), settings, seed)
        while not is_over:
            activity, is_over = run.activity, run.advance(SLICE_STEPS)
            if is_over:
                run.result()
            now = time.process_time()
            seconds[activity] += (now - started) / N_SEEDS
            started = now
    return seconds


def main() -> None:
    large = int(float(sys.argv[1] if sys.argv[1:] else 1e8))
    for name, (build, rate_for) in NETWORKS.items():
        networks = [build(N), build(large)]
        for network in networks:  # what all points of a network share is found once
            QsRun(network, sis_hpc.Dynamics(0), TIMES["short times"], 0).finish()
        for label, settings in TIMES.items():
            costs = [seconds_by_activity(each, rate_for(each), settings) for each in networks]
            for network, seconds in zip(networks, costs, strict=True):
                parts = ", ".join(f"{activity} {own:.3f}" for activity, own in seconds.items())
                case = f"{name}, {label}, N = {network.n_vertices:.0e}"
                print(f"{case}: {seconds.total():.3f} s ({parts})")
            small, big = (seconds.total() - seconds["comparing"] for seconds in costs)
            whole = costs[1].total() / costs[0].total()
            print(f"  ratio {whole:.2f}, and {big / small:.2f} without the contest", flush=True)
        del networks, network


if __name__ == "__main__":
    main()
