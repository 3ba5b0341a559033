"""Boguñá, Castellano & Pastor-Satorras, Figs. 1, 3, 4 and 5; also Cota, Mata & Ferreira, Fig. 4."""

import numpy as np
from figure import OPEN, draw, draw_reference, draw_theories, panels
from rows import highest_peaks, load, print_fits, where

from sis_hpc.theory import star_log10_lifetime

titles = (
    *("Fig. 1: lifespan peak, γ = 3.5", "Fig. 1: lifespan peak, γ = 4", "Fig. 3: reinfection"),
    *("Fig. 4: stars", "The three models on stars", "Fig. 5: Erdős–Rényi"),
)
with panels(*titles) as (*thresholds, times, stars, models, random):
    for panel, study in zip(thresholds, ("mata-sizes-lifespan", "boguna-gamma-4"), strict=True):
        results = load(study)
        means = [curve.parameters | curve.theory for curve in results.ensembles]
        draw_theories(panel, means, "bcps", "qmf", "hmf", "phmf")
        draw(panel, results.peaks(ensemble="peaks"), "n", "lambda", label="simulation")

    reinfection = load("boguna-reinfection")
    (network,) = reinfection.networks()
    reinfection.plot("time", times)
    branching = network["second_moment"] / network["mean_degree"] - 1
    for curve in reinfection.curves:
        rate, degree = curve.parameters["lambda"], curve["degree"]
        power = np.log(1 + 1 / rate) / np.log(branching)
        predicted = (2 * network["n_edges"] / (degree * curve["origin_degree"])) ** power / rate
        draw_reference(times, degree, predicted, "their Eq. 13", ls=(0, (2, 1)), lw=1.1, zorder=5)
        ratios = np.nanpercentile(curve["time"] / predicted, [25, 50, 75])
        print(f"{curve.parameters['model']}: quartiles of time / Eq. 13: {ratios.round(2)}")

    lifetimes = load("boguna-stars").table()
    standard = where(lifetimes, model="sis")
    deviations = []
    rates = sorted({row["lambda"] for row in standard})
    for rate in rates:
        line = sorted(where(standard, **{"lambda": rate}), key=lambda row: row["leaves"])
        leaves, measured, error = np.transpose(
            [(row["leaves"], row["lifetime"], row["lifetime_err"]) for row in line]
        )
        exact = np.array([10 ** star_log10_lifetime(int(k), rate) for k in leaves])
        draw_reference(stars, leaves, exact, "exact")
        deviations += list((measured - exact) / error)
    print(f"stars: {np.sqrt(np.mean(np.square(deviations))):.2f} errors (rms) from the exact value")
    draw(stars, standard, "leaves", "lifetime", "lambda", log="y", ls="")
    for rate, look in ((rates[-1], {}), (rates[0], OPEN)):
        line = where(lifetimes, **{"lambda": rate})
        draw(models, line, "leaves", "lifetime", "model", "lambda", log="xy", **look)

    erdos_renyi = load("boguna-erdos-renyi")
    draw(random, highest_peaks(erdos_renyi), "n", "lambda", "coverage_stop")
    print_fits(erdos_renyi, "lambda_inf", "phi")
