"""Cota, Ferreira & Ódor, Fig. 6: the QS state averaged over samples."""

import numpy as np
from figure import draw, panels
from rows import Row, load_with_large, power_law

from sis_hpc.analysis import Curve
from sis_hpc.formatting import readable_cell

STUDIES = {"free": "mata-scaling-35", "hard": "odor-ensemble-qs"}


def greatest_chi(curve: Curve) -> Row:
    """The point with the greatest χ, good to half a step. There is none at an edge of the range."""
    rates, top = curve["lambda"], int(np.argmax(curve["chi"]))
    if top in (0, len(rates) - 1):
        return {}
    return curve.rows[top] | {"lambda_err": (rates[top + 1] - rates[top - 1]) / 4}


titles = [
    f"Fig. 6{letter}: {name} cutoff" for letter, name in zip("abcdef", [*STUDIES] * 3, strict=True)
]
with panels(*titles) as axes:
    for column, (cutoff, study) in enumerate(STUDIES.items()):
        files, (density, slope, chi) = load_with_large(study), axes[column::2]
        means = [row for file in files for row in file.table(ensemble=True)]
        slopes = [
            curve.parameters | {"lambda": rate, "dlog_rho": value}
            for file in files
            for curve in file.ensembles
            for rate, value, _ in zip(*curve.series("dlog_rho"), strict=True)
        ]
        draw(density, means, "lambda", "rho", "n", log="y")
        draw(slope, slopes, "lambda", "dlog_rho", "n", log="")
        draw(chi, means, "lambda", "chi", "n", log="y")
        for row in (row for file in files for row in file.peaks(ensemble="curves")):
            print(f"{cutoff}, N = {row['n']}: a significant peak at {readable_cell(row, 'lambda')}")
        tops = [row for file in files for curve in file.ensembles if (row := greatest_chi(curve))]
        print(f"{cutoff}: χ is greatest at", [(row["n"], row["lambda"]) for row in tops])
        print(f"which moves as N^{power_law(tops, 'n', 'lambda')}")
