"""Finite-size scaling of peaks and of crossings, and the laws of slow decay, as rows of fits."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sis_hpc.analysis import ensembles
from sis_hpc.analysis.crossings import MOMENT_RATIO, CriticalPoint, Size, critical_point
from sis_hpc.analysis.curves import Curve
from sis_hpc.analysis.fit_rows import CROSSING, exponent_row, fit_row
from sis_hpc.analysis.fits import Fit, extrapolate, fit_power_law
from sis_hpc.analysis.peaks import Values
from sis_hpc.formatting import Record

SIZES = ("n", "leaves", "generation", "side", "n_vertices", "n_full")
NO_CROSSING = (
    "the moment ratios of successive sizes do not clearly cross: give each size three or more "
    "values of lambda around the threshold, or average for longer"
)

# β is fitted from λ_∞ if its relative error is below this, and else from the peak. The window
# starts so many of the peak's shifts above it, where the size stops mattering, and ends where
# mean-field theory's ρ = 1 − λ_c/λ has bent a quarter away from its tangent.
_KNOWN_THRESHOLD, _SHIFTS_TO_CLEAR, _BETA_WINDOW_END = 0.05, 2.0, 1.3
_FEWEST_FOR_BETA = 3  # points, so that a misfit can show
_SAMPLES_FOR_A_JACKKNIFE = 20  # from which its error is itself good to 16%
_DECAY_FROM = 10.0  # the vertices that were infected at first have healed but for e^-10
_NOISIEST_DECAY = 0.5  # beyond this relative error, ln ρ is far from normal


@dataclass(frozen=True)
class ScalingOptions:
    distance: float = 0.012  # above the peak, as in Mata & Ferreira's Fig. 5
    shift_exponent: float | None = None  # b in λ_p − λ_∞ ∝ N^-b, if it is known
    fit_from: float = 0.0  # the window of N for peaks, and of t for a decay
    fit_to: float = np.inf


def peaks_by_size(
    curves: Sequence[Curve], peaking: str, distance: float
) -> list[tuple[Record, list[Record]]]:
    """For each family of sizes and name of peak: the mean over samples at each size."""
    found = []
    for parameters, members in ensembles.ensembles(curves):
        by_name = defaultdict(list)
        for member in members:
            for name, peak in ensembles.named_peaks(member, peaking).items():
                for quantity in ("rho", "phi") if member.method.shows_phases else ():
                    beyond = member.at(quantity, peak["lambda"] + distance, peak["lambda_err"])
                    peak[f"{quantity}_beyond"], peak[f"{quantity}_beyond_err"] = beyond
                by_name[name].append(peak | {"curve": member})
        for name, peaks in by_name.items():
            quantities = [
                q for q in ("lambda", "height", "rho", "rho_beyond", "phi_beyond") if q in peaks[0]
            ]
            mean = ensembles.mean_of(peaks, quantities) | {"n_vertices": parameters["n_vertices"]}
            found.append((parameters | {"name": name}, mean | {"peaks": peaks}))
    return ensembles.grouped(found, SIZES)


def _beta(peaks: list[Record], threshold: Fit) -> Fit:
    """From the largest size, up to 30% above the threshold and clear of the peak's own shift."""
    fits = []
    for peak in peaks:
        rates, rho, error = peak["curve"].series("rho")
        is_known = threshold.limit_err < _KNOWN_THRESHOLD * threshold.limit
        origin, shift = (
            (threshold.limit, threshold.limit_err)
            if is_known
            else (peak["lambda"], peak["lambda_err"])
        )
        margin = _SHIFTS_TO_CLEAR * max(abs(peak["lambda"] - origin), shift)
        near = (rates > peak["lambda"] + margin) & (rates <= _BETA_WINDOW_END * peak["lambda"])
        fit, *moved = (
            fit_power_law(rates[near] - origin - s, rho[near], error[near])
            for s in (0, shift, -shift)
        )
        if fit.n_points >= _FEWEST_FOR_BETA:
            fits.append(
                (fit, np.hypot(fit.exponent_err, (moved[0].exponent - moved[1].exponent) / 2))
            )
    if not fits:
        return Fit()
    exponents = [fit.exponent for fit, _ in fits]
    scatter = np.std(exponents, ddof=1) / np.sqrt(len(fits)) if len(fits) > 1 else 0
    # The threshold's error is common to the samples, so it does not average out.
    error = max(scatter, np.mean([error for _, error in fits]))
    return Fit(
        float(np.mean(exponents)), float(error), n_points=sum(fit.n_points for fit, _ in fits)
    )


def _threshold_rows(
    symbol: str, sizes: list[Record], name: str, options: ScalingOptions
) -> tuple[list[Record], Fit]:
    n, position, error = against_size(sizes, name)
    fit = extrapolate(
        n, position, error, -options.shift_exponent if options.shift_exponent else None
    )
    law = f"{symbol}(N) = {symbol}(inf) + a N^-b"
    return [
        fit_row(f"{name}_inf", law, fit.limit, fit.limit_err, fit),
        exponent_row("b", law, fit, -1),
    ], fit


def against_size(sizes: list[Record], name: str) -> list[list[float]]:
    return [[size[key] for size in sizes] for key in ("n_vertices", name, f"{name}_err")]


_POWER_LAWS = (
    ("lambda", "lambda_exponent", "lambda_p ~ N^-x", -1),
    ("rho", "nu", "rho(lambda_p) ~ N^-nu", -1),  # Cota, Mata & Ferreira, Eq. (14)
    ("height", "phi", "height ~ N^phi", 1),  # their Eq. (15)
    ("rho_beyond", "rho_exponent", "rho(lambda_p + distance) ~ N^-x", -1),
    ("phi_beyond", "phi_exponent", "Phi(lambda_p + distance) ~ N^-x", -1),
)


