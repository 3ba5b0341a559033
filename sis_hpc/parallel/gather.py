"""Joins the old file and the journals into a new file, which then replaces the old one."""

import fcntl
import shutil
from pathlib import Path

import numpy as np

from sis_hpc.errors import RunError, explained
from sis_hpc.parallel.world import World
from sis_hpc.storage import hdf5_writer
from sis_hpc.storage.contents import Contents
from sis_hpc.storage.files import move_into_place
from sis_hpc.storage.hdf5_writer import Layout, Share
from sis_hpc.storage.rows import Manifest

Found = tuple[Contents, Manifest]


def writes_collectively(world: World) -> bool:
    return world.size > 1 and hdf5_writer.has_parallel_driver()


def _lock_failure(probe: Path) -> str | None:
    try:
        with probe.open("wb") as file:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.strerror
    finally:
        probe.unlink(missing_ok=True)
    return None


def why_mpi_io_cannot_lock(world: World, draft: Path) -> str | None:
    """Each node tries, since it has its own mount. ROMIO aborts all ranks when a lock fails."""
    is_first_on_node = world.nodes.index(world.nodes[world.rank]) == world.rank
    probe = draft.with_stem(f"{draft.stem}-{world.rank}")
    own = world.on_all(lambda: _lock_failure(probe) if is_first_on_node else None)
    return next(filter(None, world.allgather(own)), None)


def _check_space(layout: Layout, draft: Path) -> None:
    needed = 2**16 + sum(np.dtype(t).itemsize * length for t, length in layout.datasets.values())
    if shutil.disk_usage(draft.parent).free < needed:
        raise RunError(
            f"the disk of {draft.parent} is too full for a result file of {needed / 1e6:.1f} MB. "
            "No result is lost: free some space, and run the same command again"
        )


def _divide(found: Found | None, n_writers: int, draft: Path) -> tuple[Layout, list[Share]]:
    assert found is not None
    layout, shares = hdf5_writer.divide(*found, n_writers)
    _check_space(layout, draft)
    return layout, shares


def _write_alone(found: Found | None, draft: Path) -> None:
    layout, (share,) = _divide(found, 1, draft)
    hdf5_writer.write_alone(draft, layout, share)


def _write_collectively(world: World, found: Found | None, draft: Path) -> None:
    layout, shares = world.on_root(lambda: _divide(found, world.size, draft)) or (None, [])
    everyones_layout, share = world.broadcast(layout), world.scatter(shares)
    try:
        own = hdf5_writer.write(draft, everyones_layout, share, world.comm)
    except Exception as error:  # the others are inside a collective call, out of reach
        cause = explained(error, f"rank {world.rank}")
        world.abort(RunError(f"{cause}\nNo result is lost, and --serial-gather avoids MPI-IO"))
    receipts = [receipt for of_rank in world.gather(own) for receipt in of_rank]
    world.on_root(lambda: hdf5_writer.seal(draft, everyones_layout, receipts))


def gather(
    world: World, found: Found | None, draft: Path, output: Path, *, serially: bool = False
) -> None:
    """All ranks call this; only rank 0 has what was `found`."""
    if writes_collectively(world) and not serially:
        _write_collectively(world, found, draft)
    else:
        world.on_root(lambda: _write_alone(found, draft))
    world.on_root(lambda: move_into_place(draft, output))
