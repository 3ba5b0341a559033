"""The thresholds of the contact process, from the crossings of the moment ratio."""

from figure import load, panels, print_fits

from sis_hpc.errors import InputError

PUBLISHED = {"ring": 3.29785, "square": 1.64877}
KINDS = {"moment_ratio": "moment ratio", "scaling": "crossings", "collapse": "collapse"}

with panels(*(f"{name}: {title}" for name in PUBLISHED for title in KINDS.values())) as axes:
    for row, (name, published) in enumerate(PUBLISHED.items()):
        results, (curves, crossings, collapse) = load(f"contact-{name}"), axes[3 * row :][:3]
        print(f"{name}, published as {published}")
        print_fits(results, "lambda_c", "m_c", "1/nu_bar", "beta/nu_bar", "gamma/nu_bar")
        results.plot("moment_ratio", curves)
        results.plot("scaling", crossings)
        crossings.axhline(published, color="black", lw=0.8, label="published")
        try:
            results.plot("collapse", collapse)
        except InputError as error:  # a partial run may have no crossing yet
            print(error)
