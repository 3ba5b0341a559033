"""Rank 0's hold on an output: checks it against the study, and says what is left to do."""

import contextlib
import itertools
import os
import platform
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import h5py

from sis_hpc import __version__
from sis_hpc.errors import InputError
from sis_hpc.parallel.world import World
from sis_hpc.storage.contents import Contents, find_contents
from sis_hpc.storage.hdf5_reader import DamagedFileError
from sis_hpc.storage.lock import Lock, locked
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
        "driver": "serial",  # until a collective gather begins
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


def _check_agreement(contents: Contents, settings: dict[str, Any], output: Path) -> None:
    for manifest in contents.manifests:
        if differences := conflicts(manifest.settings, settings):
            raise InputError(
                f"the study conflicts with the results in {output}:\n  "
                + "\n  ".join(differences)
                + "\nRestore these settings, or choose another output"
            )


def earlier_results(output: Path, settings: dict[str, Any]) -> Contents:
    """What the output holds, if these settings may add to it."""
    try:
        contents = find_contents(output)
    except InputError as error:
        raise type(error)(f"{error}. It was left as it is; another output would also do") from None
    if not (contents.finished or output.exists() or WorkDir(output).checkpointed()):
        return Contents()  # a run that failed before its first result binds no later one
    _check_agreement(contents, settings, output)
    return contents


def results_to_go_on_from(
    output: Path, settings: dict[str, Any], say: Callable[[str], None]
) -> Contents:
    """As `earlier_results`, but a damaged file is set aside if its work folder is still there."""
    try:
        return earlier_results(output, settings)
    except DamagedFileError:
        if not WorkDir(output).has_manifest():
            raise
    contents = find_contents(output, with_file=False)
    _check_agreement(contents, settings, output)
    names = (f"{output.name}.damaged-{number}" for number in itertools.count(1))
    aside = next(path for path in map(output.with_name, names) if not path.exists())
    output.rename(aside)
    say(
        f"warning: {output} is damaged, and was moved to {aside.name}. It is rebuilt from the "
        f"{len(contents.finished)} task(s) in its work folder. The study's other tasks are "
        "computed again; those that only an earlier study asked for are not"
    )
    return contents


@contextlib.contextmanager
def claimed(output: Path) -> Iterator[Lock]:
    check_folder(output)
    folder = WorkDir(output)
    with contextlib.ExitStack() as stack:
        stack.callback(folder.remove_if_empty)
        try:
            lock = stack.enter_context(locked(folder.lock, output))
        except OSError as error:
            raise InputError(
                f"cannot write in {folder.path}: {error.strerror}. Mend that, or change -o"
            ) from None
        folder.drop_drafts()
        try:
            yield lock
        finally:
            if lock.is_held:
                folder.drop_drafts()
