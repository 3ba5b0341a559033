"""Expands a study into tasks. A task's key and seed derive from what it is, and nothing else."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from sis_hpc.errors import InputError
from sis_hpc.keys import scaled_times
from sis_hpc.methods import METHODS, THEORY
from sis_hpc.methods.base import AnyMethod, Job
from sis_hpc.networks.network import Network
from sis_hpc.seeding import canonical_json, fingerprint_of_json
from sis_hpc.simulation.base import Computation
from sis_hpc.simulation.dynamics import Dynamics
from sis_hpc.study.combinations import Parameters, check_dependent_keys, combinations
from sis_hpc.study.networks import NetworkSpec, RatesFile, network_spec
from sis_hpc.study.study import Study
from sis_hpc.study.support import check_networks, check_support

MAX_TASKS = 5 * 10**6


@dataclass(frozen=True, eq=False)
class Recipe:
    """One choice of all [dynamics] and [method] keys but λ, which the tasks of a curve share."""

    dynamics_keys: Parameters
    method_keys: Parameters
    left_to_run: frozenset[str] = frozenset()  # see Method.chosen_unless_given
    # What a search sets for one task. That is in the task's key, but makes no curve of its own.
    tuning: Parameters = field(default_factory=dict)
    effort: float = 0.0  # the state changes that a search has asked for

    @cached_property
    def method(self) -> AnyMethod:
        return METHODS[self.method_keys["kind"]]

    @cached_property
    def settings(self) -> Any:
        """An instance of the method's `settings_type`."""
        omitted = self.left_to_run | {"kind"}
        own = {name: value for name, value in self.method_keys.items() if name not in omitted}
        return self.method.settings_type(**own | self.tuning)

    def dynamics_at(self, rate: float) -> Dynamics:
        return Dynamics(rate, **self.dynamics_keys)

    @cached_property
    def stored_json(self) -> str:
        return canonical_json({"dynamics": self.dynamics_keys, "method": self.method_keys})

    @cached_property
    def key_json(self) -> str:
        method = self.method_keys | self.tuning
        return f"{canonical_json(self.dynamics_keys)},{canonical_json(method)}"


THEORY_RECIPE = Recipe({}, {"kind": THEORY.name})
QUICK_THEORY_RECIPE = replace(THEORY_RECIPE, tuning={"is_quick": True})


@dataclass(slots=True)
class Task:
    network: NetworkSpec
    recipe: Recipe
    rate: float = 0.0
    replica: int = 0
    key: str = field(init=False)  # also the seed of its random stream

    def __post_init__(self) -> None:
        # The canonical JSON of its five parts, put together by hand: a study may have millions.
        self.key = fingerprint_of_json(
            f'["{self.network.key}",{self.recipe.key_json},{float(self.rate)!r},{self.replica}]'
        )

    def identity(self) -> dict[str, str | float]:
        """The first columns of its row in the result file."""
        keys: dict[str, str | float] = {"key": self.key, "network": self.network.key}
        if self.recipe.method.axis is None:
            return keys
        if self.recipe.effort:
            keys["effort"] = self.recipe.effort
        parameters = self.recipe.stored_json
        return keys | {"parameters": parameters, "lambda": self.rate, "replica": self.replica}

    def start(self, network: Network) -> Computation:
        recipe, seed = self.recipe, int(self.key, 16)
        dynamics = recipe.dynamics_at(self.rate)
        return recipe.method.start(Job(network, dynamics, recipe.settings, seed, self.replica))

    @property
    def point(self) -> str:
        """What it computes on its network, for people."""
        method = self.recipe.method
        what = f"lambda = {self.rate:g}" if method.runs_epidemic else method.name
        has_replicas = self.recipe.method_keys.get("replicas", 1) > 1
        return f"{what}, replica {self.replica}" if has_replicas else what

    def __str__(self) -> str:
        return f"{self.network}, {self.point}"


@dataclass(frozen=True)
class Refinement:
    """The study's [refine] section."""

    rounds: int
    widen: bool
    lambda_error: float | None = None
    relative_error: float | None = None

    def allowed_error(self, rate: float) -> float:
        return self.lambda_error or (self.relative_error or 0) * rate


@dataclass(frozen=True)
class Search:
    """The study's [search] section, and the curves that it is for."""

    recipes: list[Recipe]
    n_curves: int
    time_budget: float
    # These replay a search that was stopped: its last round, and what was missing of that.
    rounds: int | None
    unfinished: list[int]


@dataclass(frozen=True)
class Round:
    """Tasks that run together, and whose results decide the next round."""

    name: str  # for the progress line
    tasks: list[Task]
    seconds_after: float = 0.0  # a guess at the work of all later rounds, on one core
    number: int = 0
    is_cut_by_budget: bool = False


