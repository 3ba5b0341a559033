"""The doctor command: what is installed, and how to mend what is missing."""

import importlib
import platform
import shutil
import subprocess
from argparse import Namespace
from collections.abc import Iterator

from sis_hpc import __version__
from sis_hpc.errors import RunError
from sis_hpc.parallel import world as mpi_world

Finding = tuple[str, str, str]  # topic, state, and how to mend it if need be


def _launcher(library: str) -> Finding:
    path = shutil.which("mpirun") or shutil.which("mpiexec")
    if path is None:
        return "launcher", "no mpirun on PATH", "activate the environment, or load the MPI module"
    try:
        banner = subprocess.run(
            [path, "--version"], capture_output=True, text=True, timeout=10
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        return "launcher", f"{path} does not start", "reinstall MPI"
    if ("Open MPI" in banner or "OpenRTE" in banner) != ("Open MPI" in library):
        return (
            "launcher",
            f"{path} belongs to another MPI",
            f"put the mpirun of {library} first on PATH",
        )
    return "launcher", path, ""


def _hdf5() -> Finding:
    import h5py

    versions = f"HDF5 {h5py.version.hdf5_version}, h5py {h5py.version.version}"
    if h5py.get_config().mpi:
        return "HDF5", f"parallel ({versions})", ""
    return (
        "HDF5",
        f"serial ({versions}): not parallel, so rank 0 writes the file, with the same results",
        "for collective writes, install a parallel HDF5 (Debian: libhdf5-openmpi-dev), then run "
        "scripts/setup.sh; see docs/cluster.md",
    )


def _findings(world: mpi_world.World) -> Iterator[Finding]:
    from sis_hpc.parallel.footprint import gibibytes, memory_limit

    yield "sis-hpc", f"{__version__}, Python {platform.python_version()}, {platform.machine()}", ""
    try:
        importlib.import_module("sis_hpc._kernels.qs")
    except ImportError as error:
        raise RunError(f"the compiled kernels do not load ({error}): reinstall sis-hpc") from None
    try:
        library = mpi_world.library_name(mpi_world.load_mpi(initialize=False))
    except RunError as error:
        yield "MPI library", "none: only one rank can run", str(error)
    else:
        yield "MPI library", library, ""
        if world.size == 1:
            yield _launcher(library)
    test = "" if world.size > 1 else " (to test a launcher: mpirun -n 2 sis-hpc doctor)"
    yield "ranks", f"{world.size} on {len(set(world.nodes))} node(s){test}", ""
    yield _hdf5()
    limit = memory_limit()
    yield "memory", f"{gibibytes(limit.n_bytes)}, set by {limit.source}", ""


def doctor(arguments: Namespace) -> None:
    world = mpi_world.World()

    def report() -> None:
        for topic, state, fix in _findings(world):
            print(f"{topic + ':':13}{state}" + (f"\n{'':13}to mend: {fix}" if fix else ""))

    world.on_root(report)
