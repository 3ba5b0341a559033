"""The thresholds of the contact process, from the crossings of the moment ratio."""

from figure import panels
from rows import load, print_fits

from sis_hpc.errors import InputError

PUBLISHED = {"ring": 3.29785, "square": 1.64877}

titles = [
    f"{name.capitalize()}: {shown}"
    for shown in ("moment ratio", "crossings, and their limit with its error", "collapse")
    for name in PUBLISHED
]
with panels(*titles) as axes:
    for column, (name, published) in enumerate(PUBLISHED.items()):
        results, (curves, crossings, collapse) = load(f"contact-{name}"), axes[column::2]
        print(f"{name}, published as {published}")
        print_fits(results, "lambda_c", "m_c", "1/nu_bar", "beta/nu_bar", "gamma/nu_bar")
        results.plot("moment_ratio", curves)
        results.plot("scaling", crossings)
        crossings.axhline(published, color="black", lw=0.8, label="published")
        try:
            results.plot("collapse", collapse)
        except InputError as error:  # a partial run may have no crossing yet
            print(error)