@dataclass(frozen=True)
class Plan:
    text: str  # of the study
    settings: dict[str, Any]  # the study as JSON, to be compared with later ones
    tasks: list[Task]
    refine: Refinement | None = None
    search: Search | None = None

    def shard(self, index: int, count: int) -> list[Task]:
        """Every count-th task, or the tasks of every count-th network.

        The latter spares building a network twice, and refinement needs whole curves.
        """
        networks = {
            key: i for i, key in enumerate(dict.fromkeys(t.network.key for t in self.tasks))
        }
        if self.refine or self.search or len(networks) >= 8 * count:
            return [
                task for task in self.tasks if networks[task.network.key] % count == index % count
            ]
        return self.tasks[index % count :: count]


def with_dynamics(study: Study, specs: list[NetworkSpec]) -> list[NetworkSpec]:
    """Gives the networks the study's healing rates, and checks that its models take them."""
    try:
        for name in study.dynamics.get("healing_rates", []):
            rates_file = RatesFile.find(name, study.path.parent)
            specs = [spec.with_rates_file(rates_file) for spec in specs]
    except InputError as error:
        raise InputError(f"{study.path}: [dynamics] {error}") from None
    check_networks(study, specs)
    return specs


def combinations_of_networks(
    study: Study, first_sample: Callable[[dict[str, Any]], NetworkSpec]
) -> list[NetworkSpec]:
    check_dependent_keys(study.network, f"{study.path}: [network]")
    try:
        specs = [first_sample(parameters) for parameters in combinations(study.network, "samples")]
    except InputError as error:
        place = "[network] path:" if "path" in study.network else "[network]"
        raise InputError(f"{study.path}: {place} {error}") from None
    specs = with_dynamics(study, specs)
    return [
        spec.with_sample(sample) for spec in specs for sample in range(study.network["samples"][0])
    ]


def network_specs(study: Study) -> list[NetworkSpec]:
    return combinations_of_networks(
        study, lambda own: network_spec(own, study.seed, study.path.parent)
    )


def _replicas(study: Study) -> int:
    return int(study.method.get("replicas", [1])[0])


def count_tasks(study: Study) -> int:
    """At most, and before any refinement."""
    sweeps = [*study.network.values(), *study.dynamics.values(), *study.method.values()]
    return int(study.network["samples"][0] * _replicas(study) * math.prod(map(len, sweeps)))


def _with_default_times(study: Study, dynamics: Parameters, method: Parameters) -> Parameters:
    """The times that the study omits follow its healing rate."""
    if "healing" not in dynamics:
        return method
    healing_time = 1 / dynamics["healing"]
    return method | {name: scaled_times(method[name], healing_time) for name in study.default_times}


def plan_study(study: Study, specs: list[NetworkSpec] | None = None) -> Plan:
    """`specs` stand in for the study's own networks."""
    sections = {"network": study.network, "dynamics": study.dynamics, "method": study.method}
    if (count := count_tasks(study)) > MAX_TASKS:
        raise InputError(
            f"{study.path} has {count} tasks, and one study can hold {MAX_TASKS}: "
            "lower samples, replicas or the length of its sweeps"
        )
    check_support(study)
    specs = specs or network_specs(study)
    recipes = [
        Recipe(dynamics, _with_default_times(study, dynamics, method), study.left_to_run)
        for dynamics in combinations(study.dynamics, "lambda", "healing_rates")
        for method in combinations(study.method)
    ]
    settings: dict[str, Any] = {"seed": study.seed, **sections, "refine": study.refine}
    settings["files"] = {spec.parameters["path"]: spec.content for spec in specs if spec.content}
    if rates_file := specs[0].rates_file:
        settings["files"][rates_file.name] = rates_file.content
    if study.search:
        return _plan_search(study, settings | {"search": study.search}, specs, recipes)
    rates, replicas = study.dynamics.get("lambda", [0.0]), range(_replicas(study))
    tasks = list(itertools.starmap(Task, itertools.product(specs, recipes, rates, replicas)))
    if study.theory:
        tasks += [Task(spec, THEORY_RECIPE) for spec in specs]
    goal = {name: values[0] for name, values in study.refine.items()}
    return Plan(study.text, settings, _distinct(tasks), Refinement(**goal) if goal else None)


def _distinct(tasks: list[Task]) -> list[Task]:
    return list({task.key: task for task in tasks}.values())


def _plan_search(
    study: Study, settings: dict[str, Any], specs: list[NetworkSpec], recipes: list[Recipe]
) -> Plan:
    """A search starts from each network's theory."""
    tasks = _distinct([Task(spec, QUICK_THEORY_RECIPE) for spec in specs])
    search = Search(
        recipes,
        n_curves=len(tasks) * len(recipes),
        time_budget=study.search["time_budget"][0],
        rounds=study.search.get("rounds", [None])[0],
        unfinished=study.search.get("unfinished", []),
    )
    return Plan(study.text, settings, tasks, search=search)
