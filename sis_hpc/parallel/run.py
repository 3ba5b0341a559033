"""A whole run: check, compute what is missing in one or more rounds, gather.

Its workers are the ranks of an MPI world, or threads of this one process. The kernels run
without the GIL, so threads fill the cores too, and they share a network with no copy.
"""

import contextlib
import secrets
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sis_hpc.background import in_background
from sis_hpc.errors import InputError, RunError
from sis_hpc.parallel import dispatch, sharing
from sis_hpc.parallel.cores import allowed_cores
from sis_hpc.parallel.display import choose_display
from sis_hpc.parallel.footprint import Footprint
from sis_hpc.parallel.gather import gather, why_mpi_io_cannot_lock, writes_collectively
from sis_hpc.parallel.holding import NetworkPool
from sis_hpc.parallel.keeping import FolderKeeper, Keeper, MemoryKeeper
from sis_hpc.parallel.ledger import Ledger, Rounds
from sis_hpc.parallel.memory_limit import Limit, memory_limit
from sis_hpc.parallel.progress import Progress
from sis_hpc.parallel.schedule import SHARED_ABOVE_BYTES, Schedule
from sis_hpc.parallel.stopping import Stop
from sis_hpc.parallel.worker import RoundRules, Worker
from sis_hpc.parallel.world import World
from sis_hpc.storage.contents import Contents
from sis_hpc.storage.hdf5_writer import LostWriteError
from sis_hpc.storage.journal import JournalWriter
from sis_hpc.storage.workdir import RunningTask, WorkDir
from sis_hpc.study import costs
from sis_hpc.study.tasks import Plan, Round, Task

_FEW = 8
_SECONDS_TO_LEAVE = 2.0  # that workers get to checkpoint, when the main thread is torn away


@dataclass(frozen=True)
class RunOptions:
    output: Path | None = None  # with None the results stay in memory, which takes one process
    workers: int | None = 1  # threads; with None, as many as cores and memory allow
    shard: tuple[int, int] = (0, 1)
    checkpoint_interval: float = 600.0
    progress: str = "auto"
    say: Callable[[str], None] = lambda message: None
    gathers_if_stopped: bool = False
    gathers_serially: bool = False


class Outcome(NamedTuple):
    stopped_by: str | None
    contents: Contents | None  # if there is no output file
    # On rank 0: the last round that was begun, and the places in it of the tasks that it lacks.
    last_round: tuple[Round, list[int]] | None


def _are_worth_keeping(tasks: list[Task]) -> bool:
    """Whether their networks may all stay in memory, for the next round."""
    specs = {task.network.key: task.network for task in tasks}.values()
    are_few_and_small = len(specs) <= _FEW and sum(s.n_bytes for s in specs) < SHARED_ABOVE_BYTES
    return len(specs) == 1 or are_few_and_small


