"""A short QS run from one vertex, with its own epidemic, store and random stream."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sis_hpc._kernels.epidemic import Epidemic
from sis_hpc._kernels.qs import QuasiStationary
from sis_hpc.networks.network import Network
from sis_hpc.simulation.base import Plain, State, restore_parts, state_of_parts
from sis_hpc.simulation.contender import SHARED, Activity, Contender, barrier_of
from sis_hpc.simulation.qs_settings import QsSettings, size_store

FIRST_STAGE = 8.0  # a few healing times, in which a hub or a clique ignites
# Fewer than in the main run, since a short run needs a large store more than many blocks.
MEMORIES_PER_AVERAGE, MEMORIES_PER_STAGE = 12, 6
# Relaxation takes a sixth to a third of the first allowance, and the average twice as long.
RELAXATION_SHARE = 1 / 6
# Doublings end between 0.7 and 1.4 allowances. A trial that spreads is held up a little beyond.
LATEST_DOUBLING, OVERRUN = 0.7, 1.5
BLOCKS_PER_GROUP = 4  # as in qs.pyx
FEWEST_GROUPS = 8


@dataclass
class _Stage(Plain):
    duration: float = 0.0
    t_relax: float = 0.0
    is_averaging: bool = False
    is_over: bool = True


def home_of(network: Network, vertex: int) -> NDArray[np.uint32]:
    """The vertex, and then its neighbours."""
    classes = network.degrees.table.classes
    degree, _, _, edge_base = classes[np.searchsorted(classes[:, 1], vertex, side="right")]
    return np.append(np.uint32(vertex), network.neighbours[edge_base + vertex * degree :][:degree])


class Trial:
    def __init__(self, network: Network, epidemic: Epidemic, landmark: int, component: int) -> None:
        self.landmark = landmark
        self.kernel = QuasiStationary(epidemic, by_degree=False, by_vertex=False)
        self.home = home_of(network, landmark)
        self._degrees, self._epidemic, self._component = network.degrees, epidemic, component
        self._stage = _Stage()
        self._contender: Contender | None = None

    def state(self) -> State:
        return state_of_parts(self._parts())

    def restore(self, state: State) -> None:
        restore_parts(self._parts(), state)

    def _parts(self) -> dict[str, object]:
        return {"epidemic": self._epidemic, "stage": self._stage, **self.kernel.parts()}

    def advance(self, max_steps: int, allowance: int, time_unit: float) -> bool:
        """Run on, and tell whether it has had about `allowance` steps in all."""
        stage, steps = self._stage, self.kernel.n_steps
        if not stage.is_over:
            steps_left = int(OVERRUN * allowance) - steps
            if steps_left <= 0:
                return True
            stage.is_over = self.kernel.advance(min(max_steps, steps_left))
        elif not stage.is_averaging:
            self._begin_stage(steps >= RELAXATION_SHARE * allowance, time_unit)
        elif steps <= LATEST_DOUBLING * allowance:
            self._double_average()
        else:
            return True
        self._contender = None
        return False

    def _double_average(self) -> None:
        stage, has_left = self._stage, self.contender.roams
        stage.duration, stage.is_over = 2 * stage.duration, False
        self.kernel.double_average(self._fit_store(MEMORIES_PER_AVERAGE))
        if has_left:
            self.plant_in(self.kernel)

    def plant_in(self, kernel: QuasiStationary) -> None:
        """A small store may lose the landmark by chance."""
        kernel.plant_at(self.landmark, max(kernel.store.capacity // 4, 1))

    def _begin_stage(self, is_relaxed: bool, time_unit: float) -> None:
        stage = self._stage
        if not stage.duration:
            self.kernel.infect(self.home[:1])
        stage.t_relax += stage.duration
        stage.is_averaging, stage.is_over = is_relaxed, False
        if is_relaxed:
            stage.duration = 2 * stage.t_relax
            refresh_rate = self._fit_store(MEMORIES_PER_AVERAGE)
        else:
            stage.duration = stage.t_relax or FIRST_STAGE * time_unit
            refresh_rate = self._fit_store(MEMORIES_PER_STAGE)
            self.plant_in(self.kernel)
        self.kernel.begin_stage(stage.duration, refresh_rate, is_relaxed)

    def _fit_store(self, memories: int) -> float:
        memory, n_infected = self._stage.duration / memories, max(self._epidemic.n_infected, 1)
        size = size_store(QsSettings(), memory, n_infected)
        self.kernel.store.resize(size.slots, size.vertices)
        return size.refresh_rate

    @property
    def contender(self) -> Contender:
        """What it has shown so far."""
        self._contender = self._contender or self._read()
        return self._contender

    def _read(self) -> Contender:
        n_groups = self.kernel.n_blocks // BLOCKS_PER_GROUP if self._stage.is_averaging else 0
        if n_groups >= FEWEST_GROUPS:
            earlier, _ = self._activity(0, n_groups // 2)
            activity, chi = self._activity(n_groups // 2, n_groups)
            stays = activity.shared_with(earlier) >= 2 * SHARED * max(activity.total, earlier.total)
            squares = float(activity.density @ earlier.at(activity.vertices))
            squares = squares or float(activity.density @ activity.density)
            barrier = barrier_of(activity.total, chi)
        else:  # it was held up early, and its present state is all that is known
            infected = np.sort(self.kernel.infected())
            activity, stays = Activity(infected, np.ones(len(infected))), False
            chi, squares, barrier = 1.0, activity.total, 0.0
        is_at_home = activity.at(self.home).sum() > activity.total / 2
        return Contender(
            landmark=self.landmark,
            component=self._component,
            k_max=self._degrees.of_vertex(int(activity.vertices.min(initial=self.landmark))),
            time=self._stage.duration - self.kernel.time_left,
            deaths=self.kernel.n_restarts,
            mean=activity.total,
            chi=chi,
            squares=squares,
            barrier=barrier,
            activity=activity,
            roams=not (stays or is_at_home),
        )

    def _activity(self, first_group: int, end_group: int) -> tuple[Activity, float]:
        """In these groups of blocks, with their χ."""
        blocks = slice(first_group * BLOCKS_PER_GROUP, end_group * BLOCKS_PER_GROUP)
        time, means, variances, _ = self.kernel.block_sums()[:, blocks]
        vertices, healings = self.kernel.tally.healings(first_group, end_group)
        if not (time.any() and len(vertices)):
            return Activity(self.home[:1], np.ones(1)), 0.0
        mean = time @ means / time.sum()
        variance = time @ (variances + (means - mean) ** 2) / time.sum()
        return Activity(vertices, healings * (mean / healings.sum())), float(variance / mean)
