"""The doctor command: what is installed, and how to mend what is missing."""

import importlib
import os
import platform
import shutil
import subprocess
import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import NamedTuple

from sis_hpc import __version__
from sis_hpc.cli.main import FAILED
from sis_hpc.errors import InputError, RunError
from sis_hpc.parallel import launch, world
from sis_hpc.parallel.cores import allowed_cores
from sis_hpc.parallel.memory_limit import memory_limit

_SECONDS_TO_START_MPI = 60.0
_START_MPI = "from sis_hpc.cli.doctor import count_ranks; count_ranks()"
_MAKERS = {"Open MPI": "Open MPI", "OpenRTE": "Open MPI", "Intel(R) MPI": "Intel MPI"}


class Finding(NamedTuple):
    topic: str
    state: str
    fix: str = ""

    def show(self) -> None:
        fix = f"\n{'':13}to mend: {self.fix}" if self.fix else ""
        print(f"{self.topic + ':':13}{self.state}{fix}", flush=True)


def _maker(banner: str) -> str:
    return next((maker for sign, maker in _MAKERS.items() if sign in banner), "another")


def _launcher(library: str) -> Finding:
    path = shutil.which("mpirun") or shutil.which("mpiexec")
    if path is None and (srun := shutil.which("srun")):
        return Finding("launcher", srun)
    if path is None:
        fix = "activate the environment, or load the MPI module"
        return Finding("launcher", "no mpirun on PATH", fix)
    try:
        banner = subprocess.run(
            [path, "--version"], capture_output=True, text=True, errors="replace", timeout=10
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        return Finding("launcher", f"{path} does not start", "reinstall MPI")
    if _maker(banner) != _maker(library):
        fix = f"put the mpirun of {library} first on PATH"
        return Finding("launcher", f"{path} belongs to another MPI", fix)
    return Finding("launcher", path)


def _kernels() -> Finding:
    versions = f"{__version__}, Python {platform.python_version()}, {platform.machine()}"
    try:
        importlib.import_module("sis_hpc._kernels.qs")
    except ImportError as error:
        state = f"{versions}; the compiled kernels do not load ({error})"
        return Finding("sis-hpc", state, "reinstall sis-hpc")
    return Finding("sis-hpc", versions)


def _hdf5() -> Finding:
    try:
        import h5py
    except ImportError as error:
        fix = "load the modules that it was built with, or reinstall h5py"
        return Finding("HDF5", f"h5py does not load ({error})", fix)
    versions = f"HDF5 {h5py.version.hdf5_version}, h5py {h5py.version.version}"
    if h5py.get_config().mpi:
        return Finding("HDF5", f"parallel ({versions})")
    return Finding(
        "HDF5",
        f"serial ({versions}): not parallel, so rank 0 writes the file, with the same results",
        "for collective writes, install a parallel HDF5 (Debian: libhdf5-openmpi-dev), then run "
        "scripts/setup.sh; see docs/cluster.md",
    )


def _memory() -> Finding:
    try:
        return Finding("memory", str(memory_limit()))
    except InputError as error:
        return Finding("memory", "unknown", str(error))


def _mpi(*, is_launched: bool) -> Iterator[Finding]:
    try:
        library = world.library_name(world.load_mpi())
    except RunError as error:
        yield Finding("MPI library", "none: only one rank can run", str(error))
    else:
        yield Finding("MPI library", library)
        if not is_launched:
            yield _launcher(library)


def count_ranks() -> None:
    """Starts MPI if a launcher is there. Rank 0 shows what came of it."""
    try:
        ranks = world.World()
    except (InputError, RunError) as error:
        if launch.launched_rank() == 0:
            Finding("ranks", "a run would be refused", str(error)).show()
        return
    state = f"{ranks.size} on {len(set(ranks.nodes))} node(s)"
    if ranks.size == 1:
        state += " (to test a launcher: mpirun -n 2 sis-hpc doctor)"
        if launch.inherits_step():
            state += f"; {launch.setting_of(launch.STEP_SIZE)} is only inherited"
    if ranks.is_root:
        Finding("ranks", state).show()


def _count_ranks_in_child(started_by: launch.Launch) -> None:
    """Under the wrong launcher, starting MPI may abort a process, or never end."""
    try:
        # Hydra's line to a rank is an open descriptor.
        command = [sys.executable, "-P", "-c", _START_MPI]
        code = subprocess.call(command, close_fds=False, timeout=_SECONDS_TO_START_MPI)
        state = "MPI aborts when it starts" if code else None
    except subprocess.TimeoutExpired:
        state = f"MPI does not start within {_SECONDS_TO_START_MPI:.0f} s"
    if state and started_by.rank == 0:
        fix = f"{world.WHICH_LAUNCHER}. {launch.TO_RUN_ALONE}"
        Finding("ranks", f"{started_by.evidence} tells of a launcher, but {state}", fix).show()


def doctor(arguments: Namespace) -> int | None:
    """MPI is started last, so that all else is shown whatever comes of that."""
    started_by, code = launch.find_launch(), None
    if launch.launched_rank() == 0:
        kernels = _kernels()
        code = FAILED if kernels.fix else None
        cores = Finding("cores", f"{allowed_cores()} of {os.cpu_count()} for this process")
        for finding in (kernels, _hdf5(), cores, _memory(), *_mpi(is_launched=bool(started_by))):
            finding.show()
    if started_by is None:
        count_ranks()
    else:
        _count_ranks_in_child(started_by)
    return code
