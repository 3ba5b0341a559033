"""What scripts/setup.sh chooses on other sites. Their compilers, and pip, are stand-ins."""

import shutil
import subprocess

import pytest
from helpers import ROOT

PYTHON = """
echo "HDF5_DIR=$HDF5_DIR $*" >>"$VENV/calls"
case $* in
    *"get_config().mpi"*) exit 1 ;;
    *"pip wheel"*) exit "$BUILD_STATUS" ;;
esac
"""
MPICC = 'case $* in *-I/site/hdf5/include*) echo "#define H5_HAVE_PARALLEL 1" ;; esac'


@pytest.fixture
def set_up(tmp_path):
    def set_up(commands, **variables):
        """Returns what it said, and what it asked of Python."""
        folder = tmp_path / "bin"
        folder.mkdir()
        for name in ("bash", "cat", "dirname", "env", "grep", "mktemp", "rm"):
            (folder / name).symlink_to(shutil.which(name))
        for name, body in {"python": PYTHON, **commands}.items():
            (folder / name).write_text(f"#!/bin/sh\n{body}")
            (folder / name).chmod(0o755)
        done = subprocess.run(
            [ROOT / "scripts" / "setup.sh"],
            env={"PATH": folder, "VENV": tmp_path, "PYTHON": "python", **variables},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stderr, (tmp_path / "calls").read_text()

    return set_up


def test_a_site_with_only_srun_gets_its_own_mpi_and_hdf5(set_up):
    said, calls = set_up({"mpicc": MPICC, "srun": ""}, HDF5_DIR="/site/hdf5", BUILD_STATUS="0")
    assert "with the system MPI" in said and " mpich\n" not in calls
    assert "HDF5_DIR=/site/hdf5 -m pip wheel" in calls and "h5py-*.whl" in calls


def test_an_hdf5_that_h5py_rejects_leaves_the_serial_wheel(set_up):
    said, calls = set_up({"mpicc": MPICC, "mpirun": ""}, HDF5_DIR="/site/hdf5", BUILD_STATUS="1")
    assert "serial wheel stays" in said and "h5py-*.whl" not in calls


def test_the_mpi_from_pypi_is_not_taken_in_silence(set_up):
    said, calls = set_up({"srun": ""}, HDF5_DIR="/site/hdf5")
    assert "load the site's MPI module" in said and "HDF5_DIR=/site/hdf5 is not used" in said
    assert " mpich\n" in calls