def _within(sizes: list[Record], options: ScalingOptions) -> list[Record]:
    kept = [size for size in sizes if options.fit_from <= size["n_vertices"] <= options.fit_to]
    return sorted(kept, key=lambda size: size["n_vertices"])


def peak_scaling(curves: Sequence[Curve], peaking: str, options: ScalingOptions) -> list[Record]:
    rows = []
    for parameters, all_sizes in peaks_by_size(curves, peaking, options.distance):
        if not (sizes := _within(all_sizes, options)):
            continue
        fits, threshold = _threshold_rows("lambda_p", sizes, "lambda", options)
        fits += [
            exponent_row(symbol, law, fit_power_law(*against_size(sizes, name)), sign)
            for name, symbol, law, sign in _POWER_LAWS
            if name in sizes[0]
        ]
        if curves[0].method.shows_phases:
            fits.append(
                exponent_row(
                    "beta", "rho ~ (lambda - lambda_c)^beta", _beta(sizes[-1]["peaks"], threshold)
                )
            )
        rows += [parameters | fit for fit in fits]
    for parameters, point in critical_points(curves, options):
        rows += [parameters | {"name": CROSSING} | fit for fit in _critical_rows(point)]
    return rows


def has_several_sizes(curves: Sequence[Curve]) -> bool:
    groups = ((parameters, None) for parameters, _ in ensembles.ensembles(curves))
    return any(len(family) > 1 for _, family in ensembles.grouped(groups, SIZES))


def could_cross(curves: Sequence[Curve]) -> bool:
    return has_several_sizes(curves) and MOMENT_RATIO in curves[0].rows[0]


def critical_points(
    curves: Sequence[Curve], options: ScalingOptions
) -> list[tuple[Record, CriticalPoint]]:
    """For each family of sizes whose moment ratios cross."""
    sizes = [
        (parameters, Size(parameters["n_vertices"], members))
        for parameters, members in ensembles.ensembles(curves)
        if MOMENT_RATIO in members[0].rows[0]
        and options.fit_from <= parameters["n_vertices"] <= options.fit_to
    ]
    return [
        (parameters, point)
        for parameters, family in ensembles.grouped(sizes, SIZES)
        if (point := critical_point(sorted(family, key=lambda size: size.n_vertices)))
    ]


def _critical_rows(point: CriticalPoint) -> list[Record]:
    rows = [
        fit_row("lambda_cross", f"m({smaller}) = m({larger})", rate, error, Fit(n_points=2))
        | {"n_smaller": smaller, "n_larger": larger}
        for smaller, larger, rate, error in point.crossings
    ]
    if limit := point.limit:
        law = "m(lambda_c, N) = m_c + c N^-w"
        quality = Fit(reduced_chi_squared=limit.reduced_chi_squared, n_points=point.n_fitted)
        rows += [
            fit_row("lambda_c", law, point.rate, point.rate_err, quality),
            fit_row("m_c", law, limit.coefficients[1], limit.errors[1], quality),
        ]
    return [
        *rows,
        exponent_row("1/nu_bar", "-dm/dlambda ~ N^x", point.sharpening),
        exponent_row("beta/nu_bar", "rho(lambda_c) ~ N^-x", point.rho, -1),
        exponent_row("gamma/nu_bar", "chi(lambda_c) ~ N^x", point.chi),
    ]


def threshold_scaling(
    curves: Sequence[Curve], column: str, options: ScalingOptions
) -> list[Record]:
    means = [
        (
            parameters,
            parameters | ensembles.mean_of([member.rows[0] for member in members], [column]),
        )
        for parameters, members in ensembles.ensembles(curves)
    ]
    return [
        parameters | fit
        for parameters, sizes in ensembles.grouped(means, SIZES)
        for fit in _threshold_rows(column, _within(sizes, options), column, options)[0]
    ]


def _decay_fit(mean: Curve, x: Values, late: NDArray[np.bool_]) -> Fit:
    """The times of a decay are correlated, but its samples are not."""
    _, rho, error = (column[late] for column in mean.series("rho"))
    has_enough = len(mean.members) >= _SAMPLES_FOR_A_JACKKNIFE
    fit = fit_power_law(x[late], rho, error, correlated=not has_enough)
    if not has_enough or fit.n_points < 2:
        return fit
    samples = [m["rho"][np.isin(m["t"], mean["t"][late])] for m in mean.members]
    rest = (np.mean(subset, axis=0) for subset in ensembles.jackknife_subsets(samples))
    exponents = [fit_power_law(x[late], own, own * error / rho).exponent for own in rest]
    misfit = np.sqrt(np.fmax(fit.reduced_chi_squared, 1))
    return replace(fit, exponent_err=float(ensembles.jackknife_error(exponents) * misfit))


def decay_scaling(curves: Sequence[Curve], options: ScalingOptions) -> list[Record]:
    """Of each ensemble's mean. By default from t = 10, after the fast initial decay."""
    rows = []
    for parameters, members in ensembles.ensembles(curves):
        mean = ensembles.mean_curve(parameters, members, ["rho"])
        t, rho, error = mean.series("rho")
        late = (t >= (options.fit_from or _DECAY_FROM)) & (t <= options.fit_to)
        late &= error < _NOISIEST_DECAY * rho
        for name, law, x in (
            ("alpha", "rho ~ t^-alpha", t),
            ("alpha_log", "rho ~ (ln t)^-alpha_log", np.log(np.maximum(t, 1))),
        ):
            rows.append(parameters | exponent_row(name, law, _decay_fit(mean, x, late), -1))
    return rows
