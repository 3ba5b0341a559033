"""How well the threshold search does in its default budget, on one core.

python benchmarks/threshold.py                  the generated networks of docs/performance.md
python benchmarks/threshold.py FILE [SECONDS]   five seeds on that network
"""

import sys
import time

import sis_hpc
from sis_hpc.formatting import with_error

N_SEEDS = 5


def report(name: str, network: sis_hpc.Network, **settings: float) -> None:
    started = time.process_time()
    results = sis_hpc.threshold(network, workers=1, progress="none", **settings)
    peaks = results.peaks()
    positions = ", ".join(with_error(peak["lambda"], peak["lambda_err"]) for peak in peaks)
    endemic = {with_error(peak["lambda_endemic"], peak["lambda_endemic_err"]) for peak in peaks}
    seconds = time.process_time() - started
    print(
        name, positions, f"endemic {', '.join(endemic)}", f"{seconds:.0f} s", sep=" | ", flush=True
    )


if len(sys.argv) > 1:
    own = sis_hpc.load_network(sys.argv[1])
    for seed in range(N_SEEDS):
        report(f"seed {seed}", own, seed=seed, time_budget=float([*sys.argv, 150][2]))
else:
    report("6-regular, 1e6", sis_hpc.rrn(10**6, 6))
    report("gamma = 2.7, structural, 1e7", sis_hpc.ucm(10**7, 2.7, cutoff="structural"))
    report("drrn, 1e5", sis_hpc.drrn(10**5, 4, 6, 0.5))
    hubs = sis_hpc.ucm(10**6, 3.5)
    report("gamma = 3.5, 1e6", hubs)
    report("without its outliers", hubs, immunize=sis_hpc.describe(hubs)["outliers"])
