"""Mata & Ferreira, Figs. 7, 11 and 12: the two thresholds of a double random regular network."""

from figure import draw, panels
from rows import load, print_fits, where

SEPARATE_FROM = 1e4  # below this size the two peaks are one

qs, lifespan = load("mata-drrn-qs"), load("mata-drrn-lifespan")
# The small part has √N vertices, so its peak converges more slowly.
print_fits(qs, "lambda_inf", name="leftmost", shift_exponent=0.25, fit_from=SEPARATE_FROM)
print_fits(qs, "lambda_inf", name="rightmost", shift_exponent=0.5, fit_from=SEPARATE_FROM)
print(*qs.peak_warnings(), sep="\n")
titles = ("Fig. 7", "Fig. 12b", "Fig. 12a: the lifespan method", "Fig. 11a")
with panels(*titles) as (chi, density, lifetime, positions):
    qs.plot("chi", chi, ensemble=True)
    qs.plot("rho", density, ensemble=True)
    lifespan.plot("lifetime", lifetime, ensemble=True)
    separate = [row for row in qs.peaks(ensemble="peaks") if row["n"] >= SEPARATE_FROM]
    peaks = {
        "QS, left peak": where(separate, name="leftmost"),
        "QS, right peak": where(separate, name="rightmost"),
        "lifespan method": lifespan.peaks(ensemble="peaks"),
    }
    for index, (label, line) in enumerate(peaks.items()):
        draw(positions, line, "n", "lambda", label=label, first_style=index)
