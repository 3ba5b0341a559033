"""The time and memory of the theories: python benchmarks/theory.py N [VIEW...] [--gamma 3.5]"""

import argparse
import tempfile
from pathlib import Path

from common import watch

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("n", type=float)
parser.add_argument("views", nargs="*", default=["thresholds"])
parser.add_argument("--gamma", type=float, default=3.5)
arguments = parser.parse_args()

with tempfile.TemporaryDirectory() as folder:
    study = f'[network]\nkind = "ucm"\nn = {arguments.n}\ngamma = {arguments.gamma}\n'
    Path(folder, "s.toml").write_text(study)
    for view in arguments.views:
        used = watch(f"theory s.toml --show {view} --count 2 --format csv", folder)
        print(
            f"{view}, with generation: {used['cpu_seconds']:.1f} CPU s, {used['rss']:.1f} GiB",
            flush=True,
        )
