"""The thresholds of random regular networks, extrapolated in N as in Mata & Ferreira's Fig. 11."""

import numpy as np
from figure import draw, draw_reference, panels
from rows import highest_peaks, load, print_fits

from sis_hpc.analysis import extrapolate

with panels("Fig. 11: 4-regular", "Fig. 11: 6-regular") as axes:
    for panel, m in zip(axes, (4, 6), strict=True):
        results = load(f"regular-{m}")
        print(f"m = {m}, with b = 1/2 and then with b free")
        print_fits(results, "lambda_inf", name="rightmost", shift_exponent=0.5)
        print_fits(results, "lambda_inf", "b", "nu", "phi", name="rightmost")
        peaks = [row | {"inverse_root_n": row["n"] ** -0.5} for row in highest_peaks(results)]
        draw(panel, peaks, "inverse_root_n", "lambda", log="", ls="")
        columns = ([row[key] for row in peaks] for key in ("n", "lambda", "lambda_err"))
        fit = extrapolate(*columns, -0.5)
        x = np.array([0, min(results["n"]) ** -0.5])
        draw_reference(panel, x, fit.limit + fit.amplitude * x, "linear fit")
        panel.set_xlim(left=0)
        panel.locator_params(axis="x", nbins=4)
