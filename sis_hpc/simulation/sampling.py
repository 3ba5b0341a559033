"""Decides when a QS average takes snapshots of its drift, and of which functions (docs/method.md).

All decisions rest on counts and never on the clock, so they are the same on any machine.
"""

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sis_hpc._kernels.qs import QuasiStationary
from sis_hpc.estimates import drift
from sis_hpc.estimates.qs import scatter_of_blocks
from sis_hpc.estimates.sums import DriftSums, Series
from sis_hpc.networks.network import Network
from sis_hpc.simulation.activity import Activity, Basis, activity_of, counts_neighbours
from sis_hpc.simulation.base import State
from sis_hpc.simulation.trial import BLOCKS_PER_GROUP

N_BLOCKS = 128  # as in qs.pyx
# The columns that snapshots.pyx adds to those that are stored.
_SNAPSHOTS, _OFFSET, _OFFSET_SQUARED, _ARCS = drift.N_COLUMNS + np.arange(4)

# Weighing the vertices costs a fifth of a state change for each arc, and the reviews about 10^4
# changes. An average must be long enough that neither is above 7% of it.
_FEWEST_CHANGES_PER_ARC, _FEWEST_CHANGES = 3.0, 5e5
_FEWEST_SNAPSHOTS = 256
_FEWEST_TO_AIM = 8
# What a snapshot costs in state changes, as measured at N from 10^4 to 10^6.
_COST, _COST_PER_VERTEX, _COST_PER_ARC, _COST_PER_ARC_WITH_PAIRS = 20.0, 0.5, 0.04, 0.13
_VERTICES_IN_CACHE, _COST_BEYOND_CACHE = 2**18, 1.8
# Snapshots add this share to the cost, which is near the best on all networks tried. Until they
# have shown a sure gain they get less, so that little is lost where they are tried in vain.
_SHARE_OF_COST, _SHARE_ON_TRIAL = 0.6, 0.3
# So that the snapshots do not lock on to the steps, which come at rational times.
_IRRATIONAL = math.pi / 3

# The blocks, counted from the first snapshot, after which it is decided how to go on.
_REVIEWS = (4, 16, 32, 64)
_LAST_TO_AIM_ANEW = 32  # which drops the snapshots so far
# Beyond this factor from its best steepness, the basis fits the tails of P(n) much worse.
_MISAIMED = 1.4
# In variance: clearly above the snapshots' cost, but less while few blocks make it uncertain.
_LEAST_GAIN, _LEAST_GAIN_AT_FIRST = 1.8, 1.5
_SURE_GAIN = 2.5
# In fewer correlation times a poor result is most often chance, unless y forgets within a gap.
_TIMES_TO_JUDGE, _TIMES_TO_JUDGE_IF_MISAIMED = 100.0, 300.0

WAITING, SURVEYING, SAMPLING, GIVEN_UP = range(4)


def may_pay(planned_changes: float, n_arcs: float) -> bool:
    return planned_changes >= max(_FEWEST_CHANGES_PER_ARC * n_arcs, _FEWEST_CHANGES)


@dataclass
class _Plan:
    phase: int = WAITING
    share: float = _SHARE_ON_TRIAL
    gap: float = 0.0
    origin: int = 0  # the block of the first snapshot; negative once the average has doubled
    next_review: int = N_BLOCKS
    basis: Basis = field(default_factory=Basis)


