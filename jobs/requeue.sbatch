#!/bin/bash
# Requeues itself until the study is done:  sbatch jobs/requeue.sbatch STUDY.toml OUT.h5 [options of run]
# sweep.sbatch explains the launcher and the stop file.
#SBATCH --job-name=sis-requeue
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=32
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
study=${1:?give the study file} output=${2:?give the output file}
shift 2

launcher=${SIS_HPC_LAUNCHER:-$(command -v mpirun || echo srun)}
stop=$output.stop-$$ cancelled=no
trap 'touch "$stop"' USR1
trap 'touch "$stop"; cancelled=yes' TERM
trap 'rm -f "$stop"' EXIT
(trap '' USR1; exec $launcher sis-hpc run "$study" -o "$output" --stop-file "$stop" "$@") &
while kill -0 $! 2>/dev/null; do wait $!; done
wait $!
status=$?

if [ "$status" -eq 75 ] && [ "$cancelled" = no ]; then
    echo "stopped early: requeueing"
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
