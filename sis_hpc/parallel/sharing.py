"""One copy of a large network on each node: a file in local scratch that its ranks map.

A mapped file gets huge pages, which /dev/shm and MPI windows do not. File locks do the rest:
the builder holds an exclusive one and each user a shared one, so a file that nobody has locked
is left over, and can go.
"""

import contextlib
import fcntl
import mmap
import os
import socket
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from sis_hpc.errors import RunError
from sis_hpc.memory import ask_for_huge_pages
from sis_hpc.storage import records

# "neighbours", and further values that a record can hold.
Packed = dict[str, Any]
_ALIGNED = ("healing_rates", "neighbours", "weights")  # the widest type first


def _folder() -> Path:
    return Path(os.environ.get("SIS_HPC_SCRATCH") or tempfile.gettempdir())


def _prefix() -> str:
    # With the host in the name, a scratch folder that nodes share is still safe.
    return f"sis-hpc-{os.getuid()}-{socket.gethostname()}-network-"


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return os.fstat(descriptor).st_nlink > 0


def clear_leftovers() -> None:
    for path in _folder().glob(f"{_prefix()}*"):
        with contextlib.suppress(OSError), path.open("rb+") as file:
            if _try_lock(file.fileno()):
                path.unlink()


class SharedNetworks:
    """This rank's hold on one shared network at a time."""

    def __init__(self, run: str) -> None:
        self._stem = f"{_prefix()}{run}-"
        self._held: tuple[Path, int] | None = None
        self._closed = False
        self._mutex = threading.Lock()

    def acquire(self, key: str, n_bytes: float, build: Callable[[], Packed]) -> Packed:
        """Blocks while another rank builds the network."""
        path = _folder() / f"{self._stem}{key}"
        try:
            while True:
                descriptor = self._open(path)
                fcntl.flock(descriptor, fcntl.LOCK_SH)
                if (packed := _map(descriptor)) is not None:
                    return packed
                if _try_lock(descriptor) and _map(descriptor) is None:
                    _write(descriptor, build())
                    fcntl.flock(descriptor, fcntl.LOCK_SH)
                    if (packed := _map(descriptor)) is not None:
                        return packed
                self._held = None
                os.close(descriptor)
                time.sleep(0.02)
        except OSError as error:
            raise RunError(
                f"cannot share a network of {n_bytes / 2**30:.2f} GiB through {_folder()}: "
                f"{error.strerror}. Set SIS_HPC_SCRATCH to a folder on a local disk with room"
            ) from None

    def _open(self, path: Path) -> int:
        with self._mutex:
            if self._closed:
                raise RunError("the run has stopped")
            self._held = (path, os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600))
            return self._held[1]

    def release(self) -> None:
        """The last rank to leave a network deletes it."""
        if self._held is not None:
            (path, descriptor), self._held = self._held, None
            fcntl.flock(descriptor, fcntl.LOCK_UN)
            if _try_lock(descriptor):
                path.unlink(missing_ok=True)
            fcntl.flock(descriptor, fcntl.LOCK_UN)
            os.close(descriptor)

    def close(self) -> None:
        """Once no rank works any more. A builder may still be busy, in a thread given up on."""
        with self._mutex:
            self._closed = True
            for path in _folder().glob(f"{self._stem}*"):
                path.unlink(missing_ok=True)


def _write(descriptor: int, packed: Packed) -> None:
    """The kernels' arrays go first, to be aligned. Their size goes last, and marks it whole."""
    aligned = {name: packed.pop(name) for name in _ALIGNED if name in packed}
    packed["shapes"] = records.shapes_of(aligned)
    pieces = [array.view(np.uint8).data for array in aligned.values()]
    size = memoryview(b"%20d" % sum(map(len, pieces)) + b"complete")
    os.ftruncate(descriptor, 0)
    records.write_all(descriptor, [*pieces, *records.encode(packed), size])


def _map(descriptor: int) -> Packed | None:
    ending = os.pread(descriptor, 28, max(os.fstat(descriptor).st_size - 28, 0))
    if not ending.endswith(b"complete"):
        return None
    mapping = mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ)
    ask_for_huge_pages(mapping)
    rest = records.first_record(mapping, int(ending[:20]))
    if rest is None:
        raise OSError(0, "the file was damaged")
    return records.arrays_in(mapping, 0, rest.pop("shapes")) | rest
