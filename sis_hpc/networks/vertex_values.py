"""Labels, and values that users give for each vertex by its label."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sis_hpc.errors import InputError

# Healing rates lie within this factor of 1, which keeps every time and its square within a float.
MAX_HEALING_RATE = 1e12


def label_text(label: Any) -> str:
    """Labels are integers, or text in UTF-8."""
    return label.decode() if isinstance(label, bytes) else str(label)


def healing_rates(given: Any, labels: NDArray[Any]) -> NDArray[np.float64]:
    """The rates of the vertices with these labels; see `Network.with_healing_rates`."""
    values = _by_name(given, labels) if hasattr(given, "items") else _by_position(given, labels)
    if values.ndim != 1 or values.dtype.kind not in "iuf":
        raise InputError("healing_rates: give one number for each vertex")
    faulty = np.flatnonzero(~((values >= 1 / MAX_HEALING_RATE) & (values <= MAX_HEALING_RATE)))
    if len(faulty):
        raise InputError(
            f"healing_rates: vertex {label_text(labels[faulty[0]])} has the rate "
            f"{values[faulty[0]]}. Give a number from 1e-12 to 1e12"
        )
    return values.astype(np.float64)


def _by_name(given: Any, labels: NDArray[Any]) -> NDArray[Any]:
    by_name = {label_text(label): value for label, value in given.items()}
    if len(by_name) < len(given):
        raise InputError("healing_rates: a vertex is named twice. Give each one rate")
    names = [label_text(label) for label in labels.tolist()]
    missing = [name for name in names if name not in by_name]
    if missing:
        raise InputError(
            f"healing_rates: {len(missing)} of the {len(names)} vertices have no rate, such as "
            f"{missing[0]}. Give one for every vertex"
        )
    if len(by_name) > len(names):
        unknown = min(by_name.keys() - set(names))
        raise InputError(f"healing_rates: the network has no vertex {unknown}. Remove its rate")
    return np.array([by_name[name] for name in names])


def _by_position(given: Any, labels: NDArray[Any]) -> NDArray[Any]:
    size, values = len(labels), np.asarray(given)
    if values.shape != (size,):
        raise InputError(f"healing_rates: give one number for each of the {size} vertices")
    if labels.dtype.kind not in "iu" or labels.min() != 0 or labels.max() != size - 1:
        raise InputError(
            f"healing_rates: the labels are not 0 to {size - 1}, so the order of a list is "
            "unclear. Give a dictionary from label to rate"
        )
    return np.asarray(values[labels])
