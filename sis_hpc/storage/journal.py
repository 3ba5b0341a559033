"""Append-only files that make each finished task durable: one for each rank of each run."""

import mmap
import os
import time
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO

from sis_hpc.storage import records
from sis_hpc.storage.files import sync_path
from sis_hpc.storage.rows import Row

# A write already outlives a killed process. Syncing guards against a dead node as well.
_SYNC_INTERVAL = 1.0


class JournalWriter:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._descriptor: int | None = None
        self._synced_at = -_SYNC_INTERVAL
        self._unsynced = False

    def append(self, table: str, values: dict[str, Any]) -> None:
        if self._descriptor is None:
            self._descriptor = os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
            sync_path(self._path.parent)
        records.write_all(self._descriptor, records.encode({"table": table, **values}))
        self._unsynced = True

    def sync(self, *, only_if_due: bool = False) -> None:
        too_soon = only_if_due and time.monotonic() < self._synced_at + _SYNC_INTERVAL
        if self._descriptor is not None and self._unsynced and not too_soon:
            os.fsync(self._descriptor)
            self._synced_at, self._unsynced = time.monotonic(), False

    def close(self) -> None:
        self.sync()
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None


class JournalSource:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.is_damaged = False  # known once the rows have been read

    def rows(self) -> Iterator[tuple[str, Row]]:
        descriptor = _opened(self).file.fileno()
        if os.fstat(descriptor).st_size:
            with mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ) as buffer:
                for record in records.scan(buffer):
                    self.is_damaged |= record.follows_damage
                    table = record.fields.pop("table")
                    yield table, Row(record.fields, record.shapes, self, record.payload_at)

    def arrays(self, position: int, shapes: records.Shapes) -> dict[str, Any]:
        file = _opened(self).file
        file.seek(position)
        return records.arrays_in(file.read(records.payload_size(shapes)), 0, shapes)


class _OpenFile:
    def __init__(self, path: Path) -> None:
        self.file: BinaryIO = path.open("rb")

    def __del__(self) -> None:
        if hasattr(self, "file"):
            self.file.close()


@lru_cache(maxsize=200)
def _opened(source: JournalSource) -> _OpenFile:
    """An open journal stays readable when a finishing run deletes it; but descriptors are few."""
    return _OpenFile(source._path)
