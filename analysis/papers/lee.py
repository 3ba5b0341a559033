"""Lee, Shim & Noh, Figs. 1 to 4: flowers, and degree-ordered percolation."""

import numpy as np
from figure import draw, draw_reference, panels
from rows import highest_peaks, load, load_with_large, power_law, print_fits, where
from scipy.special import zeta

import sis_hpc
from sis_hpc.formatting import readable_cell
from sis_hpc.theory import lee_decay


def molloy_reed_threshold(gamma: float, k_min: int) -> float:
    """The p_c of an infinite network with γ > 3: there Σ k(k − 1)P(k) over the occupied is ⟨k⟩."""
    lowest = np.arange(k_min, 10**4)  # occupied degree
    branching = (zeta(gamma - 2, lowest) - zeta(gamma - 1, lowest)) / zeta(gamma - 1, k_min)
    occupied = zeta(gamma, lowest) / zeta(gamma, k_min)
    return float(np.interp(1, branching[::-1], occupied[::-1]))


titles = (
    *("Fig. 1a: (3,3)-flower", "Fig. 1a, inset: its peak", "Fig. 1b: its percolation"),
    *("Fig. 2: its decay", "Fig. 3a: (1,5)-flower", "Fig. 3b: its percolation"),
    *("Fig. 4a: a random network with γ = 5", "Fig. 4b: random networks"),
)
with panels(*titles) as (chi, peak, percolation, decay, density, cluster, steep, thresholds):
    unclustered = load("lee-flower-33")
    print_fits(unclustered, "lambda_inf", name="rightmost")
    unclustered.plot("chi", chi)
    draw(peak, highest_peaks(unclustered), "n_vertices", "lambda")

    ordered = load("lee-percolation-33")
    ordered.plot("largest", percolation)
    print("p_c:", *(readable_cell(row, "p_c") for row in ordered.peaks()))

    plateaus = load("lee-plateaus")
    plateaus.plot("rho", decay)
    (curve,) = plateaus.curves
    flower = sis_hpc.flower(3, 3, curve.parameters["generation"])
    predicted = lee_decay(curve["t"], curve.parameters["lambda"], flower)
    draw_reference(decay, curve["t"], predicted, "their Eq. 4", ls="--")
    print("ρ / Eq. 4 at the last times:", (curve["rho"] / predicted)[-20:].round(2))

    clustered = load("lee-flower-15")
    draw(density, clustered.table(), "lambda", "rho", "generation", log="xy")
    for low, high in ((0.15, 0.25), (0.25, 0.5)):
        window = [row for row in clustered.curves[-1].rows if low < row["lambda"] <= high]
        print(f"from {low} to {high}: ρ ∝ λ^{power_law(window, 'lambda', 'rho')}")
    draw(cluster, load("lee-percolation-15").table(), "p", "largest", "generation", log="xy")

    files = load_with_large("lee-percolation")
    random = files[0]
    draw(steep, where(random.table(ensemble=True), gamma=5), "p", "largest", "n", log="")
    maxima = [row for file in files for row in file.peaks(ensemble="peaks")]
    draw(thresholds, maxima, "n", "p_c", "gamma", log="xy")
    sizes = sorted({row["n"] for row in maxima})
    for gamma, k_min in sorted({(row["gamma"], row["k_min"]) for row in maxima}):
        limit = molloy_reed_threshold(gamma, k_min)
        draw_reference(thresholds, sizes, [limit] * len(sizes), "Molloy–Reed limit", ls="-.")
        print(f"γ = {gamma}: the exact limit is {limit:.3g}")
    thresholds.autoscale()
