"""Draws finite-size scaling: the thresholds against N with their fits, and data collapses."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sis_hpc.analysis import scaling
from sis_hpc.analysis.crossings import MOMENT_RATIO
from sis_hpc.analysis.curves import label_of
from sis_hpc.analysis.dataset import Dataset
from sis_hpc.analysis.drawing import draw_points, finish_axes, style_of
from sis_hpc.analysis.fit_rows import with_names_joined
from sis_hpc.analysis.fits import extrapolate
from sis_hpc.errors import InputError
from sis_hpc.formatting import Record, with_error

_FIT_REACH = 4.0  # a fit is drawn up to so many times the largest size
_WIDEST_BAND = 0.1  # a limit with a larger relative error would flatten the points, and is left out


def _label(subject: str, parameters: Record, results: Dataset) -> str:
    return ", ".join(filter(None, [subject, label_of(parameters, results.swept)]))


def _draw_limit(axes: Axes, limit: float, error: float, colour: str) -> str:
    """Returns what the legend adds."""
    if not np.isfinite(limit):
        return ""
    if error < _WIDEST_BAND * limit:
        axes.axhline(limit, color=colour, ls="--", lw=0.7)
        axes.axhspan(limit - error, limit + error, color=colour, alpha=0.12, lw=0)
    return f" → {with_error(limit, error)}"


def draw_thresholds(axes: Axes, results: Dataset) -> None:
    """Each named peak with its fit and limit, and the crossings with theirs."""
    series = [
        parameters | {"points": scaling.against_size(sizes, "lambda")}
        for parameters, sizes in scaling.peaks_by_size(results.curves, results.peaking, 0)
    ]
    peaks = with_names_joined(series, results.identity)
    for index, peak in enumerate(peaks):
        n, position, error = np.array(peak["points"])
        fit, style = extrapolate(n, position, error), style_of(index)
        reach = np.geomspace(n.min(), _FIT_REACH * n.max(), 100)
        axes.plot(reach, fit.limit + fit.amplitude * reach**fit.exponent, style["color"], lw=0.9)
        label = _label(peak["name"], peak, results)
        label += _draw_limit(axes, fit.limit, fit.limit_err, style["color"])
        draw_points(axes, n, position, error, label, style | {"ls": ""})
    critical = scaling.critical_points(results.curves, scaling.ScalingOptions())
    for index, (parameters, point) in enumerate(critical, len(peaks)):
        smaller, larger, rate, error = np.array(point.crossings).T
        label, style = _label("crossings", parameters, results), style_of(index)
        if point.limit:
            label += _draw_limit(axes, point.rate, point.rate_err, style["color"])
        draw_points(axes, np.sqrt(smaller * larger), rate, error, label, style | {"ls": ""})
    y_label = r"peak or crossing $\lambda$" if critical else r"peak position $\lambda_p$"
    finish_axes(axes, "network size $N$", y_label, log_x=bool(axes.containers), may_log_y=True)


def _draw_collapse(quantity: str, axes: Axes, results: Dataset) -> None:
    """All sizes against (λ − λ_c) N^x, with the threshold and exponents of the crossings."""
    if not scaling.could_cross(results.curves):
        raise InputError("a collapse needs qs curves of two or more sizes: sweep the size")
    critical = scaling.critical_points(results.curves, scaling.ScalingOptions())
    if not critical:
        raise InputError(f"a collapse needs a threshold, but {scaling.NO_CROSSING}")
    index = 0
    for parameters, point in critical:
        power = {MOMENT_RATIO: 0, "rho": -point.rho.exponent, "chi": -point.chi.exponent}[quantity]
        for n, samples in point.sizes:
            rates, y, error = np.hstack([sample.series(quantity) for sample in samples])
            x = (rates - point.rate) * n**point.sharpening.exponent
            label, style = _label(f"N = {n}", parameters, results), style_of(index) | {"ls": ""}
            draw_points(axes, x, y * n**power, error * n**power, label, style)
            index += 1
    # Several families each have their own numbers, which the table of fits gives.
    threshold, x_power, y_power = r"\lambda_c", "x", "y"
    if len(critical) == 1:
        threshold, x_power = f"{point.rate:.5g}", f"{point.sharpening.exponent:.2f}"
        y_power = f"{power:.2f}"
    y_label = rf"$\{quantity}\,N^{{{y_power}}}$"
    if quantity == MOMENT_RATIO:
        y_label = results.method_kind.all_quantities[quantity].label
    x_label = rf"$(\lambda - {threshold})\,N^{{{x_power}}}$"
    finish_axes(axes, x_label, y_label, log_x=False, may_log_y=quantity != MOMENT_RATIO)


COLLAPSES = {
    "collapse": partial(_draw_collapse, MOMENT_RATIO),
    "collapse_rho": partial(_draw_collapse, "rho"),
    "collapse_chi": partial(_draw_collapse, "chi"),
}
