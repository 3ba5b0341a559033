"""The gain from a second rank or worker, and what scheduling, journal and gather add to a task.

With --sweep-only, just the first.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import command, timed

from sis_hpc.study.study import read_study
from sis_hpc.study.tasks import plan_study

UNEVEN = """[network]
kind = "ucm"
n = [1e4, 1e5]
gamma = 3.5
[dynamics]
lambda = { start = 0.05, stop = 0.22, num = 12 }
[method]
t_relax = 2e3
t_average = 2e4
"""
TINY = """[network]
kind = "rrn"
n = 100
m = 4
samples = %d
[dynamics]
lambda = { start = 0.1, stop = 0.2, num = 100 }
[method]
t_relax = 1
t_average = 10
"""


def wall_time(study: Path, ranks: int = 1, workers: int = 1) -> float:
    output = study.with_suffix(f".{ranks}.{workers}.h5")
    return timed(
        lambda: subprocess.run(
            command(f"run {study} -o {output} --workers {workers}", ranks),
            capture_output=True,
            check=True,
        )
    )[1]


def bare_seconds_per_task(study: Path, count: int = 2000) -> float:
    """The computing alone, on a network that is already built."""
    tasks = plan_study(read_study(study)).tasks[:count]
    network, started = tasks[0].network.build(), time.perf_counter()
    for task in tasks:
        task.start(network).finish()
    return (time.perf_counter() - started) / len(tasks)


with tempfile.TemporaryDirectory(dir=".") as folder:
    study = Path(folder, "uneven.toml")
    study.write_text(UNEVEN)
    one = wall_time(study)
    print(f"uneven sweep: {one:.1f} s on one core", flush=True)
    for name in ("ranks", "workers"):
        two = wall_time(study, **{name: 2})
        print(f"on two {name}: {two:.1f} s, {one / two:.2f} times as fast", flush=True)
    for n_tasks in (10**4, 10**5)[: 2 * ("--sweep-only" not in sys.argv)]:
        study = Path(folder, f"tiny{n_tasks}.toml")
        study.write_text(TINY % (n_tasks // 100))
        bare, wall = bare_seconds_per_task(study), wall_time(study, 2)
        extra = 1e3 * (wall / n_tasks - bare / 2)
        print(
            f"{n_tasks} tasks of {1e3 * bare:.2f} ms on two ranks: {wall:.1f} s, or {extra:.2f} "
            "ms of wall time a task beyond computing",
            flush=True,
        )
