#!/usr/bin/env bash
# Make a virtual environment that holds sis-hpc and a matching MPI and HDF5. Needs no root.
#   VENV          where to put it (default .venv)
#   PYTHON        the interpreter, 3.11 or newer (default python3)
#   SIS_HPC_MPI   "system" or "pypi" (default: system if mpicc and a launcher exist)
#   HDF5_DIR      the prefix of a parallel HDF5 that pkg-config does not know
set -euo pipefail
cd "$(dirname "$0")/.."
venv=${VENV:-.venv}
python=${PYTHON:-python3}

say() { echo "setup: $*" >&2; }
exists() { command -v "$1" >/dev/null; }
install() { "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "$@"; }
holds() { "$venv/bin/python" -c "$1" >/dev/null 2>&1; }

has_system_mpi() { exists mpicc && { exists mpirun || exists mpiexec || exists srun; }; }

header_defines() {
    mpicc "${@:3}" -E -dM -x c - <<<"#include <$1>" 2>/dev/null | grep "define $2 " >/dev/null
}
hdf5_is_parallel() { header_defines H5pubconf.h H5_HAVE_PARALLEL "$@"; }

# Prints the setting that points h5py's build at a parallel HDF5, or nothing.
find_parallel_hdf5() {
    if [ -n "${HDF5_DIR:-}" ]; then
        if hdf5_is_parallel "-I$HDF5_DIR/include"; then echo "HDF5_DIR=$HDF5_DIR"; fi
        return
    fi
    local flavour=mpich name flags
    if header_defines mpi.h OPEN_MPI; then flavour=openmpi; fi
    for name in "hdf5-$flavour" hdf5; do
        flags=$(pkg-config --cflags "$name" 2>/dev/null) || continue
        # shellcheck disable=SC2086
        if hdf5_is_parallel $flags; then
            echo "HDF5_PKGCONFIG_NAME=$name"
            return
        fi
    done
}

if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
    say "Python 3.11 or newer is needed: name one with PYTHON=..."
    exit 2
fi
stack=${SIS_HPC_MPI:-$(has_system_mpi && echo system || echo pypi)}
case $stack in
    system | pypi) ;;
    *) say "SIS_HPC_MPI must be system or pypi, not $stack"; exit 2 ;;
esac
# Two MPI libraries in one environment abort at run time.
if [ -f "$venv/mpi-stack" ] && [ "$(cat "$venv/mpi-stack")" != "$stack" ]; then
    say "$venv was made for the $(cat "$venv/mpi-stack") MPI, not the $stack one: remove it, or set VENV"
    exit 2
fi
[ -x "$venv/bin/python" ] || "$python" -m venv "$venv"
echo "$stack" >"$venv/mpi-stack"

say "installing into $venv with the $stack MPI"
install "setuptools>=77.0.1" wheel "cython>=3.1" numpy mpi4py pkgconfig packaging
if [ "$stack" = pypi ]; then
    if [ -z "${SIS_HPC_MPI:-}" ]; then
        say "no mpicc with a launcher is on PATH, so MPICH comes from PyPI, which suits one machine." \
            "On a cluster, load the site's MPI module, remove $venv and run this again"
    fi
    if [ -n "${HDF5_DIR:-}" ]; then say "HDF5_DIR=$HDF5_DIR is not used: it needs the system MPI"; fi
    install mpich
else
    if ! holds "import mpi4py; mpi4py.rc.initialize = False; from mpi4py import MPI"; then
        say "the mpi4py wheel does not load this MPI: compiling mpi4py (several minutes)"
        install --force-reinstall --no-cache-dir --no-binary=mpi4py mpi4py
    fi
    hdf5=$(find_parallel_hdf5)
    if [ -z "$hdf5" ]; then
        say "no parallel HDF5 found${HDF5_DIR:+ in HDF5_DIR=$HDF5_DIR}: rank 0 will write the result file"
    elif ! holds "import h5py; assert h5py.get_config().mpi"; then
        say "compiling h5py against the parallel HDF5 (a few minutes)"
        wheels=$(mktemp -d)
        trap 'rm -rf "$wheels"' EXIT
        # pip's cache ignores HDF5_MPI, and an isolated build would compile its own mpi4py.
        env CC=mpicc HDF5_MPI=ON CFLAGS="-O0 -g0" "$hdf5" "$venv/bin/python" -m pip wheel --quiet \
            --no-deps --no-cache-dir --no-build-isolation --no-binary=h5py -w "$wheels" h5py &
        h5py_build=$!
    fi
fi
say "compiling sis-hpc"
install --no-build-isolation --editable ".[dev]"
if [ -n "${h5py_build:-}" ]; then
    if wait "$h5py_build"; then
        install --force-reinstall --no-deps "$wheels"/h5py-*.whl
    else
        say "h5py does not build with $hdf5 (it needs HDF5 1.10.7 or newer, but not 1.12.0)." \
            "Its serial wheel stays, and rank 0 will write the result file"
    fi
fi
