"""Cota, Ferreira & Ódor, Figs. 1, 2 and 4: ensemble decay."""

import numpy as np
from figure import draw_reference, panels
from rows import load, load_variants, print_fits

from sis_hpc.analysis import Curve
from sis_hpc.analysis.ensembles import jackknife_error, jackknife_subsets
from sis_hpc.formatting import with_error

FIT_FROM = 100  # by then all but the largest hubs have died


def print_losses_by_decade(curve: Curve) -> None:
    """A power law loses the same share in each decade of time, and a logarithm ever less."""
    decades = np.isin(curve["t"], FIT_FROM * 10 ** np.arange(7))
    samples = [member["rho"][decades] for member in curve.members]
    if decades.sum() < 2 or not np.sum(samples, axis=0).all():
        return
    means = np.array([np.mean(some, axis=0) for some in [samples, *jackknife_subsets(samples)]])
    losses = 1 - means[:, 1:] / means[:, :-1]
    shown = (with_error(loss, jackknife_error(others)) for loss, *others in losses.T)
    print(f"lambda={curve.parameters['lambda']}, share lost in each decade:", *shown)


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
        print_fits(results, "alpha", "alpha_log", fit_from=FIT_FROM)
        for last in (curve.rows[-1] for curve in results.ensembles if curve["rho"][-1]):
            spread = last["rho_std"] / last["rho"]
            print(f"lambda={last['lambda']}, at the end: {last['survival']:.1%} alive,", end=" ")
            print(f"and the samples' spread is {spread:.1f} times their mean")

for results in load_variants("odor-decay-free-27-longer"):
    print("Fig. 1b, with more samples and longer times")
    print_fits(results, "alpha", "alpha_log", fit_from=FIT_FROM)
    print_losses_by_decade(results.ensembles[0])
