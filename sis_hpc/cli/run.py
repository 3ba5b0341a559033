"""The run command."""

import time
from argparse import Namespace

from sis_hpc import runner
from sis_hpc.cli.dry_run import dry_run
from sis_hpc.cli.inputs import overrides_in
from sis_hpc.cli.main import STOPPED
from sis_hpc.cli.output import say
from sis_hpc.errors import InputError
from sis_hpc.parallel.launch import count_in, launched_rank, setting_of
from sis_hpc.parallel.run import RunOptions
from sis_hpc.parallel.world import World
from sis_hpc.study.study import read_study
from sis_hpc.study.tasks import Plan


def _idle_cores(workers: int | None) -> str | None:
    """What a run without a launcher would leave unused of its SLURM job."""
    if (count_in("SLURM_JOB_NUM_NODES") or 0) > 1:
        return f"on one node, though {setting_of('SLURM_JOB_NUM_NODES')}: start it with a launcher"
    for name in ("SLURM_NTASKS", "SLURM_CPUS_PER_TASK"):
        if workers == 1 and (count_in(name) or 0) > 1:
            return (
                f"on one core, though {setting_of(name)}: add --workers all, or start it with "
                "mpirun or srun"
            )
    return None


def run(arguments: Namespace) -> int | None:
    started = time.monotonic()
    arguments.stop.set_wall_time(arguments.wall_time)

    def make_plan() -> Plan:
        return runner.plan_aloud(read_study(arguments.study, overrides_in(arguments)), say)

    if arguments.dry_run:
        if launched_rank() == 0:  # MPI is not started, so no launcher can be the wrong one
            with arguments.stop.at_once():
                dry_run(make_plan(), arguments)
        return None
    world = World()
    if arguments.output is None:
        raise InputError("the output is missing: add -o OUT.h5")
    if arguments.ranks_per_node:
        raise InputError(
            "--ranks-per-node goes with --dry-run: to use more cores, add --workers, or start "
            "with mpirun -n"
        )
    if world.is_root and arguments.stop_file:
        arguments.stop.watch(arguments.stop_file)
    is_whole_study = arguments.shard[1] == 1  # shards may share a job
    if world.size == 1 and is_whole_study and (idle := _idle_cores(arguments.workers)):
        say(f"warning: this runs {idle}")
    options = RunOptions(
        output=arguments.output,
        workers=arguments.workers,
        shard=arguments.shard,
        checkpoint_interval=arguments.checkpoint_interval,
        progress=arguments.progress,
        say=say,
        gathers_serially=arguments.serial_gather,
    )
    stopped_by = runner.execute(make_plan, options, arguments.stop, world).stopped_by
    if world.is_root and stopped_by:
        say(f"stopped by {stopped_by}, with all work saved: run the same command to go on")
    elif world.is_root:
        say(f"{arguments.output} is complete ({time.monotonic() - started:.1f} s)")
    return STOPPED if stopped_by else None
