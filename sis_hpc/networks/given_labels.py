"""A user's own Python labels: as the names of vertices in settings, and as JSON in result files."""

import json
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sis_hpc.networks.network import Network, label_text


def as_study_labels(named: Any, network: Network) -> Any:
    """One vertex or several, as a study would name them. A tuple is one if a vertex has it."""
    by_object = {own: label for label, own in (network.given_labels or {}).items()}

    def is_printed_label(value: Any) -> bool:
        labels = network.labels
        return labels is not None and labels.dtype.kind == "S" and str(value).encode() in labels

    def convert(value: Any) -> Any:
        if isinstance(value, bytes):
            return label_text(value)
        try:
            if value in by_object:
                return by_object[value]
        except TypeError:  # a list, or a tuple that holds one
            pass
        if isinstance(value, tuple) and is_printed_label(value):
            return str(value)
        if isinstance(value, str | np.generic) or not hasattr(value, "__iter__"):
            return value
        if isinstance(value, np.ndarray) and not value.ndim:
            return value.item()
        if isinstance(value, tuple) and any(isinstance(own, tuple) for own in by_object):
            is_several = all(isinstance(item, Hashable) and item in by_object for item in value)
            return list(map(convert, value)) if is_several else str(value)
        return list(map(convert, value))

    return convert(named)


def _as_json(own: Any) -> Any:
    if isinstance(own, np.generic):
        own = own.item()
    if isinstance(own, tuple):
        return list(map(_as_json, own))
    if isinstance(own, frozenset):
        return {"frozenset": list(map(_as_json, own))}
    return own if own is None or isinstance(own, str | int | float) else str(own)


def _from_json(value: Any) -> Any:
    if isinstance(value, dict):
        return frozenset(map(_from_json, value["frozenset"]))
    return tuple(map(_from_json, value)) if isinstance(value, list) else value


def stored(labels: NDArray[Any], given: Mapping[str, Any]) -> NDArray[np.bytes_]:
    """The JSON of each label's object. One that JSON cannot hold is kept as its text."""
    objects = (given.get(label_text(label), label_text(label)) for label in labels.tolist())
    return np.array([json.dumps(_as_json(own)).encode() for own in objects], "S")


def restored(texts: NDArray[np.bytes_]) -> NDArray[Any]:
    objects = [_from_json(json.loads(text)) for text in texts.tolist()]
    if all(isinstance(own, str) for own in objects):
        return np.array(objects)
    return np.fromiter(objects, object, len(objects))
