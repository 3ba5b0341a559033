"""Epidemic thresholds of the SIS model on networks. docs/python.md lists what is public."""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.3.1"

if TYPE_CHECKING:
    from sis_hpc.analysis import Results
    from sis_hpc.api import (
        annealed,
        as_network,
        describe,
        load_network,
        theory_thresholds,
    )
    from sis_hpc.errors import InputError
    from sis_hpc.networks.correlations import correlated
    from sis_hpc.networks.deterministic import complete, flower, lattice, star
    from sis_hpc.networks.generators import drrn, er, rrn, ucm
    from sis_hpc.networks.growth import ba, ws
    from sis_hpc.networks.network import Network
    from sis_hpc.networks.readers.hdf5 import write_network
    from sis_hpc.networks.rewiring import configuration, rewired
    from sis_hpc.networks.weight_laws import random_weights
    from sis_hpc.running import interrupted_results, run, simulate, threshold
    from sis_hpc.simulation.dynamics import Dynamics

__all__ = [
    "Dynamics",
    "InputError",
    "Network",
    "Results",
    "annealed",
    "as_network",
    "ba",
    "complete",
    "configuration",
    "correlated",
    "describe",
    "drrn",
    "er",
    "flower",
    "interrupted_results",
    "lattice",
    "load_network",
    "random_weights",
    "rewired",
    "rrn",
    "run",
    "simulate",
    "star",
    "theory_thresholds",
    "threshold",
    "ucm",
    "write_network",
    "ws",
]

# Imported on first use: a rank must be catching signals before NumPy has loaded.
_HOMES = (
    "errors",
    "networks.network",
    "networks.generators",
    "networks.deterministic",
    "networks.growth",
    "networks.rewiring",
    "networks.correlations",
    "networks.weight_laws",
    "simulation.dynamics",
    "networks.readers.hdf5",
    "api",
    "running",
)


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        if found := getattr(importlib.import_module(f"sis_hpc.{home}"), name, None):
            return found
    raise AttributeError(f"module 'sis_hpc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
