"""Rank 0's account of a run: what is wanted, what the output holds, and what comes next."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

from sis_hpc.errors import RunError
from sis_hpc.parallel import output
from sis_hpc.parallel.world import World
from sis_hpc.storage.contents import Contents, find_contents
from sis_hpc.storage.rows import Manifest
from sis_hpc.storage.workdir import WorkDir
from sis_hpc.study.tasks import Plan, Round, Task

# The step between rounds. From a plan, the tasks of it that are to run here, and a function that
# gives all results so far, it yields each round when the one before is finished.
Rounds = Callable[[Plan, list[Task], Callable[[], Contents]], Iterator[Round]]


class Ledger:
    """The rounds are replayed from the stored results, so a resumed run takes the same turns."""

    def __init__(
        self,
        plan: Plan,
        shard: tuple[int, int],
        path: Path | None,
        world: World,
        rounds: Rounds,
        cleanup: contextlib.ExitStack,
        say: Callable[[str], None],
    ) -> None:
        """With no `path`, the workers add their results to `contents` directly."""
        self.plan, self._path = plan, path
        self.contents = Contents()
        if path is not None:
            self._lock = cleanup.enter_context(output.claimed(path))
            self.contents = output.results_to_go_on_from(path, plan.settings, say)
            if n_damaged := self.contents.n_damaged_journals:
                say(
                    f"warning: {n_damaged} journal(s) in {WorkDir(path).path} are damaged. What "
                    "cannot be read from them is computed again"
                )
        earlier_runs = self.contents.manifests[-1].runs if self.contents.manifests else []
        self._runs = [*earlier_runs, output.provenance(world)]
        # The rounds read only the settings from it, so the tasks need not be counted yet.
        self.contents.manifests.append(Manifest(plan.text, plan.settings, 0, 0, self._runs))
        self.needs_gather = path is not None and not self.contents.is_gathered
        self._was_computed = False
        self._rounds = rounds(plan, plan.shard(*shard), lambda: self.contents)
        self.round = next(self._rounds)
        self.wanted = list(self.round.tasks)

    def left(self) -> list[Task]:
        finished = self.contents.finished
        return [task for task in self.round.tasks if task.key not in finished]

    def manifest(self) -> Manifest:
        here = self.contents.finished | {task.key for task in self.wanted}
        everywhere = here | {task.key for task in self.plan.tasks}
        return Manifest(self.plan.text, self.plan.settings, len(everywhere), len(here), self._runs)

    def catch_up(self) -> None:
        """Reads what the workers have written."""
        if self._was_computed and self._path is not None:
            self._lock.check()
            self.contents = find_contents(self._path)
        self._was_computed = False

    def next_tasks(self) -> list[Task]:
        """The tasks to compute now, or none when all is done."""
        if self._was_computed:
            self.catch_up()
            if lost := len(self.left()):
                raise RunError(
                    f"{lost} finished task(s) cannot be read back from {self._path}.work: "
                    "run the same command again to recompute them"
                )
        while not (left := self.left()) and (following := next(self._rounds, None)):
            self.round = following
            self.wanted += following.tasks
        return left

    def begin_computing(self) -> None:
        self._was_computed = True
        if self._path is not None:
            self._lock.check()
            WorkDir(self._path).write_manifest(self.manifest())
            self.needs_gather = True

    def begin_gathering(self, *, serially: bool) -> tuple[Contents, Manifest]:
        self._runs[-1]["driver"] = "serial" if serially else "mpio"
        self.catch_up()
        self._lock.check()
        return self.contents, self.manifest()

    def end_gathering(self, folder: WorkDir) -> None:
        self._lock.check()
        folder.clear(self.contents.finished)
