"""Run inside mpiexec, with --only-mpi."""

import pickle

import numpy as np
import pytest

from sis_hpc import InputError
from sis_hpc.parallel.gather import gather, writes_collectively
from sis_hpc.parallel.world import World
from sis_hpc.storage import hdf5_writer
from sis_hpc.storage.contents import Contents, read_contents
from sis_hpc.storage.rows import Manifest, row_in_memory

pytestmark = pytest.mark.mpi(min_size=2)


def test_one_ranks_failure_is_raised_on_all():
    world = World()

    def act():
        if world.rank == world.size - 1:
            raise InputError("only here")

    with pytest.raises(InputError, match="only here"):
        world.on_all(act)


class Measured:
    """A communicator that notes the size of what it is given to send."""

    def __init__(self, comm):
        self._comm, self.sizes = comm, []

    def __getattr__(self, name):
        def call(*values, **options):
            self.sizes += [len(pickle.dumps(value)) for value in values]
            return getattr(self._comm, name)(*values, **options)

        return call


def test_large_values_travel_in_bounded_messages(monkeypatch):
    monkeypatch.setattr("sis_hpc.parallel.world._MESSAGE_BYTES", 1000)
    world = World()
    world.comm, values = Measured(world.comm), [f"{rank}" * 5000 for rank in range(world.size)]
    assert world.scatter(values if world.is_root else []) == values[world.rank]
    assert world.broadcast(values if world.is_root else None) == values
    assert world.gather(values[world.rank]) == (values if world.is_root else [])
    assert 1000 <= max(world.comm.sizes) < 1100


@pytest.mark.parametrize("lengths", [[0], [5], [3, 0, 4000, 1, 0, 7, 900]])
def test_ranks_with_uneven_or_empty_shares_write_collectively(mpi_tmp_path, monkeypatch, lengths):
    world, contents = World(), Contents()
    if not writes_collectively(world):
        pytest.skip("h5py is serial")
    monkeypatch.setattr(hdf5_writer, "_BATCH_BYTES", 64)
    network = {"key": "g", "n_vertices": 1, "parameters": "{}", "sample": 0, "checksum": "c"}
    contents.add("networks", row_in_memory(network))
    for i, length in enumerate(lengths):
        task = {"key": f"t{i}", "network": "g", "parameters": "{}", "lambda": 0.1 * i, "replica": 0}
        contents.add("tasks", row_in_memory(task | {"histogram": i + np.arange(float(length))}))
    found = (contents, Manifest("é", {}, 1, 1)) if world.is_root else None
    gather(world, found, mpi_tmp_path / "draft", mpi_tmp_path / "out.h5")
    stored = read_contents(mpi_tmp_path / "out.h5")
    assert stored.manifests[0].study == "é"
    for key, row in contents.tasks.items():
        assert stored.tasks[key].fields == row.fields
        assert np.array_equal(stored.tasks[key].arrays()["histogram"], row.arrays()["histogram"])
