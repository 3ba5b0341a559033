"""What every worker does: ask for a task, run it in slices, keep its result."""

import contextlib
import time
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from sis_hpc import __version__
from sis_hpc.networks import given_labels
from sis_hpc.parallel import dispatch
from sis_hpc.parallel.holding import Held, NetworkPool
from sis_hpc.parallel.keeping import Keeper
from sis_hpc.parallel.progress import GENERATING, Report
from sis_hpc.parallel.stopping import Stop
from sis_hpc.simulation.base import AnySums, Computation
from sis_hpc.study.tasks import Task

_SLICE_STEPS = 500_000  # some tens of milliseconds
_BATCH_SECONDS = 0.1  # tiny tasks come in batches, or asking would cost as much as computing
_REPORT_INTERVAL = 0.5
_LONGEST_REPORT_INTERVAL = 10.0  # thousands of ranks on long tasks need not report so often


@dataclass(frozen=True)
class RoundRules:
    """What rank 0 tells all workers before a round."""

    checkpoint_interval: float
    checkpointed: set[str]
    keeps_labels: bool
    keeps_networks: bool  # for the next round


@dataclass
class Worker:
    number: int
    link: dispatch.Link
    stop: Stop
    networks: NetworkPool
    keeper: Keeper
    rules: RoundRules
    _kept_network: str = ""
    _told_of_stop: bool = False
    _started_at: float = 0.0  # of the current task
    _reported_at: float = 0.0

    def work(self) -> str | None:
        """Until all workers have ended. Returns why the run stopped early, if it did."""
        try:
            self._take_tasks()
            self.keeper.close()
        except Exception:
            self.link.send(dispatch.STOP, "an error")
            with contextlib.suppress(OSError):
                self.keeper.close()
            self._leave()
            raise
        return self._leave()

    def _leave(self) -> str | None:
        with contextlib.suppress(OSError):
            self.networks.leave(self.number)
        self.link.send(dispatch.BYE)
        while (message := self.link.receive())[0] != dispatch.END:
            pass
        stopped_by: str | None = message[1]
        return stopped_by

    def _take_tasks(self) -> None:
        wanted = 1
        while True:
            self.link.send(dispatch.NEXT, wanted)
            kind, tasks = self.link.receive()
            if kind == dispatch.WAIT:
                self.networks.leave(self.number)
                self.keeper.sync()
                kind, tasks = self.link.receive()
            started = time.monotonic()
            if kind == dispatch.STOP or any(self._should_stop() or not self._run(t) for t in tasks):
                return
            fitting = _BATCH_SECONDS * len(tasks) / (time.monotonic() - started + 1e-6)
            wanted = max(1, min(int(fitting), 2 * wanted))

    def _should_stop(self) -> bool:
        if self.link.has_mail():  # nothing else is sent to a busy worker
            self.stop.request(self.link.receive()[1])
        if self.stop.reason is not None and not self._told_of_stop:
            self.link.send(dispatch.STOP, self.stop.reason)
            self._told_of_stop = True
        self.keeper.sync(only_if_due=True)
        return self._told_of_stop

    def _report(self, run: Computation | None) -> None:
        """Now and then: how far the run is, or with None that the network is still being built."""
        now = time.monotonic()
        interval = min(_REPORT_INTERVAL + (now - self._started_at) / 50, _LONGEST_REPORT_INTERVAL)
        if now - self._reported_at >= interval:
            self._reported_at = now
            report = Report(GENERATING)
            if run is not None:
                report = Report(run.activity, run.fraction_done(), run.n_changes)
            self.link.send(dispatch.PROGRESS, report)

    def _wait_for_network(self) -> bool:
        self._report(None)
        return not self._should_stop()

    def _run(self, task: Task) -> bool:
        """Tells whether the task was finished."""
        self._started_at = self._reported_at = time.monotonic()
        held = self.networks.get(self.number, task.network, self._wait_for_network)
        if held is None:
            return False
        # A state is only good for the kernel and the network that it came from.
        origin = {"version": __version__, "task": task.key, "checksum": held.row["checksum"]}
        run = task.start(held.network)
        checkpoint = self.keeper.load_checkpoint(task.key)
        if checkpoint and all(checkpoint.get(name) == value for name, value in origin.items()):
            run.restore(checkpoint)
        del checkpoint
        self._report(run)
        saved_at = time.monotonic()
        while not run.advance(_SLICE_STEPS):
            stopping = self._should_stop()
            if stopping or time.monotonic() - saved_at >= self.rules.checkpoint_interval:
                self.keeper.save_checkpoint(task.key, origin | run.state())
                saved_at = time.monotonic()
            if stopping:
                return False
            self._report(run)
        self._keep(task, held, run.result())
        return True

    def _keep(self, task: Task, held: Held, sums: AnySums) -> None:
        if self._kept_network != task.network.key:
            labels = _label_columns(task, held) if self.rules.keeps_labels else {}
            self.keeper.add_network(held.row | labels)
            self._kept_network = task.network.key
        method = task.recipe.method
        row = {**task.identity(), **sums, **method.locate(sums, held.network)}
        self.keeper.add_result(method.table, task.key, row)


def _label_columns(task: Task, held: Held) -> dict[str, NDArray[Any]]:
    """An altered network has the labels of the given one, and so stands for the same objects."""
    labels, source = held.network.labels, task.network.given
    if labels is None:
        return {}
    if source is None or source.given_labels is None:
        return {"label": labels}
    return {"label": labels, "given_label": given_labels.stored(labels, source.given_labels)}
