"""Cota, Mata & Ferreira, Fig. 7 and Table II: ρ and χ at the peak against N."""

from figure import OPEN, draw, panels
from rows import highest_peaks, load, power_law, where

GAMMAS = (2.25, 2.7, 3.5)

peaks = highest_peaks(load("models-thresholds")) + highest_peaks(load("models-exponents-35"))
titles = [f"Fig. 7: {name} at the peak, γ = {gamma}" for gamma in GAMMAS for name in ("ρ", "χ")]
with panels(*titles) as axes:
    for gamma, density, height in zip(GAMMAS, axes[::2], axes[1::2], strict=True):
        quenched, annealed = (where(peaks, gamma=gamma, annealed=each) for each in (False, True))
        for panel, y in ((density, "rho"), (height, "height")):
            draw(panel, quenched, "n", y, "model", log="xy")
            draw(panel, annealed, "n", y, "model", label="annealed", log="xy", **OPEN)

print("Table II: −ν quenched and annealed, and φ quenched and annealed")
for gamma in GAMMAS:
    for model in ("sis-t", "sis-a", "sis"):
        families = [where(peaks, gamma=gamma, model=model, annealed=a) for a in (False, True)]
        fits = (power_law(family, "n", y) for y in ("rho", "height") for family in families)
        print(f"γ = {gamma}, {model}:", *fits, sep="   ")
