#!/usr/bin/env bash
# Builds a wheel from the sdist with clang, repairs it, and runs it where PATH has no compiler and
# no MPI. The build tools and the dependencies are the oldest that pyproject.toml allows.
# `make test-wheel` runs this. It needs clang and PyPI, and leaves the wheel in build/wheel.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
folder=$root/build/wheel
rm -rf "$folder"
mkdir -p "$folder"

# Prints a list of requirements in pyproject.toml, each pinned to its lower bound.
oldest() {
    python - "$@" <<'END'
import sys, tomllib
with open("pyproject.toml", "rb") as file:
    for requirement in tomllib.load(file)[sys.argv[1]][sys.argv[2]]:
        assert ">=" in requirement, f"{requirement} needs a lower bound"
        print(requirement.replace(">=", "=="))
END
}
install_into() { uv pip install --quiet --only-binary :all: --python "$folder/$1" "${@:2}"; }
# Runs a command that sees nothing but the wheel's environment.
clean() { env -i -C "$folder" HOME="$folder" PATH="$folder/user/bin" "$@"; }

oldest build-system requires >"$folder/build-requirements.txt"
oldest project dependencies >"$folder/requirements.txt"
for name in builder user; do python -m venv --without-pip "$folder/$name"; done

echo "Building with clang and" $(cat "$folder/build-requirements.txt")
install_into builder -r "$folder/build-requirements.txt"
python -m build --quiet --sdist --no-isolation --skip-dependency-check --outdir "$folder"
CC=clang uv build --quiet --wheel --no-build-isolation --python "$folder/builder" \
    --out-dir "$folder/unrepaired" "$folder"/*.tar.gz
auditwheel repair --wheel-dir "$folder" "$folder"/unrepaired/*.whl

echo "Running with" $(cat "$folder/requirements.txt")
install_into user -r "$folder/requirements.txt" "$folder"/*.whl
python tests/exact_values.py >"$folder/expected.txt"
clean python "$root/tests/exact_values.py" | diff "$folder/expected.txt" -
demo=(sis-hpc run "$root/jobs/demo.toml" --progress none --set method.t_relax=100
    --set method.t_average=1000 --set theory=true)
clean "${demo[@]}" -o workers.h5 --workers 2
clean sis-hpc report workers.h5 -o report.html

echo "Adding an MPI, and the tests that reach every dependency"
install_into user -r "$folder/requirements.txt" mpich pytest pytest-mpi pytest-timeout hypothesis \
    networkx pandas igraph
clean mpiexec -n 2 "${demo[@]}" -o ranks.h5
clean pytest -q -p no:cacheprovider --disable-warnings \
    "$root"/tests/test_{released,docstrings,readers,weighted_theory}.py
echo "The wheel works:" "$folder"/*.whl
