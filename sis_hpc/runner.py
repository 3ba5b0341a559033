"""A plan → results, on one core, on several, or on MPI ranks: for the commands and the API."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from sis_hpc.analysis import Results, refinement
from sis_hpc.errors import StoppedError
from sis_hpc.parallel.run import Run, RunOptions
from sis_hpc.parallel.stopping import Stop
from sis_hpc.parallel.world import World
from sis_hpc.storage.contents import Contents
from sis_hpc.study.networks import NetworkSpec, what_was_loaded
from sis_hpc.study.study import Study
from sis_hpc.study.tasks import Plan, Round, Task, count_tasks, plan_study

_TASKS_THAT_TAKE_A_WHILE_TO_PLAN = 10**5


class Finished(NamedTuple):
    stopped_by: str | None  # why the run ended early, if it did
    results: Callable[[], Results] | None  # None if it ended before it began; for rank 0 only


def _rounds(plan: Plan, tasks: list[Task], read: Callable[[], Contents]) -> Iterator[Round]:
    if plan.refine is not None:
        yield from refinement.rounds(plan.refine, tasks, read)
    else:
        yield Round("", tasks)


def plan_aloud(
    study: Study, say: Callable[[str], None], specs: list[NetworkSpec] | None = None
) -> Plan:
    """Says what was read from network files, and warns of a wait."""
    if (count := count_tasks(study)) >= _TASKS_THAT_TAKE_A_WHILE_TO_PLAN:
        say(f"planning {count} tasks")
    plan = plan_study(study, specs)
    for summary in what_was_loaded(task.network for task in plan.tasks):
        say(summary)
    return plan


def execute(
    make_plan: Callable[[], Plan], options: RunOptions, stop: Stop, world: World
) -> Finished:
    """Every rank calls this, and only rank 0 makes the plan."""
    try:
        stopped_by, contents = Run(world, stop, options).execute(make_plan, _rounds)
    except StoppedError as stopped:
        return Finished(str(stopped), None)

    def results() -> Results:
        if options.output is not None:
            return Results(options.output)
        assert contents is not None
        return Results.of(contents)

    return Finished(stopped_by, results)
