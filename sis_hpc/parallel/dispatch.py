"""Hands out tasks from the main thread of rank 0, while other threads of that rank compute.

One-sided counters stall on some MPI stacks while their owner computes; polling works on all.
Only one thread of a rank calls MPI at a time.
"""

import contextlib
import queue
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from sis_hpc.errors import explained
from sis_hpc.parallel.progress import Progress
from sis_hpc.parallel.schedule import Schedule
from sis_hpc.parallel.stopping import WALL_TIME, Stop
from sis_hpc.parallel.world import World, load_mpi

# A worker sends (NEXT, how many tasks it wants), (PROGRESS, a Report), (STOP, why) and (BYE, _).
NEXT, PROGRESS, STOP, BYE = "next", "progress", "stop", "bye"
# It is sent (TASKS, a list), (WAIT, _), (STOP, why or None if all is handed out) and (END, why).
TASKS, WAIT, END = "tasks", "wait", "end"
Message = tuple[str, Any]

_SHORTEST_NAP, _LONGEST_NAP = 5e-5, 3e-3
_NAP_WITHOUT_RANKS = 0.05


class Link(Protocol):
    """A worker's line to the dispatcher."""

    def send(self, kind: str, value: Any = None) -> None: ...
    def has_mail(self) -> bool: ...
    def receive(self) -> Message: ...


class RemoteLink:
    def __init__(self, comm: Any) -> None:
        self._comm = comm

    def send(self, kind: str, value: Any = None) -> None:
        self._comm.send((kind, value), dest=0)

    def has_mail(self) -> bool:
        # The first probe may only drive the transport.
        return bool(self._comm.Iprobe(source=0) or self._comm.Iprobe(source=0))

    def receive(self) -> Message:
        started = time.monotonic()
        while not self.has_mail():
            time.sleep(min(_SHORTEST_NAP + (time.monotonic() - started) / 20, _LONGEST_NAP))
        message: Message = self._comm.recv(source=0)
        return message


class _LocalLink:
    """A thread of rank 0 has its message handled there and then."""

    def __init__(self, deliver: Callable[[str, Any], None]) -> None:
        self._deliver = deliver
        self.mailbox: queue.SimpleQueue[Message] = queue.SimpleQueue()

    def send(self, kind: str, value: Any = None) -> None:
        self._deliver(kind, value)

    def has_mail(self) -> bool:
        return not self.mailbox.empty()

    def receive(self) -> Message:
        return self.mailbox.get()


class Dispatcher:
    """A worker's number is its rank, or with only one rank, that of its thread."""

    def __init__(
        self, world: World, n_threads: int, schedule: Schedule, progress: Progress
    ) -> None:
        self._world, self._schedule, self._progress = world, schedule, progress
        self._local = [_LocalLink(partial(self._deliver, i)) for i in range(n_threads)]
        self._n_workers = max(world.size, n_threads)
        self._active = set(range(self._n_workers))
        self._waiting: list[int] = []
        self._stopped_by: str | None = None
        self._mutex, self._all_left = threading.Lock(), threading.Event()
        self._status = None
        if world.size > 1:
            self._status = load_mpi().Status()
            # A worker that runs Python code would otherwise keep each answer waiting for 5 ms.
            sys.setswitchinterval(2e-4)

    def link(self, thread: int) -> Link:
        return self._local[thread]

    def _deliver(self, worker: int, kind: str, value: Any) -> None:
        with self._mutex:
            self._handle(worker, kind, value)
            self._answer_mail()

    def serve(self, stop: Stop) -> None:
        """Until every worker has left. Only rank 0 may know of a stop, and its worker be idle."""
        try:
            last_mail, nap = time.monotonic(), 0.0
            while not self._all_left.wait(nap):
                with self._mutex:
                    if self._answer_mail():
                        last_mail = time.monotonic()
                    if self._active and stop.reason not in (None, WALL_TIME):
                        self._handle(0, STOP, stop.reason)
                with contextlib.suppress(OSError):  # a closed terminal must not end the run
                    self._progress.report()
                nap = _NAP_WITHOUT_RANKS
                if self._world.size > 1:
                    nap = min(_SHORTEST_NAP + (time.monotonic() - last_mail) / 10, _LONGEST_NAP)
        except Exception as error:
            if self._world.size > 1:  # the other ranks would wait for an answer forever
                self._world.abort(explained(error, "the dispatcher"))
            raise

    def _answer_mail(self) -> bool:
        comm, answered = self._world.comm, False
        while self._status is not None and self._active and (comm.Iprobe() or comm.Iprobe()):
            kind, value = comm.recv(status=self._status)
            self._handle(self._status.source, kind, value)
            answered = True
        return answered

    def _post(self, rank: int, kind: str, value: Any = None) -> None:
        if rank < len(self._local):
            self._local[rank].mailbox.put((kind, value))
        else:
            self._world.comm.send((kind, value), dest=rank)

    def _handle(self, rank: int, kind: str, value: Any) -> None:
        if kind == PROGRESS:
            self._progress.advanced(rank, value)
        elif kind == BYE:
            self._active.remove(rank)
            if not self._active:
                for worker in reversed(range(self._n_workers)):
                    self._post(worker, END, self._stopped_by)
                self._all_left.set()
        elif kind == STOP and self._stopped_by is None:
            self._stopped_by = value
            for other in self._active:
                self._post(other, STOP, value)
        elif kind == NEXT:
            self._progress.finished(rank)
            if self._stopped_by is None:
                self._assign(rank, value)

    def _assign(self, asking: int, wanted: int) -> None:
        # The asking rank may have freed the memory that the waiting ones need.
        ranks, self._waiting = [asking, *self._waiting], []
        for rank in ranks:
            if tasks := self._schedule.take(rank, wanted if rank == asking else 1):
                self._progress.started(rank, tasks)
                self._post(rank, TASKS, tasks)
            elif self._schedule.is_empty:
                self._post(rank, STOP)
            else:
                self._waiting.append(rank)
                if rank == asking:
                    self._post(rank, WAIT)
