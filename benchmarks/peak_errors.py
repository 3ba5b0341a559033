"""Whether the errors of peak positions are honest, and whether noise makes peaks.

    python benchmarks/peak_errors.py [SEEDS]

Exact curves get synthetic noise. Exits with 1 if the coverage over all of them is off.
"""

import sys
from pathlib import Path

import numpy as np

from sis_hpc.analysis import find_peaks

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from exact_curves import SYSTEMS, exact_curve, grid, measure

SEEDS = int(sys.argv[1]) if len(sys.argv) > 1 else 200
# Points, how far ln χ falls at the ends, rounds of refinement, noise, degrees of freedom.
SETTINGS = {
    "7 points, 10%": (7, 0.9, 0, 0.1, None),
    "7 points, 1%": (7, 2.0, 0, 0.01, None),
    "11 points, 0.2%": (11, 0.8, 0, 0.002, None),
    "15 points, 5%": (15, 1.5, 0, 0.05, None),
    "40 points, 2%": (40, 1.0, 0, 0.02, None),
    "refined, 2%": (9, 1.5, 3, 0.02, None),
    "4 degrees of freedom": (15, 1.0, 0, 0.03, 4),
    "16 degrees of freedom": (15, 1.0, 0, 0.03, 16),
}


def deviations(name: str, setting: str) -> list[float]:
    """In errors, of each peak that was found, from the nearest true one."""
    n_points, fall, refinements, relative, degrees_of_freedom = SETTINGS[setting]
    rng, curve, found = (
        np.random.default_rng(list((name + setting).encode())),
        exact_curve(name),
        [],
    )
    for _ in range(SEEDS):
        rates = grid(rng, curve, n_points * len(curve.peaks), fall, refinements)
        search = find_peaks(rates, *measure(rng, curve(rates), relative, degrees_of_freedom))
        found += [min(abs(curve.peaks - p.position)) / p.position_err for p in search.peaks]
    return found


def coverage(found: list[float]) -> tuple[float, float]:
    return np.mean(np.less(found, 1)), np.mean(np.less(found, 2))


print("share within one error / within two; columns:", "; ".join(SETTINGS))
everything = []
for system in SYSTEMS:
    cells = [deviations(system, setting) for setting in SETTINGS]
    own = [deviation for cell in cells for deviation in cell]
    shown = "  ".join("{:.2f}/{:.2f}".format(*coverage(cell)) for cell in [*cells, own])
    print(f"{system:17}{shown} (all), worst {max(own):.1f}", flush=True)
    everything += own
one, two = coverage(everything)
print(f"all {len(everything)} peaks: {one:.1%} and {two:.1%}")

for n in (7, 30, 100):
    rng, x = np.random.default_rng(n), np.linspace(0, 1, n)
    for name, y in (("level", np.ones(n)), ("rising to a plateau", 1 + 4 * np.minimum(x, 0.3))):
        false = [bool(find_peaks(x, *measure(rng, y, 0.05)).peaks) for _ in range(5 * SEEDS)]
        print(f"{n} points, {name}: noise makes a peak in {np.mean(false):.1%}")
sys.exit(int(not (0.63 < one < 0.76 and 0.93 < two < 0.98)))
