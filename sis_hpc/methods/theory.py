"""The mean-field thresholds of each network, with no simulation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypedDict, cast

from sis_hpc.background import in_background, is_done_soon
from sis_hpc.formatting import Record
from sis_hpc.methods.base import Feature, Job, Method, Point
from sis_hpc.methods.load import Load
from sis_hpc.simulation.base import Computation, State

_CHANGES_PER_STUB = 8  # that would take as long
_CHANGES_PER_STUB_IF_QUICK = 1
_MOST_STUBS_FOR_ALL_AT_ONCE = 10**6  # about a second
_BYTES_PER_VERTEX = 56  # seven vectors
# The basis that theory/lanczos.py keeps: some 50 vectors, as far as they fit.
_BASIS_BYTES_PER_VERTEX, _MOST_BASIS_BYTES = 400, 2**30


@dataclass(frozen=True)
class TheorySettings:
    is_quick: bool = False  # as a search needs it: only what costs little beside its points


class TheorySums(TypedDict):
    hmf: float
    hmf_correlated: float
    phmf: float
    qmf: float
    pqmf: float
    bcps: float
    largest_eigenvalue: float
    ipr: float


class TheoryRun(Computation):
    """It keeps no state: after a stop it starts again."""

    def __init__(self, job: Job[TheorySettings]) -> None:
        # Most runs can skip loading the solvers.
        from sis_hpc.theory import thresholds

        if job.settings.is_quick and job.network.degrees.n_stubs > _MOST_STUBS_FOR_ALL_AT_ONCE:
            solve = partial(thresholds.quick_thresholds, job.network)
        else:
            with_pair_qmf = job.network.n_vertices <= thresholds.PAIR_QMF_UP_TO
            solve = partial(thresholds.thresholds, job.network, with_pair_qmf=with_pair_qmf)
        self._future = in_background(solve)

    @property
    def activity(self) -> str:
        return "solving"

    def advance(self, max_steps: int) -> bool:
        return is_done_soon(self._future)

    def fraction_done(self) -> float:
        return 0.0

    def result(self) -> TheorySums:
        return cast(TheorySums, self._future.result())

    def state(self) -> State:
        return {}

    def restore(self, state: State) -> None:
        return None


class Theory(Method[TheorySettings, TheorySums]):
    name = "theory"
    settings_type = TheorySettings
    keys = {}
    supports = frozenset({Feature.ANNEALED, Feature.WEIGHTS})
    runs_epidemic = False
    table = "theory"
    axis = None

    def start(self, job: Job[TheorySettings]) -> TheoryRun:
        return TheoryRun(job)

    def work(self, settings: TheorySettings, load: Load) -> float:
        per_stub = _CHANGES_PER_STUB_IF_QUICK if settings.is_quick else _CHANGES_PER_STUB
        return per_stub * load.size.n_stubs

    def working_bytes(self, settings: TheorySettings, load: Load) -> float:
        n_vertices = load.size.n_vertices
        basis = min(_BASIS_BYTES_PER_VERTEX * n_vertices, _MOST_BASIS_BYTES)
        return _BYTES_PER_VERTEX * n_vertices + (0 if settings.is_quick else basis)

    def rows(self, replicas: Sequence[TheorySums], point: Point) -> list[Record]:
        return [dict(sums) for sums in replicas]


METHOD = Theory()
