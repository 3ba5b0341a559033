"""Mata & Ferreira, Figs. 5 and 6: localized and endemic states against N."""

import numpy as np
from figure import AXIS_LABELS, draw, draw_theories, panels
from rows import MATA_STUDIES, Row, load_variants, load_with_large, means_by_size, power_law, where

from sis_hpc.analysis import Curve
from sis_hpc.analysis.switches import LONG_LIFESPAN, is_long_lived
from sis_hpc.formatting import readable_cell

DISTANCE = 0.012  # above a transition, as in their Fig. 5
SHOWN_RATES = {3.5: (0.02, 0.05, 0.07, 0.08, 0.1), 4: (0.042, 0.1, 0.13, 0.16, 0.175)}


def divergence(curve: Curve) -> Row:
    """Where τ becomes long, and ρ and Φ just above. Not every sample has a peak of χ there."""
    first = int(np.argmax([is_long_lived(row) for row in curve.rows]))
    if not first:
        return {}
    (low, high), taus = curve["lambda"][first - 1 : first + 1], curve["tau"][first - 1 : first + 1]
    rate, error = (low + high) / 2, (high - low) / np.sqrt(12)
    if np.isfinite(taus).all():
        rate = np.interp(np.log(LONG_LIFESPAN), np.log(taus), (low, high))
    row = curve.parameters | {"lambda": rate, "lambda_err": error}
    for name in ("rho", "phi"):
        row[name], row[f"{name}_err"] = curve.at(name, rate + DISTANCE)
    return row


def mean_field(network: Row) -> Row:
    """Pair HMF takes the moments alone. Pair QMF tends to its value on the largest hub's star."""
    k_max, branching = network["k_max"], network["second_moment"] / network["mean_degree"] - 1
    return network | {"phmf": 1 / branching, "pqmf": (1 + np.sqrt(2 * k_max - 1)) / (k_max - 1)}


titles = [
    *(f"Fig. 5{letter}: {DISTANCE} above the divergence of τ" for letter in "ab"),
    *(f"Φ at fixed λ, γ = {gamma}" for gamma in MATA_STUDIES),
    *(f"Fig. 6: γ = {gamma}" for gamma in MATA_STUDIES),
]
with panels(*titles) as (phi, density, *axes):
    for index, (gamma, study) in enumerate(MATA_STUDIES.items()):
        files, fixed, positions = load_with_large(study), *axes[index::2]
        found = [row for file in files for curve in file.curves if (row := divergence(curve))]
        for panel, name in ((phi, "phi"), (density, "rho")):
            above = means_by_size(found, name)
            draw(panel, above, "n", name, "gamma", log="xy", first_style=index)
            overall, late = power_law(above, "n", name), power_law(above[1:], "n", name)
            print(f"γ = {gamma}: {name} ∝ N^{overall}, and N^{late} without the smallest size;")
            print("  samples with a value:", [row["samples"] for row in above])

        with_huge = [*files, *load_variants(f"{study}-huge")]
        means = [row for file in with_huge for row in file.table(ensemble=True)]
        shown = [row for row in means if row["lambda"] in SHOWN_RATES[gamma]]
        draw(fixed, shown, "n", "phi", "lambda", log="xy")
        for rate in sorted({row["lambda"] for row in means}):
            line = where(means, **{"lambda": rate})
            overall, last = power_law(line, "n", "phi"), power_law(line[-2:], "n", "phi")
            print(f"λ = {rate}: Φ ∝ N^{overall}, and N^{last} over the last two sizes")
        for row in (row for file in load_variants(f"{study}-starts") for row in file.table()):
            values = (f"{name} = {readable_cell(row, name)}" for name in ("rho", "phi"))
            print(f"sample {row['sample']}, from ρ = {row['initial']:g}:", *values)

        line = means_by_size(found, "lambda")
        draw(positions, line, "n", "lambda", label=f"τ passes {LONG_LIFESPAN:g}", log="x")
        print(f"γ = {gamma}: τ diverges at λ ∝ N^{power_law(line, 'n', 'lambda')}")
        # Few samples have a significant peak, so a mean over them would be a biased one.
        peaks = [row for file in files for row in file.peaks()]
        first, later = where(peaks, peak=1), [row for row in peaks if row["peak"] > 1]
        for style, (label, points) in enumerate((("first", first), ("later", later)), 1):
            look = {"ls": "", "mfc": "none", "first_style": style}
            draw(positions, points, "n", "lambda", label=f"a sample's {label} peak of χ", **look)
        for row in means_by_size(first, "lambda"):
            peak = readable_cell(row, "lambda")
            print(f"N = {row['n']}: the first peak is at {peak} in {row['samples']} samples")
        networks = [mean_field(row) for file in files for row in file.networks()]
        for theory in ("pqmf", "phmf"):
            draw_theories(positions, means_by_size(networks, theory), theory)
        positions.set(ylabel=AXIS_LABELS["lambda"], ylim=(0, 1.35 * positions.get_ylim()[1]))
