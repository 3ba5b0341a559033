"""Joins the old file and the journals into a new file, which then replaces the old one."""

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
        world.abort(explained(error, f"rank {world.rank}"))
    receipts = [receipt for of_rank in world.gather(own) for receipt in of_rank]
    world.on_root(lambda: hdf5_writer.seal(draft, everyones_layout, receipts))


def gather(world: World, found: Found | None, draft: Path, output: Path) -> None:
    """All ranks call this; only rank 0 has what was `found`."""
    if writes_collectively(world):
        _write_collectively(world, found, draft)
    else:
        world.on_root(lambda: _write_alone(found, draft))
    world.on_root(lambda: move_into_place(draft, output))
