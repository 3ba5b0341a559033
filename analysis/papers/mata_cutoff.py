"""Mata & Ferreira, Figs. 9 and 10: one peak under a hard cutoff, beside the natural cutoff's."""

from figure import OPEN, draw, panels
from rows import MATA_STUDIES, highest_peaks, load, load_variants, load_with_large, power_law, where

hard = load_with_large("mata-hard-cutoff")
points = [row for file in hard for row in file.table(ensemble=True)]
peaks = [row for file in hard for row in highest_peaks(file)]
for file in hard:
    print("peaks of each curve:", [len(curve.search("chi").peaks) for curve in file.curves])
titles = (
    *(f"Fig. 10a: hard cutoff, γ = {gamma}" for gamma in MATA_STUDIES),
    "Fig. 9b: γ = 4",
    "Fig. 10b: the last peak of χ",
)
with panels(*titles) as (*susceptibilities, density, positions):
    for index, (gamma, study) in enumerate(MATA_STUDIES.items()):
        draw(susceptibilities[index], where(points, gamma=gamma), "lambda", "chi", "n", log="y")
        line = where(peaks, gamma=gamma)
        draw(positions, line, "n", "lambda", "gamma", label="hard", first_style=index)
        print(f"γ = {gamma}: the hard cutoff's peak goes as N^{power_law(line, 'n', 'lambda')}")
        natural = [row for file in load_variants(f"{study}-rightmost") for row in file.peaks()]
        last = [row for row in natural if "rightmost" in row["name"]]
        look = OPEN | {"first_style": index, "ls": ""}
        draw(positions, last, "n", "lambda", "gamma", label="natural, single samples", **look)
    positions.set_ylim(top=0.3)  # room for the legend

    size = max(hard[0]["n"])
    draw(density, where(points, gamma=4, n=size), "lambda", "rho", "n", label="hard", log="y")
    free = where(load(MATA_STUDIES[4]).table(ensemble=True), n=size)
    draw(density, free, "lambda", "rho", "n", label="natural", log="y", **OPEN)
