"""The networks that the workers of one process hold, each with its row of the result file."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from sis_hpc.background import in_background, is_done_soon
from sis_hpc.networks.network import Degrees, Network
from sis_hpc.parallel.schedule import SHARED_ABOVE_BYTES
from sis_hpc.parallel.sharing import Packed, SharedNetworks
from sis_hpc.study.networks import NetworkSpec, network_row

_QUICK_TO_BUILD_STUBS = 2**15  # a few milliseconds, which need no thread of their own


@dataclass(frozen=True)
class Held:
    network: Network
    row: dict[str, Any]


def _build(spec: NetworkSpec) -> Held:
    network = spec.build()
    return Held(network, network_row(spec, network))


_ARRAYS = ("neighbours", "weights", "healing_rates", "labels")


def _pack(held: Held) -> Packed:
    arrays = {name: getattr(held.network, name) for name in _ARRAYS}
    present = {name: array for name, array in arrays.items() if array is not None}
    return {**present, "is_directed": held.network.is_directed, **held.row}


def _unpack(row: Packed) -> Held:
    degrees = Degrees(row["degree"].copy(), row["degree_count"].copy())
    arrays = {name: row.pop(name) for name in _ARRAYS if name in row}
    is_directed = row.pop("is_directed")
    return Held(
        Network(degrees, **arrays, is_annealed=row["annealed"], is_directed=is_directed), row
    )


class NetworkPool:
    """Workers on the same network share one copy, and it goes when the last of them leaves it."""

    def __init__(self, shared: SharedNetworks | None) -> None:
        """With `shared`, large networks are also shared with the other ranks of the node."""
        self._shared = shared
        self._networks: dict[str, Future[Held]] = {}
        self._held_by: dict[int, str] = {}
        self.keeps_unused = False
        self._mutex = threading.Lock()

    def get(self, worker: int, spec: NetworkSpec, waiting: Callable[[], bool]) -> Held | None:
        """Calls `waiting` now and then during a long build, and gives up when that returns False.

        The build is then left to its thread.
        """
        if self._held_by.get(worker) != spec.key:
            self.leave(worker)
            with self._mutex:
                self._held_by[worker] = spec.key
                if spec.key not in self._networks:
                    self._networks[spec.key] = self._start_loading(spec)
        future = self._networks[spec.key]
        while not (future.done() or is_done_soon(future)):
            if not waiting():
                self._shared = None
                return None
        return future.result()

    def _start_loading(self, spec: NetworkSpec) -> Future[Held]:
        if spec.size.n_stubs >= _QUICK_TO_BUILD_STUBS:
            return in_background(lambda: self._load(spec))
        future: Future[Held] = Future()
        future.set_result(_build(spec))
        return future

    def _load(self, spec: NetworkSpec) -> Held:
        if self._shared is None or spec.n_bytes <= SHARED_ABOVE_BYTES:
            return _build(spec)
        return _unpack(self._shared.acquire(spec.key, spec.n_bytes, lambda: _pack(_build(spec))))

    def leave(self, worker: int) -> None:
        with self._mutex:
            self._held_by.pop(worker, None)
            unused = set() if self.keeps_unused else self._networks.keys() - self._held_by.values()
            for key in unused:
                del self._networks[key]
            if unused and self._shared is not None:
                self._shared.release()
