"""Draws one quantity of a result file onto one pair of axes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sis_hpc.analysis import scaling_plots
from sis_hpc.analysis.curves import DERIVATIVE, Curve, label_of
from sis_hpc.analysis.dataset import Dataset
from sis_hpc.analysis.drawing import COLOURS, draw_points, finish_axes, style_of
from sis_hpc.analysis.ensembles import grouped
from sis_hpc.errors import InputError
from sis_hpc.estimates.sums import Series
from sis_hpc.methods.base import RATE_AXIS
from sis_hpc.text import suggestion

_DEGREE_LABEL = r"degree $k$"
_INFECTED_LABEL = "infected vertices $n$"
_SIZE_KEYS = ("n", "leaves", "side", "generation")
THEORIES = {
    "qmf": ("QMF", "--"),
    "pqmf": ("pair QMF", "-."),
    "hmf": ("HMF", (0, (6, 2, 1, 2, 1, 2))),
    "phmf": ("pair HMF", (0, (8, 3))),
    "bcps": ("BCPS", "-"),
}
MAX_LEGEND, _MAX_FAINT_SAMPLES = 24, 50


def _mark(axes: Axes, results: Dataset, curve: Curve, quantity: str, style: dict[str, Any]) -> None:
    colour = style["color"]
    method = curve.method
    if method.threshold_column and not curve.members:
        axes.axvline(curve.rows[0][method.threshold_column], color=colour, ls=":", lw=0.8)
    if method.axis != RATE_AXIS:
        return
    if not quantity.startswith(DERIVATIVE):
        doubtful = curve.is_doubtful
        axes.plot(
            curve["lambda"][doubtful],
            curve[quantity][doubtful],
            ls="",
            ms=3.2,
            mfc="white",
            zorder=3,
            **style,
        )
    if (bound := method.all_quantities[quantity].lower_bound) and not curve.members:
        axes.plot(
            curve["lambda"],
            curve[bound],
            ls="",
            marker=r"$\uparrow$",
            ms=6,
            mew=0.2,
            color=colour,
        )
    if method.peaking is None:
        return
    peaking = quantity if quantity.startswith(DERIVATIVE) else results.peaking
    for peak in curve.search(peaking).peaks:
        axes.axvline(peak.position, color=colour, ls=":", lw=0.8, zorder=0)
        if quantity == peaking:
            axes.plot(
                peak.position, peak.height, "*", ms=9, color=colour, mec="black", mew=0.5, zorder=4
            )
    for name, (_, dashes) in THEORIES.items():
        if quantity == results.peaking and np.isfinite(curve.theory.get(name, np.nan)):
            axes.axvline(curve.theory[name], color=colour, ls=dashes, lw=0.7, alpha=0.7, zorder=0)


def _draw_column(axes: Axes, results: Dataset, quantity: str, ensemble: bool) -> None:
    curves = results.ensembles if ensemble else results.curves
    for index, curve in enumerate(curves):
        style = style_of(index)
        for member in curve.members[:_MAX_FAINT_SAMPLES] if len(curve.members) > 1 else ():
            axes.plot(
                *member.series(quantity)[:2], color=style["color"], lw=0.4, alpha=0.25, zorder=1
            )
        draw_points(axes, *curve.series(quantity), label_of(curve.parameters, results.swept), style)
        _mark(axes, results, curve, quantity, style)
    axis, drawn = results.method_kind.axis, results.method_kind.all_quantities[quantity]
    assert axis is not None
    x = results[axis.name]
    log_x = axis.is_logarithmic or (axis == RATE_AXIS and x.max() > 20 * x.min() > 0)
    finish_axes(axes, axis.label, drawn.label, log_x=log_x, may_log_y=drawn.may_be_logarithmic)


def _draw_degree_profiles(axes: Axes, results: Dataset) -> None:
    for index, (parameters, columns) in enumerate(results.profiles("degree")):
        label = label_of(parameters, [*results.swept, "lambda"])
        draw_points(
            axes, columns["degree"], columns["rho"], columns["rho_err"], label, style_of(index)
        )
    finish_axes(axes, _DEGREE_LABEL, r"density by degree $\rho_k$", log_x=True, may_log_y=True)


def _plot_distributions(axes: Axes, results: Dataset, shown: Callable[[Series], Series]) -> None:
    """A function of ln P̄(n), for the first curve at up to seven values of λ."""
    curve = results.curves[0]
    rates = curve["lambda"]
    for index, pick in enumerate(
        np.unique(np.linspace(0, len(rates) - 1, len(COLOURS)).round().astype(int))
    ):
        n, logs = results.distribution(curve, rates[pick], log=True)
        axes.plot(
            n, shown(logs), color=COLOURS[index], lw=0.9, label=rf"$\lambda$ = {rates[pick]:.4g}"
        )


def _draw_barriers(axes: Axes, results: Dataset) -> None:
    _plot_distributions(axes, results, np.negative)
    finish_axes(axes, _INFECTED_LABEL, r"$-\ln \bar P(n)$", log_x=False, may_log_y=False)


def _draw_distributions(axes: Axes, results: Dataset) -> None:
    _plot_distributions(axes, results, np.exp)
    finish_axes(axes, _INFECTED_LABEL, r"$\bar P(n)$", log_x=True, may_log_y=False)
    axes.set_yscale("log", nonpositive="mask")
    axes.set_ylim(bottom=max(axes.get_ylim()[0], 1e-9), top=1.5)


def _draw_degrees(axes: Axes, results: Dataset) -> None:
    degrees, counts = results.degree_histogram(results.curves[0])
    draw_points(axes, degrees, np.cumsum(counts) / counts.sum(), 0 * degrees, "", style_of(0))
    finish_axes(
        axes,
        _DEGREE_LABEL,
        r"share of vertices with degree $\geq k$",
        log_x=True,
        may_log_y=True,
    )


def default_panels(results: Dataset) -> list[str]:
    has_sizes = any(name in results.swept for name in _SIZE_KEYS)
    further = [name for name in results.method_kind.panels if name != "sizes" or has_sizes]
    return [*results.quantities, *further]


def _draw_sizes(axes: Axes, results: Dataset) -> None:
    """The method's main quantity against N, with a line for each λ. Samples are averaged."""
    if results.method_kind.axis != RATE_AXIS:
        raise InputError(f"the {results.method} method has no points in λ to draw against N")
    drawn = results.method_kind.quantities[0]
    names = [name for name in (*results.swept, "lambda") if name not in (*_SIZE_KEYS, "sample")]
    rows = results.table(ensemble="sample" in results.swept)
    rows.sort(key=lambda row: row["n_vertices"])
    lines = grouped((({name: row[name] for name in names}, row) for row in rows), ())
    for index, (parameters, line) in enumerate(lines):
        size, value, error = (
            np.array([row[key] for row in line])
            for key in ("n_vertices", drawn.name, f"{drawn.name}_err")
        )
        draw_points(axes, size, value, error, label_of(parameters, names), style_of(index))
    is_logarithmic = drawn.may_be_logarithmic
    finish_axes(
        axes, "network size $N$", drawn.label, log_x=is_logarithmic, may_log_y=is_logarithmic
    )


# Plots that are not of a column.
SPECIAL: dict[str, Callable[[Axes, Dataset], None]] = {
    "rho_k": _draw_degree_profiles,
    "distribution": _draw_distributions,
    "barrier": _draw_barriers,
    "sizes": _draw_sizes,
    "scaling": scaling_plots.draw_thresholds,
    **scaling_plots.COLLAPSES,
    "degrees": _draw_degrees,
}


def plot_onto(results: Dataset, quantity: str, axes: Axes | None, ensemble: bool) -> Axes:
    if quantity not in (known := [*results.method_kind.all_quantities, *SPECIAL]):
        raise InputError(
            f"{results.method} has no quantity {quantity}: {suggestion(quantity, known)}"
        )
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.gca()
    if quantity in SPECIAL:
        SPECIAL[quantity](axes, results)
        if 0 < len(axes.get_legend_handles_labels()[0]) <= MAX_LEGEND:
            axes.legend(frameon=False, fontsize="x-small")
    else:
        _draw_column(axes, results, quantity, ensemble)
    return axes
