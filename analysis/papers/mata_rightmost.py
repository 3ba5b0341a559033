"""Mata & Ferreira, Figs. 5 and 6: χ and ρ of single samples, around the rightmost peak."""

from figure import draw, panels
from rows import MATA_STUDIES, load_variants, means_by_size, where

from sis_hpc.formatting import readable_cell

HUMP = {3.5: 0.121, 4: 0.196}  # the values of λ nearest to where a sample has a low last peak

titles = [f"{name} of each sample, γ = {gamma}" for name in ("χ", "ρ") for gamma in MATA_STUDIES]
with panels(*titles) as axes:
    for column, (gamma, study) in enumerate(MATA_STUDIES.items()):
        files, (chi, density) = load_variants(f"{study}-rightmost"), axes[column::2]
        points = [row for file in files for row in file.table()]
        for style, size in enumerate(sorted({row["n"] for row in points})):
            for sample in sorted({row["sample"] for row in where(points, n=size)}):
                line, named_by = where(points, n=size, sample=sample), [] if sample else ["n"]
                for panel, name in ((chi, "chi"), (density, "rho")):
                    draw(panel, line, "lambda", name, *named_by, log="y", first_style=style)

        for row in (row for file in files for row in file.peaks()):
            position, height = readable_cell(row, "lambda"), readable_cell(row, "height")
            print(f"γ = {gamma}, N = {row['n']}, sample {row['sample']}: {height} at {position}")
        for name in ("chi", "rho", "phi"):
            means = means_by_size(where(points, **{"lambda": HUMP[gamma]}), name)
            values = (f"{row['n']:g}: {readable_cell(row, name)}" for row in means)
            print(f"γ = {gamma}: {name} at λ = {HUMP[gamma]}:", *values, sep="  ")
