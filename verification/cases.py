"""Every model in every setting that the code accepts, on networks that can be solved exactly."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq

import sis_hpc
from sis_hpc import Dynamics, InputError
from sis_hpc.methods.base import AnyMethod, Feature
from verification.chain import Chain
from verification.check import Effort
from verification.groups import Groups, star

# Vertex 0 has the largest degree, with directions and without. No arc leaves vertex 5.
_ARCS = ((0, 1), (0, 2), (0, 3), (0, 5), (1, 2), (2, 3), (2, 4), (3, 4), (4, 0))
_WEIGHTS = (0.5, 1.0, 0.01, 20.0, 100.0, 2.0, 0.1, 8.0, 3.0)  # over four decades
_HEALING_RATES = (0.7, 3.0, 2.0, 1.0, 1.5, 5.0)
SMALL = Groups((1,) * 6, _ARCS)
NETWORKS = {
    "plain": SMALL,
    "hub": star(40),  # whose edges take several tokens
    "annealed": replace(SMALL, is_annealed=True),
    "weights": replace(SMALL, weights=_WEIGHTS),
    "directions": replace(SMALL, is_directed=True),
    "healing rates": replace(SMALL, healing_rates=_HEALING_RATES),
    "all three": Groups(SMALL.sizes, _ARCS, _WEIGHTS, _HEALING_RATES, is_directed=True),
}
# The healing rate is not 1, so that a rate or time left in the wrong unit shows.
_HEALING, _WANING, _EPSILON = 1.25, 4.0, 0.1
# At this τ, deaths and large outbreaks are both common, so all quantities are cheap to measure.
_LIFETIME = 2.5
# These features are about which values of λ a study runs, and leave the dynamics as they are.
FEATURES_OF_STUDIES = {Feature.ZERO_RATE, Feature.REFINEMENT, Feature.SEARCH}


@dataclass(frozen=True)
class Case:
    model: str
    setting: str
    has_epsilon: bool = False

    @property
    def label(self) -> str:
        return f"{self.setting}, with ε" if self.has_epsilon else self.setting

    @property
    def groups(self) -> Groups:
        return NETWORKS[self.setting]

    def at(self, rate: float) -> Dynamics:
        waning = _WANING if self.model == "sirs" else None
        healing = 1.0 if self.groups.healing_rates else _HEALING
        return Dynamics(rate, self.model, waning, healing=healing)

    @property
    def dynamics(self) -> Dynamics:
        rate = _rate_for_the_lifetime(Case(self.model, self.setting))
        return replace(self.at(rate), epsilon=_EPSILON * self.has_epsilon)

    @property
    def features(self) -> set[Feature]:
        """What a method must support to run it."""
        needs = {
            Feature.EPSILON: self.has_epsilon,
            Feature.IMMUNITY: self.at(0).waning is not None,
            Feature.ANNEALED: self.groups.is_annealed,
            Feature.WEIGHTS: bool(self.groups.network().features),
        }
        return {feature for feature, is_needed in needs.items() if is_needed}

    @property
    def has_meaning(self) -> bool:
        try:
            self.at(0).check_features(self.groups.network().features)
        except InputError:
            return False
        return True

    def simulate(self, effort: Effort, copies: int = 1, **settings: Any) -> sis_hpc.Results:
        dynamics = self.dynamics
        settings |= {"model": self.model, "waning": dynamics.waning, "epsilon": dynamics.epsilon}
        if not self.groups.healing_rates:
            settings["healing"] = dynamics.healing
        network = self.groups.network(copies)
        return effort.simulate(network, dynamics.rate, annealed=self.groups.is_annealed, **settings)


@cache
def _rate_for_the_lifetime(case: Case) -> float:
    def excess(log_rate: float) -> float:
        tau = Chain(case.groups, case.at(np.exp(log_rate))).quasistationary()["tau"]
        return float(np.log(tau / _LIFETIME))

    return round(float(np.exp(brentq(excess, np.log(0.03), np.log(10), xtol=0.05))), 3)


def cases_of(model: str, method: AnyMethod) -> Iterator[Case]:
    for has_epsilon in (False, True):
        for setting in NETWORKS:
            case = Case(model, setting, has_epsilon)
            if case.has_meaning and case.features <= method.supports:
                yield case
