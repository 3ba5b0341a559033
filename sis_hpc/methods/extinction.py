"""Lifetimes of any length, by splitting the runs that head for extinction (docs/extinction.md).

simulation/extinction.py runs a replica, and estimates/extinction.py turns its sums into numbers.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sis_hpc.estimates import extinction as estimates
from sis_hpc.estimates.extinction import ExtinctionSums
from sis_hpc.estimates.sums import Series
from sis_hpc.estimates.uncertainty import stopped_by
from sis_hpc.formatting import Record
from sis_hpc.keys import Key, integer, real
from sis_hpc.methods.base import TARGET_KEYS, Feature, Flag, Job, Method, Point, Quantity
from sis_hpc.methods.load import Load
from sis_hpc.simulation import extinction_settings as limits
from sis_hpc.simulation.descents import LogHistogram
from sis_hpc.simulation.extinction import ExtinctionRun
from sis_hpc.simulation.extinction_settings import ExtinctionSettings

_CAPPED = Flag(
    "capped",
    "max_state_changes was met before target_error, so there may be only a lower bound: raise it",
)
_TOO_LARGE = Flag(
    "too-large",
    f"states with over {limits.LARGEST_STATE:,} infected or immune are not copied, so there is "
    "only a lower bound: lower lambda or N",
)
_FEW_PATHS = Flag(
    "few-paths",
    "a few descents carry most of the weight, so τ may be too high: raise max_state_changes",
    is_doubtful=True,
)
_REPLICAS_DIFFER = Flag(
    "replicas-differ",
    "replicas disagree beyond their errors, as when they settle in different regions: lower "
    "target_error, or add replicas",
    is_doubtful=True,
)
_SEVERAL_REGIONS = Flag(
    "several-regions",
    "a long-lived region died and was not rekindled within the cap, so τ is that of what was "
    "left, and may be too low: raise max_state_changes",
    is_doubtful=True,
)
_MISSED_PATHS = Flag(
    "missed-paths",
    "parts of the network can live on their own, and the descents seldom let them die in turn, "
    "so τ may be too high: take it as an upper bound",
    is_doubtful=True,
)
_MISSED_WAVES = Flag(
    "missed-waves",
    "sirs can die after a rare large wave, which the descents seldom meet, so τ may be too high: "
    "take it as an upper bound",
    is_doubtful=True,
)

# Measured on stars, cliques and random networks: work times the squared relative error, over
# the squared mean number infected. It is good to a factor of about 5.
_WORK_PER_SQUARED_INFECTED = 50
_LEAST_WORK_OF_A_REPLICA = 5e6
_BYTES_PER_VERTEX = 44  # the values, the time at each n, and four vectors that make the values
_LN_10 = math.log(10)


class Extinction(Method[ExtinctionSettings, ExtinctionSums]):
    name = "extinction"
    settings_type = ExtinctionSettings
    keys = {
        "target_error": Key(real(1e-9, 1), ExtinctionSettings.target_error),
        "max_state_changes": TARGET_KEYS["max_state_changes"],
        "replicas": Key(integer(1, 10**6), ExtinctionSettings.replicas, sweeps=False),
    }
    supports = frozenset({Feature.ANNEALED, Feature.WEIGHTS, Feature.IMMUNITY})

    quantities = (
        Quantity(
            "log10_tau",
            r"lifetime $\log_{10}\tau$",
            may_be_logarithmic=False,
            lower_bound="log10_tau_lower_bound",
        ),
    )
    panels = ("barrier", "sizes")
    flags = (
        _CAPPED,
        _TOO_LARGE,
        _FEW_PATHS,
        _REPLICAS_DIFFER,
        _SEVERAL_REGIONS,
        _MISSED_PATHS,
        _MISSED_WAVES,
    )
    has_distribution = True

    def start(self, job: Job[ExtinctionSettings]) -> ExtinctionRun:
        return ExtinctionRun(job.network, job.dynamics, job.settings, job.seed)

    def work(self, settings: ExtinctionSettings, load: Load) -> float:
        n_vertices, replicas = load.size.n_vertices, settings.replicas
        to_target = _WORK_PER_SQUARED_INFECTED * (load.n_infected / settings.target_error) ** 2
        own = _LEAST_WORK_OF_A_REPLICA + limits.settling_steps(n_vertices) + to_target / replicas
        return min(own, settings.cap(n_vertices))

    def working_bytes(self, settings: ExtinctionSettings, load: Load) -> float:
        n_vertices = load.size.n_vertices
        own = limits.pool_bytes(n_vertices) + _BYTES_PER_VERTEX * n_vertices
        return load.epidemic_bytes(initial=1.0) + own

    def rows(self, replicas: Sequence[ExtinctionSums], point: Point) -> list[Record]:
        found = estimates.lifetime(replicas)
        reasons = {sums["stopped_by"] for sums in replicas}
        barrier = -self.log_distribution(replicas)[1][0] if math.isfinite(found.log) else 0.0
        raised = {
            _CAPPED: "events" in reasons,
            _TOO_LARGE: "memory" in reasons,
            _FEW_PATHS: found.has_few_paths,
            _REPLICAS_DIFFER: found.replicas_differ,
            _SEVERAL_REGIONS: found.has_several_regions,
            _MISSED_PATHS: found.has_missed_paths,
            _MISSED_WAVES: estimates.may_die_by_immunity(replicas, barrier),
        }
        return [
            {
                "log10_tau": found.log / _LN_10,
                "log10_tau_err": found.error / _LN_10,
                "log10_tau_lower_bound": found.lower_bound / _LN_10,
                "flags": " ".join(flag.name for flag in self.flags if raised[flag]),
                "stopped_by": "memory" if "memory" in reasons else stopped_by(replicas),
                "replicas": len(replicas),
                "levels": max(sums["levels"] for sums in replicas),
                "regions": max(sums["regions"] for sums in replicas),
                "descents": sum(len(sums["log_times"]) for sums in replicas),
                "effective_descents": found.effective_descents,
                "state_changes": sum(sums["state_changes"] for sums in replicas),
                "cpu_seconds": sum(sums["cpu_seconds"] for sums in replicas),
            }
        ]

    def log_distribution(
        self, replicas: Sequence[ExtinctionSums]
    ) -> tuple[NDArray[np.int64], Series]:
        total = LogHistogram()
        for sums in replicas:
            own = LogHistogram(sums["histogram_first_n"], sums["log_histogram"])
            total.add(own, -own.log_total)
        return total.first + np.arange(len(total.logs)), total.logs - total.log_total

    def distribution(self, replicas: Sequence[ExtinctionSums]) -> tuple[NDArray[np.int64], Series]:
        n, logs = self.log_distribution(replicas)
        return n, np.exp(logs)


METHOD = Extinction()
