"""The extinction method where τ is far beyond waiting, against exact lifetimes."""

from collections.abc import Iterator

import numpy as np

from sis_hpc import Dynamics
from verification.chain import Chain
from verification.check import Check, Effort, Measured, errors_off
from verification.findings import Agreement, Claim, Coverage, Finding, Values, most_errors
from verification.groups import Groups, bipartite, clique, star, two_cliques, two_hubs

# The network and λ. benchmarks/extinction.py times these too.
LONG_LIVED = {
    "star of 400 leaves, λ = 0.4": (star(400), 0.4),
    "star of 400 leaves, λ = 0.6": (star(400), 0.6),
    "clique of 100": (clique(100), 0.03),
    "clique of 500": (clique(500), 0.004),
    "complete bipartite, 12 and 40": (bipartite(12, 40), 0.25),
    "joined hubs with 120 and 100 leaves": (two_hubs(120, 100), 0.6),
    "hubs with 70 and 60 leaves, three edges apart": (two_hubs(70, 60, between=2), 1.0),
    "cliques of 60 and 50, joined by an edge": (two_cliques(60, 50), 0.05),
}
_CHEAP = ((star(1000), 0.03), (star(60), 1.0), (clique(25), 0.2), (two_hubs(30, 25), 1.0))
_TARGET = 0.15  # loose, where the skew of the descents' rates matters most
_MOST_LEAN = 0.3  # errors, by which that skew makes τ too high on average


def log10_tau(groups: Groups, rate: float) -> float:
    return float(np.log10(Chain(groups, Dynamics(rate)).quasistationary()["tau"]))


def _long_lifetimes(effort: Effort) -> Iterator[Agreement]:
    target = min(_TARGET / np.sqrt(effort.share), 0.5)
    for name, (groups, rate) in LONG_LIVED.items():
        results = effort.simulate(groups.network(), rate, method="extinction", target_error=target)
        yield Agreement(name, *Measured.of(results, "log10_tau"), log10_tau(groups, rate))


def _repeats(effort: Effort) -> Iterator[Finding]:
    settings = {"method": "extinction", "target_error": _TARGET, "samples": effort.count(30, 2)}

    def off_on(groups: Groups, rate: float) -> Values:
        results = effort.simulate(groups.network(), rate, **settings)
        return errors_off(Measured.of(results, "log10_tau"), log10_tau(groups, rate))

    off = np.concatenate([off_on(*case) for case in _CHEAP])
    yield Coverage("log10_tau", off)
    yield Claim(
        f"it is {off.mean():+.2f} errors off on average",
        abs(off.mean()) < _MOST_LEAN + most_errors() / np.sqrt(len(off)),
    )


CHECKS = [
    Check("exact/lifetimes", "log₁₀ τ from 13 to 41, on 8 networks", _long_lifetimes),
    Check(
        "errors/extinction", "two stars, a clique and joined hubs, with τ from 3 to 10⁸", _repeats
    ),
]
