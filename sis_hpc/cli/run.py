"""The run command."""

import time
from argparse import Namespace

from sis_hpc import runner
from sis_hpc.cli.dry_run import dry_run
from sis_hpc.cli.inputs import overrides_in
from sis_hpc.cli.main import STOPPED
from sis_hpc.cli.output import say
from sis_hpc.errors import InputError
from sis_hpc.parallel.cores import allowed_cores
from sis_hpc.parallel.run import RunOptions
from sis_hpc.parallel.world import World
from sis_hpc.study.study import read_study
from sis_hpc.study.tasks import Plan


def run(arguments: Namespace) -> int | None:
    started = time.monotonic()
    arguments.stop.set_wall_time(arguments.wall_time)
    world = World()

    def make_plan() -> Plan:
        return runner.plan_aloud(read_study(arguments.study, overrides_in(arguments)), say)

    if arguments.dry_run:
        workers = world.ranks_on_node if world.size > 1 else arguments.workers or allowed_cores()
        with arguments.stop.at_once():
            world.on_root(
                lambda: dry_run(make_plan(), arguments, arguments.ranks_per_node or workers)
            )
        return None
    if arguments.output is None:
        raise InputError("the output is missing: add -o OUT.h5")
    if arguments.ranks_per_node:
        raise InputError(
            "--ranks-per-node goes with --dry-run: to use more cores, add --workers, or start "
            "with mpirun -n"
        )
    options = RunOptions(
        output=arguments.output,
        workers=arguments.workers,
        shard=arguments.shard,
        checkpoint_interval=arguments.checkpoint_interval,
        progress=arguments.progress,
        say=say,
    )
    stopped_by = runner.execute(make_plan, options, arguments.stop, world).stopped_by
    if world.is_root and stopped_by:
        say(f"stopped by {stopped_by}, with all work saved: run the same command to go on")
    elif world.is_root:
        say(f"{arguments.output} is complete ({time.monotonic() - started:.1f} s)")
    return STOPPED if stopped_by else None
