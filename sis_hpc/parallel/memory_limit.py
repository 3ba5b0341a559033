"""The memory that a run may use on this node."""

import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass

import psutil

from sis_hpc.errors import InputError
from sis_hpc.parallel.cores import control_group_files
from sis_hpc.parallel.launch import count_in, setting_of

MEMORY = "SIS_HPC_MEMORY"
_UNITS = {"M": 2**20, "G": 2**30, "T": 2**40}  # as in sbatch --mem


@dataclass(frozen=True)
class Limit:
    n_bytes: float
    owner: str
    source: str = ""  # the variables or the file that it was read from

    def __str__(self) -> str:
        source = f" ({self.source})" if self.source else ""
        return f"{self.owner} has {gibibytes(self.n_bytes)}{source}"


def gibibytes(n_bytes: float) -> str:
    return f"{n_bytes / 2**30:.2f} GiB"


def _control_group_limits() -> Iterator[Limit]:
    for path in control_group_files("memory", "memory.max", "memory.limit_in_bytes"):
        try:
            yield Limit(float(path.read_text()), "the control group", str(path))
        except (OSError, ValueError):  # absent, or "max"
            continue


def _job_limit() -> Limit | None:
    """A job sets one of the two, and may inherit the other. Only the larger is surely a bound."""
    limits = []
    for factors in (["SLURM_MEM_PER_NODE"], ["SLURM_MEM_PER_CPU", "SLURM_CPUS_ON_NODE"]):
        counts = [count for name in factors if (count := count_in(name)) is not None]
        if len(counts) == len(factors):
            n_bytes = math.prod(counts) * _UNITS["M"] or math.inf  # --mem=0 asks for all
            limits.append(Limit(n_bytes, "the SLURM job", " × ".join(map(setting_of, factors))))
    return max(limits, key=lambda limit: limit.n_bytes, default=None)


def _given_limit(text: str) -> Limit:
    found = re.fullmatch(r"(\d+\.?\d*) ?([MGT])(I?B)?", text.upper())
    if not found or not float(found[1]):
        raise InputError(f"{setting_of(MEMORY)} is no size: write 500M, 16G or 1.5T, or unset it")
    return Limit(float(found[1]) * _UNITS[found[2]], "the node", setting_of(MEMORY))


def memory_limit() -> Limit:
    if given := os.environ.get(MEMORY):
        return _given_limit(given)
    limits = [Limit(psutil.virtual_memory().total, "the machine"), *_control_group_limits()]
    return min(filter(None, [*limits, _job_limit()]), key=lambda limit: limit.n_bytes)
