"""Rank 0's account of a run: what is wanted, what the output holds, and what comes next."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from sis_hpc.errors import RunError
from sis_hpc.parallel import output
from sis_hpc.parallel.world import World
from sis_hpc.storage.contents import Contents, find_contents
from sis_hpc.storage.rows import Manifest
from sis_hpc.storage.workdir import WorkDir
from sis_hpc.study.study import Study
from sis_hpc.study.tasks import Refinement, Task, plan_study

# From the finished tasks, their results and the study's [refine] section: further tasks.
Refiner = Callable[[list[Task], Contents, Refinement], list[Task]]


class Ledger:
    """Refinement is replayed from the stored results, so a resumed run takes the same turns."""

    def __init__(
        self,
        study: Study,
        shard: tuple[int, int],
        path: Path,
        world: World,
        refiner: Refiner,
        cleanup: contextlib.ExitStack,
    ) -> None:
        self._plan = plan_study(study)
        self.wanted = self._plan.shard(*shard)
        cleanup.enter_context(output.claimed(path))
        self._path, self._folder, self._refiner = path, WorkDir(path), refiner
        self._contents = output.earlier_results(path, self._plan.settings)
        self._is_current = True
        self._refinements_left = self._plan.refine.rounds if self._plan.refine else 0
        earlier_runs = self._contents.manifests[-1].runs if self._contents.manifests else []
        self._study_text, self._runs = study.text, [*earlier_runs, output.provenance(world)]
        self.needs_gather = not self._contents.is_gathered

    def left(self) -> list[Task]:
        finished = self._contents.finished
        return [task for task in self.wanted if task.key not in finished]

    def summary(self) -> str:
        return f"{len(self.wanted)} tasks, {len(self.wanted) - len(self.left())} already done"

    def _manifest(self) -> Manifest:
        here = self._contents.finished | {task.key for task in self.wanted}
        everywhere = here | {task.key for task in self._plan.tasks}
        return Manifest(
            self._study_text, self._plan.settings, len(everywhere), len(here), self._runs
        )

    def _catch_up(self) -> None:
        if not self._is_current:
            self._contents, self._is_current = find_contents(self._path), True

    def next_round(self) -> list[Task]:
        """The tasks to compute now, or none when all is done."""
        if not self._is_current:
            self._catch_up()
            if lost := len(self.left()):
                raise RunError(
                    f"{lost} finished task(s) cannot be read back from {self._folder.path}: "
                    "run the same command again to recompute them"
                )
        while not (left := self.left()) and self._plan.refine and self._refinements_left:
            added = self._refiner(self.wanted, self._contents, self._plan.refine)
            self._refinements_left = self._refinements_left - 1 if added else 0
            self.wanted = [*self.wanted, *added]
        if left:
            self._folder.write_manifest(self._manifest())
            self._is_current, self.needs_gather = False, True
        return left

    def for_gathering(self) -> tuple[Contents, Manifest]:
        self._catch_up()
        return self._contents, self._manifest()

    def close(self) -> None:
        self._folder.clear(self._contents.finished)
