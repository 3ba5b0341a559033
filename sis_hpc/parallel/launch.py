"""Whether a launcher started this process, as far as its variables tell before MPI is started."""

import os
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from sis_hpc.errors import InputError

USE_MPI = "SIS_HPC_USE_MPI"
TO_RUN_ALONE = f"If no launcher started this process, set {USE_MPI}=no"
STEP_SIZE = "SLURM_STEP_NUM_TASKS"
_HYDRA_MARK = "MPI_LOCALNRANKS"  # Hydra is the launcher of MPICH and of Intel MPI


class _Variables(NamedTuple):
    rank: str
    size: str = ""
    size_on_node: str = ""


# The first that is set wins: mpirun inside a SLURM step starts its own number of ranks.
_OF_MPIRUN = (
    _Variables("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_LOCAL_SIZE"),
    _Variables("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_LOCAL_SIZE"),
    _Variables("PMI_ID", size_on_node=_HYDRA_MARK),  # with -pmi-port
)
_ALSO_OF_SRUN = (
    _Variables("PMI_RANK", "PMI_SIZE", _HYDRA_MARK),
    _Variables("SLURM_PROCID", STEP_SIZE),
    _Variables("PALS_RANKID", size_on_node="PALS_LOCAL_SIZE"),
    _Variables("PMIX_RANK"),
    _Variables("ALPS_APP_PE"),
)


class Launch(NamedTuple):
    evidence: str  # a variable and its value
    rank: int = 0
    size: int | None = None
    size_on_node: int | None = None

    @property
    def has_others(self) -> bool:
        return self.rank > 0 or (self.size or self.size_on_node or 1) > 1


def count_in(variable: str) -> int | None:
    """Of SLURM's lists by node, such as `32(x3),8`, the first."""
    found = re.match(r"\d+", os.environ.get(variable, ""))
    return int(found[0]) if found else None


def setting_of(variable: str) -> str:
    return f"{variable}={os.environ[variable]}"


def _is_in_batch_script() -> bool:
    import psutil  # not at the top: a rank must be catching signals as early as it can

    try:
        for parent in psutil.Process().parents():
            if parent.name().startswith("slurmstepd"):
                return ".batch]" in "".join(parent.cmdline())
    except psutil.Error:
        pass
    groups = Path("/proc/self/cgroup")  # for sites that hide root's processes
    return groups.exists() and "/step_batch" in groups.read_text()


def _is_typed_in_srun_shell() -> bool:
    """A shell gives each command a process group. The tasks of a further srun have no terminal."""
    if "SLURM_PTY_PORT" not in os.environ or os.getpgrp() == os.getsid(0):
        return False
    try:
        os.close(os.open("/dev/tty", os.O_RDONLY))
    except OSError:
        return False
    return True


@cache
def inherits_step() -> bool:
    """`srun --pty bash` hands a step's variables to all that is typed there, and sbatch on."""
    if STEP_SIZE not in os.environ or _HYDRA_MARK in os.environ:
        return False
    return _is_typed_in_srun_shell() or _is_in_batch_script()


def _launch_by_variables() -> Launch | None:
    for names in _OF_MPIRUN + (() if inherits_step() else _ALSO_OF_SRUN):
        rank, size = count_in(names.rank), count_in(names.size)
        # Every batch script has a SLURM_PROCID.
        if size is not None or (rank is not None and names.size != STEP_SIZE):
            evidence = setting_of(names.rank if size is None else names.size)
            on_node = count_in(names.size_on_node) or count_in("SLURM_STEP_TASKS_PER_NODE")
            return None if size == 1 else Launch(evidence, rank or 0, size, on_node or size)
    return None


def is_step_without_pmi() -> bool:
    """As after `srun --mpi=none`, the default of many sites."""
    return "SLURM_STEP_ID" in os.environ and not {"PMI_RANK", "PMIX_RANK"} & os.environ.keys()


def check_override() -> None:
    if os.environ.get(USE_MPI, "") not in ("", "yes", "no"):
        raise InputError(f"{setting_of(USE_MPI)} is not allowed: set it to yes or no, or unset it")


def find_launch() -> Launch | None:
    """None if this process is to run by itself."""
    choice = os.environ.get(USE_MPI)
    if choice == "no":
        return None
    return _launch_by_variables() or (Launch(setting_of(USE_MPI)) if choice == "yes" else None)


def launched_rank() -> int:
    launch = find_launch()
    return launch.rank if launch else 0
