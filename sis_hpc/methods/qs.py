"""The quasistationary method (de Oliveira & Dickman, PRE 71, 016129).

simulation/qs.py runs a point, and estimates/qs.py turns its sums into numbers.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sis_hpc.errors import InputError
from sis_hpc.estimates import qs as estimates
from sis_hpc.estimates.sums import LocationSums, QsSums, Series
from sis_hpc.formatting import Record
from sis_hpc.keys import Key, boolean, integer, real
from sis_hpc.methods import qs_location
from sis_hpc.methods.base import (
    CAPPED,
    INITIAL_VERTICES_KEY,
    REPLICAS_KEY,
    TARGET_KEYS,
    Feature,
    Flag,
    Job,
    Method,
    Point,
    Quantity,
    Scaling,
    check_cap,
    check_share,
)
from sis_hpc.methods.load import CHANGES_PER_VERTEX_TO_SETTLE, Load
from sis_hpc.networks.network import Network
from sis_hpc.simulation.qs import QsRun
from sis_hpc.simulation.qs_settings import STEPS_PER_CHANGE, QsSettings, Times
from sis_hpc.simulation.sampling import may_pay
from sis_hpc.simulation.start import n_infected_at_first

_MOST_TALLY_AND_STORE_BYTES = 100e6
_TALLY_BYTES_PER_VERTEX = 256  # 8 for each of 32 groups
_PROFILE_BYTES_PER_VERTEX = 32
_LEVEL_BYTES, _HEAD_BYTES = 4, 8  # of snapshots: for each vertex, and for each infected one


class QuasiStationary(Method[QsSettings, QsSums]):
    name = "qs"
    settings_type = QsSettings
    keys = {
        "t_relax": Key(real(1e-3, 1e15, zero=True), None, is_time=True),
        "t_average": Key(real(1, 1e15), None, is_time=True),
        "initial": Key(real(1e-12, 1), 1.0),
        "store_size": Key(integer(1, 2**20), None),
        "refresh_rate": Key(real(1e-12, 100), None),
        "by_degree": Key(boolean, False, sweeps=False, neutral=True),
        "by_vertex": Key(boolean, False, sweeps=False, neutral=True),
        "drift": Key(boolean, True, sweeps=False, neutral=True),
        "max_t_average": Key(real(1, 1e15), None, is_time=True),
        **INITIAL_VERTICES_KEY,
        **TARGET_KEYS,
        **REPLICAS_KEY,
    }
    chosen_unless_given = ("initial",)
    supports = frozenset(Feature)
    restart_keys = ("store_size", "refresh_rate")

    quantities = (
        Quantity("chi", r"susceptibility $\chi$"),
        Quantity("rho", r"density $\rho$"),
        Quantity("tau", r"lifespan $\tau = 1/\bar P(1)$", lower_bound="tau_lower_bound"),
        Quantity("phi", r"participation ratio $\Phi$"),
    )
    further_quantities = (
        Quantity("dlog_rho", r"$d\ln\rho\,/\,d\lambda$", may_be_logarithmic=False),
        Quantity("dlog_phi", r"$d\ln\Phi\,/\,d\lambda$", may_be_logarithmic=False),
        Quantity(
            "moment_ratio",
            r"moment ratio $\langle n^2\rangle/\langle n\rangle^2$",
            may_be_logarithmic=False,
        ),
    )
    flags = (
        Flag("unrelaxed", "the start of the average differs from the rest: raise t_relax", True),
        Flag(
            "correlated",
            "the blocks are correlated, so the errors may be too small: raise t_average",
            True,
        ),
        Flag(
            "small-store",
            "the store's bias may exceed the error: raise t_average or store_size",
            True,
        ),
        Flag(
            "replicas-differ",
            "replicas disagree beyond their errors: raise t_relax and t_average",
            True,
        ),
        Flag(
            "contested",
            "regions of the network live too long or too much alike to tell which holds the QS "
            "state, so the errors span them all: raise t_average, or study each region alone",
            True,
        ),
        CAPPED,
    )
    also_shown = ("moment_ratio", "estimator")
    hidden_settings = ("by_degree", "by_vertex")
    settings_shown_as_asked = ("t_relax", "t_average")

    peaking = "chi"
    scaling = Scaling.PEAKS
    shows_phases = True
    has_distribution = True

    def check(self, settings: QsSettings) -> None:
        if settings.initial_vertices is not None and settings.initial not in (None, 1):
            raise InputError("initial and initial_vertices both choose the start: remove one")
        check_share("t_average", settings.t_average, settings.replicas)
        check_cap("max_t_average", settings.max_t_average, settings.target_error)
        check_cap("max_state_changes", settings.max_state_changes, settings.target_error)

    def keeps_labels(self, settings: QsSettings) -> bool:
        return settings.by_vertex

    def start(self, job: Job[QsSettings]) -> QsRun:
        return QsRun(*job)

    def locate(self, sums: QsSums, network: Network) -> LocationSums:
        return qs_location.locate(sums, network)

    def work(self, settings: QsSettings, load: Load) -> float:
        n_vertices = load.size.n_vertices
        times = Times(settings, n_vertices, load.dynamics.rate)
        budgeted_pace = load.pace * max(1.0, load.attempts_per_change / STEPS_PER_CHANGE)
        settling = CHANGES_PER_VERTEX_TO_SETTLE * n_infected_at_first(settings.initial, n_vertices)
        relaxing = settling + load.pace * times.relaxation(budgeted_pace)
        if settings.target_error is None:
            averaging = load.pace * times.longest_average(budgeted_pace)
        else:
            averaging = load.changes_to_target(settings.target_error, settings.max_state_changes)
            averaging = min(averaging, load.pace * times.longest_average(budgeted_pace))
        return relaxing + averaging / settings.replicas

    def working_bytes(self, settings: QsSettings, load: Load) -> float:
        n_vertices = load.size.n_vertices
        tally_and_store = min(
            _MOST_TALLY_AND_STORE_BYTES,
            _TALLY_BYTES_PER_VERTEX * n_vertices,
            self.work(settings, load) / 2,
        )
        profile = _PROFILE_BYTES_PER_VERTEX * n_vertices if settings.by_vertex else 0
        initial = n_infected_at_first(settings.initial, n_vertices) / n_vertices
        snapshots = 0.0
        if settings.drift and may_pay(self.work(settings, load), load.size.n_stubs):
            snapshots = (_LEVEL_BYTES + _HEAD_BYTES * load.density) * n_vertices
        return load.epidemic_bytes(initial) + tally_and_store + profile + snapshots

    def rows(self, replicas: Sequence[QsSums], point: Point) -> list[Record]:
        n_vertices = point.degrees.n_vertices
        row = estimates.summarize(replicas, n_vertices, absorbing=point.is_absorbing)
        return [row | qs_location.location_columns(replicas)]

    def distribution(self, replicas: Sequence[QsSums]) -> tuple[NDArray[np.int64], Series]:
        windows = [(sums["histogram_first_n"], sums["histogram"]) for sums in replicas]
        first = min(start for start, _ in windows)
        end = max(start + len(times) for start, times in windows)
        total = np.zeros(end - first)
        for start, times in windows:
            total[start - first : start - first + len(times)] += times
        return np.arange(first, end), total / total.sum()

    def profile(self, replicas: Sequence[QsSums], by: str, point: Point) -> tuple[Series, Series]:
        if f"{by}_healings" not in replicas[0]:
            return super().profile(replicas, by, point)
        return estimates.profile(replicas, by, point.degrees.counts if by == "degree" else 1.0)


METHOD = QuasiStationary()
