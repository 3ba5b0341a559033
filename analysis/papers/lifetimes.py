"""Lifetimes from the extinction method: against λ, and on regular networks against N."""

import numpy as np
from figure import draw, load, panels, where

with panels("DRRN", "γ = 3.5", "4-regular", "4-regular, the smallest", columns=2) as axes:
    drrn, hubs, sizes, barriers = axes
    rows = load("lifetimes-drrn").table()
    draw(drrn, rows, "lambda", "log10_tau", "n", log="")
    if bounds := [
        (r["lambda"], r["log10_tau_lower_bound"]) for r in rows if np.isinf(r["log10_tau"])
    ]:
        drrn.plot(*np.transpose(bounds), "k^", ms=3, label="lower bound")
    qs = load("lifetimes-drrn-qs")
    drrn.plot(qs["lambda"], np.log10(qs["tau"]), "ks", ms=6, mfc="none", mew=0.5, label="QS method")

    draw(hubs, load("lifetimes-hubs").table(), "lambda", "log10_tau", log="")

    regular = load("lifetimes-regular")
    draw(sizes, regular.table(), "n", "log10_tau", "lambda", style="o", log="")
    for rate in np.unique(regular["lambda"]):
        known = [
            row for row in where(regular.table(), **{"lambda": rate}) if row["log10_tau_err"] > 0
        ]
        if len(known) > 1:
            n, log10_tau = np.transpose([(row["n"], row["log10_tau"]) for row in known])
            line = np.polyfit(n, log10_tau, 1)
            sizes.plot(n, np.polyval(line, n), "k-", lw=0.6)
            off = np.abs(np.polyval(line, n) - log10_tau).max()
            slope = line[0] * np.log(10)
            print(f"λ = {rate}: ln τ rises by {slope:.4f} a vertex; log10 τ is up to {off:.2f} off")
    regular.plot("barrier", barriers)
