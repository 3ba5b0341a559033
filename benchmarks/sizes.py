"""The cost of a state change against N, from 10^3 to 10^8: python benchmarks/sizes.py FIGURE.png"""

import sys

from common import gamma35, nanoseconds
from matplotlib import pyplot

import sis_hpc

SIZES = [10**power for power in range(3, 9)]
costs: dict[str, list[float]] = {"endemic, λ = 0.25": [], "subcritical, λ = 1.2 / √k_max": []}
for size in SIZES:
    network = gamma35(size)
    endemic = sis_hpc.simulate(
        network, 0.25, t_relax=2, t_average=max(4e8 / size, 4), initial=0.12, drift=False
    )
    # Relative to its threshold the largest hub is equally active at each size.
    quiet = sis_hpc.simulate(
        network, 1.2 / network.k_max**0.5, t_relax=1e4, t_average=1e6, initial=1e-4, drift=False
    )
    for series, results in zip(costs.values(), (endemic, quiet), strict=True):
        (row,) = results.table()
        series.append(nanoseconds(row))
        print(
            f"N = {size:.0e}, lambda = {row['lambda']:.3g}: n = {row['rho'] * size:.3g}, "
            f"{series[-1]:.0f} ns",
            flush=True,
        )

figure, axes = pyplot.subplots(figsize=(5, 3.2), layout="constrained")
for (label, series), marker in zip(costs.items(), "os", strict=True):
    axes.semilogx(SIZES, series, marker=marker, label=label)
axes.set(xlabel="vertices N (ucm, γ = 3.5)", ylabel="ns per state change", ylim=(0, None))
axes.legend(frameon=False)
figure.savefig(sys.argv[1], dpi=110)