class Run:
    """Every rank makes one, and calls `execute`. Only rank 0 makes the plan and has a ledger."""

    _ledger: Ledger
    _progress: Progress
    _schedule: Schedule

    def __init__(self, world: World, stop: Stop, options: RunOptions) -> None:
        if world.size > 1 and options.workers not in (None, 1):
            raise InputError(
                f"under a launcher ({world.evidence}) each rank is one worker: remove --workers, "
                "or the launcher"
            )
        self._world, self._stop, self._options = world, stop, options
        self._output = options.output.resolve() if options.output else None
        self._folder = WorkDir(self._output) if self._output else None
        self._name = world.broadcast(secrets.token_hex(6))
        self._limits: list[Limit] = world.allgather(world.on_all(memory_limit))
        self._shared = sharing.SharedNetworks(self._name) if world.ranks_on_node > 1 else None
        self._networks = NetworkPool(self._shared)
        self._n_threads, self._n_rounds = 1, 0

    def execute(self, make_plan: Callable[[], Plan], rounds: Rounds) -> Outcome:
        world = self._world
        with contextlib.ExitStack() as cleanup:
            world.on_root(lambda: self._open_ledger(make_plan, rounds, cleanup))
            world.on_all(self._check_node)
            stopped_by = self._compute_rounds()
            if not stopped_by or self._options.gathers_if_stopped:
                self._gather()
            return Outcome(
                stopped_by, world.on_root(self._final_contents), world.on_root(self._last_round)
            )

    def _open_ledger(
        self, make_plan: Callable[[], Plan], rounds: Rounds, cleanup: contextlib.ExitStack
    ) -> None:
        options = self._options
        with self._stop.at_once():  # nothing is lost yet, and planning may take a while
            plan = make_plan()
        self._ledger = Ledger(
            plan, options.shard, self._output, self._world, rounds, cleanup, options.say
        )
        self._progress = Progress(choose_display(options.progress), self._list_running)

    def _list_running(self, running: list[RunningTask]) -> None:
        if self._folder is not None:
            self._folder.write_running(running)

    def _check_node(self) -> None:
        if self._folder is None:
            return
        sharing.clear_leftovers()
        if not self._folder.path.is_dir():
            raise RunError(
                f"{self._world.nodes[self._world.rank]} does not see {self._folder.path}: "
                "put the output on a file system that all nodes share"
            )

    def _compute_rounds(self) -> str | None:
        world, stopped_by, is_complete = self._world, None, False
        try:
            while not stopped_by and (rules := world.from_root(self._begin_round)):
                self._n_rounds += 1
                stopped_by = world.on_all(lambda: self._compute(rules))
            is_complete = not stopped_by
        finally:
            if self._shared is not None:
                self._shared.close()
            if world.is_root:
                with contextlib.suppress(OSError):  # a closed terminal must not end the run
                    self._progress.close(is_complete=is_complete)
        return stopped_by

    def _begin_round(self) -> RoundRules | None:
        ledger = self._ledger
        with self._stop.at_once(unless=self._n_rounds > 0):
            left = ledger.next_tasks()
            checkpointed = self._folder.checkpointed() if self._folder else set()
            nodes, room = self._place_workers(left)
            self._schedule = Schedule(left, nodes, room, checkpointed)
            if not self._n_rounds:
                self._announce(left, len(nodes))
        if not left:
            return None
        ledger.begin_computing()
        self._progress.begin_round(ledger.round, left, len(ledger.wanted), len(nodes))
        recipes = {task.recipe for task in left}
        return RoundRules(
            self._options.checkpoint_interval,
            checkpointed,
            keeps_labels=any(recipe.method.keeps_labels(recipe.settings) for recipe in recipes),
            keeps_networks=_are_worth_keeping(ledger.wanted),
        )

    def _place_workers(self, tasks: list[Task]) -> tuple[list[str], dict[str, float]]:
        """The node of each worker, and each node's room for networks. Refuses what cannot fit."""
        footprint, nodes = Footprint(tasks), self._world.nodes
        limits = dict(zip(nodes, self._limits, strict=True))
        if self._world.size == 1:
            wanted = self._options.workers
            if wanted is None:
                wanted = footprint.most_workers(allowed_cores(), self._limits[0])
            self._n_threads = max(min(wanted, len(tasks)), 1)
            nodes = nodes * self._n_threads
        room = {
            node: footprint.room_for_networks(nodes.count(node), limit)
            for node, limit in limits.items()
        }
        return nodes, room

    def _announce(self, left: list[Task], n_workers: int) -> None:
        ledger, world = self._ledger, self._world
        if world.size == 1:  # later rounds may have tasks for more workers than this one
            n_workers = self._options.workers or allowed_cores()
        workers = f"on {n_workers} {'rank' if world.size > 1 else 'core'}(s)"
        seconds = costs.wall_seconds(left, n_workers) + ledger.round.seconds_after / n_workers
        if ledger.plan.search:
            seconds = min(seconds, ledger.plan.search.time_budget)
            message = f"searching {workers}"
        else:
            n_wanted = len(ledger.wanted)
            message = f"{n_wanted} tasks, {n_wanted - len(left)} already done, {workers}"
        if left:
            message += f": expect about {costs.duration_text(seconds)}"
        self._options.say(message)
        for note in costs.warnings(left):
            self._options.say(note)

    def _keeper(self, worker: int, rules: RoundRules) -> Keeper:
        if self._folder is None:
            return MemoryKeeper(self._ledger.contents)
        journal = self._folder.journal(f"{self._name}-{self._n_rounds}", worker)
        return FolderKeeper(
            self._folder, JournalWriter(journal), rules.checkpointed, self._options.say
        )

    def _worker(self, number: int, link: dispatch.Link, rules: RoundRules) -> Worker:
        return Worker(number, link, self._stop, self._networks, self._keeper(number, rules), rules)

    def _compute(self, rules: RoundRules) -> str | None:
        """On rank 0 the main thread serves the workers, and so hears signals at once."""
        world, self._networks.keeps_unused = self._world, rules.keeps_networks
        if not world.is_root:
            return self._worker(world.rank, dispatch.RemoteLink(world.comm), rules).work()
        dispatcher = dispatch.Dispatcher(world, self._n_threads, self._schedule, self._progress)
        workers = [self._worker(i, dispatcher.link(i), rules) for i in range(self._n_threads)]
        threads = [in_background(worker.work) for worker in workers]
        try:
            dispatcher.serve(self._stop)
        except BaseException:
            self._stop.request("an error")
            wait(threads, _SECONDS_TO_LEAVE)
            raise
        reasons = [thread.result() for thread in threads]  # raises any worker's failure
        return reasons[0]

    def _gather(self) -> None:
        world = self._world
        if not world.from_root(lambda: self._ledger.needs_gather):
            return
        assert self._folder is not None and self._output is not None
        folder, output, draft = self._folder, self._output, self._folder.draft(self._name)

        def write(*, serially: bool) -> None:
            found = world.on_root(lambda: self._ledger.begin_gathering(serially=serially))
            gather(world, found, draft, output, serially=serially)

        def write_serially(reason: str) -> None:
            world.on_root(lambda: self._options.say(f"{reason}, so rank 0 writes the file alone"))
            write(serially=True)

        if self._options.gathers_serially or not writes_collectively(world):
            write(serially=True)
        elif failure := why_mpi_io_cannot_lock(world, draft):
            write_serially(f"MPI-IO cannot lock files in {output.parent} ({failure})")
        else:
            try:
                write(serially=False)
            except LostWriteError:
                write_serially("warning: what MPI-IO wrote did not read back intact")
        world.on_root(lambda: self._ledger.end_gathering(folder))

    def _last_round(self) -> tuple[Round, list[int]]:
        last, finished = self._ledger.round, self._ledger.contents.finished
        return last, [i for i, task in enumerate(last.tasks) if task.key not in finished]

    def _final_contents(self) -> Contents | None:
        """What is in a file is read from there, by whoever needs it."""
        if self._output is not None:
            return None
        self._ledger.contents.manifests = [self._ledger.manifest()]
        return self._ledger.contents
