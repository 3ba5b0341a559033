"""Reading 3 million edges with text labels, beside pandas' read_csv and factorize.

Each reader runs in a process of its own, so that the peak memory is its own.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

N_EDGES, N_VERTICES, REPEATS = 3 * 10**6, 10**6, 3
READERS = {
    "sis_hpc.load_network": ("from sis_hpc import load_network", "load_network(path)"),
    "pandas.read_csv and factorize": (
        "import pandas",
        "frame = pandas.read_csv(path)\n"
        "pandas.factorize(pandas.concat([frame['source'], frame['target']]))",
    ),
}
PROGRAM = """
import re, sys, time
{}
path, start = sys.argv[1], time.perf_counter()
{}
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(time.perf_counter() - start, int(peak) / 2**10)
"""


def measured(program: str, path: Path) -> list[float]:
    """Seconds, and the peak of the whole process in MiB."""
    done = subprocess.run([sys.executable, "-c", program, path], capture_output=True, check=True)
    return [float(word) for word in done.stdout.split()]


with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "edges.csv")
    edges = np.random.default_rng(0).integers(N_VERTICES, size=(N_EDGES, 2)).tolist()
    path.write_text("source,target\n" + "".join(f"user_{a},user_{b}\n" for a, b in edges))
    for name, parts in READERS.items():
        seconds, peak = min(measured(PROGRAM.format(*parts), path) for _ in range(REPEATS))
        print(f"{name}: {seconds:.2f} s, at a peak of {peak:.0f} MiB")
