"""Cota, Mata & Ferreira, Figs. 2, 3, 5, 6 and 8: the thresholds of three SIS models."""

from figure import OPEN, draw, draw_reference, draw_theories, panels
from rows import highest_peaks, load, where

import sis_hpc
from sis_hpc.formatting import readable_cell
from sis_hpc.theory import hmf_density

PARTS = {"max-k-core": "core", "max-k-core-neighbours": "core and neighbours", "star": "star"}

whole = where(highest_peaks(load("models-thresholds")), annealed=False)
whole += highest_peaks(load("models-gamma-35"))
parts = [
    row | {"restrict": PARTS[row["restrict"]]} for row in highest_peaks(load("models-k-cores"))
]
annealed = load("models-annealed")
titles = (
    *("Figs. 3, 8: γ = 2.25", "Figs. 3, 8: γ = 2.7", "Figs. 3, 8: γ = 3.5", "Fig. 2a: annealed"),
    *("Figs. 5, 6: parts, γ = 2.25", "Figs. 5, 6: parts, γ = 2.7"),
)
with panels(*titles) as axes:
    for panel, gamma in zip(axes[:3], (2.25, 2.7, 3.5), strict=True):
        peaks = where(whole, gamma=gamma)
        draw(panel, peaks, "n", "lambda", "model")
        draw_theories(panel, where(peaks, model="sis"), "hmf", "qmf", "pqmf")

    draw(axes[3], annealed.table(), "lambda", "rho", "model", log="", ls="")
    for curve in annealed.curves:
        network = sis_hpc.annealed(*annealed.degree_histogram(curve))
        model, last = curve.parameters["model"], curve.rows[-1]
        theory = [hmf_density(network, sis_hpc.Dynamics(rate, model)) for rate in curve["lambda"]]
        draw_reference(axes[3], curve["lambda"], theory, "HMF density")
        print(f"annealed {model}: ρ = {readable_cell(last, 'rho')}, HMF {theory[-1]:.5f}")

    for panel, gamma in zip(axes[4:], (2.25, 2.7), strict=True):
        for model, look in (("sis", {}), ("sis-a", OPEN)):
            peaks = where(parts, gamma=gamma, model=model)
            draw(panel, peaks, "n", "lambda", "restrict", label=model, log="xy", **look)
        panel.set(yscale="log", ylim=(0.008, 2))  # with room for the legend
