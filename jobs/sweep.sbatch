#!/bin/bash
# A sweep over several nodes:  sbatch jobs/sweep.sbatch STUDY.toml OUT.h5 [options of run]
# Activate the environment first; the job inherits it. Options of sbatch override the lines below.
#SBATCH --job-name=sis-sweep
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=32
#SBATCH --time=24:00:00
# Two minutes before the limit all ranks checkpoint. Submit the same command again to go on.
#SBATCH --signal=B:USR1@120
set -u
study=${1:?give the study file} output=${2:?give the output file}
shift 2

# If your site wants srun, set SIS_HPC_LAUNCHER="srun --mpi=pmix" for Open MPI, or
# "srun --mpi=pmi2" for MPICH and Intel MPI.
launcher=${SIS_HPC_LAUNCHER:-$(command -v mpirun || echo srun)}

# Some launchers, such as Intel's mpirun, die of a signal. So a file tells the run to stop.
stop=$output.stop-$$
trap 'touch "$stop"' USR1 TERM
trap 'rm -f "$stop"' EXIT
(trap '' USR1; exec $launcher sis-hpc run "$study" -o "$output" --stop-file "$stop" "$@") &

# A trapped signal makes `wait` return early, so ask until the launcher has really ended.
while kill -0 $! 2>/dev/null; do wait $!; done
wait $!
