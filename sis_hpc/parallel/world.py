"""The ranks of this run. Without a launcher there is one, and MPI is never started."""

import os
import pickle
import socket
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, NoReturn, TypeVar

from sis_hpc.errors import InputError, RunError, explained

T = TypeVar("T")
_PATIENCE = 20.0
_MESSAGE_BYTES = 2**28  # MPI counts in 32 bits, so one message must stay below 2 GiB

# The first that is set wins: mpirun inside a SLURM step starts its own number of ranks.
_SIZE_VARIABLES = (
    "OMPI_COMM_WORLD_SIZE",
    "PMI_SIZE",
    "MV2_COMM_WORLD_SIZE",
    "SLURM_STEP_NUM_TASKS",
)
_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE")


def launched_size() -> int | None:
    """How many processes the launcher says that it started."""
    return next((int(os.environ[name]) for name in _SIZE_VARIABLES if name in os.environ), None)


def launched_rank() -> int:
    if not _under_launcher():
        return 0
    names = (*_RANK_VARIABLES, "SLURM_PROCID")
    return next((int(os.environ[name]) for name in names if name in os.environ), 0)


def _under_launcher() -> bool:
    size = launched_size()
    return size > 1 if size is not None else any(name in os.environ for name in _RANK_VARIABLES)


def load_mpi(*, initialize: bool) -> Any:
    try:
        import mpi4py

        mpi4py.rc.initialize = initialize
        mpi4py.rc.thread_level = "serialized"
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise RunError(
            f"mpi4py finds no MPI library ({str(error).splitlines()[0]}): load your site's MPI "
            "module, or run `pip install mpich`"
        ) from None
    return MPI


def library_name(mpi: Any) -> str:
    return " ".join(mpi.Get_library_version().splitlines()[0].split(",")[0].strip("\0").split())


def _parts_of(value: Any) -> list[bytes]:
    whole = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    return [whole[start : start + _MESSAGE_BYTES] for start in range(0, len(whole), _MESSAGE_BYTES)]


def _whole_of(parts: Iterable[bytes]) -> Any:
    return pickle.loads(b"".join(parts))


class World:
    # A communicator of its own, so that leaving is never mistaken for another collective call.
    farewell: ClassVar[Any] = None

    def __init__(self, *, alone: bool = False) -> None:
        self.comm: Any = None
        self.rank, self.size, self.library = 0, 1, "none"
        if not alone and _under_launcher():
            self._start_mpi()
        self.nodes: list[str] = self.allgather(socket.gethostname())

    def _start_mpi(self) -> None:
        mpi = load_mpi(initialize=True)
        self.comm, self.library = mpi.COMM_WORLD, library_name(mpi)
        self.rank, self.size = self.comm.rank, self.comm.size
        if self.size == 1 and (launched_size() or launched_rank()):
            fix = "srun --mpi=pmix" if "Open MPI" in self.library else "srun --mpi=pmi2"
            raise RunError(
                f"the launcher started several processes, but each is rank 0 of 1: it does not "
                f"belong to the MPI library in use ({self.library}). Use that library's own "
                f"mpirun, or `{fix}`; `sis-hpc doctor` tells more"
            )
        if mpi.Query_thread() < mpi.THREAD_SERIALIZED:
            raise RunError(f"{self.library} was built without threads: use a build that has them")
        World.farewell = self.comm.Dup()

    @property
    def is_root(self) -> bool:
        return self.rank == 0

    @property
    def ranks_on_node(self) -> int:
        return self.nodes.count(self.nodes[self.rank])

    def _meet(self) -> None:
        """A barrier that sleeps: a blocking collective would spin while others still work."""
        request, pause = self.comm.Ibarrier(), 1e-5
        while not request.Test():
            time.sleep(pause)
            pause = min(2 * pause, 2e-3)

    def allgather(self, value: T) -> list[T]:
        """For values that are small, whatever the study."""
        if self.size == 1:
            return [value]
        self._meet()
        values: list[T] = self.comm.allgather(value)
        return values

    def broadcast(self, value: Any) -> Any:
        if self.size == 1:
            return value
        parts = _parts_of(value) if self.is_root else []
        n_parts = self.comm.bcast(len(parts))
        received = [self.comm.bcast(parts[i] if parts else None) for i in range(n_parts)]
        return value if self.is_root else _whole_of(received)

    def _send(self, value: Any, rank: int) -> None:
        for part in [*_parts_of(value), b""]:
            self.comm.send(part, dest=rank)

    def _receive(self, rank: int) -> Any:
        return _whole_of(iter(lambda: self.comm.recv(source=rank), b""))

    def scatter(self, values: list[Any]) -> Any:
        """Rank by rank, as MPI's own scatter would put all the values in one buffer."""
        if not self.is_root:
            return self._receive(0)
        for rank in range(1, self.size):
            self._send(values[rank], rank)
        return values[0]

    def gather(self, value: T) -> list[T]:
        """Rank 0 gets the values of all, and the others an empty list."""
        if self.is_root:
            return [value, *map(self._receive, range(1, self.size))]
        self._send(value, 0)
        return []

    def abort(self, error: Exception) -> NoReturn:
        """Ends every rank at once, for a failure that cannot be agreed on."""
        print(f"sis-hpc: error: {error}", file=sys.stderr, flush=True)
        if self.size > 1:
            self.comm.Abort(1)
        os._exit(1)

    def on_all(self, action: Callable[[], T]) -> T:
        """Every rank acts. If any fails, all raise the first failure, so none is left waiting."""
        failure: InputError | RunError | None = None
        try:
            result = action()
        except Exception as error:
            failure = explained(error, f"rank {self.rank}" if self.size > 1 else "")
        for reported in self.allgather(failure):
            if reported is not None:
                raise reported
        return result

    def on_root(self, action: Callable[[], T]) -> T | None:
        return self.on_all(lambda: action() if self.is_root else None)

    def from_root(self, action: Callable[[], T]) -> T:
        result: T = self.broadcast(self.on_root(action))
        return result


def end_together(failure: Exception | None) -> None:
    """A launcher kills all ranks when one fails, so the others give rank 0 time to say why."""
    if World.farewell is not None:
        request, deadline = World.farewell.Ibarrier(), time.monotonic() + _PATIENCE
        while not request.Test():
            if failure is not None and time.monotonic() > deadline:  # the others never heard of it
                if World.farewell.rank:
                    print(f"sis-hpc: error: {failure}", file=sys.stderr, flush=True)
                World.farewell.Abort(1)
            time.sleep(0.005)
    elif failure is not None and launched_rank() > 0:
        time.sleep(2)
