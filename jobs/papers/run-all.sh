#!/usr/bin/env bash
# Runs every variant of every study here on two ranks, and draws the figures.
#   jobs/papers/run-all.sh RESULTS_FOLDER FIGURE_FOLDER
# It can be stopped and started again: finished work is kept.
set -euo pipefail
here=$(dirname "$0")
results=${1:?give a folder for the results} figures=${2:?give a folder for the figures}
mkdir -p "$results" "$figures"

for study in "$here"/*.toml; do
    for variant in $(sed -n 's/^\[variant\.\(.*\)\]$/\1/p' "$study"); do
        name=$(basename "$study" .toml)-$variant
        mpiexec -n 2 sis-hpc run "$study" --variant "$variant" -o "$results/${name%-reduced}.h5"
    done
done
for script in "$here"/../../analysis/papers/*.py; do
    case $(basename "$script") in figure.py | rows.py) continue ;; esac
    python "$script" "$results" "$figures"
done
