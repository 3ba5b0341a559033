"""Draws the papers' figures, in the style of `sis-hpc plot`.

Each script here is run as: python SCRIPT RESULTS_FOLDER FIGURE_FOLDER
"""

import io
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from PIL import Image
from rows import Row

from sis_hpc.analysis.curves import label_of
from sis_hpc.analysis.drawing import COLOURS, draw_points, finish_axes, style_of
from sis_hpc.analysis.figures import FONTS, mark_keys
from sis_hpc.analysis.plots import THEORIES
from sis_hpc.formatting import readable_cell
from sis_hpc.methods import METHODS

PANEL_WIDTH, PANEL_HEIGHT, DPI = 3.5, 2.6, 200  # those of `sis-hpc plot`
PALETTE_SIZE = 96  # enough for smooth edges, at a third of the bytes
MOST_PRINTED = 7  # a longer line is a curve, and no row of a table
OPEN = {"mfc": "none", "ls": "--"}  # sets a second family of lines apart from the first

AXIS_LABELS = {
    name: named.label
    for method in METHODS.values()
    for name, named in method.all_quantities.items()
} | {
    "lambda": r"infection rate $\lambda$",
    "peak": r"peak position $\lambda_p$",
    "height": r"susceptibility $\chi$ at the peak",
    "n": "network size $N$",
    "n_vertices": "network size $N$",
    "inverse_root_n": r"$N^{-1/2}$",
    "leaves": "leaves $k$",
    "p": "occupied fraction $p$",
    "p_c": "percolation threshold $p_c$",
    "ipr": "inverse participation ratio",
}
# How a legend writes a parameter of a study.
_LEGEND_FORMS = {
    "n": "$N$ = {}",
    "lambda": r"$\lambda$ = {}",
    "gamma": r"$\gamma$ = {}",
    "k_min": r"$k_\mathrm{{min}}$ = {}",
    "initial": r"$\rho(0)$ = {}",
    "immunize": "{} hubs immunized",
    "generation": "generation {}",
    "coverage_stop": "coverage {}",
    "model": "{}",
    "restrict": "{}",
}
# The data take the first colours, so the theories take the last.
_THEORY_COLOURS = dict(zip(THEORIES, (*COLOURS[3:5], "black", "0.55", COLOURS[5]), strict=True))
_REFERENCE = "reference"


def _typeset_parameter(found: re.Match[str]) -> str:
    name, value = found.groups()
    if name == "n" and float(value) >= 1000:
        factor, power = f"{float(value):e}".split("e")
        times = "" if float(factor) == 1 else rf"{float(factor):g}\times"
        value = f"${times}10^{{{int(power)}}}$"
    return _LEGEND_FORMS.get(name, f"{name} = {{}}").format(value)


def _add_legends(drawing: Figure) -> None:
    """Each panel names its own data. Marks and reference lines have one key, below all panels."""
    references = {}
    for panel in drawing.axes:
        handles, labels = [], []
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True):
            if handle in panel.lines and handle.get_gid() == _REFERENCE:
                references[label] = handle
            else:
                handles.append(handle)
                labels.append(re.sub(r"(\w+) = ([^,]+)", _typeset_parameter, label))
        if handles:
            panel.legend(handles, labels, fontsize=7, frameon=False, labelspacing=0.25)
    if keys := [*mark_keys(drawing.axes), *references.values()]:
        drawing.legend(handles=keys, loc="outside lower center", ncols=6, frameon=False, fontsize=8)


def save(drawing: Figure) -> None:
    """Under the script's own name."""
    picture = io.BytesIO()
    drawing.savefig(picture, format="tiff", dpi=DPI)
    small = Image.open(picture).convert("RGB").quantize(PALETTE_SIZE, Image.Quantize.MAXCOVERAGE)
    small.save(Path(sys.argv[2], Path(sys.argv[0]).stem.replace("_", "-") + ".png"))


@contextmanager
def panels(*titles: str) -> Iterator[list[Axes]]:
    """A panel for each title, two in a row. The figure is saved at the end."""
    columns = min(len(titles), 2)
    rows = -(-len(titles) // columns)
    with matplotlib.rc_context(FONTS):
        size = PANEL_WIDTH * columns, PANEL_HEIGHT * rows + 0.2
        drawing = Figure(figsize=size, layout="constrained")
        for index, title in enumerate(titles, 1):
            drawing.add_subplot(rows, columns, index).set_title(title, loc="left", size=9, pad=3)
        yield drawing.axes
        _add_legends(drawing)
        save(drawing)


def draw(
    axes: Axes,
    rows: Iterable[Row],
    x: str,
    y: str,
    *by: str,
    label: str = "",
    log: str = "x",
    first_style: int = 0,
    **look: Any,
) -> None:
    """y against x, with a line for each value of the columns `by`. Short lines are printed too.

    `log` names the logarithmic axes, and `look` overrides Matplotlib's properties of the lines.
    """
    lines = defaultdict(list)
    for row in sorted(rows, key=lambda row: (*(row[key] for key in by), row[x])):
        lines[", ".join(filter(None, [label_of(row, list(by)), label]))].append(row)
    for index, (name, line) in enumerate(lines.items(), first_style):
        points = np.array([(row[x], row[y], row.get(f"{y}_err", 0)) for row in line], float)
        draw_points(axes, *points.T, name, style_of(index) | look)
        if len(line) <= MOST_PRINTED:
            values = (f"{row[x]:g}: {readable_cell(row, y)}" for row in line)
            print(f"{axes.get_title('left')}: {y}, {name}:", *values, sep="  ")
    if lines:
        # On the y axis, λ is always the position of a peak.
        y_label = AXIS_LABELS["peak" if y == "lambda" else y]
        finish_axes(axes, AXIS_LABELS[x], y_label, log_x="x" in log, may_log_y="y" in log)


def draw_reference(axes: Axes, x: ArrayLike, y: ArrayLike, label: str, **look: Any) -> None:
    """A prediction or a fit, which the key below the panels names."""
    axes.plot(x, y, label=label, gid=_REFERENCE, **{"color": "black", "lw": 0.8} | look)


def draw_theories(axes: Axes, rows: Iterable[Row], *names: str) -> None:
    """Mean-field thresholds against N, each with a colour and dashes of its own."""
    rows = sorted(rows, key=lambda row: row["n"])
    for name in names:
        (title, dashes), colour = THEORIES[name], _THEORY_COLOURS[name]
        sizes, values = [row["n"] for row in rows], [row[name] for row in rows]
        draw_reference(axes, sizes, values, title, ls=dashes, color=colour, lw=1.1)
        print(f"{axes.get_title('left')}: {title}:", *(f"{value:.4g}" for value in values))
