"""Mata & Ferreira, Figs. 3, 4 and 8: the peaks of one network, without hubs, and in its parts."""

from figure import panels
from rows import load

from sis_hpc.formatting import readable_cell

whole, parts = load("mata-hubs"), load("mata-core-shell")
print("largest degrees:", whole.degree_histogram(whole.curves[0])[0][:9])
print("vertices of the parts:", [curve.parameters["n_vertices"] for curve in parts.curves])
for results, quantity in ((whole, "chi"), (whole, "dlog_rho"), (whole, "dlog_phi"), (parts, "chi")):
    for row in results.peaks(quantity):
        part = row.get("restrict") or f"immunize {row['immunize']}"
        print(f"{quantity}, {part}: {readable_cell(row, 'lambda')}, {row['name']}")
    for warning in results.peak_warnings(quantity):
        print(warning)
shown = {
    "Fig. 3a": (whole, "chi"),
    "Fig. 3b": (whole, "rho"),
    "Fig. 3c": (whole, "dlog_rho"),
    "Fig. 4": (whole, "phi"),
    "Fig. 8, top": (parts, "chi"),
    "Fig. 8, bottom": (parts, "tau"),
}
with panels(*shown) as axes:
    for panel, (results, quantity) in zip(axes, shown.values(), strict=True):
        results.plot(quantity, panel)
