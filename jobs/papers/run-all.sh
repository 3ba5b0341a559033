#!/usr/bin/env bash
# Runs the variants of every study here on two ranks, and draws the figures.
#   jobs/papers/run-all.sh RESULTS_FOLDER FIGURE_FOLDER [reduced | large | huge]
# Each scale takes in the one before. It can be stopped and started again: finished work is kept.
set -euo pipefail
here=$(dirname "$0")
results=${1:?give a folder for the results} figures=${2:?give a folder for the figures}
scale=${3:-reduced}
if [[ $scale != @(reduced|large|huge) ]]; then
    echo "the scale must be reduced, large or huge, not $scale" >&2
    exit 2
fi
mkdir -p "$results" "$figures"

for study in "$here"/*.toml; do
    for variant in $(sed -n 's/^\[variant\.\(.*\)\]$/\1/p' "$study"); do
        case $scale:$variant in *:reduced) ;; reduced:* | large:huge*) continue ;; esac
        name=$(basename "$study" .toml)-$variant
        mpiexec -n 2 sis-hpc run "$study" --variant "$variant" -o "$results/${name%-reduced}.h5"
    done
done
for script in "$here"/../../analysis/papers/*.py; do
    case $(basename "$script") in figure.py | rows.py) continue ;; esac
    python "$script" "$results" "$figures"
done
