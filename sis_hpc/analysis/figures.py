"""Lays out panels and their legend as one figure."""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sis_hpc.analysis.dataset import Dataset
from sis_hpc.analysis.drawing import COLOURS
from sis_hpc.analysis.plots import MAX_LEGEND, SPECIAL, THEORIES, default_panels, plot_onto

FONTS: Any = {"font.size": 9, "font.family": "STIXGeneral", "mathtext.fontset": "stix"}


class _ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows other figures only once pyplot has been set up."""
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=120)
        return png.getvalue()


def _key_entry(label: str, **look: Any) -> Line2D:
    return Line2D([], [], color="0.25", label=label, **look)


def mark_keys(panels: Sequence[Axes]) -> list[Line2D]:
    """The legend's entries for those marks that the panels have."""
    drawn = [
        line
        for axes in panels
        for line in axes.lines
        if np.isfinite(np.asarray(line.get_ydata(), float)).any()
    ]
    keys = []
    if any(line.get_marker() == "*" for line in drawn):
        keys.append(_key_entry("peak", ls="", marker="*", ms=8))
    if any(line.get_linestyle() == ":" for line in drawn):
        keys.append(_key_entry("peak position", ls=":", lw=0.8))
    if any(line.get_markerfacecolor() == "white" for line in drawn):
        keys.append(_key_entry("flagged", ls="", marker="o", ms=4, mfc="white"))
    if any(line.get_marker() == r"$\uparrow$" for line in drawn):
        keys.append(_key_entry("lower bound", ls="", marker=r"$\uparrow$", mew=0.2))
    return keys


def _key(drawing: Figure, results: Dataset, quantities: Sequence[str]) -> list[Any]:
    """The curves, and only those marks and theories that the figure has."""
    panels = [
        axes for axes, name in zip(drawing.axes, quantities, strict=True) if name not in SPECIAL
    ]
    curves = panels[0].get_legend_handles_labels()[0] if panels else []
    keys = mark_keys(panels)
    for name, (title, dashes) in THEORIES.items():
        known = any(np.isfinite(curve.theory.get(name, np.nan)) for curve in results.curves)
        if known and results.method_kind.peaking in quantities:
            keys.append(_key_entry(title, ls=dashes, lw=0.8))
    return [*(curves if len(curves) <= MAX_LEGEND else []), *keys]


def figure(
    results: Dataset, quantities: Sequence[str] = (), ensemble: bool | None = None
) -> Figure:
    """A panel for each quantity, at the width of a journal's page or column.

    By default samples are averaged once there are too many curves to tell apart.
    """
    quantities = quantities or default_panels(results)
    if ensemble is None:
        ensemble = (
            len(results.curves) > len(COLOURS)
            and "sample" in results.swept
            and bool(results.ensembles)
        )
    columns = min(len(quantities), 2)
    rows = -(-len(quantities) // columns)
    with matplotlib.rc_context(FONTS):
        drawing = _ShownFigure(figsize=(3.5 * columns, 2.6 * rows), layout="constrained")
        for index, quantity in enumerate(quantities):
            axes = plot_onto(
                results, quantity, drawing.add_subplot(rows, columns, index + 1), ensemble
            )
            if len(quantities) > 1:
                axes.set_title(f"({chr(ord('a') + index)})", loc="left", fontsize=9, pad=3)
        if entries := _key(drawing, results, quantities):
            fitting = 60 * columns // (10 + max(len(entry.get_label()) for entry in entries))
            legend_columns = max(fitting, 1)
            legend_rows = -(-len(entries) // legend_columns)
            drawing.set_figheight(drawing.get_figheight() + 0.18 * legend_rows)
            drawing.legend(
                handles=entries,
                loc="outside lower center",
                ncols=legend_columns,
                frameon=False,
                fontsize=8,
            )
        if results.is_partial:
            drawing.suptitle(f"partial: {results.n_done} of {results.n_tasks} tasks")
        drawing.draw_without_rendering()  # makes the ticks while the fonts are still set
    return drawing
