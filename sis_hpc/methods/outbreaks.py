"""What the methods share whose runs start from one vertex."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sis_hpc._kernels import runs as kernels
from sis_hpc.errors import InputError
from sis_hpc.keys import Key, false_or, integer, label, real
from sis_hpc.methods.base import REPLICAS_KEY, Job, Sums, parse_runs
from sis_hpc.methods.load import Load
from sis_hpc.methods.repeated import RepeatedRun, RepeatingMethod, RepeatSettings
from sis_hpc.networks.network import MAX_VERTICES, Network
from sis_hpc.simulation.initial import initial_vertices

# An endemic run infects each vertex that it covers several times.
_CHANGES_PER_COVERED_VERTEX = 8
_LONGEST_TYPICAL_RUN = 1e3
_TRAIL_BYTES_PER_VERTEX = 4


@dataclass(frozen=True, kw_only=True)
class OutbreakSettings(RepeatSettings):
    """The start is the largest hub, unless one of the last three settings chooses it."""

    coverage: float  # 0 or False never stops a run
    t_max: float
    vertex: int | str | None = None
    vertex_degree: int | None = None
    initial_vertices: Sequence[str] | None = None


def outbreak_keys(runs: int, coverage: float, t_max: float) -> dict[str, Key]:
    """With these defaults."""
    return {
        "runs": Key(parse_runs, runs),
        "coverage": Key(false_or(real(1e-12, 1)), coverage),
        "t_max": Key(real(1e-9, 1e15), t_max, is_time=True),
        "vertex": Key(label, None),
        "vertex_degree": Key(integer(0, MAX_VERTICES), None),
        **REPLICAS_KEY,
    }


def _origin(network: Network, settings: OutbreakSettings) -> int:
    if settings.vertex is not None:
        return int(network.find_vertices([settings.vertex], "[method] vertex")[0])
    if settings.vertex_degree is not None:
        nearest_class = np.abs(network.degrees.values - settings.vertex_degree).argmin()
        return int(network.degrees.counts[:nearest_class].sum())
    return 0


class OutbreakRun(RepeatedRun):
    def __init__(self, job: Job[OutbreakSettings], *, pins_origin: bool) -> None:
        super().__init__(job)
        settings, size = job.settings, job.network.n_vertices
        if settings.initial_vertices is None:
            origins = np.array([_origin(job.network, settings)], np.uint32)
        else:
            origins = initial_vertices(job.network, settings.initial_vertices)
        self._origin_degree = job.network.degrees.of_vertex(int(origins[0]))  # the largest
        enough = size + 1
        if settings.coverage:  # rounding must not turn 0.3 of 10 vertices into 4
            enough = math.ceil(settings.coverage * size * (1 - 1e-12))
        self._kernel = kernels.Outbreaks(
            self._epidemic, origins, enough, settings.t_max * self._healing, pins_origin
        )


class OutbreakMethod(RepeatingMethod[OutbreakSettings, Sums]):
    settings_type = OutbreakSettings
    renamed_settings = {"coverage": "coverage_stop"}  # a result has the setting's own name

    def check(self, settings: OutbreakSettings) -> None:
        choices = ("vertex", "vertex_degree", "initial_vertices")
        given = [name for name in choices if getattr(settings, name) is not None]
        if len(given) > 1:
            raise InputError(f"{given[0]} and {given[1]} both choose the start: remove one")
        super().check(settings)

    def working_bytes(self, settings: OutbreakSettings, load: Load) -> float:
        trail = _TRAIL_BYTES_PER_VERTEX * load.size.n_vertices * (settings.coverage or 1)
        return load.epidemic_bytes(initial=0.0) + trail


def changes_to_cover(settings: OutbreakSettings, load: Load) -> float:
    """Of one run that ends at the coverage stop."""
    covering = _CHANGES_PER_COVERED_VERTEX * settings.coverage * load.size.n_vertices
    return min(covering, _LONGEST_TYPICAL_RUN * load.pace)
