"""The theory command: each choice of --show is a view that yields rows."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import asdict

from sis_hpc.cli.inputs import identity_of, networks_named_by
from sis_hpc.cli.output import print_rows, say
from sis_hpc.errors import InputError
from sis_hpc.formatting import Record
from sis_hpc.networks.network import Network
from sis_hpc.networks.percolation import degree_ordered_percolation
from sis_hpc.simulation.dynamics import Dynamics
from sis_hpc.study.networks import NetworkSpec
from sis_hpc.study.study import Study
from sis_hpc.theory import slow_decay, spectrum, stars, steady_state, thresholds
from sis_hpc.theory.exact import MasterEquation

View = Callable[[Network, NetworkSpec, list[Dynamics], Namespace], Iterator[Record]]


def _point(dynamics: Dynamics) -> Record:
    optional = {"waning": dynamics.waning, "epsilon": dynamics.epsilon}
    optional["healing"] = None if dynamics.healing == 1 else dynamics.healing
    return {"model": dynamics.model, "lambda": dynamics.rate} | {
        k: v for k, v in optional.items() if v
    }


def _healing(points: list[Dynamics], own: Dynamics) -> Record:
    """A column, if the study has another healing rate than 1."""
    return {"healing": own.healing} if any(each.healing != 1 for each in points) else {}


def _thresholds(
    network: Network, spec: NetworkSpec, points: list[Dynamics], options: Namespace
) -> Iterator[Record]:
    with_pair_qmf = options.pair_qmf or network.n_vertices <= thresholds.PAIR_QMF_UP_TO
    if not with_pair_qmf:
        say(
            "pair QMF is left out at this size, since it takes several times as long: --pair-qmf "
            "adds it"
        )
    found = thresholds.thresholds(network, with_pair_qmf=with_pair_qmf)
    for dynamics in points:
        yield _healing(points, dynamics) | thresholds.at_healing_rate(found, dynamics.healing)


def _spectrum(
    network: Network, spec: NetworkSpec, points: list[Dynamics], options: Namespace
) -> Iterator[Record]:
    count = options.count or min(1 if network.is_directed else 5, network.n_vertices)
    for rank, (value, ipr) in enumerate(spectrum.leading_eigenvalues(network, count), 1):
        yield {"rank": rank, "eigenvalue": value, "ipr": ipr}


def _steady_state(
    network: Network, spec: NetworkSpec, points: list[Dynamics], options: Namespace
) -> Iterator[Record]:
    for dynamics in points:
        has_qmf = dynamics.model in steady_state.QMF_MODELS and not (
            dynamics.epsilon or network.is_annealed
        )
        yield _point(dynamics) | {
            "rho_hmf": steady_state.hmf_density(network, dynamics),
            "rho_qmf": steady_state.qmf_density(network, dynamics) if has_qmf else None,
        }


def _exact(
    network: Network, spec: NetworkSpec, points: list[Dynamics], options: Namespace
) -> Iterator[Record]:
    for dynamics in points:
        equation = MasterEquation(network, dynamics)
        state = equation.quasistationary()
        lifetime = equation.lifetime() if state.tau * dynamics.healing < 1e9 else None
        yield _point(dynamics) | asdict(state) | {"tau": state.tau, "lifetime": lifetime}


def _star(
    network: Network, spec: NetworkSpec, points: list[Dynamics], options: Namespace
) -> Iterator[Record]:
    for rate in dict.fromkeys(dynamics.rate for dynamics in points):
        state, leaves = stars.star_qs(network.k_max, rate), network.k_max
        lifetimes = {"lifetime": stars.star_log10_lifetime(leaves, rate)}
        lifetimes |= {
            f"lifetime_{k}": v for k, v in stars.star_log10_approximations(leaves, rate).items()
        }
        logarithms = {f"log10_{name}": value for name, value in lifetimes.items()}
        lifetime = 10 ** lifetimes["lifetime"] if lifetimes["lifetime"] < 308 else None
        yield {
            "leaves": leaves,
            "lambda": rate,
            **asdict(state),
            "tau": state.tau,
            "lifetime": lifetime,
            **logarithms,
        }


def _chain(
    network: Network, spec: NetworkSpec, points: list[Dynamics], options: Namespace
) -> Iterator[Record]:
    for rate in dict.fromkeys(dynamics.rate for dynamics in points):
        for distance in range(1, (options.count or 5) + 1):
            approximate = stars.chain_rate(distance, rate)
            exact = (
                stars.exact_chain_rate(distance, rate)
                if distance <= 10 and approximate > 1e-10
                else None
            )
            yield {
                "lambda": rate,
                "distance": distance,
                "rate_boguna": approximate,
                "rate_exact": exact,
            }


def _decay(
    network: Network, spec: NetworkSpec, points: list[Dynamics], options: Namespace
) -> Iterator[Record]:
    own = spec.parameters
    for rate in dict.fromkeys(dynamics.rate for dynamics in points if dynamics.rate):
        for t in options.times or [10.0**power for power in range(9)]:
            row = {"lambda": rate, "t": t, "rho_lee": float(slow_decay.lee_decay(t, rate, network))}
            if own["kind"] == "ucm":
                row["rho_cota"] = float(
                    slow_decay.cota_decay(t, rate, own["n"], own["gamma"], own["k_min"])
                )
            yield row


def _percolation(
    network: Network, spec: NetworkSpec, points: list[Dynamics], options: Namespace
) -> Iterator[Record]:
    found = degree_ordered_percolation(network, options.count or 50, seed=int(spec.key, 16))
    for p, largest, heterogeneity in zip(
        found.p.tolist(), found.largest.tolist(), found.heterogeneity, strict=True
    ):
        yield {"p": p, "largest": largest, "heterogeneity": int(heterogeneity), "p_c": found.p_c}


_WITHOUT_RATES: dict[str, View] = {
    "thresholds": _thresholds,
    "spectrum": _spectrum,
    "percolation": _percolation,
}
_WITH_RATES: dict[str, View] = {
    "steady-state": _steady_state,
    "exact": _exact,
    "star": _star,
    "chain": _chain,
    "decay": _decay,
}
_OF_PLAIN_SIS = ("star", "chain", "decay")


def _points(study: Study, options: Namespace) -> list[Dynamics]:
    """The options take the place of the study's own [dynamics]."""
    rates = options.rates or study.dynamics.get("lambda")
    if not rates:
        raise InputError(f"--show {options.show} needs values of λ: add --lambda 0.1 0.2")
    models = [options.model] if options.model else study.dynamics.get("model", ["sis"])
    wanings = [options.waning] if options.waning else study.dynamics.get("waning", [None])
    return [
        Dynamics(rate, model, waning, epsilon, healing)
        for model in models
        for waning in (wanings if model == "sirs" else [options.waning])
        for epsilon in study.dynamics.get("epsilon", [0.0])
        for healing in study.dynamics.get("healing", [1.0])
        for rate in rates
    ]


def theory(arguments: Namespace) -> None:
    if arguments.show in _WITHOUT_RATES and (arguments.rates or arguments.model):
        raise InputError(
            f"--show {arguments.show} takes no --lambda or --model: try --show steady-state"
        )
    study, specs = networks_named_by(arguments)
    if arguments.show in _WITH_RATES:
        points = _points(study, arguments)
    else:
        points = [Dynamics(0, healing=rate) for rate in study.dynamics.get("healing", [1.0])]
    if arguments.show in _OF_PLAIN_SIS and (
        any(spec.features for spec in specs) or any(point.healing != 1 for point in points)
    ):
        raise InputError(
            f"--show {arguments.show} holds only without weights and directions, and at the "
            "healing rate 1: leave them out, or try --show exact or steady-state"
        )
    view, rows = (_WITHOUT_RATES | _WITH_RATES)[arguments.show], []
    for spec in specs:
        network = spec.build()
        rows += [identity_of(spec, network) | row for row in view(network, spec, points, arguments)]
    print_rows(rows, arguments.format)
