"""ρ, χ, τ and Φ with their errors, from the raw sums of a quasistationary point."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sis_hpc.estimates import drift, rivals, uncertainty
from sis_hpc.estimates.sums import QsSums, Series
from sis_hpc.estimates.uncertainty import Variance

# A bias of 0.7 errors lowers the coverage of two errors from 95% to 90%.
TOLERATED_STORE_BIAS = 0.7
# The drift must shrink the product of the errors of ρ and χ to this share. Choosing between
# errors that are about equal would pick the one that is too small by chance.
_CLEAR_GAIN = 0.8
# A correction by more plain errors than this is no mere noise, so one of the two has gone wrong.
_LARGEST_CORRECTION = 5.0


class _Moments:
    """Estimates from blocks, a row for each replica, and each block's share in their errors."""

    def __init__(self, blocks: NDArray[np.float64]) -> None:
        time, mean, variance, time_at_one = blocks
        self.time = float(time.sum())
        weight = time / self.time
        self.mean = float((weight * mean).sum())
        squares = variance + (mean - self.mean) ** 2
        scale = self.mean or 1.0  # spontaneous infection may never strike
        self.chi = float((weight * squares).sum()) / scale
        self.at_one = float(time_at_one.sum()) / self.time
        self.mean_terms = weight * (mean - self.mean)
        self.chi_terms = (
            weight * (squares - self.chi * self.mean) - self.chi * self.mean_terms
        ) / scale
        self.ratio = 1 + self.chi / scale  # ⟨n²⟩/⟨n⟩², as χ = (⟨n²⟩ − ⟨n⟩²)/⟨n⟩
        self.ratio_terms = (self.chi_terms - self.chi * self.mean_terms / scale) / scale
        self.at_one_terms = time_at_one / self.time - weight * self.at_one


def _blocks(replicas: Sequence[QsSums]) -> NDArray[np.float64]:
    return np.array(
        [
            [replica["block_time"] for replica in replicas],
            [replica["block_mean"] for replica in replicas],
            [replica["block_variance"] for replica in replicas],
            [replica["block_time_at_one"] for replica in replicas],
        ]
    )


def _variance(terms: NDArray[np.float64], modes: list[int]) -> tuple[Variance, bool]:
    parts = [uncertainty.variance_of_sum(*pair) for pair in zip(terms, modes, strict=True)]
    return uncertainty.pool(uncertainty.add_variances(parts), terms.sum(axis=1))


class _Participation(NamedTuple):
    ratio: float = math.nan  # Σρ_i² / (Σρ_i)²
    error: float = math.nan
    drifts: bool = False
    replicas_differ: bool = False


def _participation(replicas: Sequence[QsSums], modes: list[int]) -> _Participation:
    """From products of counts in stretches of time that do not even touch."""
    healings = np.array([replica["group_healings"] for replica in replicas])
    n_groups = healings.shape[1]
    first, second = np.triu_indices(n_groups, 1)
    apart = second > first + 1
    first, second = first[apart], second[apart]
    overlaps = np.array([replica["group_overlaps"] for replica in replicas])[:, apart]
    if not overlaps.any():
        return _Participation()
    products = healings[:, first] * healings[:, second]
    ratio = overlaps.sum() / products.sum()
    residuals = (overlaps - ratio * products) / products.sum()

    parts, drifts = [], []
    for residual, n_modes in zip(residuals, modes, strict=True):
        terms = np.zeros(n_groups)
        terms += np.bincount(first, residual, n_groups) + np.bincount(second, residual, n_groups)
        # Activity can shift between hubs of like degree while n shows nothing of it.
        drifts.append(uncertainty.drifts(uncertainty.power_spectrum(terms), 6))
        both = uncertainty.variance_of_sum(
            terms, uncertainty.FEWEST_MODES if drifts[-1] else n_modes
        )
        # Each pair is in the terms of both its groups, which counts the pairs' own noise twice.
        pair_noise = float(residual @ residual)
        parts.append(Variance(max(both.value - pair_noise, pair_noise), both.degrees_of_freedom))
    variance, differ = uncertainty.pool(uncertainty.add_variances(parts), residuals.sum(axis=1))
    return _Participation(float(ratio), variance.error, bool(np.mean(drifts) > 0.25), differ)


