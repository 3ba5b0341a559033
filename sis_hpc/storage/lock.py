"""One run at a time on an output.

The lock is a file, made exclusively, that names its owner. It is taken over only on proof that the
owner is gone. A silent heartbeat is no proof, since the owner may be suspended. Nor is a free
kernel lock on every mount: GPFS, and Lustre with localflock, keep `flock` within a node.
"""

import contextlib
import fcntl
import os
import shlex
import struct
import threading
import time
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

import psutil

from sis_hpc.errors import InputError, RunError
from sis_hpc.storage.owner import Owner

_HEARTBEAT = 1.0
_LONGEST_SILENCE = 8.0  # seconds to listen for a heartbeat, which a busy file server may delay
_TRIES = 5  # another try is needed only when a run comes or goes in that instant
_FLOCK = struct.Struct("hhqqi4x")  # Linux's struct flock: type, whence, start, length, pid
_OPTION_OF_SHARED_FLOCK = {"nfs": "local_lock=none", "nfs4": "local_lock=none", "lustre": "flock"}

State = Literal["running", "ended", "unknown"]


class Holder(NamedTuple):
    state: State
    record: bytes

    def __str__(self) -> str:
        return str(Owner.from_record(self.record) or "an unknown process")


def _range_lock(descriptor: int, command: str) -> int:
    """GPFS honours these across nodes. Returns the type of the lock that the kernel answers."""
    with contextlib.suppress(AttributeError, OSError):  # only Linux has them, and not everywhere
        asked = _FLOCK.pack(fcntl.F_WRLCK, os.SEEK_SET, 0, 0, 0)
        return int(_FLOCK.unpack(fcntl.fcntl(descriptor, getattr(fcntl, command), asked))[0])
    return fcntl.F_UNLCK


def _is_locked(descriptor: int) -> bool | None:
    """None if the file system has no locks."""
    if _range_lock(descriptor, "F_OFD_GETLK") == fcntl.F_WRLCK:
        return True
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except OSError:
        return None
    return False


def _last_beat(path: Path) -> float:
    with path.open("rb") as file:  # opening makes NFS ask the server
        return os.fstat(file.fileno()).st_mtime


def _heart_beats(path: Path) -> bool:
    """Watches for a change, since the clocks of two nodes may differ."""
    first, deadline = _last_beat(path), time.monotonic() + _LONGEST_SILENCE
    while time.monotonic() < deadline:
        time.sleep(_HEARTBEAT / 5)
        if _last_beat(path) != first:
            return True
    return False


def _flock_reaches_other_nodes(path: Path) -> bool:
    """Only where the mount's options promise it."""
    folder = path.parent.resolve()
    mounts = [m for m in psutil.disk_partitions(all=True) if folder.is_relative_to(m.mountpoint)]
    # Of two mounts at one point, the later hides the earlier.
    mount = max(reversed(mounts), key=lambda mount: len(mount.mountpoint), default=None)
    return mount is not None and _OPTION_OF_SHARED_FLOCK.get(mount.fstype) in mount.opts.split(",")


def _state_of(owner: Owner | None, is_locked: bool | None, path: Path) -> State:
    if owner is None:
        return "running" if _heart_beats(path) else "unknown"
    me = Owner.this_process()
    is_here, is_visible = owner.shares_kernel_with(me), owner.is_visible_to(me)
    if (is_here and is_locked) or (is_visible and owner.is_running()):
        return "running"
    # A container has a host name of its own, but so has the clone of a virtual machine.
    if not (is_here and owner.host == me.host) and _heart_beats(path):
        return "running"
    if is_locked:
        return "unknown"
    would_see_flock = is_here or (owner.has_shared_flock and _flock_reaches_other_nodes(path))
    was_rebooted = owner.host == me.host and _last_beat(path) < psutil.boot_time()
    has_ended = is_visible or (would_see_flock and is_locked is False) or was_rebooted
    return "ended" if has_ended or owner.job_has_ended(me) else "unknown"


def find_holder(path: Path) -> Holder | None:
    """None if there is no lock."""
    try:
        with path.open("rb") as file:
            record = file.read()  # first, since an owner writes it only once it has locked
            is_locked = _is_locked(file.fileno())
        return Holder(_state_of(Owner.from_record(record), is_locked, path), record)
    except (FileNotFoundError, NotADirectoryError):
        return None


def how_to_release(path: Path) -> str:
    return f"If you are sure that it has ended, release its lock: rm {shlex.quote(str(path))}"


def _holds(path: Path, record: bytes) -> bool:
    try:
        return path.read_bytes() == record
    except FileNotFoundError:
        return False


def _remove_left_over(path: Path, record: bytes) -> None:
    """Of several runs that find the same dead owner only one may, or it would hit a new lock."""
    right = path.with_name(f"lock-{zlib.crc32(record):08x}.draft")
    try:
        right.touch(exist_ok=False)
    except (FileExistsError, FileNotFoundError):
        time.sleep(_HEARTBEAT / 5)
        return
    try:
        if _holds(path, record):
            path.unlink()
    finally:
        right.unlink(missing_ok=True)


def _create(path: Path, output: Path) -> int:
    holder = None
    for _ in range(_TRIES):
        path.parent.mkdir(exist_ok=True)
        with contextlib.suppress(FileExistsError, FileNotFoundError):
            return os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
        if (holder := find_holder(path)) is None:
            continue
        if holder.state == "running":
            raise InputError(
                f"{output} is in use by another run ({holder}): wait for it to end, or choose "
                "another output"
            )
        if holder.state == "unknown":
            break
        _remove_left_over(path, holder.record)
    raise InputError(
        f"{output} may be in use by another run ({holder or 'an unknown process'}), which is "
        f"silent but may only be suspended. {how_to_release(path)}"
    )


class Lock(NamedTuple):
    path: Path
    record: bytes

    @property
    def is_held(self) -> bool:
        return _holds(self.path, self.record)

    def check(self) -> None:
        """Before anything is replaced or deleted: a user may have released the lock by hand."""
        if not self.is_held:
            raise RunError(
                f"{self.path} was removed during this run, so another run may be at work there. "
                "This one has stopped: run the same command again"
            )


@contextlib.contextmanager
def locked(path: Path, output: Path) -> Iterator[Lock]:
    me, released = Owner.this_process(), threading.Event()
    descriptor = _create(path, output)

    def beat() -> None:
        while not released.wait(_HEARTBEAT):
            with contextlib.suppress(OSError):
                os.utime(descriptor)

    heart = threading.Thread(target=beat, daemon=True)
    heart.start()
    try:
        with contextlib.suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)  # waits, as `find_holder` has it for an instant
            me = replace(me, has_shared_flock=_flock_reaches_other_nodes(path))
        _range_lock(descriptor, "F_OFD_SETLK")
        lock = Lock(path, me.record())
        os.write(descriptor, lock.record)
        os.fsync(descriptor)
        yield lock
    finally:
        released.set()
        heart.join()
        with contextlib.suppress(OSError):
            # Not by its record, which a full disk may have refused.
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                path.unlink()
        os.close(descriptor)
