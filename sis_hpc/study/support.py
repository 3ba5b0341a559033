"""The one place that refuses a combination of network, dynamics and method."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sis_hpc.errors import InputError
from sis_hpc.methods import METHODS
from sis_hpc.methods.base import Feature
from sis_hpc.simulation.dynamics import Dynamics
from sis_hpc.study.combinations import check_dependent_keys, combinations
from sis_hpc.study.networks import NetworkSpec
from sis_hpc.study.study import Study

_FEWEST_RATES_TO_REFINE = 3
_CHOSEN_BY_SEARCH = ("t_relax", "t_average", "target_error", "replicas")
_SEARCHED_MODELS = ("sis", "sirs")  # whose threshold QMF bounds from below


class _Request(NamedTuple):
    feature: Feature
    refusal: str  # the place and the cause, if the method does not support it


def _requests(study: Study) -> Iterator[_Request]:
    if any(study.dynamics.get("epsilon", [])):
        yield _Request(Feature.EPSILON, "[dynamics] epsilon keeps the epidemic from ever ending")
    if "sirs" in study.dynamics.get("model", []):
        yield _Request(Feature.IMMUNITY, "[dynamics] model = sirs has immune vertices")
    if 0 in study.dynamics.get("lambda", []):
        yield _Request(Feature.ZERO_RATE, "[dynamics] lambda = 0 infects nobody")
    if True in study.network["annealed"]:
        yield _Request(Feature.ANNEALED, "[network] annealed leaves no edges")
    if study.refine:
        yield _Request(Feature.REFINEMENT, "[refine] looks for peaks in λ")
    if study.search:
        yield _Request(Feature.SEARCH, "[search] looks for the peaks of χ")


def _check_request(study: Study, request: _Request) -> None:
    method = study.method_kind
    if request.feature not in method.supports:
        *others, last = (name for name, each in METHODS.items() if request.feature in each.supports)
        able = f"{', '.join(others)} and {last}" if others else last
        raise InputError(
            f"{request.refusal}, and goes with only {able}, not with {method.name}: "
            "remove it, or change [method] kind"
        )


def _check_method(study: Study) -> None:
    method = study.method_kind
    for request in _requests(study):
        _check_request(study, request)
    for parameters in combinations(study.method, "kind"):
        try:
            method.check(method.settings_type(**parameters))
        except InputError as error:
            raise InputError(f"[method] {error}") from None
    if any(study.dynamics.get("epsilon", [])) and study.method.keys() & method.restart_keys:
        raise InputError(
            f"[method] with epsilon nothing restarts: remove {' and '.join(method.restart_keys)}"
        )


def _check_refinement(study: Study) -> None:
    if ("lambda_error" in study.refine) == ("relative_error" in study.refine):
        raise InputError("[refine] needs one target: give either lambda_error or relative_error")
    if len(study.dynamics["lambda"]) < _FEWEST_RATES_TO_REFINE:
        raise InputError(
            f"[refine] starts from a curve: give lambda {_FEWEST_RATES_TO_REFINE} values or more"
        )


def _check_search(study: Study) -> None:
    if "lambda" in study.dynamics or study.refine:
        raise InputError("[search] chooses the values of λ: remove [dynamics] lambda and [refine]")
    chosen = [name for name in _CHOSEN_BY_SEARCH if study.method.get(name, [1]) != [1]]
    if chosen:
        raise InputError(f"[search] chooses each point's effort: remove [method] {chosen[0]}")
    if set(study.dynamics["model"]) - set(_SEARCHED_MODELS) or any(study.dynamics["epsilon"]):
        raise InputError(
            f"the threshold search is for {' and '.join(_SEARCHED_MODELS)}, with no epsilon: for "
            "other models use `run` with [refine]"
        )


def _check_features(study: Study, spec: NetworkSpec) -> None:
    feature = spec.features[0]
    if spec.is_annealed:
        raise InputError(f"an annealed network keeps only its degrees, and no {feature}: drop one")
    _check_request(study, _Request(Feature.WEIGHTS, f"the network has {feature}"))
    check_dependent_keys(study.dynamics, "[dynamics]")
    for keys in combinations(study.dynamics, "lambda", "healing_rates"):
        Dynamics(0, **keys).check_features(spec.features)


def check_networks(study: Study, specs: Sequence[NetworkSpec]) -> None:
    """For what shows only once a network file has been read."""
    try:
        for spec in specs:
            if spec.features:
                _check_features(study, spec)
    except InputError as error:
        raise InputError(f"{study.path}: {error}") from None


def check_support(study: Study) -> None:
    try:
        check_dependent_keys(study.dynamics, "[dynamics]")
        _check_method(study)
        if study.search:
            _check_search(study)
        if study.refine:
            _check_refinement(study)
    except InputError as error:
        raise InputError(f"{study.path}: {error}") from None
