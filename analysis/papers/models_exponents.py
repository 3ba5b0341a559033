"""Cota, Mata & Ferreira, Fig. 7 and Table II: ρ and χ at the peak against N."""

from itertools import pairwise

from figure import OPEN, draw, panels
from rows import highest_peaks, load, load_variants, load_with_large, power_law, where

GAMMAS = (2.25, 2.7, 3.5)

files = [*load_with_large("models-thresholds"), load("models-exponents-35")]
files += load_variants("models-heights")
found = [{"annealed": False} | row for file in files for row in highest_peaks(file)]
# Where two studies have the same curve, the more precise one counts.
found.sort(key=lambda row: -row["height_err"] / row["height"])
by_curve = {(row["n"], row["gamma"], row["model"], row["annealed"]): row for row in found}
peaks = [row for _, row in sorted(by_curve.items())]
titles = [f"Fig. 7: {name} at the peak, γ = {gamma}" for gamma in GAMMAS for name in ("ρ", "χ")]
with panels(*titles) as axes:
    for gamma, density, height in zip(GAMMAS, axes[::2], axes[1::2], strict=True):
        quenched, annealed = (where(peaks, gamma=gamma, annealed=each) for each in (False, True))
        for panel, y in ((density, "rho"), (height, "height")):
            draw(panel, quenched, "n", y, "model", log="xy")
            draw(panel, annealed, "n", y, "model", label="annealed", log="xy", **OPEN)

for smallest in (10**3, 10**5, 10**6):
    fitted = [row for row in peaks if row["n"] >= smallest]
    print(f"Table II, N ≥ {smallest}: −ν quenched and annealed, and φ quenched and annealed")
    for gamma in GAMMAS:
        for model in ("sis-t", "sis-a", "sis"):
            families = [where(fitted, gamma=gamma, model=model, annealed=a) for a in (False, True)]
            fits = (power_law(family, "n", y) for y in ("rho", "height") for family in families)
            print(f"γ = {gamma}, {model}:", *fits, sep="   ")

print("φ from each size to the next")
for gamma, model, annealed in sorted({curve[1:] for curve in by_curve}):
    family = where(peaks, gamma=gamma, model=model, annealed=annealed)
    slopes = (power_law(pair, "n", "height") for pair in pairwise(family))
    print(f"γ = {gamma}, {model}{', annealed' * annealed}:", *slopes, sep="   ")
