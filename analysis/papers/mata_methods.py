"""Mata & Ferreira, Figs. 1 and 2: the initial density, and QS against lifespan."""

import numpy as np
from figure import draw, panels
from rows import load, where

FEWEST_FINITE_RUNS = 10  # a mean of fewer says little

initial, qs, lifespan = map(load, ("mata-initial", "mata-sizes-qs", "mata-sizes-lifespan"))
first, *others = initial.curves
deviations = [
    (curve["chi"] - first["chi"]) / np.hypot(curve["chi_err"], first["chi_err"]) for curve in others
]
print(f"initial densities differ by {np.sqrt(np.mean(np.square(deviations))):.2f} errors (rms)")
titles = ("Fig. 1", "Fig. 2a: the lifespan method", "Fig. 2b: the QS method", "Fig. 2c")
with panels(*titles) as (starts, lifetime, chi, positions):
    initial.plot("chi", starts)
    measured = [row for row in lifespan.table() if row["n_finite"] >= FEWEST_FINITE_RUNS]
    draw(lifetime, measured, "lambda", "lifetime", "n", log="y")
    qs.plot("chi", chi)
    qs_peaks = where(qs.peaks(ensemble="peaks"), name="lifespan")
    draw(positions, qs_peaks, "n", "lambda", label="QS method")
    lifespan_peaks = lifespan.peaks(ensemble="peaks")
    draw(positions, lifespan_peaks, "n", "lambda", label="lifespan method", first_style=1)
