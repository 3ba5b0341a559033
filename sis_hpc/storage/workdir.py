"""OUT.h5.work, the folder that holds what a run has done and not yet gathered."""

import contextlib
import json
import mmap
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from sis_hpc.checksums import SIGNS_OF_DAMAGE
from sis_hpc.errors import InputError
from sis_hpc.storage import records
from sis_hpc.storage.files import replace_file
from sis_hpc.storage.rows import FORMAT_VERSION, Manifest, check_version

# It is kept in the entry of the latest run, the one place where releases without it allow a key.
_MANIFEST_CRC = "manifest_crc32"


class RunningTask(TypedDict):
    rank: int
    task: str
    activity: NotRequired[str]
    fraction: float


def _crc_of(stored: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(stored).encode())


class WorkDir:
    def __init__(self, output: Path) -> None:
        self.path = output.with_name(f"{output.name}.work")
        self.lock = self.path / "lock"
        self._manifest = self.path / "manifest.json"
        self._running = self.path / "running.json"

    def journal(self, run: str, rank: int) -> Path:
        return self.path / f"{run}-{rank}.journal"

    def draft(self, run: str) -> Path:
        return self.path / f"{run}.draft"

    def _files(self, suffix: str) -> list[Path]:
        try:
            return sorted(path for path in self.path.iterdir() if path.suffix == suffix)
        except (FileNotFoundError, NotADirectoryError):
            return []

    def journals(self) -> list[Path]:
        return self._files(".journal")

    def has_manifest(self) -> bool:
        return self._manifest.is_file()

    def read_manifest(self) -> Manifest | None:
        try:
            text = self._manifest.read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return None
        try:
            stored = json.loads(text)
            crc = stored["runs"][-1].pop(_MANIFEST_CRC, None)
            if crc is None or crc == _crc_of(stored):
                check_version(stored.pop("format_version"), self.path)
                return Manifest(**stored)
        except InputError:
            raise
        except SIGNS_OF_DAMAGE:
            pass
        raise InputError(
            f"{self._manifest} is damaged. Restore it from a copy, or move its folder away and "
            "run the study again"
        )

    def write_manifest(self, manifest: Manifest) -> None:
        stored = {"format_version": FORMAT_VERSION, **asdict(manifest)}
        stored["runs"][-1][_MANIFEST_CRC] = _crc_of(stored)
        replace_file(self._manifest, [memoryview(json.dumps(stored).encode())])

    def read_running(self) -> list[RunningTask]:
        try:
            running: list[RunningTask] = json.loads(self._running.read_bytes())
        except (OSError, ValueError):
            return []
        return running

    def write_running(self, running: list[RunningTask]) -> None:
        replace_file(self._running, [memoryview(json.dumps(running).encode())], durably=False)

    def _checkpoint(self, key: str) -> Path:
        return self.path / f"{key}.checkpoint"

    def checkpointed(self) -> set[str]:
        return {path.stem for path in self._files(".checkpoint")}

    def write_checkpoint(self, key: str, state: dict[str, Any]) -> None:
        replace_file(self._checkpoint(key), records.encode(state))

    def read_checkpoint(self, key: str) -> dict[str, Any] | None:
        """None if it is missing or damaged."""
        try:
            with self._checkpoint(key).open("rb") as file:
                return records.first_record(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
        except (FileNotFoundError, ValueError):  # an empty file cannot be mapped
            return None

    def drop_checkpoint(self, key: str) -> None:
        self._checkpoint(key).unlink(missing_ok=True)

    def drop_drafts(self) -> None:
        for path in [*self._files(".draft"), self._running]:
            path.unlink(missing_ok=True)

    def clear(self, finished: set[str]) -> None:
        """After a gather. Checkpoints of tasks that the latest study did not ask for stay."""
        for path in self.journals():
            path.unlink()
        for key in self.checkpointed() & finished:
            self.drop_checkpoint(key)
        self.drop_drafts()
        self._manifest.unlink(missing_ok=True)

    def remove_if_empty(self) -> None:
        with contextlib.suppress(OSError):
            self.path.rmdir()
