"""Writes results that are in memory, or in another file, as a result file of their own."""

import os
from pathlib import Path

from sis_hpc.errors import InputError
from sis_hpc.storage import hdf5_writer
from sis_hpc.storage.contents import Contents
from sis_hpc.storage.files import move_into_place
from sis_hpc.storage.workdir import WorkDir


def save_contents(contents: Contents, path: Path, *, overwrite: bool) -> None:
    if (folder := WorkDir(path).path).exists():
        raise InputError(f"{folder} holds an unfinished run of {path}: choose another name")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists: choose another name, or pass overwrite=True")
    layout, (share,) = hdf5_writer.divide(contents, contents.manifests[-1], n_writers=1)
    draft = path.with_name(f"{path.name}.{os.getpid()}.draft")
    try:
        hdf5_writer.write_alone(draft, layout, share)
        move_into_place(draft, path)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"cannot write {path}: {cause}. Choose another name") from None
    finally:
        if draft.exists():
            draft.unlink()
