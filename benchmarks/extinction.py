"""The time that the extinction method takes with its defaults, on networks with an exact τ."""

import sys
from pathlib import Path

import sis_hpc

sys.path.append(str(Path(__file__).parent.parent))
from verification.checks.extinction import LONG_LIVED, log10_tau

for name, (groups, rate) in LONG_LIVED.items():
    (row,) = sis_hpc.simulate(groups.network(), rate, method="extinction").table()
    print(
        f"{name}: {row['log10_tau']:.3f} ± {row['log10_tau_err']:.3f}, exact "
        f"{log10_tau(groups, rate):.3f}; {row['cpu_seconds']:.0f} s {row['flags']}",
        flush=True,
    )
