"""Writing the result file where MPI-IO cannot be used."""

import json
import subprocess

import h5py
import pytest
from helpers import study

import sis_hpc

pytestmark = pytest.mark.skipif(not h5py.get_config().mpi, reason="h5py is serial")

# Every kind of lock fails, as on Lustre that is mounted without them.
NO_LOCKS = """
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <unistd.h>

int flock(int file, int operation) { errno = ENOSYS; return -1; }

int fcntl(int file, int command, ...) {
    va_list rest;
    va_start(rest, command);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    if (command == F_SETLK || command == F_SETLKW || command == F_OFD_SETLK) return flock(file, 0);
    return syscall(SYS_fcntl, file, command, argument);
}

int fcntl64(int file, int command, ...) __attribute__((alias("fcntl")));
"""
LOSING_WRITES = """
import sys
from sis_hpc.cli.main import main
from sis_hpc.storage import hdf5_writer as writer

def write_slab(dataset, start, data, transfer, real=writer._write_slab):
    real(dataset, start, data[:0] if transfer and "histogram/" in dataset.name else data, transfer)

writer._write_slab = write_slab
sys.exit(main())
"""


@pytest.fixture
def gathers_serially(work):
    work.write("s.toml", study('kind = "star"\nleaves = 20'))
    sis_hpc.run(work.path / "s.toml", work.path / "expected.h5")

    def run(options="", **how):
        message = work.run(f"run s.toml -o out.h5 {options}", ranks=2, **how)
        assert work.numbers("out.h5") == work.numbers("expected.h5")
        assert not (work.path / "out.h5.work").exists()
        with h5py.File(work.path / "out.h5") as file:
            assert json.loads(file["runs"][0])[-1]["driver"] == "serial"
        return message

    return run


def test_on_request(gathers_serially):
    assert "MPI-IO" not in gathers_serially("--serial-gather")


def test_where_files_cannot_be_locked(work, gathers_serially):
    source = work.write("no_locks.c", NO_LOCKS)
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", "shim.so"], cwd=work.path, check=True)
    program = ["mpiexec", "-n", "2", "env", f"LD_PRELOAD={work.path}/shim.so", "sis-hpc"]
    assert "MPI-IO cannot lock files" in gathers_serially(program=program)


def test_after_a_collective_write_was_lost(gathers_serially):
    program = ["mpiexec", "-n", "2", "python", "-c", LOSING_WRITES]
    assert "did not read back intact" in gathers_serially(program=program)
