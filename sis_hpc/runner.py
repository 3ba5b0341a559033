"""A plan → results, on one core, on several, or on MPI ranks: for the commands and the API."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from sis_hpc.analysis import Results, refinement
from sis_hpc.errors import StoppedError
from sis_hpc.parallel.run import Run, RunOptions
from sis_hpc.parallel.stopping import Stop
from sis_hpc.parallel.world import World
from sis_hpc.search import rounds as search
from sis_hpc.storage.contents import Contents
from sis_hpc.study.networks import NetworkSpec, what_was_loaded
from sis_hpc.study.study import Study
from sis_hpc.study.tasks import Plan, Round, Task, count_tasks, plan_study

_TASKS_THAT_TAKE_A_WHILE_TO_PLAN = 10**5


class Finished(NamedTuple):
    stopped_by: str | None  # why the run ended early, if it did
    results: Callable[[], Results] | None  # None if it ended before it began; for rank 0 only
    reached: tuple[int, list[int]] = (0, [])  # its last round, and the tasks missing from that
    wants_more_time: bool = False  # it is a search, and its budget ended it


def _rounds(plan: Plan, tasks: list[Task], read: Callable[[], Contents]) -> Iterator[Round]:
    if plan.refine is not None:
        yield from refinement.rounds(plan.refine, tasks, read)
    elif plan.search is not None:
        yield from search.rounds(plan.search, tasks, read)
    else:
        yield Round("", tasks)


def disconnected(plan: Plan) -> list[str]:
    """A warning for each of the user's own networks that is in pieces, and is run whole."""
    whole = [task.network for task in plan.tasks if "restrict" not in task.network.alterations]
    one_way = [
        f"the network has {number} strong components. The QS state is that of whichever lives "
        "longest, with all that it can infect; the vertices upstream of it stay healthy"
        for number in dict.fromkeys(spec.strong_components for spec in whole)
        if number > 1
    ]
    return one_way or [
        f"the network has {number} components, the largest of {size} vertices. The QS state sits "
        "in whichever lives longest, which need not be the largest"
        for number, size in dict.fromkeys(spec.components for spec in whole if spec.components)
        if number > 1
    ]


def plan_aloud(
    study: Study, say: Callable[[str], None], specs: list[NetworkSpec] | None = None
) -> Plan:
    """Says what was read from network files, and warns of a wait."""
    if (count := count_tasks(study)) >= _TASKS_THAT_TAKE_A_WHILE_TO_PLAN:
        say(f"planning {count} tasks")
    plan = plan_study(study, specs)
    for summary in what_was_loaded(task.network for task in plan.tasks):
        say(summary)
    for note in disconnected(plan) if study.method_kind.shows_phases else ():
        say(f"warning: {note}")
    return plan


def execute(
    make_plan: Callable[[], Plan], options: RunOptions, stop: Stop, world: World
) -> Finished:
    """Every rank calls this, and only rank 0 makes the plan."""
    try:
        stopped_by, contents, last = Run(world, stop, options).execute(make_plan, _rounds)
    except StoppedError as stopped:
        return Finished(str(stopped), None)

    def results() -> Results:
        if options.output is not None:
            return Results(options.output)
        assert contents is not None
        return Results.of(contents)

    if last is None:
        return Finished(stopped_by, results)
    last_round, missing = last
    return Finished(stopped_by, results, (last_round.number, missing), last_round.is_cut_by_budget)
