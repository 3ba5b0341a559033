"""A whole run: check, compute what is missing in one or more rounds, gather."""

import contextlib
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from sis_hpc.errors import RunError
from sis_hpc.parallel import dispatch, sharing
from sis_hpc.parallel.footprint import Footprint, Limit, memory_limit
from sis_hpc.parallel.gather import gather
from sis_hpc.parallel.holding import NetworkHolder
from sis_hpc.parallel.ledger import Ledger, Refiner
from sis_hpc.parallel.progress import Progress
from sis_hpc.parallel.schedule import Schedule
from sis_hpc.parallel.stopping import Stop
from sis_hpc.parallel.worker import Worker
from sis_hpc.parallel.world import World
from sis_hpc.storage.journal import JournalWriter
from sis_hpc.storage.workdir import WorkDir
from sis_hpc.study.networks import what_was_loaded
from sis_hpc.study.study import Study


@dataclass(frozen=True)
class RunOptions:
    refiner: Refiner
    say: Callable[[str], None]
    shard: tuple[int, int] = (0, 1)
    checkpoint_interval: float = 600.0
    progress: str = "auto"
    gathers_if_stopped: bool = False


class Run:
    """Every rank makes one, and calls `execute`. Only rank 0 reads the study and has a ledger."""

    _ledger: Ledger

    def __init__(self, world: World, path: Path, stop: Stop, options: RunOptions) -> None:
        self._world, self._stop, self._options = world, stop, options
        self._output = path.resolve()
        self._folder = WorkDir(self._output)
        self._name = world.broadcast(secrets.token_hex(6))
        self._limits: list[Limit] = world.allgather(memory_limit())

    def execute(self, read_study: Callable[[], Study]) -> str | None:
        """Returns why the run stopped early, if it did."""
        world, stopped_by, round_number = self._world, None, 0
        with contextlib.ExitStack() as cleanup:
            world.on_root(lambda: self._open_ledger(read_study(), cleanup))
            world.on_all(self._check_node)
            while not stopped_by and world.from_root(self._begin_round):
                round_number += 1
                stopped_by = self._compute(f"{self._name}-{round_number}")
            if stopped_by and not self._options.gathers_if_stopped:
                return stopped_by
            if world.from_root(lambda: self._ledger.needs_gather):
                found = world.on_root(lambda: self._ledger.for_gathering())
                gather(world, found, self._folder.draft(self._name), self._output)
                world.on_root(lambda: self._ledger.close())
        return stopped_by

    def _open_ledger(self, study: Study, cleanup: contextlib.ExitStack) -> None:
        options = self._options
        self._ledger = Ledger(
            study, options.shard, self._output, self._world, options.refiner, cleanup
        )
        footprint, nodes = Footprint(self._ledger.left()), self._world.nodes
        self._room = {
            node: footprint.room_for_networks(nodes.count(node), limit)
            for node, limit in dict(zip(nodes, self._limits, strict=True)).items()
        }
        for summary in what_was_loaded(task.network for task in self._ledger.wanted):
            options.say(summary)
        options.say(f"{self._ledger.summary()}, on {self._world.size} rank(s)")

    def _check_node(self) -> None:
        sharing.clear_leftovers()
        if not self._folder.path.is_dir():
            raise RunError(
                f"{self._world.nodes[self._world.rank]} does not see {self._folder.path}: "
                "put the output on a file system that all nodes share"
            )

    def _begin_round(self) -> bool:
        left = self._ledger.next_round()
        if left:
            checkpointed = self._folder.checkpointed()
            self._schedule = Schedule(left, self._world.nodes, self._room, checkpointed)
            n_done = len(self._ledger.wanted) - len(left)
            self._progress = Progress(
                self._schedule.work, n_done, self._folder, self._options.progress
            )
        return bool(left)

    def _compute(self, name: str) -> str | None:
        world = self._world
        checkpointed = world.from_root(self._folder.checkpointed)
        keeps_labels = world.from_root(
            lambda: any(
                t.recipe.method.keeps_labels(t.recipe.settings) for t in self._ledger.wanted
            )
        )
        link: dispatch.Link = dispatch.RemoteLink(world.comm)
        if world.is_root:
            link = dispatch.Dispatcher(world, self._schedule, self._progress)
        shared = sharing.SharedNetworks(name) if world.ranks_on_node > 1 else None
        worker = Worker(
            link,
            self._stop,
            NetworkHolder(shared),
            self._folder,
            JournalWriter(self._folder.journal(name, world.rank)),
            checkpointed,
            self._options.checkpoint_interval,
            keeps_labels,
        )
        try:
            return world.on_all(worker.work)
        finally:
            if shared is not None:
                shared.close()
