"""What every rank does: ask for a task, run it in slices, journal it."""

import contextlib
import time
from dataclasses import dataclass
from typing import Any

from sis_hpc import __version__
from sis_hpc.parallel import dispatch
from sis_hpc.parallel.holding import Held, NetworkHolder
from sis_hpc.parallel.stopping import Stop
from sis_hpc.simulation.base import AnySums
from sis_hpc.storage.journal import JournalWriter
from sis_hpc.storage.workdir import WorkDir
from sis_hpc.study.tasks import Task

_SLICE_STEPS = 500_000  # some tens of milliseconds
_BATCH_SECONDS = 0.1  # tiny tasks come in batches, or asking would cost as much as computing
_PROGRESS_INTERVAL = 1.0


@dataclass
class Worker:
    link: dispatch.Link
    stop: Stop
    holder: NetworkHolder
    folder: WorkDir
    journal: JournalWriter
    checkpointed: set[str]
    checkpoint_interval: float
    keeps_labels: bool
    _journaled_network: str = ""
    _told_of_stop: bool = False

    def work(self) -> str | None:
        """Until all ranks have ended. Returns why the run stopped early, if it did."""
        try:
            self._take_tasks()
            self.journal.close()
        except Exception:
            self.link.send(dispatch.STOP, "an error")
            with contextlib.suppress(OSError):
                self.journal.close()
            self._leave()
            raise
        return self._leave()

    def _leave(self) -> str | None:
        with contextlib.suppress(OSError):
            self.holder.drop()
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
                self.holder.drop()
                self.journal.sync()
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
        self.journal.sync(only_if_due=True)
        return self._told_of_stop

    def _run(self, task: Task) -> bool:
        held = self.holder.get(task.network, self._should_stop)
        if held is None:
            return False
        # A state is only good for the kernel and the network that it came from.
        origin = {"version": __version__, "task": task.key, "checksum": held.row["checksum"]}
        run = task.start(held.network)
        if checkpoint := self._checkpoint_of(task, origin):
            run.restore(checkpoint)
        del checkpoint
        started_at = saved_at = reported_at = time.monotonic()
        while not run.advance(_SLICE_STEPS):
            stopping, now = self._should_stop(), time.monotonic()
            if stopping or now - saved_at >= self.checkpoint_interval:
                self.folder.write_checkpoint(task.key, origin | run.state())
                self.checkpointed.add(task.key)
                saved_at = time.monotonic()
            if stopping:
                return False
            if now - reported_at >= _PROGRESS_INTERVAL + (now - started_at) / 20:
                self.link.send(dispatch.PROGRESS, run.fraction_done())
                reported_at = now
        self._record(task, held, run.result())
        return True

    def _checkpoint_of(self, task: Task, origin: dict[str, str]) -> dict[str, Any] | None:
        state = self.folder.read_checkpoint(task.key) if task.key in self.checkpointed else None
        return state if state and all(state.get(k) == v for k, v in origin.items()) else None

    def _record(self, task: Task, held: Held, result: AnySums) -> None:
        if self._journaled_network != task.network.key:
            labels = held.network.labels if self.keeps_labels else None
            self.journal.append(
                "networks", held.row | ({} if labels is None else {"label": labels})
            )
            self._journaled_network = task.network.key
        self.journal.append(task.recipe.method.table, {**task.identity(), **result})
        self.journal.sync(only_if_due=task.key not in self.checkpointed)
        if task.key in self.checkpointed:
            self.folder.drop_checkpoint(task.key)
