"""Reads the gathered file; docs/file-format.md describes it."""

import json
import weakref
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from sis_hpc.errors import InputError
from sis_hpc.storage.records import Shapes
from sis_hpc.storage.rows import Manifest, Row, check_version

FORMAT_NAME = "sis-hpc"
ABSENT = "absent"  # the group that marks the rows which lack a column
_WINDOW = 2**18  # rows are mostly read in order, and a call into HDF5 costs as much as 10^4 values


class _Ragged:
    def __init__(self, group: h5py.Group) -> None:
        self.offsets = group["offsets"][:].tolist()
        self._values = group["values"]
        self.dtype = self._values.dtype.str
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


def open_result_file(path: Path) -> h5py.File:
    try:
        # Through a Python file HDF5 takes no lock. None is needed, as the file is only ever
        # replaced, Lustre often has none, and `locking=False` clashes with a user's own h5py.
        file = h5py.File(path.open("rb"), "r")
    except OSError as error:
        if isinstance(error, PermissionError):
            raise InputError(f"cannot read {path}: permission denied") from None
        raise InputError(f"{path} is not a sis-hpc result file, or is damaged") from None
    # Left open at exit, it would make HDF5 call into an interpreter that is gone.
    weakref.finalize(file, _close, file.id)
    name = file.attrs.get("format")
    if not isinstance(name, bytes) or name.decode() != FORMAT_NAME:
        raise InputError(f"{path} is an HDF5 file, but not a sis-hpc result file")
    check_version(int(file.attrs["format_version"]), path)
    return file


def read_manifest(file: h5py.File) -> Manifest:
    study, settings, runs = (file[name][0].decode() for name in ("study", "settings", "runs"))
    counts = (int(file.attrs[name]) for name in ("n_tasks", "n_tasks_here"))
    return Manifest(study, json.loads(settings), next(counts), next(counts), json.loads(runs))


class TableSource:
    """One table of a file. Sent to another rank, it opens the file there."""

    def __init__(self, path: Path, table: str, file: h5py.File | None = None) -> None:
        self._path, self._table, self._file = path, table, file

    def __reduce__(self) -> tuple[Any, ...]:
        return TableSource, (self._path, self._table)

    @cached_property
    def _members(self) -> dict[str, Any]:
        self._file = self._file or open_result_file(self._path)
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
        return {name: self._members[name][position] for name in shapes}