class Sampling:
    def __init__(
        self, network: Network, rate: float, kernel: QuasiStationary, is_wanted: bool, is_open: bool
    ) -> None:
        """`rate` is λ in units of the healing rate. An average that may double `is_open`."""
        self._network, self._rate, self._kernel, self._is_open = network, rate, kernel, is_open
        self._snapshots = kernel.snapshots
        is_possible = kernel.is_standard and rate > 0 and network.n_edges > 0
        self._plan = _Plan(WAITING if is_wanted and is_possible else GIVEN_UP)

    @cached_property
    def _activity(self) -> Activity:
        return activity_of(self._network, self._rate, self._snapshots)

    @property
    def next_review(self) -> int:
        """The block before which the kernel must pause for `review`."""
        return self._plan.next_review

    def begin(self, duration: float, typical_n: float) -> None:
        """Starts the snapshots, if they may pay in an average that now lasts `duration`."""
        plan, degrees = self._plan, self._network.degrees
        if plan.phase != WAITING or not may_pay(2 * typical_n * duration, degrees.n_stubs):
            return
        gap = self._affordable_gap(typical_n, typical_n * degrees.moment(2) / degrees.moment(1))
        if duration >= _FEWEST_SNAPSHOTS * gap:
            plan.origin = self._kernel.n_blocks
            self._aim(SURVEYING, Basis(), gap)
            self._schedule()

    def double(self, duration: float, typical_n: float) -> None:
        """Follows the kernel, which has joined its blocks in pairs."""
        plan, sums = self._plan, self._snapshots.sums
        sums[: N_BLOCKS // 2] = sums[0::2] + sums[1::2]
        sums[N_BLOCKS // 2 :] = 0
        if plan.phase in (SURVEYING, SAMPLING):
            plan.origin = -N_BLOCKS
            self.review()
        self.begin(duration, typical_n)

    def review(self) -> None:
        """Goes on, aims anew or gives up, by what the snapshots so far show."""
        plan, end = self._plan, self._kernel.n_blocks
        blocks = slice(int(np.argmax(self._snapshots.sums[:, _SNAPSHOTS] > 0)), end)
        sums = self._snapshots.sums[blocks]
        total, found = sums.sum(axis=0), None
        if plan.phase == SAMPLING:
            found = drift.correct(sums, plan.basis.typical_n, plan.gap)
        may_aim = plan.origin < 0 or end - plan.origin <= _LAST_TO_AIM_ANEW
        better = self._fitting_basis(total, found) if may_aim else None
        is_misaimed = better is not None and self._misses(better)
        of_rho, of_chi = self._gains(found, blocks, is_misaimed)
        gain = min(of_rho, of_chi)
        # With hubs it is mostly the gaps that limit the gain of ρ, so χ tells what can be had.
        may_have_more = plan.share < _SHARE_OF_COST and better is not None
        wants_more = may_have_more and of_chi > _SURE_GAIN and gain < drift.LARGEST_GAIN
        is_poor = gain < _LEAST_GAIN
        if len(sums) < _REVIEWS[1]:  # one rare excursion can still spoil the gain of χ
            is_poor = of_chi < _LEAST_GAIN_AT_FIRST and of_rho < 2 * _SURE_GAIN

        if is_poor and not wants_more:
            self._give_up()
        elif better is not None and (is_misaimed or wants_more):
            plan.share = _SHARE_OF_COST if wants_more else plan.share
            arcs = total[_ARCS] / total[_SNAPSHOTS]
            self._aim(SAMPLING, better, self._affordable_gap(better.typical_n, arcs))
        elif end - plan.origin > _REVIEWS[0] and not drift.are_distinct(total):
            self._give_up()
        self._schedule()

    def _misses(self, better: Basis) -> bool:
        steepness = self._plan.basis.steepness
        return not better.steepness / _MISAIMED < steepness < better.steepness * _MISAIMED

    def _fitting_basis(
        self, total: NDArray[np.float64], found: drift.Correction | None
    ) -> Basis | None:
        count, old = total[_SNAPSHOTS], self._plan.basis
        if count < _FEWEST_TO_AIM:
            return None
        offset = total[_OFFSET] / count
        mean, variance = old.centre + offset, total[_OFFSET_SQUARED] / count - offset**2
        n, n_variance = drift.plain_moments(total, old.typical_n)
        if not min(mean, variance, n_variance) > 0:
            return None
        if found is not None:  # y keeps its proportion to n, whose moments are now known better
            mean *= found.values[0] / n
            variance *= found.values[0] * found.values[1] / n_variance
            n = found.values[0]
        return Basis.around(
            self._activity, float(mean), math.sqrt(variance), float(max(round(n), 1))
        )

    def _gains(self, found: drift.Correction | None, blocks: slice, is_misaimed: bool) -> Series:
        """In the variances of ρ and χ; NaN if it is too early to tell."""
        if found is None:
            return np.full(2, np.nan)
        n_times, n_blocks = found.n_correlation_times, blocks.stop - blocks.start
        times_in_all = n_times / n_blocks * (N_BLOCKS - blocks.start)
        if not self._is_open and times_in_all < drift.FEWEST_CORRELATION_TIMES / 2:
            return np.zeros(2)
        needed = _TIMES_TO_JUDGE_IF_MISAIMED if is_misaimed else _TIMES_TO_JUDGE
        if n_times < needed and found.correlation_time > self._plan.gap:
            return np.full(2, np.nan)
        # Blocks that are correlated scatter less than their mean does.
        plain = scatter_of_blocks(self._kernel.block_sums()[:, blocks]) * (1 + n_blocks / n_times)
        return np.asarray(plain / (found.terms[:2] ** 2).sum(axis=1))

    def _affordable_gap(self, n_infected: float, n_arcs: float) -> float:
        with_pairs = counts_neighbours(self._network)
        per_arc = _COST_PER_ARC_WITH_PAIRS if with_pairs else _COST_PER_ARC
        cost = _COST + _COST_PER_VERTEX * n_infected + per_arc * n_arcs
        if self._network.n_vertices > _VERTICES_IN_CACHE:
            cost *= _COST_BEYOND_CACHE
        # Each infected vertex makes two state changes in a unit of time.
        return _IRRATIONAL * round(cost / (2 * n_infected) / self._plan.share, 1)

    def _aim(self, phase: int, basis: Basis, gap: float) -> None:
        self._plan.phase, self._plan.basis, self._plan.gap = phase, basis, gap
        self._snapshots.sums[:] = 0
        self._snapshots.aim(self._activity, basis, gap)

    def _give_up(self) -> None:
        self._plan.phase = GIVEN_UP
        self._snapshots.stop()
        del self._activity

    def _schedule(self) -> None:
        plan = self._plan
        reviews = [plan.origin + blocks for blocks in _REVIEWS if plan.phase != GIVEN_UP]
        later = [block for block in reviews if block > self._kernel.n_blocks]
        plan.next_review = min([*later, N_BLOCKS])

    def sums(self) -> DriftSums:
        plan = self._plan
        if plan.phase != SAMPLING:
            return {}
        blocks = self._snapshots.sums[:, : drift.N_COLUMNS]
        return {
            "drift_sums": blocks.reshape(-1, BLOCKS_PER_GROUP, drift.N_COLUMNS).sum(1).ravel(),
            "drift_gap": plan.gap,
            "drift_typical_n": plan.basis.typical_n,
        }

    def state(self) -> State:
        plan = asdict(self._plan)
        basis = plan.pop("basis")
        return {**plan, **basis}

    def restore(self, state: State) -> None:
        own = dict(state)
        basis = Basis(**{name: own.pop(name) for name in asdict(Basis())})
        self._plan = _Plan(**own, basis=basis)
        if self._plan.phase in (SURVEYING, SAMPLING):
            self._snapshots.aim(self._activity, basis, self._plan.gap)
