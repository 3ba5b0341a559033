"""What a method must say about itself; docs/architecture.md shows how to add one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from sis_hpc.errors import InputError
from sis_hpc.estimates.sums import Series
from sis_hpc.formatting import Record
from sis_hpc.keys import Key, integer, real, some_labels
from sis_hpc.methods.load import Load
from sis_hpc.networks.network import Degrees, Network
from sis_hpc.simulation.base import AnySums, Computation
from sis_hpc.simulation.dynamics import Dynamics

Settings = TypeVar("Settings")
Sums = TypeVar("Sums")

REPLICAS_KEY = {"replicas": Key(integer(1, 10**6), 1, sweeps=False)}
INITIAL_VERTICES_KEY = {"initial_vertices": Key(some_labels, None, sweeps=False)}
TARGET_KEYS = {
    "target_error": Key(real(1e-9, 1), None),
    "max_state_changes": Key(real(1e3, 1e18), None),
}
parse_runs = integer(1, 10**15)


class Feature(Enum):
    """What a study may ask for. study/support.py refuses what its method does not support."""

    EPSILON = auto()
    IMMUNITY = auto()
    ZERO_RATE = auto()
    ANNEALED = auto()
    REFINEMENT = auto()
    SEARCH = auto()
    WEIGHTS = auto()  # also directions, and a healing rate for each vertex


class Scaling(Enum):
    """What `peaks --scaling` fits."""

    PEAKS = auto()  # their positions and heights, against N
    DECAY = auto()  # the density, against time
    THRESHOLD = auto()  # the method's `threshold_column`, against N


@dataclass(frozen=True)
class Axis:
    """The column along which the rows of one curve differ."""

    name: str
    label: str
    is_logarithmic: bool = False
    differs_by_sample: bool = False


RATE_AXIS = Axis("lambda", r"infection rate $\lambda$")


@dataclass(frozen=True)
class Quantity:
    """A column of the table that has a column of errors, and can be plotted."""

    name: str
    label: str
    may_be_logarithmic: bool = True
    lower_bound: str | None = None  # the column that stands in where this one is infinite


@dataclass(frozen=True)
class Flag:
    name: str
    advice: str
    is_doubtful: bool = False  # the errors may be too small


CAPPED = Flag("capped", "a cap was met before target_error: see stopped_by, and raise that cap")


class Job(NamedTuple, Generic[Settings]):
    """All that a task needs to start."""

    network: Network
    dynamics: Dynamics
    settings: Settings
    seed: int
    replica: int


class Point(NamedTuple):
    """What stored sums were measured on."""

    degrees: Degrees
    is_absorbing: bool  # false with spontaneous infection


class Method(ABC, Generic[Settings, Sums]):
    """`Settings` is a dataclass of the method's keys, and `Sums` a TypedDict of what it stores."""

    name: ClassVar[str]
    keys: ClassVar[Mapping[str, Key]]
    settings_type: type[Settings]
    # Keys whose default is in the tasks' keys, but is left to the run if the study omits them.
    chosen_unless_given: ClassVar[tuple[str, ...]] = ()
    supports: ClassVar[frozenset[Feature]] = frozenset()
    restart_keys: ClassVar[tuple[str, ...]] = ()  # which mean nothing if the epidemic never ends
    runs_epidemic: ClassVar[bool] = True  # and so takes [dynamics]
    table: ClassVar[str] = "tasks"  # of the result file

    axis: ClassVar[Axis | None] = RATE_AXIS  # with None, it gives one row for each network
    quantities: ClassVar[tuple[Quantity, ...]] = ()  # shown and drawn by default
    further_quantities: ClassVar[tuple[Quantity, ...]] = ()  # drawn on request
    panels: ClassVar[tuple[str, ...]] = ()  # plots that are not of a column, drawn by default
    also_shown: ClassVar[tuple[str, ...]] = ()  # further columns of the readable table
    flags: ClassVar[tuple[Flag, ...]] = ()
    # How a table shows the settings: under another name, not at all, or as asked and not as run.
    renamed_settings: ClassVar[Mapping[str, str]] = {}
    hidden_settings: ClassVar[tuple[str, ...]] = ()
    settings_shown_as_asked: ClassVar[tuple[str, ...]] = ()

    peaking: ClassVar[str | None] = None  # the quantity whose peaks in λ mark thresholds
    threshold_column: ClassVar[str | None] = None  # or the column that holds the threshold
    scaling: ClassVar[Scaling | None] = None
    shows_phases: ClassVar[bool] = False  # its rows have ρ, τ and Φ, which tell what a peak is
    has_distribution: ClassVar[bool] = False

    def check(self, settings: Settings) -> None:
        """Raises InputError if the settings contradict each other."""
        return None

    def keeps_labels(self, settings: Settings) -> bool:
        """Whether the result file needs the label of every vertex."""
        return False

    @abstractmethod
    def start(self, job: Job[Settings]) -> Computation:
        """A computation whose result is the method's `Sums`."""

    def locate(self, sums: Sums, network: Network) -> AnySums:
        """Further columns that put a finished task's sums in the network's own terms."""
        return {}

    @abstractmethod
    def work(self, settings: Settings, load: Load) -> float:
        """Roughly the state changes of one task, or as many as would take the same time."""

    @abstractmethod
    def working_bytes(self, settings: Settings, load: Load) -> float:
        """The peak of a task's own arrays, without the network."""

    @abstractmethod
    def rows(self, replicas: Sequence[Sums], point: Point) -> list[Record]:
        """The table's rows for one network and λ."""

    def distribution(self, replicas: Sequence[Sums]) -> tuple[NDArray[np.int64], Series]:
        """n and P̄(n), if the method `has_distribution`."""
        raise InputError(f"the {self.name} method keeps no P(n): use the qs or extinction method")

    def log_distribution(self, replicas: Sequence[Sums]) -> tuple[NDArray[np.int64], Series]:
        """n and ln P̄(n)."""
        n, probability = self.distribution(replicas)
        with np.errstate(divide="ignore"):
            return n, np.log(probability)

    def profile(self, replicas: Sequence[Sums], by: str, point: Point) -> tuple[Series, Series]:
        """ρ and its error, by "degree" or by "vertex"."""
        raise InputError(f"the run kept no ρ by {by}: set by_{by} = true in a qs [method]")

    @property
    def all_quantities(self) -> dict[str, Quantity]:
        return {each.name: each for each in (*self.quantities, *self.further_quantities)}

    @property
    def doubtful_flags(self) -> set[str]:
        return {flag.name for flag in self.flags if flag.is_doubtful}


AnyMethod = Method[Any, Any]


def check_cap(name: str, cap: float | None, target_error: float | None) -> None:
    if cap is not None and target_error is None:
        raise InputError(f"{name} caps the pursuit of target_error: add that, or remove the cap")


def check_share(name: str, whole: float | None, replicas: int) -> None:
    if whole is not None and whole < replicas:
        raise InputError(f"replicas share {name}: lower replicas, or raise {name}")
