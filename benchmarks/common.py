"""The workloads, and the measuring that the benchmarks share."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import psutil

import sis_hpc

N = 10**6


class Workload(NamedTuple):
    name: str
    build: Callable[[], sis_hpc.Network]
    rate: float
    t_relax: float
    t_average: float  # for about four million state changes


def gamma35(n: int = N) -> sis_hpc.Network:
    return sis_hpc.ucm(n, 3.5, seed=4)


WORKLOADS = [
    Workload("localized", gamma35, 0.12, 200, 1200),
    Workload("endemic", gamma35, 0.2, 20, 36),
    Workload("dense hubs", lambda: sis_hpc.ucm(N, 2.3, cutoff=1000, seed=1), 0.02, 20, 120),
    Workload("regular", lambda: sis_hpc.rrn(N, 4, seed=1), 0.355, 50, 50),
]


def nanoseconds(row: dict[str, Any]) -> float:
    return 1e9 * row["cpu_seconds"] / row["state_changes"]


def timed(action: Callable[[], Any]) -> tuple[Any, float]:
    started = time.perf_counter()
    return action(), time.perf_counter() - started


def command(words: str, ranks: int = 1) -> list[str]:
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, str(Path(sys.executable).with_name("sis-hpc")), *words.split()]


def rows_of(words: str, folder: str) -> list[dict[str, Any]]:
    done = subprocess.run(
        command(f"{words} --format json"), cwd=folder, capture_output=True, check=True
    )
    return json.loads(done.stdout)


def _cpu_seconds_of_children() -> float:
    used = psutil.Process().cpu_times()
    return used.children_user + used.children_system


def watch(words: str, folder: str, ranks: int = 1) -> dict[str, float]:
    """Seconds of wall and CPU time, and in GiB the peaks of the largest RSS and the summed PSS."""
    cpu_before = _cpu_seconds_of_children()
    started, resident, proportional = time.perf_counter(), 0, 0
    process = psutil.Popen(command(words, ranks), cwd=folder)
    while process.poll() is None:
        try:
            used = [p.memory_full_info() for p in (process, *process.children(recursive=True))]
        except psutil.NoSuchProcess:
            continue
        resident = max(resident, *(memory.rss for memory in used))
        proportional = max(proportional, sum(memory.pss for memory in used))
        time.sleep(0.25)
    if process.returncode:
        raise SystemExit(f"sis-hpc {words} failed")
    return {
        "seconds": time.perf_counter() - started,
        "cpu_seconds": _cpu_seconds_of_children() - cpu_before,
        "rss": resident / 2**30,
        "pss": proportional / 2**30,
    }
