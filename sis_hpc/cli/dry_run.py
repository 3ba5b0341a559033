"""What `run --dry-run` prints: the tasks, time and memory that a study needs."""

from argparse import Namespace

from sis_hpc.cli.output import print_rows, say, warn
from sis_hpc.errors import InputError
from sis_hpc.parallel import output
from sis_hpc.parallel.cores import allowed_cores
from sis_hpc.parallel.footprint import Footprint
from sis_hpc.parallel.launch import find_launch
from sis_hpc.parallel.memory_limit import gibibytes, memory_limit
from sis_hpc.study import costs
from sis_hpc.study.tasks import Plan


def _ranks_per_node(arguments: Namespace) -> int:
    started_by = find_launch()
    launched = started_by.size_on_node if started_by else None
    return arguments.ranks_per_node or launched or arguments.workers or allowed_cores()


def dry_run(plan: Plan, arguments: Namespace) -> None:
    """What would stop the run is only a warning here: the job may run on a larger node."""
    tasks = left = plan.shard(*arguments.shard)
    refusals = []
    if arguments.output is not None:
        try:
            done = output.earlier_results(arguments.output.resolve(), plan.settings).finished
            left = [task for task in tasks if task.key not in done]
        except InputError as error:
            refusals.append(str(error))
    footprint, limit, ranks = Footprint(left or tasks), memory_limit(), _ranks_per_node(arguments)
    if shortage := footprint.shortage(ranks, limit):
        refusals.append(shortage)
    seconds = plan.search.time_budget if plan.search else costs.core_seconds(left, plan.refine)
    counts = {
        "tasks": len(tasks),
        "tasks_left": len(left),
        "networks": len({task.network.key for task in tasks}),
        "rough_core_hours": float(f"{seconds / 3600:.2g}"),
        "ranks_per_node": ranks,
    }
    memory = {
        "memory_per_rank": footprint.per_rank,
        "memory_per_node": footprint.per_node(ranks),
        "least_memory_per_node": footprint.per_node(ranks, 1),
        "memory_limit": limit.n_bytes,
    }
    if arguments.format == "table":
        for name, value in (counts | {k: gibibytes(v) for k, v in memory.items()}).items():
            print(f"{name.replace('_', ' ') + ':':23}{value}")
    else:
        print_rows([counts | {f"{k}_bytes": int(v) for k, v in memory.items()}], arguments.format)
    for note in costs.warnings(left):
        say(note)
    warn([f"a run here would be refused: {refusal}" for refusal in refusals])
