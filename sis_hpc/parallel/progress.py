"""How far a whole run is, over all its rounds, and what each worker is doing."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from tqdm import tqdm

from sis_hpc.parallel.display import Display, Status
from sis_hpc.storage.workdir import RunningTask
from sis_hpc.study import costs
from sis_hpc.study.tasks import Round, Task

GENERATING = "generating"
# The estimate made before the run counts for as much as this many seconds of watching it.
_SECONDS_OF_PRIOR_BELIEF = 2.0
_FIRST_LIST_AT, _LONGEST_LIST_INTERVAL = 0.2, 10.0  # of the list that `status` shows


class Report(NamedTuple):
    """From a worker, about its task."""

    activity: str
    fraction: float = 0.0
    n_changes: int = 0


@dataclass
class _Batch:
    tasks: list[Task]
    started_at: float
    report: Report


class Progress:
    """Work is counted in the seconds that `costs` expects it to take on one core."""

    def __init__(self, display: Display, list_running: Callable[[list[RunningTask]], None]) -> None:
        self._display, self._list_running = display, list_running
        self._started_at = time.monotonic()
        self._next_list, self._next_show = _FIRST_LIST_AT, display.next_showing(0)
        self._running: dict[int, _Batch] = {}
        self._unbuilt: dict[str, float] = {}  # the work of building each network
        self._built: set[str] = set()
        self._round_name, self._n_workers = "", 1
        self._n_done = self._n_tasks = 0
        self._work_done = self._total_work = self._share_shown = 0.0

    def begin_round(self, current: Round, left: list[Task], n_wanted: int, n_workers: int) -> None:
        self._round_name, self._n_workers = current.name, min(n_workers, len(left))
        self._n_done, self._n_tasks = n_wanted - len(left), n_wanted
        self._unbuilt = {
            task.network.key: costs.building_seconds(task.network)
            for task in left
            if task.network.key not in self._built
        }
        own = sum(map(costs.task_seconds, left)) + sum(self._unbuilt.values())
        self._total_work = self._work_done + own + current.seconds_after

    def started(self, worker: int, tasks: list[Task]) -> None:
        self._running[worker] = _Batch(tasks, time.monotonic(), Report("starting"))

    def advanced(self, worker: int, report: Report) -> None:
        self._running[worker].report = report
        if report.activity != GENERATING:
            self._count_as_built(self._running[worker].tasks[0])

    def finished(self, worker: int) -> None:
        if batch := self._running.pop(worker, None):
            self._count_as_built(batch.tasks[0])
            self._work_done += sum(map(costs.task_seconds, batch.tasks))
            self._n_done += len(batch.tasks)

    def _count_as_built(self, task: Task) -> None:
        self._work_done += self._unbuilt.pop(task.network.key, 0.0)
        self._built.add(task.network.key)

    def _work_under_way(self, batch: _Batch) -> float:
        """A build tells nothing of itself, so it is taken to go as expected, and then slower."""
        task = batch.tasks[0]
        if batch.report.activity != GENERATING:
            return costs.task_seconds(task) * batch.report.fraction
        expected, spent = self._unbuilt.get(task.network.key, 0.0), self._since(batch.started_at)
        return expected * spent / (spent + expected) / self._n_workers if expected else 0.0

    @staticmethod
    def _since(moment: float) -> float:
        return time.monotonic() - moment

    def _status(self) -> Status:
        running, elapsed = self._running.copy().values(), self._since(self._started_at)
        done = min(self._work_done + sum(map(self._work_under_way, running)), self._total_work)
        self._share_shown = max(self._share_shown, done / (self._total_work or 1.0))
        expected_so_far = done / self._n_workers + _SECONDS_OF_PRIOR_BELIEF
        slowness = (elapsed + _SECONDS_OF_PRIOR_BELIEF) / expected_so_far
        left = slowness * (self._total_work - done) / self._n_workers
        text = (
            f"{self._n_done}/{self._n_tasks} tasks, {tqdm.format_interval(elapsed)} so far, "
            f"about {costs.duration_text(left)} left"
        )
        details = [self._round_name] if self._round_name else []
        if running:
            details.append(_describe(min(running, key=lambda batch: batch.started_at)))
        return Status(self._share_shown, f"{text}; {': '.join(details)}" if details else text)

    def report(self) -> None:
        """Cheap to call often."""
        elapsed = self._since(self._started_at)
        if elapsed >= self._next_list:
            self._next_list = elapsed + min(1 + elapsed / 100, _LONGEST_LIST_INTERVAL)
            self._list_running(
                [
                    RunningTask(
                        rank=worker,
                        task=str(batch.tasks[0]),
                        activity=batch.report.activity,
                        fraction=round(batch.report.fraction, 3),
                    )
                    for worker, batch in sorted(self._running.copy().items())
                ]
            )
        if elapsed >= self._next_show:
            self._next_show = self._display.next_showing(elapsed)
            self._display.show(self._status())

    def close(self, *, is_complete: bool) -> None:
        if self._n_tasks:
            elapsed = tqdm.format_interval(self._since(self._started_at))
            text = f"{self._n_done}/{self._n_tasks} tasks in {elapsed}"
            self._display.close(Status(1.0 if is_complete else self._share_shown, text))


def _describe(batch: _Batch) -> str:
    task, (activity, fraction, n_changes) = batch.tasks[0], batch.report
    if activity == GENERATING:
        return f"{activity} the {task.network}"
    amount = f" ({fraction:.0%}, {n_changes:.3g} state changes)" if n_changes else ""
    return f"{task.point}, {activity}{amount}"