def _has_transient(blocks: NDArray[np.float64], whole: _Moments) -> bool:
    """Whether leaving out the first eighth moves ⟨n⟩ or χ much further than chance would."""
    later = blocks[:, :, blocks.shape[2] // 8 :]
    if not later[0].any():
        return True
    rest = _Moments(later)
    for shift, terms, limit in (
        (whole.mean - rest.mean, rest.mean_terms, 1.5),
        (whole.chi - rest.chi, rest.chi_terms, 2.0),
    ):
        if abs(shift) > limit * _variance(terms, [16] * len(terms))[0].error + 1e-12 * whole.mean:
            return True
    return False


def _store_bias(replicas: Sequence[QsSums], moments: _Moments, variance: Variance) -> float:
    """The order of the bias of ⟨n⟩ that comes from restarting out of a finite store.

    The store's own mean of n fluctuates, and restarts feed that back into the run. The first
    order of this averages out. The second leaves half the relative variance of the store's mean.
    """
    if moments.chi == 0:
        return 0.0
    slots = min(replica["store_size"] for replica in replicas)
    rate = min(replica["refresh_rate"] for replica in replicas)
    variance_of_n = moments.chi * moments.mean
    # An average over the time T has the variance 2·t_c·Var(n)/T.
    correlation_time = variance.value * moments.time / (2 * variance_of_n)
    # States that were stored within one correlation time count as one.
    independent_states = slots / (1 + correlation_time * rate)
    relative_variance = variance_of_n / independent_states / moments.mean**2
    # P̄(1) is the rate of restarts, so this is the share of the time in which one is remembered.
    feedback = min(1.0, correlation_time * moments.at_one)
    return float(feedback * relative_variance / 2 * moments.mean)


def scatter_of_blocks(blocks: NDArray[np.float64]) -> Series:
    """The variances of the plain ⟨n⟩ and χ of one run, if its blocks are independent."""
    moments = _Moments(blocks)
    return np.array([(moments.mean_terms**2).sum(), (moments.chi_terms**2).sum()])


def _corrected(
    replicas: Sequence[QsSums], plain: drift.Moments, errors: drift.Moments, store_bias: float
) -> drift.Estimate | None:
    """The estimate from the drift, if it can be trusted and is clearly the better one."""
    corrected = drift.estimate(replicas, store_bias / (plain.mean or 1.0))
    if corrected is None:
        return None
    allowed = _LARGEST_CORRECTION * np.maximum(errors, corrected.plain_errors)
    is_plausible = np.all(np.abs(np.subtract(corrected.values, plain)) < allowed)
    gains = corrected.errors.mean * corrected.errors.chi < _CLEAR_GAIN * errors.mean * errors.chi
    return corrected if gains and is_plausible else None


def summarize(
    replicas: Sequence[QsSums], n_vertices: int, *, absorbing: bool = True
) -> dict[str, Any]:
    """One row of the table: Eqs. (1)-(3) of Mata & Ferreira, PRE 91, 012816.

    With spontaneous infection nothing is `absorbing`, and there is no lifespan.
    """
    blocks = _blocks(replicas)
    moments = _Moments(blocks)
    modes = [uncertainty.usable_modes(terms) for terms in moments.mean_terms]
    mean_variance, disagree = _variance(moments.mean_terms, modes)
    participation = _participation(replicas, modes)
    phi = 1 / (n_vertices * participation.ratio)
    seen_at_one = absorbing and moments.at_one > 0
    tau = 1 / moments.at_one if seen_at_one else math.inf if absorbing else math.nan
    plain = drift.Moments(moments.mean, moments.chi, moments.ratio)
    plain_errors = drift.Moments(
        mean_variance.error,
        _variance(moments.chi_terms, modes)[0].error,
        _variance(moments.ratio_terms, modes)[0].error,
    )
    is_contested = rivals.is_contested(replicas)
    store_bias = _store_bias(replicas, moments, mean_variance) if absorbing else 0.0
    corrected = None if is_contested else _corrected(replicas, plain, plain_errors, store_bias)
    values, errors = (corrected.values, corrected.errors) if corrected else (plain, plain_errors)
    raised = {
        "unrelaxed": _has_transient(blocks, moments),
        "correlated": np.mean([uncertainty.is_correlated(m) for m in modes]) > 0.25
        or participation.drifts
        or (corrected and corrected.is_correlated)
        or not blocks[0].all(),
        "small-store": store_bias > TOLERATED_STORE_BIAS * mean_variance.error,
        "replicas-differ": disagree
        or participation.replicas_differ
        or (corrected and corrected.replicas_differ),
        "contested": is_contested,
        "capped": uncertainty.stopped_by(replicas) in uncertainty.CAPS,
    }
    tau_error = (
        _variance(moments.at_one_terms, modes)[0].error * tau**2 if seen_at_one else math.nan
    )
    measured = rivals.State(moments.mean, moments.chi, tau, n_vertices * phi)
    doubt = rivals.doubt(measured, replicas)
    return {
        "rho": values.mean / n_vertices,
        "rho_err": (errors.mean + doubt.mean) / n_vertices,
        "chi": values.chi,
        "chi_err": errors.chi + doubt.chi,
        "tau": tau,
        "tau_err": tau_error + doubt.tau,
        # No extinction in a time T leaves a rate below 3/T with 95% confidence.
        "tau_lower_bound": moments.time / 3 if tau == math.inf else math.nan,
        "phi": phi,
        "phi_err": phi * participation.error / participation.ratio
        + doubt.participants / n_vertices,
        "rho_store_bias": store_bias / n_vertices,
        "moment_ratio": values.ratio,
        "moment_ratio_err": errors.ratio,
        "estimator": "drift" if corrected else "plain",
        "rho_plain": plain.mean / n_vertices,
        "rho_plain_err": (plain_errors.mean + doubt.mean) / n_vertices,
        "chi_plain": plain.chi,
        "chi_plain_err": plain_errors.chi + doubt.chi,
        "flags": " ".join(name for name, is_raised in raised.items() if is_raised),
        "stopped_by": uncertainty.stopped_by(replicas),
        "replicas": len(replicas),
        "t_relax": min(replica["t_relax"] for replica in replicas),
        "t_average": sum(replica["t_average"] for replica in replicas),
        "restarts": sum(replica["restarts"] for replica in replicas),
        "state_changes": sum(replica["state_changes"] for replica in replicas),
        "contest_changes": sum(replica.get("contest_changes", 0) for replica in replicas),
        "cpu_seconds": sum(replica["cpu_seconds"] for replica in replicas),
    }


def profile(replicas: Sequence[QsSums], by: str, sizes: Any) -> tuple[Series, Series]:
    """ρ and its error by degree class or by vertex; `sizes` counts the vertices in each.

    Healings happen at the rate 1 while a vertex is infected, so their rate is the density.
    """
    if by == "degree":
        counts = [(r["degree_healings"], r["degree_healings_squared"]) for r in replicas]
    else:
        counts = [(r["vertex_healings"], r["vertex_healings_squared"]) for r in replicas]
    healings, squares = np.sum(counts, axis=0)
    time = sum(replica["t_average"] for replica in replicas)
    n_groups = sum(replica["n_groups"] for replica in replicas)
    variance = np.maximum(squares - healings**2 / time, 0) / (n_groups - 1) / time
    return np.asarray(healings / time / sizes), np.sqrt(variance) / sizes
