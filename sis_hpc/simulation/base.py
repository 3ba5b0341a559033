"""What all methods share: a run is advanced in slices, and can be saved between them."""

import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sis_hpc import seeding
from sis_hpc._kernels import epidemic as _epidemic
from sis_hpc.networks.network import Network
from sis_hpc.simulation import rate_classes, tokens
from sis_hpc.simulation.dynamics import Dynamics

# A checkpoint is a flat dictionary of numbers and one-dimensional arrays.
State = dict[str, Any]
# So is a result. Each method gives the names and types of its own as a TypedDict.
AnySums = Mapping[str, object]

# The default cap on a point that aims at a target error.
MAX_STATE_CHANGES = 1e10


class Computation(ABC):
    """What a task runs. How it is cut into slices has no effect on its result."""

    @abstractmethod
    def advance(self, max_steps: int) -> bool:
        """Run about `max_steps` steps, and tell whether it is over."""

    @property
    def activity(self) -> str:
        """What it is doing, in a word for the progress line."""
        return "running"

    @property
    def n_changes(self) -> int:
        """The state changes so far, if it runs an epidemic."""
        return 0

    @abstractmethod
    def fraction_done(self) -> float: ...

    @abstractmethod
    def result(self) -> AnySums:
        """The raw sums, once it is over; docs/file-format.md lists them."""

    @abstractmethod
    def state(self) -> State:
        """Its arrays are views, valid until it next advances."""

    @abstractmethod
    def restore(self, state: State) -> None:
        """Continue from `state`, before anything has advanced."""

    def finish(self) -> AnySums:
        while not self.advance(10**6):  # Ctrl-C is heard between slices
            pass
        return self.result()


def _weight_range(network: Network) -> tuple[float, float]:
    if network.weights is None or not network.n_edges:
        return 1.0, 1.0
    return float(network.weights.min()), float(network.weights.max())


class EpidemicRun(Computation):
    """One replica of one point.

    Kernels count time in healing times: their times are the user's times `_healing`, the typical
    healing rate. Each method converts its settings on the way in, and its sums on the way out.
    """

    def __init__(self, network: Network, dynamics: Dynamics, seed: int) -> None:
        dynamics.check_features(network.features)
        own_rates = network.healing_rates
        self._healing = dynamics.healing if own_rates is None else float(np.median(own_rates))
        dynamics = replace(dynamics, healing=self._healing).in_units_of(self._healing)
        lightest, heaviest = _weight_range(network)
        self._slowest_infection = dynamics.rate * lightest
        layout: tokens.TokenLayout | rate_classes.ClassLayout
        if lightest == heaviest and own_rates is None:
            layout = tokens.lay_out(
                network.degrees, replace(dynamics, rate=dynamics.rate * lightest)
            )
        else:
            layout = rate_classes.lay_out(network, dynamics.rate, self._healing)

        def new_epidemic(seed: int) -> _epidemic.Epidemic:
            rng_state = seeding.kernel_state(seeding.generator(seed))
            return _epidemic.Epidemic(network, dynamics, layout, rng_state)

        self._new_epidemic = new_epidemic
        self._epidemic = self._new_epidemic(seed)
        self._cpu_seconds = 0.0

    @property
    def n_changes(self) -> int:
        return self._epidemic.n_changes

    @abstractmethod
    def _parts(self) -> dict[str, Any]:
        """The method's own objects that have `state` and `restore`."""

    @abstractmethod
    def _advance(self, max_steps: int) -> bool: ...

    def advance(self, max_steps: int) -> bool:
        started = time.thread_time()
        finished = self._advance(max_steps)
        self._cpu_seconds += time.thread_time() - started
        return finished

    def state(self) -> State:
        parts = {"epidemic": self._epidemic, **self._parts()}
        return {"cpu_seconds": self._cpu_seconds} | state_of_parts(parts)

    def restore(self, state: State) -> None:
        self._cpu_seconds = state["cpu_seconds"]
        restore_parts({"epidemic": self._epidemic, **self._parts()}, state)


def state_of_parts(parts: Mapping[str, Any]) -> State:
    """One flat state for named objects that each have `state` and `restore`."""
    return {
        f"{name}.{key}": value
        for name, part in parts.items()
        for key, value in part.state().items()
    }


def restore_parts(parts: Mapping[str, Any], state: State) -> None:
    for name, part in parts.items():
        own = (key for key in state if key.startswith(f"{name}."))
        part.restore({key.partition(".")[2]: state[key] for key in own})


class Plain:
    """A dataclass of numbers, as a part of a run's state."""

    def state(self) -> State:
        return dict(vars(self))

    def restore(self, state: State) -> None:
        vars(self).update(state)
