"""Lifetimes from the extinction method: against λ, and on regular networks against N."""

import numpy as np
from figure import draw, draw_reference, panels
from rows import load, where

from sis_hpc.formatting import readable_cell

titles = ("DRRN", "Random network, γ = 3.5", "4-regular", "4-regular, the smallest")
with panels(*titles) as (drrn, hubs, sizes, barriers):
    extinction, qs = load("lifetimes-drrn").table(), load("lifetimes-drrn-qs").table()
    seen = [row for row in qs if np.isfinite(row["tau"])]
    deviations = []
    for row in seen:
        row["log10_tau"] = np.log10(row["tau"])
        row["log10_tau_err"] = row["tau_err"] / row["tau"] / np.log(10)
        for other in where(extinction, n=row["n"], **{"lambda": row["lambda"]}):
            error = np.hypot(row["log10_tau_err"], other["log10_tau_err"])
            deviations.append(abs(row["log10_tau"] - other["log10_tau"]) / error)
    print(f"the methods differ by {np.round(deviations, 1)} errors")
    draw(drrn, extinction, "lambda", "log10_tau", "n", label="extinction method", log="")
    look = {"ls": "", "mfc": "none", "first_style": 1}
    draw(drrn, seen, "lambda", "log10_tau", "n", label="QS method", log="", **look)

    scale_free = load("lifetimes-hubs").table()
    draw(hubs, scale_free, "lambda", "log10_tau", log="")
    for row in (extinction[0], extinction[-1], scale_free[0], scale_free[-1]):
        print(f"{row['network']}, λ = {row['lambda']}: log10 τ = {readable_cell(row, 'log10_tau')}")

    regular = load("lifetimes-regular")
    draw(sizes, regular.table(), "n", "log10_tau", "lambda", log="", ls="")
    for rate in np.unique(regular["lambda"]):
        known = (regular["lambda"] == rate) & (regular["log10_tau_err"] > 0)
        if known.sum() > 1:
            n, log10_tau = regular["n"][known], regular["log10_tau"][known]
            line = np.polyfit(n, log10_tau, 1)
            draw_reference(sizes, n, np.polyval(line, n), "linear fit")
            off = np.abs(np.polyval(line, n) - log10_tau).max()
            slope = line[0] * np.log(10)
            print(f"λ = {rate}: ln τ rises by {slope:.4f} a vertex; log10 τ is up to {off:.2f} off")
    regular.plot("barrier", barriers)
