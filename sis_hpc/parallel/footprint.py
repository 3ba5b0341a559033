"""The memory that a study needs on a node, and the memory that it may use there."""

import os
from collections.abc import Iterator
from dataclasses import dataclass

import psutil

from sis_hpc.errors import InputError
from sis_hpc.parallel.cores import control_group_files
from sis_hpc.parallel.schedule import SHARED_ABOVE_BYTES
from sis_hpc.study import costs
from sis_hpc.study.tasks import Task

_INTERPRETER_BYTES = 85e6  # Python, NumPy, SciPy, HDF5 and MPI
_BYTES_PER_TASK = 4000  # rank 0's list of tasks and of results


@dataclass(frozen=True)
class Limit:
    n_bytes: float
    source: str


def _cgroup_limits() -> Iterator[float]:
    for path in control_group_files("memory", "memory.max", "memory.limit_in_bytes"):
        try:
            yield float(path.read_text())
        except (OSError, ValueError):  # absent, or "max"
            continue


def memory_limit() -> Limit:
    limits = [Limit(psutil.virtual_memory().total, "the machine")]
    limits += [Limit(n_bytes, "the control group") for n_bytes in _cgroup_limits()]
    per_node, per_cpu, cpus = (
        int(text) if (text := os.environ.get(f"SLURM_{name}", "")).isdecimal() else 0
        for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE")
    )
    if megabytes := per_node or per_cpu * cpus:
        limits.append(Limit(megabytes * 2**20, "the SLURM job"))
    return min(limits, key=lambda limit: limit.n_bytes)


def gibibytes(n_bytes: float) -> str:
    return f"{n_bytes / 2**30:.2f} GiB"


class Footprint:
    def __init__(self, tasks: list[Task]) -> None:
        self._n_tasks = len(tasks)
        self._lists = _BYTES_PER_TASK * len(tasks)
        specs = {task.network.key: task.network for task in tasks}.values()
        large = [spec for spec in specs if spec.n_bytes > SHARED_ABOVE_BYTES]
        self._shared = sorted((spec.n_bytes for spec in large), reverse=True)
        self._shared_building = max(map(costs.building_bytes, large), default=0.0)
        self._private = max(map(_private_bytes, tasks), default=0.0)

    @property
    def per_rank(self) -> float:
        """With the whole of its network, as the resident set size counts it."""
        return self.per_node(1, 1)

    def _unshared(self, ranks: int) -> float:
        busy = min(ranks, self._n_tasks)
        building = max(self._shared_building - self._private, 0)
        return ranks * _INTERPRETER_BYTES + busy * self._private + building + self._lists

    def per_node(self, ranks: int, networks: int | None = None) -> float:
        """At worst each rank is on a network of its own, unless their number is held down."""
        return self._unshared(ranks) + sum(self._shared[: networks or ranks])

    def most_workers(self, at_most: int, limit: Limit) -> int:
        """That fit on a node; one, if none does."""
        counts = range(1, at_most + 1)
        return max((n for n in counts if self.per_node(n, 1) <= limit.n_bytes), default=1)

    def room_for_networks(self, ranks: int, limit: Limit) -> float:
        """The bytes that shared networks may take together. Refuses a study that cannot fit."""
        if self.per_node(ranks, 1) > limit.n_bytes:
            most = self.most_workers(ranks, limit)
            fits = self.per_node(most, 1) <= limit.n_bytes
            fewer = f"use at most {most} ranks or workers on a node, " if fits else ""
            raise InputError(
                f"the study needs {gibibytes(self.per_node(ranks, 1))} of memory for {ranks} "
                f"worker(s) on a node, and {limit.source} has {gibibytes(limit.n_bytes)}: {fewer}"
                "lower n or [method] initial, or ask for more memory"
            )
        return 0.85 * limit.n_bytes - self._unshared(ranks) - ranks * self._shared_building


def _private_bytes(task: Task) -> float:
    spec = task.network
    if spec.n_bytes > SHARED_ABOVE_BYTES:
        return costs.working_bytes(task)
    return spec.n_bytes + max(costs.working_bytes(task), costs.building_bytes(spec))
