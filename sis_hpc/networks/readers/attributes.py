"""Weights from the named attributes of edges, as GML, networkx and data frames have them."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import ROWS, ReadOptions
from sis_hpc.networks.readers.doubt import Doubt, Reading
from sis_hpc.networks.readers.edges import Edges, Weights
from sis_hpc.networks.readers.labels import TRUTH, to_number
from sis_hpc.networks.readers.tabular.column_names import may_be_weight, weight_among
from sis_hpc.text import suggestion

_MAX_OFFERED = 8


def _as_weight(value: Any) -> float:
    if isinstance(value, str):
        return TRUTH.get(value.strip().lower(), to_number(value))
    if isinstance(value, complex):
        return np.nan
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def as_weights(values: Any) -> Weights:
    """NaN for whatever is no number."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return values.astype(float)
    return np.array([_as_weight(value) for value in values], float)


def add_weights(
    edges: Edges, attributes: Iterable[Any], values_of: Callable[[Any], Any], options: ReadOptions
) -> None:
    """`values_of` gives an attribute's value for each edge, with None where it has none."""
    keys = {str(key): key for key in attributes}
    names = list(keys)

    def named(name: str) -> Weights:
        found = [own for own in names if own == name] or [
            o for o in names if o.lower() == name.lower()
        ]
        if not found:
            advice = suggestion(name, names) if names else "they have no values at all"
            raise InputError(f"its edges have no value named {name}: {advice}")
        return as_weights(values_of(keys[found[0]]))

    own = weight_among(names, range(len(names)))
    weights = None if own is None else named(names[own])
    weights = (
        None
        if weights is None or (np.isnan(weights).all() and options.weight is not True)
        else weights
    )
    if isinstance(options.weight, str) and (options.weight != ROWS or ROWS in names):
        weights = named(options.weight)
    elif options.weight == ROWS and weights is not None:
        weights = (weights != 0).astype(float)
    elif weights is None and options.weight is True:
        numeric = [n for n in names if may_be_weight(n) and not np.isnan(named(n)).all()]
        if numeric:
            readings = [Reading(f"{n} is the weight", weight=n) for n in numeric[:_MAX_OFFERED]]
            each_once = Reading("each edge counts 1", weight=ROWS)
            raise Doubt("it does not tell which value is the weight", [*readings, each_once])
    edges.weights = weights
    if isinstance(options.tie, str):
        edges.set_ties(named(options.tie), is_weighted=bool(options.weight))
