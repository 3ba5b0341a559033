"""What a QS curve says, in a few plain sentences."""

import math

from sis_hpc.analysis.curves import Curve, label_of
from sis_hpc.analysis.dataset import Dataset
from sis_hpc.analysis.endemic import ENDEMIC_ABOVE, find_onset
from sis_hpc.analysis.switches import Switch, is_long_lived, switch_row, typical_healing
from sis_hpc.analysis.transitions import peak_rows
from sis_hpc.formatting import Record, with_error

_EVEN_PHI = 0.9  # above this, chance decides which vertices are the most active
# At a threshold τ is under ten times χ, in healing times. Well beyond that, the state is past one.
_OUTLIVES_CHI = 50.0


def _rate(row: Record) -> str:
    return f"lambda = {with_error(row['lambda'], row['lambda_err'])}"


def _component(row: Record) -> str:
    """Nothing for a connected network."""
    size = row.get("component_size")
    if size is None or size == row["n_vertices"]:
        return ""
    which = "the largest component," if size == row["largest_component"] else "a component"
    return f" in {which} of {size} vertices"


def _place(row: Record) -> str:
    if not row.get("most_active") or row["phi"] > _EVEN_PHI:
        return _component(row)
    return f"{_component(row)}, most of all on the vertices {row['most_active']}"


def _first_persistent(curve: Curve) -> Record | None:
    """The peak above which the lifespan grows long, or failing that the first.

    If activity already lasts below that peak, it began to persist at the one before.
    """
    peaks = peak_rows(curve, "chi")
    for index, peak in enumerate(peaks):
        if "lifespan" in peak["name"].split():
            *_, below = (row for row in curve.rows if row["lambda"] < peak["lambda"])
            outlives = below["tau"] * typical_healing(below) > _OUTLIVES_CHI * below["chi"]
            return peaks[index - 1] if index and is_long_lived(below) and outlives else peak
    return next(iter(peaks), None)


def _row_above(curve: Curve, peak: Record) -> Record:
    """The first that is long-lived, or failing that the last of the peak's phase."""
    within = [row for row in curve.rows if peak["lambda"] < row["lambda"] <= peak["lambda_above"]]
    nearest = min(curve.rows, key=lambda row: abs(row["lambda"] - peak["lambda_above"]))
    return next(filter(is_long_lived, within), nearest)


def _without_peak(curve: Curve) -> str:
    brief = [row["lambda"] for row in curve.rows if not is_long_lived(row)]
    lasting = [row["lambda"] for row in curve.rows if is_long_lived(row)]
    if not lasting:
        return f"No threshold was found: up to lambda = {brief[-1]:.4g}, activity soon dies."
    if not brief:
        return f"No threshold was found: activity persists already at lambda = {lasting[0]:.4g}."
    low, high = sorted((brief[-1], lasting[0]))
    return (
        f"Activity first persists between lambda = {low:.4g} and {high:.4g}, but the points are "
        "too few or too noisy to show a peak."
    )


def _persistence(curve: Curve, peak: Record) -> str:
    row = _row_above(curve, peak)
    extent = ""
    if peak["verdict"] != "endemic" and row["phi"] > 0:
        taking_part = float(f"{row['phi'] * row['n_vertices']:.2g}")
        extent = f", on about {taking_part:.0f} of the {row['n_vertices']} vertices"
    return f"Activity first persists at {_rate(peak)}{extent}{_place(row)}."


def _endemicity(curve: Curve, peak: Record) -> str:
    onset = find_onset(curve)
    if onset.rate == peak["lambda"] and onset.crossover is None:
        return "It is endemic from there on."
    if math.isfinite(onset.rate):
        sign = "where chi peaks" if onset.crossover is None else "by the rise of phi"
        return f"It turns endemic at lambda = {with_error(onset.rate, onset.error)}, {sign}."
    last = curve.rows[-1]
    if last["phi"] > ENDEMIC_ABOVE * curve.mean_field_phi:
        return f"It is endemic by lambda = {last['lambda']:.3g}, with no transition to mark that."
    return f"It has not turned endemic by lambda = {last['lambda']:.3g}, the highest that was run."


def _switch(switch: Switch) -> str:
    return (
        f"At {_rate(switch_row(switch))} the state switches to another long-lived one"
        f"{_place(switch.above)}; that is no threshold."
    )


def _against_qmf(qmf: float, peak: Record) -> str:
    share = qmf / peak["lambda"] - 1
    side = "above" if share > 0 else "below"
    return f"QMF predicts {qmf:.4g}, {abs(share):.0%} {side} where activity first persists."


def sentences(curve: Curve) -> list[str]:
    peak, switches = _first_persistent(curve), map(_switch, curve.switches)
    if peak is None:
        return [_without_peak(curve), *switches]
    found = [_persistence(curve, peak), *switches, _endemicity(curve, peak)]
    if math.isfinite(qmf := curve.theory.get("qmf", math.nan)):
        found.append(_against_qmf(qmf, peak))
    return found


def _title(results: Dataset, curve: Curve) -> str:
    """Nothing if there is only one."""
    title = label_of(curve.parameters, [name for name in results.swept if name != "restrict"])
    if "restrict" not in results.swept:
        return title
    part = {"none": "the whole network", "largest-component": "the largest component alone"}
    restriction = curve.parameters["restrict"]
    name = f"{part.get(restriction, restriction)} ({curve.parameters['n_vertices']} vertices)"
    return f"{title}, {name}" if title else name


def in_order(results: Dataset) -> list[Curve]:
    """The whole network comes before its parts."""
    return sorted(results.curves, key=lambda c: c.parameters.get("restrict", "none") != "none")


def paragraphs(results: Dataset) -> list[str]:
    """The sentences alone, a paragraph for each curve."""
    found = []
    for curve in in_order(results):
        opening = [f"On {title}:"] if (title := _title(results, curve)) else []
        found.append(" ".join([*opening, *sentences(curve)]))
    return found
