"""Boguñá, Castellano & Pastor-Satorras, Figs. 1, 3, 4 and 5; also Cota, Mata & Ferreira, Fig. 4."""

import numpy as np
from figure import AXIS_LABELS, OPEN, draw, draw_reference, draw_theories, panels
from rows import highest_peaks, load, where

from sis_hpc.analysis.curves import label_of
from sis_hpc.analysis.drawing import finish_axes, style_of
from sis_hpc.theory import star_log10_lifetime

MOSTLY_REACHED = 0.99  # of a degree's vertices; else their mean time is too low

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
    branching = network["second_moment"] / network["mean_degree"] - 1
    for index, curve in enumerate(reinfection.curves):
        complete = curve["reached"] > MOSTLY_REACHED
        rate, degree, time = curve.parameters["lambda"], curve["degree"], curve["time"]
        label = label_of(curve.parameters, reinfection.swept)
        times.loglog(degree[complete], time[complete], ls="", ms=2, label=label, **style_of(index))
        power = np.log(1 + 1 / rate) / np.log(branching)
        predicted = (2 * network["n_edges"] / (degree * curve["origin_degree"])) ** power / rate
        draw_reference(times, degree, predicted, "their Eq. 13", ls=(0, (2, 1)), lw=1.1, zorder=5)
        ratios = np.nanpercentile(np.where(complete, time / predicted, np.nan), [25, 50, 75])
        print(f"{curve.parameters['model']}: quartiles of time / Eq. 13: {ratios.round(2)}")
        print("  from the degree", degree[complete][:1])
    finish_axes(times, "degree $k$", AXIS_LABELS["time"], log_x=True, may_log_y=True)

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
