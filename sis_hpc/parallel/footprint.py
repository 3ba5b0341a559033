"""The memory that a study needs on a node."""

from sis_hpc.errors import InputError
from sis_hpc.parallel.memory_limit import MEMORY, Limit, gibibytes
from sis_hpc.parallel.schedule import SHARED_ABOVE_BYTES
from sis_hpc.study import costs
from sis_hpc.study.tasks import Task

_INTERPRETER_BYTES = 85e6  # Python, NumPy, SciPy, HDF5 and MPI
_BYTES_PER_TASK = 4000  # rank 0's list of tasks and of results


class Footprint:
    def __init__(self, tasks: list[Task]) -> None:
        self._n_tasks = len(tasks)
        self._lists = _BYTES_PER_TASK * len(tasks)
        specs = {task.network.key: task.network for task in tasks}.values()
        large = [spec for spec in specs if spec.n_bytes > SHARED_ABOVE_BYTES]
        self._shared = sorted((spec.n_bytes for spec in large), reverse=True)
        self._shared_building = max(map(costs.building_bytes, large), default=0.0)
        self._private = max(map(_private_bytes, tasks), default=0.0)

    @property
    def per_rank(self) -> float:
        """With the whole of its network, as the resident set size counts it."""
        return self.per_node(1, 1)

    def _unshared(self, ranks: int) -> float:
        busy = min(ranks, self._n_tasks)
        building = max(self._shared_building - self._private, 0)
        return ranks * _INTERPRETER_BYTES + busy * self._private + building + self._lists

    def per_node(self, ranks: int, networks: int | None = None) -> float:
        """At worst each rank is on a network of its own, unless their number is held down."""
        return self._unshared(ranks) + sum(self._shared[: networks or ranks])

    def most_workers(self, at_most: int, limit: Limit) -> int:
        """That fit on a node; one, if none does."""
        counts = range(1, at_most + 1)
        return max((n for n in counts if self.per_node(n, 1) <= limit.n_bytes), default=1)

    def shortage(self, ranks: int, limit: Limit) -> str | None:
        """Why the study cannot fit, if it cannot."""
        if self.per_node(ranks, 1) <= limit.n_bytes:
            return None
        most = self.most_workers(ranks, limit)
        fits = self.per_node(most, 1) <= limit.n_bytes
        fewer = f"use at most {most} ranks or workers on a node, " if fits else ""
        return (
            f"the study needs {gibibytes(self.per_node(ranks, 1))} of memory for {ranks} "
            f"worker(s) on a node, and {limit}: {fewer}lower n or [method] initial, or ask for "
            f"more memory. To overrule this limit, set {MEMORY} to a size such as 64G"
        )

    def room_for_networks(self, ranks: int, limit: Limit) -> float:
        """The bytes that shared networks may take together. Refuses a study that cannot fit."""
        if shortage := self.shortage(ranks, limit):
            raise InputError(shortage)
        return 0.85 * limit.n_bytes - self._unshared(ranks) - ranks * self._shared_building


def _private_bytes(task: Task) -> float:
    spec = task.network
    if spec.n_bytes > SHARED_ABOVE_BYTES:
        return costs.working_bytes(task)
    return spec.n_bytes + max(costs.working_bytes(task), costs.building_bytes(spec))
