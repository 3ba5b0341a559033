"""Cota, Ferreira & Ódor, Fig. 8: localization of the principal eigenvector against N."""

from figure import draw, panels
from rows import load_with_large, means_by_size, where

networks = [row for file in load_with_large("odor-ipr") for row in file.table()]
with panels("Fig. 8: γ = 2.7") as (panel,):
    for index, k_min in enumerate(sorted({row["k_min"] for row in networks})):
        means = means_by_size(where(networks, k_min=k_min), "ipr")
        draw(panel, means, "n", "ipr", "k_min", log="xy", first_style=index)
    panel.set_ylim(top=1)  # room for the legend
