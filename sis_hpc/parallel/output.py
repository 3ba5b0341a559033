"""Rank 0's hold on an output: checks it against the study, and says what is left to do."""

import contextlib
import os
import platform
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import h5py

from sis_hpc import __version__
from sis_hpc.errors import InputError
from sis_hpc.parallel.gather import writes_collectively
from sis_hpc.parallel.world import World
from sis_hpc.storage.contents import Contents, find_contents
from sis_hpc.storage.lock import locked
from sis_hpc.storage.workdir import WorkDir
from sis_hpc.study.compatibility import conflicts


@cache
def _library_versions() -> dict[str, str]:
    return {name: version(name) for name in ("numpy", "scipy", "h5py", "mpi4py")}


def provenance(world: World) -> dict[str, Any]:
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "ranks": world.size,
        "nodes": len(set(world.nodes)),
        "driver": "mpio" if writes_collectively(world) else "serial",
        "platform": platform.platform(),
        "versions": {
            "sis-hpc": __version__,
            "python": platform.python_version(),
            **_library_versions(),
            "hdf5": h5py.version.hdf5_version,
            "mpi": world.library,
        },
    }


def check_folder(output: Path) -> None:
    if output.is_dir():
        raise InputError(f"{output} is a folder: give -o a file name, such as {output / 'out.h5'}")
    if not output.parent.is_dir():
        raise InputError(f"the folder {output.parent} does not exist: make it, or change -o")
    if not os.access(output.parent, os.W_OK | os.X_OK):
        raise InputError(f"the folder {output.parent} is not writable: change -o")


def earlier_results(output: Path, settings: dict[str, Any]) -> Contents:
    """What the output holds, if these settings may add to it."""
    try:
        contents = find_contents(output)
    except InputError as error:
        raise InputError(f"{error}. It was left as it is: choose another output") from None
    if not (contents.finished or output.exists() or WorkDir(output).checkpointed()):
        return Contents()  # a run that failed before its first result binds no later one
    for manifest in contents.manifests:
        if differences := conflicts(manifest.settings, settings):
            raise InputError(
                f"the study conflicts with the results in {output}:\n  "
                + "\n  ".join(differences)
                + "\nRestore these settings, or choose another output"
            )
    return contents


@contextlib.contextmanager
def claimed(output: Path) -> Iterator[None]:
    check_folder(output)
    folder = WorkDir(output)
    with contextlib.ExitStack() as stack:
        stack.callback(folder.remove_if_empty)
        try:
            stack.enter_context(locked(folder.lock, output))
        except OSError as error:
            raise InputError(
                f"cannot write in {folder.path}: {error.strerror}. Mend that, or change -o"
            ) from None
        stack.callback(folder.drop_drafts)
        folder.drop_drafts()
        yield
