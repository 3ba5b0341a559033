"""Reads the gathered file; docs/file-format.md describes it."""

import contextlib
import json
import weakref
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from sis_hpc import checksums
from sis_hpc.errors import InputError
from sis_hpc.storage.records import Shapes
from sis_hpc.storage.rows import Manifest, Row, check_version
from sis_hpc.storage.workdir import WorkDir

FORMAT_NAME = "sis-hpc"
ABSENT = "absent"  # the group that marks the rows which lack a column
_WINDOW = 2**18  # rows are mostly read in order, and a call into HDF5 costs as much as 10^4 values


class DamagedFileError(InputError):
    """A result file is not as it was written."""


def _damaged(path: Path, finding: str) -> DamagedFileError:
    fix = "Restore it from a copy, or move it away and run its study again"
    if (folder := WorkDir(path.resolve())).has_manifest():
        fix = f"Restore it from a copy, or run its study again to rebuild it from {folder.path}"
    return DamagedFileError(f"{path} {finding}. {fix}")


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Whatever goes wrong with the file in this block becomes a plain error that names it."""
    try:
        yield
    except (InputError, FileNotFoundError):
        raise
    except PermissionError:
        raise InputError(f"cannot read {path}: permission denied") from None
    except checksums.SIGNS_OF_DAMAGE as error:
        if "file signature not found" in str(error) or isinstance(error, IsADirectoryError):
            raise _damaged(path, "is not a sis-hpc result file, or is damaged") from None
        raise _damaged(path, f"is damaged: {checksums.cause_of(error)}") from None


class _Ragged:
    def __init__(self, group: h5py.Group) -> None:
        self.offsets = group["offsets"][:].tolist()
        self._values = group["values"]
        self.dtype = self._values.dtype.str
        # A file without checksums has no other guard against arrays of the wrong row.
        if np.any(np.diff([0, *self.offsets]) < 0) or self.offsets[-1] != len(self._values):
            raise checksums.MismatchError(f"the offsets of {group.name[1:]} are out of order")
        self._window, self._window_at = self._values[:0], 0

    def __getitem__(self, index: int) -> Any:
        start, end = self.offsets[index : index + 2]
        if not self._window_at <= start <= end <= self._window_at + len(self._window):
            in_order = start <= self._window_at + len(self._window) <= end
            ahead = min(_WINDOW, 2 * len(self._window)) if in_order else 0
            self._window, self._window_at = self._values[start : end + ahead], start
        return self._window[start - self._window_at : end - self._window_at]


def _close(identifier: Any) -> None:
    if identifier.valid:
        h5py.File(identifier).close()


def _open(path: Path) -> h5py.File:
    # Through a Python file HDF5 takes no lock. None is needed, as the file is only ever
    # replaced, Lustre often has none, and `locking=False` clashes with a user's own h5py.
    file = h5py.File(path.open("rb"), "r")
    # Left open at exit, it would make HDF5 call into an interpreter that is gone.
    weakref.finalize(file, _close, file.id)
    return file


def open_result_file(path: Path) -> h5py.File:
    """All of it is verified first, so that no way of reading it can miss damage."""
    with reading(path):
        file = _open(path)
        name = file.attrs["format"] if "format" in list(file.attrs) else None
        if not isinstance(name, bytes) or name.decode() != FORMAT_NAME:
            raise InputError(f"{path} is an HDF5 file, but not a sis-hpc result file")
        check_version(int(file.attrs["format_version"]), path)
        checksums.verify(file)
    return file


def read_manifest(file: h5py.File) -> Manifest:
    study, settings, runs = (file[name][0].decode() for name in ("study", "settings", "runs"))
    counts = (int(file.attrs[name]) for name in ("n_tasks", "n_tasks_here"))
    return Manifest(study, json.loads(settings), next(counts), next(counts), json.loads(runs))


class TableSource:
    """One table of a file. Sent to another rank, it opens the file there, and trusts it."""

    def __init__(self, path: Path, table: str, file: h5py.File | None = None) -> None:
        self._path, self._table, self._file = path, table, file

    def __reduce__(self) -> tuple[Any, ...]:
        return TableSource, (self._path, self._table)

    @cached_property
    def _members(self) -> dict[str, Any]:
        self._file = self._file or _open(self._path)
        group = self._file[self._table]
        return {k: _Ragged(v) if isinstance(v, h5py.Group) else v for k, v in group.items()}

    def rows(self) -> list[Row]:
        ragged = {k: v for k, v in self._members.items() if isinstance(v, _Ragged)}
        columns = {
            name: [text.decode() for text in data[:]]
            if data.dtype.kind == "S"
            else data[:].tolist()
            for name, data in self._members.items()
            if name not in ragged
        }
        rows = [
            Row(
                dict(zip(columns, values, strict=True)),
                {k: (v.dtype, v.offsets[i + 1] - v.offsets[i]) for k, v in ragged.items()},
                self,
                i,
            )
            for i, values in enumerate(zip(*columns.values(), strict=True))
        ]
        assert self._file is not None
        for name, is_absent in self._file.get(f"{ABSENT}/{self._table}", {}).items():
            for index in np.flatnonzero(is_absent[:]):
                rows[index].fields.pop(name, None)
                rows[index].shapes.pop(name, None)
        return rows

    def arrays(self, position: int, shapes: Shapes) -> dict[str, Any]:
        with reading(self._path):
            return {name: self._members[name][position] for name in shapes}
