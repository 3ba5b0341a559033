"""Where a worker leaves its finished rows and its checkpoints: in the work folder, or in memory."""

from collections.abc import Callable
from typing import Protocol

from sis_hpc.simulation.base import AnySums, State
from sis_hpc.storage.contents import Contents
from sis_hpc.storage.journal import JournalWriter
from sis_hpc.storage.rows import row_in_memory
from sis_hpc.storage.workdir import WorkDir


class Keeper(Protocol):
    def add_network(self, row: AnySums) -> None: ...
    def add_result(self, table: str, key: str, row: AnySums) -> None: ...
    def save_checkpoint(self, key: str, state: State) -> None: ...
    def load_checkpoint(self, key: str) -> State | None: ...
    def sync(self, *, only_if_due: bool = False) -> None: ...
    def close(self) -> None: ...


class FolderKeeper:
    def __init__(
        self,
        folder: WorkDir,
        journal: JournalWriter,
        checkpointed: set[str],
        say: Callable[[str], None],
    ) -> None:
        self._say = say
        self._folder, self._journal, self._checkpointed = folder, journal, set(checkpointed)

    def add_network(self, row: AnySums) -> None:
        self._journal.append("networks", dict(row))

    def add_result(self, table: str, key: str, row: AnySums) -> None:
        self._journal.append(table, dict(row))
        # A checkpoint may only go once the result is safe.
        self._journal.sync(only_if_due=key not in self._checkpointed)
        if key in self._checkpointed:
            self._folder.drop_checkpoint(key)

    def save_checkpoint(self, key: str, state: State) -> None:
        self._folder.write_checkpoint(key, state)
        self._checkpointed.add(key)

    def load_checkpoint(self, key: str) -> State | None:
        if key not in self._checkpointed:
            return None
        state = self._folder.read_checkpoint(key)
        if state is None:
            self._say(f"warning: the checkpoint of task {key} is damaged, so the task starts again")
        return state

    def sync(self, *, only_if_due: bool = False) -> None:
        self._journal.sync(only_if_due=only_if_due)

    def close(self) -> None:
        self._journal.close()


class MemoryKeeper:
    """Nothing outlives the process, so there are no checkpoints, and nothing to sync."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents

    def add_network(self, row: AnySums) -> None:
        self._contents.add("networks", row_in_memory(dict(row)))

    def add_result(self, table: str, key: str, row: AnySums) -> None:
        self._contents.add(table, row_in_memory(dict(row)))

    def save_checkpoint(self, key: str, state: State) -> None:
        return None

    def load_checkpoint(self, key: str) -> State | None:
        return None

    def sync(self, *, only_if_due: bool = False) -> None:
        return None

    def close(self) -> None:
        return None
