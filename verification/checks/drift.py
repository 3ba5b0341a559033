"""The drift estimator: its limit, its bias in short runs, and the coverage of its errors."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

import sis_hpc
from sis_hpc import Dynamics
from verification.chain import Chain
from verification.check import Check, Effort, Measured, errors_off
from verification.findings import Agreement, Claim, Coverage, Finding
from verification.groups import clique

_QUANTITIES = ("rho", "chi")
_LARGEST_BIAS = 1 / 3  # of an error
_ERRORS_OF_THE_BIAS = 3.0  # by which its measure may exceed that
_LONG = 1e6


def _short_runs(
    effort: Effort,
    network: sis_hpc.Network,
    rate: float,
    truths: Mapping[str, float],
    samples_by_time: Mapping[float, int],
) -> Iterator[Finding]:
    for time, samples in samples_by_time.items():
        settings = {"t_relax": time / 8, "t_average": time, "samples": effort.count(samples, 20)}
        results = effort.simulate(network, rate, **settings)
        is_corrected = results["estimator"] == "drift"
        biases, holds = [], bool(is_corrected.any())
        for name in _QUANTITIES if holds else ():
            value, error = (results[column][is_corrected] for column in (name, f"{name}_err"))
            off = errors_off(Measured(value, error), truths[name])
            yield Coverage(f"{name} over {time:g}", off, may_be_wide=True)
            bias = Measured.mean((value - truths[name]) / error.mean())
            biases.append(f"{bias.value:+.2f}")
            holds &= bool(abs(bias.value) < _LARGEST_BIAS + _ERRORS_OF_THE_BIAS * bias.error)
        yield Claim(
            f"over {time:g}, {is_corrected.mean():.0%} are corrected, with biases of "
            f"{' and '.join(biases)} errors",
            holds,
        )


def _against_exact(effort: Effort) -> Iterator[Finding]:
    groups, rate = clique(200), 1.15 / 200
    exact, network = Chain(groups, Dynamics(rate)).quasistationary(), groups.network()
    long = effort.simulate(network, rate, t_average=_LONG)
    for name in _QUANTITIES:
        yield Agreement(name, *Measured.of(long, name), exact[name], degrees_of_freedom=16)
    yield from _short_runs(effort, network, rate, exact, {2e4: 200})


def _against_long_run(
    build: Callable[[], sis_hpc.Network],
    rate: float,
    samples_by_time: Mapping[float, int],
    effort: Effort,
) -> Iterator[Finding]:
    """The short runs' truth is a long run's correction, which its plain average must confirm."""
    network = build()
    long = effort.simulate(network, rate, t_relax=1e4, t_average=_LONG * max(effort.share, 0.3))
    for name in _QUANTITIES:
        plain = Measured.of(long, f"{name}_plain")
        yield Agreement(f"plain {name}", *plain, long[name], degrees_of_freedom=16)
    truths = {name: float(np.squeeze(long[name])) for name in _QUANTITIES}
    yield from _short_runs(effort, network, rate, truths, samples_by_time)


_REGULAR = partial(sis_hpc.rrn, 10**4, 6, seed=1)
_SCALE_FREE = partial(sis_hpc.ucm, 10**4, 2.5, cutoff="structural", seed=1)

CHECKS = [
    Check("errors/drift/clique", "a clique of 200 at its threshold", _against_exact),
    Check(
        "errors/drift/regular",
        "a long run on a 6-regular network of 10⁴ at its peak",
        partial(_against_long_run, _REGULAR, 0.2058, {4e3: 120, 1.6e4: 40}),
    ),
    Check(
        "errors/drift/below",
        "the same below its peak, where P(n) has a long tail",
        partial(_against_long_run, _REGULAR, 0.201, {1e4: 150}),
    ),
    Check(
        "errors/drift/scale-free",
        "a long run with γ = 2.5 and N = 10⁴ at its peak",
        partial(_against_long_run, _SCALE_FREE, 0.068, {6e3: 200}),
    ),
]
