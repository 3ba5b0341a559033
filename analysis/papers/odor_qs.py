"""Cota, Ferreira & Ódor, Fig. 6: the QS state averaged over samples."""

from figure import draw, panels
from rows import load_with_large, power_law

from sis_hpc.formatting import readable_cell

STUDIES = {"free": "mata-scaling-35", "hard": "odor-ensemble-qs"}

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
        for quantity in ("dlog_rho", "chi"):
            peaks = [row for file in files for row in file.peaks(quantity, ensemble="curves")]
            for row in peaks:
                print(f"{cutoff}, N = {row['n']}: {quantity} at {readable_cell(row, 'lambda')}")
            last = {row["n"]: row for row in peaks}.values()
            print(f"the right one moves as N^{power_law(last, 'n', 'lambda')}")
