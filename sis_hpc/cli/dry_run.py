"""What `run --dry-run` prints: the tasks, time and memory that a study needs."""

from argparse import Namespace

from sis_hpc.cli.output import print_rows, say
from sis_hpc.parallel import output
from sis_hpc.parallel.footprint import Footprint, gibibytes, memory_limit
from sis_hpc.study import costs
from sis_hpc.study.tasks import Plan


def dry_run(plan: Plan, arguments: Namespace, ranks: int) -> None:
    tasks = left = plan.shard(*arguments.shard)
    if arguments.output is not None:
        done = output.earlier_results(arguments.output.resolve(), plan.settings).finished
        left = [task for task in tasks if task.key not in done]
    footprint, limit = Footprint(left or tasks), memory_limit()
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
    for note in costs.wasteful_rates(left):
        say(note)
    footprint.room_for_networks(ranks, limit)
