#!/bin/bash
# N = 10^8 on one node:  sbatch jobs/large-memory.sbatch STUDY.toml OUT.h5 [options of run]
# The ranks share one copy of the network, 1.7 GB at a mean degree of 4.3, and each takes 1.1 GB more.
# sweep.sbatch explains the launcher and the stop file.
#SBATCH --job-name=sis-large
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=32
#SBATCH --mem=64G
#SBATCH --time=48:00:00
# All ranks write a checkpoint of up to 1 GB at once, so they get ten minutes.
#SBATCH --signal=B:USR1@600
set -u
study=${1:?give the study file} output=${2:?give the output file}
shift 2

# The shared network is a file, and should be on the node's own disk.
export SIS_HPC_SCRATCH=${SIS_HPC_SCRATCH:-${TMPDIR:-/tmp}}

launcher=${SIS_HPC_LAUNCHER:-$(command -v mpirun || echo srun)}
stop=$output.stop-$$
trap 'touch "$stop"' USR1 TERM
trap 'rm -f "$stop"' EXIT
sis-hpc run "$study" -o "$output" "$@" --dry-run --ranks-per-node "$SLURM_NTASKS" || exit
(trap '' USR1; exec $launcher sis-hpc run "$study" -o "$output" --stop-file "$stop" "$@") &
while kill -0 $! 2>/dev/null; do wait $!; done
wait $!
