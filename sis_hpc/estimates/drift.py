"""⟨n⟩ and χ from snapshots that are reweighted by their measured drift (docs/method.md).

In the QS state ⟨Lf⟩ = −⟨f⟩/τ for every f that is 0 on the healthy state, L being the generator.
A finite run misses that by its noise. So its snapshots get the weights Σ c_j z^j under which it
holds for each of f_k = h·z^k: a small eigenproblem, whose solution tends to equal weights.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sis_hpc.estimates import uncertainty
from sis_hpc.estimates.sums import QsSums, Series
from sis_hpc.estimates.uncertainty import Variance

N_FUNCTIONS = 4  # as in snapshots.pxd; more gain little, and are unstable in short runs
# The columns of a row of sums: Σ z^j·Lf_k, Σ h·z^k, and Σ z^j times 1, n and n².
_OVERLAP = N_FUNCTIONS**2
_MOMENTS = _OVERLAP + 2 * N_FUNCTIONS - 1
N_COLUMNS = _MOMENTS + 3 * N_FUNCTIONS
_OVERLAPS = _OVERLAP + np.add.outer(np.arange(N_FUNCTIONS), np.arange(N_FUNCTIONS))  # of z^j, f_k

# Runs of fewer correlation times had biases above a third of their error, or wild outliers.
FEWEST_CORRELATION_TIMES = 30.0
# Four functions follow the rare tails of P(n) only roughly, and a run that has not seen those
# cannot show that in its scatter. On birth-death chains it adds up to a seventieth of the plain
# variance. So no error claims a larger gain than this.
LARGEST_GAIN = 40.0
# Up to a twentieth of the store's bias was seen to outlast the correction. This much of it joins
# the errors, so that it stays below a third of them.
_SHARE_OF_STORE_BIAS = 0.15
_LARGEST_STORE_BIAS = 0.4  # of ⟨n⟩; beyond it the run has not seen the upper tail of P(n) at all
_FEWEST_GROUPS = 8
_WORST_CONDITION = 1e11  # which leaves five digits
# The jackknife's estimate of the bias, in errors, beyond which a few groups decide everything.
_LARGEST_BIAS = 1.5
# How much more power the slowest modes must have than the fast ones for the errors to use only
# four of them, or half as many as usual. White noise does that once in 700 runs, and once in 17.
_RED, _PINK = 6.0, 2.5


class Moments(NamedTuple):
    mean: float
    chi: float
    ratio: float  # ⟨n²⟩/⟨n⟩²


class Correction(NamedTuple):
    """Of one run. Arrays have an entry, or a row, for each of the `Moments`."""

    values: Series
    biases: Series
    terms: NDArray[np.float64]  # each group's share in the errors
    correlation_time: float
    duration: float

    @property
    def n_correlation_times(self) -> float:
        return self.duration / self.correlation_time

    @property
    def plain_variances(self) -> Series:
        """What plain averages would have, if n were Gaussian with this correlation time."""
        mean, chi, _ = self.values
        relative = np.array([chi / mean, 1.0, 1.0]) * 2 / self.n_correlation_times
        variances: Series = relative * np.array([mean, chi, chi / mean]) ** 2
        return variances


def are_distinct(sums: Series) -> bool:
    """Whether enough values of y occurred to tell the functions apart."""
    return bool(np.isfinite(sums).all() and np.linalg.cond(sums[_OVERLAPS]) < _WORST_CONDITION)


def _solve(sums: NDArray[np.float64], typical_n: float) -> tuple[NDArray[np.float64], Series]:
    """For each row of sums the `Moments`, and the rate at which y relaxes."""
    generator = sums[:, :_OVERLAP].reshape(-1, N_FUNCTIONS, N_FUNCTIONS)
    overlap = sums[:, _OVERLAPS]
    rates, vectors = np.linalg.eig(np.linalg.solve(overlap, -generator))
    # The QS state is the solution nearest to equal weights. Noise in a tail can make a lower one.
    along_constant = np.abs(overlap[:, 0, None] @ vectors)[:, 0] ** 2
    lengths = np.abs(np.einsum("rie,rij,rje->re", vectors.conj(), overlap, vectors))
    rows, best = np.arange(len(sums)), (along_constant / lengths).argmax(axis=1)
    weights = vectors[rows, :, best]
    total, first, second = np.einsum(
        "rmj,rj->mr", sums[:, _MOMENTS:N_COLUMNS].reshape(-1, 3, N_FUNCTIONS), weights
    )
    excess = (first / total).real
    mean, variance = typical_n + excess, (second / total).real - excess**2
    distances = np.abs(rates - rates[rows, best, None])
    distances[rows, best] = np.inf
    return np.array([mean, variance / mean, 1 + variance / mean**2]), distances.min(axis=1)


def plain_moments(sums: Series, typical_n: float) -> tuple[float, float]:
    """The mean and the variance of n in the snapshots, all weighed alike."""
    count, first, second = sums[_MOMENTS:N_COLUMNS:N_FUNCTIONS]
    return typical_n + first / count, second / count - (first / count) ** 2


def correct(groups: NDArray[np.float64], typical_n: float, gap: float) -> Correction | None:
    """From the sums of successive stretches of one run, by the jackknife, if they have a solution.

    Snapshots were taken every `gap`, and `typical_n` was taken from their n.
    """
    groups = groups[groups[:, _MOMENTS] > 0]
    n_groups, whole = len(groups), groups.sum(axis=0)
    if n_groups < _FEWEST_GROUPS or not are_distinct(whole):
        return None
    try:
        with np.errstate(all="raise", under="ignore"):
            moments, relaxation = _solve(np.vstack([whole, whole - groups]), typical_n)
    except (np.linalg.LinAlgError, FloatingPointError):
        return None
    if not (np.all(moments > 0) and relaxation[0] > 0):
        return None
    values, without_one = moments[:, 0], moments[:, 1:]
    centres = without_one.mean(axis=1)
    return Correction(
        values,
        biases=(n_groups - 1) * (centres - values),
        terms=(centres[:, None] - without_one) * (n_groups - 1) / n_groups,
        correlation_time=1 / float(relaxation[0]),
        duration=gap * float(whole[_MOMENTS]),
    )


def _modes(terms: Series) -> int:
    """What the correction leaves may hold slow noise that the plain average's own noise hid."""
    power = uncertainty.power_spectrum(terms)
    few, half = uncertainty.FEWEST_MODES, len(terms) // 2
    if power[:few].mean() > _RED * power[few:].mean():
        return few
    return half // 2 if power[: half // 2].mean() > _PINK * power[half:].mean() else half


