"""The ranks of this run. Without a launcher there is one, and MPI is never started."""

import os
import pickle
import socket
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, NoReturn, TypeVar

from sis_hpc.errors import InputError, RunError, explained
from sis_hpc.parallel import launch

T = TypeVar("T")
_PATIENCE = 20.0
_MESSAGE_BYTES = 2**28  # MPI counts in 32 bits, so one message must stay below 2 GiB
WHICH_LAUNCHER = (
    "Use the mpirun of the MPI library in use, or `srun --mpi=pmix` for Open MPI and "
    "`srun --mpi=pmi2` for MPICH and Intel MPI"
)


def load_mpi() -> Any:
    """This does not start it."""
    try:
        import mpi4py

        mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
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
        self.evidence = ""  # the variable that told of the launcher
        if not alone:
            launch.check_override()
            if started_by := launch.find_launch():
                self._start_mpi(started_by)
        self.nodes: list[str] = self.allgather(socket.gethostname())

    def _start_mpi(self, started_by: launch.Launch) -> None:
        def refusal(cause: str) -> RunError:
            return RunError(
                f"{started_by.evidence} tells of a launcher, but {cause}. {launch.TO_RUN_ALONE}"
            )

        try:
            mpi = load_mpi()
        except RunError as error:
            raise refusal(str(error)) from None
        self.library, self.evidence = library_name(mpi), started_by.evidence
        if started_by.rank == 0 and "Open MPI" in self.library and launch.is_step_without_pmi():
            # Most builds abort now, before anything more can be said.
            warning = refusal("srun has set up no PMI. If MPI fails, use `srun --mpi=pmix`")
            print(f"sis-hpc: warning: {warning}", file=sys.stderr, flush=True)
        if not mpi.Is_initialized():
            mpi.Init_thread(mpi.THREAD_SERIALIZED)
        self.comm = mpi.COMM_WORLD
        self.rank, self.size = self.comm.rank, self.comm.size
        if self.size == 1 and started_by.has_others:
            raise refusal(f"for {self.library} this process is rank 0 of 1. {WHICH_LAUNCHER}")
        if mpi.Query_thread() < mpi.THREAD_SERIALIZED:
            raise refusal(f"{self.library} was built without threads: use a build that has them")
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
    elif failure is not None and launch.launched_rank() > 0:
        time.sleep(2)
