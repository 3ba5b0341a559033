"""The memory of QS points with default settings, against what --dry-run foresees.

python benchmarks/memory.py N RANKS [LAMBDA ...]

By default one λ is below the endemic threshold, and one above it.
"""

import sys
import tempfile
from pathlib import Path

from common import nanoseconds, rows_of, watch

size, ranks = int(float(sys.argv[1])), int(sys.argv[2])
rates = [float(rate) for rate in sys.argv[3:]] or [0.02, 0.17]
with tempfile.TemporaryDirectory(dir=".") as folder:
    study = f'[network]\nkind = "ucm"\nn = {size}\ngamma = 3.5\n[dynamics]\nlambda = {rates}\n'
    Path(folder, "s.toml").write_text(study)
    (plan,) = rows_of(f"run s.toml --dry-run --ranks-per-node {ranks}", folder)
    used = watch("run s.toml -o out.h5 --progress none", folder, ranks)
    for row in rows_of("table out.h5", folder):
        shown = {
            name: row[name]
            for name in ("lambda", "rho", "rho_err", "phi", "t_relax", "t_average", "flags")
        }
        print(shown, f"{nanoseconds(row):.0f} ns")
print(f"{used['seconds']:.0f} s, and {used['cpu_seconds']:.0f} CPU seconds")
print(f"largest rank: {used['rss']:.2f} GiB, foreseen {plan['memory_per_rank_bytes'] / 2**30:.2f}")
print(
    f"all ranks (PSS): {used['pss']:.2f} GiB, foreseen {plan['memory_per_node_bytes'] / 2**30:.2f}"
)
