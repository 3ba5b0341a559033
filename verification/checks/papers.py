"""A second simulator on the results that differ from a paper's; see docs/reproduction.md."""

from collections.abc import Iterator

import numpy as np

import sis_hpc
from sis_hpc import Dynamics, theory
from sis_hpc.formatting import with_error
from verification import simulators
from verification.chain import Chain
from verification.check import Check, Effort, Measured, steady_states_agree
from verification.findings import Agreement, Claim, Finding, most_errors
from verification.groups import Groups

_FLOWER_RATE = 0.56  # Lee, Shim & Noh, Fig. 2
# In generation 6, the six hubs of degree 64 make the plateau that starts near t = 1000.
_GENERATION, _PLATEAU = 6, np.arange(1000, 1500, 10)
_OUR_FLOWER_RUNS = 60
# A hub dies in a few runs, so their scatter has heavier tails than a normal one.
_FLOWER_DEGREES_OF_FREEDOM = 15
_COVERAGE_STOP = 0.5  # that of Boguñá et al.
_RUNS_TO_SEE_THE_RISE = 3000
# A quarter below Mata & Ferreira's endemic threshold for γ = 3.5, at a size that dynSIS can afford.
_ONSET_RATE, _ONSET_SIZE = 0.09, 10**7
_ONSET_BLOCKS, _ONSET_BLOCK_TIME = 20, 250  # a block outlasts a hub's absence
_ONSET_START = 0.01  # far above the steady ρ, and a hundredth of the cost of a full infection


def _infected_beside_a_hub() -> tuple[float, float]:
    """For each edge of a hub that never heals: among its neighbours, and out to 6 edges.

    Each pair of a hub's edges begins a chain of hexagons. This solves the first two exactly.
    """
    hexagon = ((0, 1), (1, 3), (3, 5), (0, 2), (2, 4), (4, 5))
    links = (*hexagon, *((a + 5, b + 5) for a, b in hexagon))
    densities = Chain(Groups((1,) * 11, links), Dynamics(_FLOWER_RATE), pinned=True).densities()
    return float(densities[1]), float(densities[1:].sum() / 2)


def _flower(effort: Effort) -> Iterator[Finding]:
    flower, runs = sis_hpc.flower(3, 3, _GENERATION), effort.count(8, least=4)
    results = effort.simulate(
        flower, _FLOWER_RATE, method="decay", times=_PLATEAU, runs=1, samples=_OUR_FLOWER_RUNS
    )
    ours, our_error = np.array(Measured.mean([curve["rho"].mean() for curve in results.curves]))
    times, history = simulators.dynsis_history(flower, _FLOWER_RATE, _PLATEAU[-1], runs, effort)
    # It gives only the mean of its runs. If both are right, these scatter as ours do.
    theirs = history[times >= _PLATEAU[0]].mean()
    their_error = our_error * np.sqrt(_OUR_FLOWER_RUNS / runs)
    error = np.hypot(our_error, their_error)
    yield Agreement("plateau", ours, error, theirs, _FLOWER_DEGREES_OF_FREEDOM)

    predicted = theory.lee_decay(_PLATEAU, _FLOWER_RATE, flower).mean()
    yield Claim(
        f"ours is {with_error(ours / predicted, our_error / predicted)} times their Eq. 4, and "
        f"dynSIS's {with_error(theirs / predicted, their_error / predicted)}",
        theirs - predicted > most_errors() * their_error,
    )
    neighbours, nearby = _infected_beside_a_hub()
    yield Claim(
        f"exactly, a hub keeps {neighbours:.2f}k neighbours infected and at least {nearby:.2f}k "
        f"vertices, where Eq. 4 has {_FLOWER_RATE}k",
        nearby > _FLOWER_RATE,
    )


def _bcps(effort: Effort) -> Iterator[Finding]:
    network = sis_hpc.ucm(1000, 3.5, cutoff="mean-kmax", seed=1)
    root = sis_hpc.theory_thresholds(network)["bcps"]
    rates = root * np.linspace(1, 1.35, 8)
    ours = effort.simulate(network, rates, method="lifespan", coverage=_COVERAGE_STOP, runs=20_000)
    (peak,) = ours.peaks()

    lifetimes, runs = [], effort.count(_RUNS_TO_SEE_THE_RISE, least=_RUNS_TO_SEE_THE_RISE)
    for row in (ours.table()[0], ours.table()[np.abs(rates - peak["lambda"]).argmin()]):
        each = simulators.eon_lifetimes(network, row["lambda"], _COVERAGE_STOP, runs, effort)
        lifetimes.append(theirs := Measured.mean(each[np.isfinite(each)]))
        error = np.hypot(row["lifetime_err"], theirs.error)
        yield Agreement(f"lifetime at {row['lambda']:.3f}", row["lifetime"], error, theirs.value)
    (at_root, root_error), (at_peak, peak_error) = np.array(lifetimes)
    yield Claim(
        f"their Eq. 4 gives {root:.3f}, below our peak at {peak['lambda']:.3f}, and EoN's lifetime "
        f"rises from {with_error(at_root, root_error)} to {with_error(at_peak, peak_error)} "
        "between them",
        at_peak - at_root > most_errors() * np.hypot(root_error, peak_error),
    )

    each = simulators.eon_lifetimes(sis_hpc.star(network.k_max), root, np.inf, 3 * runs, effort)
    exact = 10 ** theory.star_log10_lifetime(network.k_max, root)
    yield Agreement("the largest star's lifetime in Eq. 4", *Measured.mean(each), exact)


def _onset(effort: Effort) -> Iterator[Finding]:
    network = sis_hpc.ucm(_ONSET_SIZE, 3.5, seed=1)
    duration = (_ONSET_BLOCKS + 1) * effort.count(_ONSET_BLOCK_TIME, least=_ONSET_BLOCK_TIME)
    _, history = simulators.dynsis_history(network, _ONSET_RATE, duration, 1, effort, _ONSET_START)
    ours = effort.simulate(network, _ONSET_RATE, t_relax=duration, t_average=4 * duration)
    yield steady_states_agree(ours, history, _ONSET_BLOCKS)


CHECKS = [
    Check("papers/flower", "dynSIS: a plateau of the (3,3)-flower, generation 6", _flower),
    Check("papers/bcps", "EoN: lifetimes for γ = 3.5, N = 1000, and on its largest star", _bcps),
    Check("papers/onset", "dynSIS: steady ρ for γ = 3.5 and N = 10⁷, at λ = 0.09", _onset),
]
