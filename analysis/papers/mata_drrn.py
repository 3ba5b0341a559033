"""Mata & Ferreira, Figs. 7, 11 and 12: the two thresholds of a double random regular network."""

from figure import draw, panels
from rows import load, where

from sis_hpc.analysis import extrapolate
from sis_hpc.formatting import with_error

SEPARATE_FROM = 1e4  # below this size the two peaks are one
# The small part has √N vertices, so its peak converges more slowly.
SHIFT_EXPONENTS = {"left": -0.25, "right": -0.5}

qs, lifespan = load("mata-drrn-qs"), load("mata-drrn-lifespan")
separate = [row for row in qs.peaks(ensemble="curves") if row["n"] >= SEPARATE_FROM]
titles = ("Fig. 7", "Fig. 12b", "Fig. 12a: the lifespan method", "Fig. 11a")
with panels(*titles) as (chi, density, lifetime, positions):
    qs.plot("chi", chi, ensemble=True)
    draw(density, qs.table(ensemble=True), "lambda", "rho", "n", log="y")
    lifespan.plot("lifetime", lifetime, ensemble=True)
    for index, (side, exponent) in enumerate(SHIFT_EXPONENTS.items()):
        peaks = where(separate, peak=index + 1)
        draw(positions, peaks, "n", "lambda", label=f"QS, {side} peak", first_style=index)
        columns = ([row[key] for row in peaks] for key in ("n", "lambda", "lambda_err"))
        fit = extrapolate(*columns, exponent)
        print(f"the {side} peak tends to {with_error(fit.limit, fit.limit_err)}")
    peaks = lifespan.peaks(ensemble="peaks")
    draw(positions, peaks, "n", "lambda", label="lifespan method", first_style=2)