class Estimate(NamedTuple):
    values: Moments
    errors: Moments
    plain_errors: Moments  # to be expected; see `Correction.plain_variances`
    is_correlated: bool
    replicas_differ: bool


def _trusted(replica: QsSums, n_replicas: int) -> Correction | None:
    if "drift_sums" not in replica:
        return None
    groups = replica["drift_sums"].reshape(-1, N_COLUMNS)
    found = correct(groups, replica["drift_typical_n"], replica["drift_gap"])
    # Replicas lessen the error and not the bias.
    if found is None or found.n_correlation_times < FEWEST_CORRELATION_TIMES * n_replicas**0.5:
        return None
    noise = np.maximum((found.terms**2).sum(axis=1), found.plain_variances / LARGEST_GAIN)
    return found if np.all(found.biases**2 < _LARGEST_BIAS**2 * noise) else None


def estimate(replicas: Sequence[QsSums], store_bias: float) -> Estimate | None:
    """The replicas together, if each has snapshots that can be trusted.

    `store_bias` is that of the plain ⟨n⟩, as a share of it.
    """
    if store_bias > _LARGEST_STORE_BIAS:
        return None
    corrections = []
    for replica in replicas:
        if (found := _trusted(replica, len(replicas))) is None:
            return None
        corrections.append(found)
    shares = np.array([found.duration for found in corrections])
    shares /= shares.sum()
    each = np.array([found.values - found.biases for found in corrections])
    values = shares @ each
    plain = shares**2 @ np.array([found.plain_variances for found in corrections])
    biases = _SHARE_OF_STORE_BIAS * store_bias * (values - [0, 0, 1])

    errors, differ = [], False
    modes = [_modes(found.terms[0]) for found in corrections]
    for index in range(len(Moments._fields)):
        within = uncertainty.add_variances(
            [
                uncertainty.variance_of_sum(share * found.terms[index], n_modes)
                for share, found, n_modes in zip(shares, corrections, modes, strict=True)
            ]
        )
        least = plain[index] / LARGEST_GAIN
        within = Variance(max(within.value, least / within.widening**2), within.degrees_of_freedom)
        pooled, differs = uncertainty.pool(within, shares * (each[:, index] - values[index]))
        errors.append(math.hypot(pooled.error, biases[index]))
        differ |= differs and index == 0
    return Estimate(
        Moments(*map(float, values)),
        Moments(*errors),
        Moments(*map(math.sqrt, plain)),
        bool(np.mean([uncertainty.is_correlated(n_modes) for n_modes in modes]) > 0.25),
        differ,
    )
