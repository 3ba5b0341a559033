"""A study from the keywords of a Python function, with a network that is already in memory."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sis_hpc.errors import InputError
from sis_hpc.networks.network import Network
from sis_hpc.study import schema
from sis_hpc.study.networks import NetworkSpec, spec_of_network
from sis_hpc.study.study import Study, study_from
from sis_hpc.study.tasks import combinations_of_networks
from sis_hpc.study.writing import as_toml

Document = dict[str, Any]  # a study as TOML would give it
_IN_MEMORY = {"kind": "file", "path": "(in memory)"}


def plain(value: Any) -> Any:
    """NumPy's numbers and arrays, tuples and ranges, as TOML would give them."""
    is_listing = isinstance(value, np.ndarray | list | tuple | range)
    if is_listing and np.ndim(value):
        return [plain(item) for item in value]
    return value.item() if isinstance(value, np.generic | np.ndarray) else value


def _section_of(name: str) -> str:
    if name in schema.DYNAMICS:
        return "dynamics"
    return "network" if name in schema.ALTERATIONS or name == "samples" else "method"


def document_from(settings: Mapping[str, Any]) -> Document:
    """Sorts the keywords into their sections. One that is None is left out."""
    document: Document = {"network": dict(_IN_MEMORY), "dynamics": {}, "method": {}}
    for name, value in settings.items():
        if value is not None:
            home = document if name in schema.TOP else document[_section_of(name)]
            home[name] = plain(value)
    return document


def study_of_call(document: Document, function: str) -> Study:
    """Messages name the function where they would name a file."""
    return study_from(document, as_toml(document), Path(function))


def specs_of_network(study: Study, network: Network) -> list[NetworkSpec]:
    """The study's samples and alterations of this network."""
    alterations = {name: study.network.get(name) for name in schema.ALTERATIONS}
    if network.is_annealed and any(
        values not in (None, [schema.NEUTRAL.get(name)]) for name, values in alterations.items()
    ):
        raise InputError(
            "an annealed network cannot be altered: pass a quenched one, and annealed=True"
        )
    return combinations_of_networks(study, lambda own: spec_of_network(network, own, study.seed))
