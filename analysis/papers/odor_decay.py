"""Cota, Ferreira & Ódor, Figs. 1, 2 and 4: ensemble decay."""

from figure import draw_reference, panels
from rows import load, print_fits

titles = {
    "free": "Figs. 1a, 4a: γ = 3.5, free cutoff",
    "hard": "Figs. 2a, 4b: γ = 3.5, hard cutoff",
    "free-27": "Fig. 1b: γ = 2.7, free cutoff",
    "hard-27": "Fig. 2b: γ = 2.7, hard cutoff",
}
with panels(*titles.values()) as axes:
    for panel, name in zip(axes, titles, strict=True):
        results = load(f"odor-decay-{name}")
        results.plot("rho", panel, ensemble=True)
        draw_reference(panel, [], [], "single samples", lw=0.4, alpha=0.4)
        panel.set_xlim(left=1)
        print(titles[name])
        print_fits(results, "alpha", "alpha_log", fit_from=100)
        for last in (curve.rows[-1] for curve in results.ensembles if curve["rho"][-1]):
            spread = last["rho_std"] / last["rho"]
            print(f"lambda={last['lambda']}, at the end: {last['survival']:.1%} alive,", end=" ")
            print(f"and the samples' spread is {spread:.1f} times their mean")
