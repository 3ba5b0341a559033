"""Fits as the rows of `peaks --scaling`, and how people are shown them."""

from collections.abc import Sequence
from itertools import groupby

from sis_hpc.analysis.curves import label_of
from sis_hpc.analysis.fits import Fit
from sis_hpc.formatting import Record

CROSSING = "crossing"  # the `name` of the rows that come from the moment ratio, and from no peak
# What each `quantity` is. The short names are the papers' symbols, which are easily mistaken.
LONG_NAMES = {
    "lambda_inf": "peak_limit",
    "p_c_inf": "threshold_limit",
    "b": "shift_exponent",
    "lambda_exponent": "position_exponent",
    "nu": "rho_at_peak_exponent",
    "phi": "height_exponent",
    "rho_exponent": "rho_above_exponent",
    "phi_exponent": "Phi_above_exponent",
    "beta": "onset_exponent",
    "lambda_cross": "crossing",
    "lambda_c": "crossing_limit",
    "m_c": "critical_moment_ratio",
    "1/nu_bar": "sharpening_exponent",
    "beta/nu_bar": "critical_rho_exponent",
    "gamma/nu_bar": "critical_chi_exponent",
    "alpha": "decay_exponent",
    "alpha_log": "log_decay_exponent",
}

READABLE_COLUMNS = ("long_name", "quantity", "value", "law", "points", "misfit")


def fit_row(quantity: str, law: str, value: float, error: float, fit: Fit) -> Record:
    quality = {"points": fit.n_points, "reduced_chi_squared": fit.reduced_chi_squared}
    names = {"quantity": quantity, "long_name": LONG_NAMES[quantity], "law": law}
    return {**names, "value": float(value), "value_err": float(error), **quality}


def exponent_row(quantity: str, law: str, fit: Fit, sign: int = 1) -> Record:
    return fit_row(quantity, law, sign * fit.exponent, fit.exponent_err, fit)


def with_names_joined(rows: list[Record], identity: Sequence[str]) -> list[Record]:
    """Averages and fits go by name, so a peak with three names would be shown three times."""
    blocks: dict[str, tuple[list[Record], list[str]]] = {}
    for (name, *_), block in groupby(rows, lambda row: [row.get(k) for k in ("name", *identity)]):
        nameless = [row | {"name": None} for row in block]
        blocks.setdefault(repr(nameless), (nameless, []))[1].append(str(name))
    return [row | {"name": " ".join(names)} for block, names in blocks.values() for row in block]


def _heading(row: Record, identity: Sequence[str]) -> str:
    subject = "fits"
    if row.get("name") == CROSSING:
        subject = "crossings of the moment ratio m"
    elif "name" in row:
        subject = f"peak: {row['name']}"
    return "; ".join(filter(None, [subject, label_of(row, [*identity, "lambda"])]))


def readable_sections(rows: list[Record], identity: Sequence[str]) -> dict[str, list[Record]]:
    """The rows of each family and peak, under a heading."""
    sections: dict[str, list[Record]] = {}
    for row in with_names_joined(rows, identity) if rows and "name" in rows[0] else rows:
        misfit = {"misfit": round(float(row["reduced_chi_squared"]), 2)}
        sections.setdefault(_heading(row, identity), []).append(row | misfit)
    return sections
