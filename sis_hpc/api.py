"""The functions for notebooks and scripts. They run in this process, and never start MPI."""

import logging
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sis_hpc.analysis import Results
from sis_hpc.errors import InputError
from sis_hpc.networks import description, foreign
from sis_hpc.networks.network import Degrees, Network, check_size
from sis_hpc.networks.readers import ReadOptions, read_network
from sis_hpc.storage.contents import Contents
from sis_hpc.storage.rows import Manifest, row_in_memory
from sis_hpc.study import schema
from sis_hpc.study.networks import network_row, spec_of_network
from sis_hpc.study.study import study_from
from sis_hpc.study.tasks import combinations_of_networks, plan_study
from sis_hpc.theory.thresholds import thresholds

_log = logging.getLogger("sis_hpc")


def load_network(
    path: str | PathLike[str],
    *,
    format: str | None = None,
    columns: Sequence[str | int] | None = None,
    header: bool | None = None,
    two_mode: bool | None = None,
    text_labels: bool | None = None,
) -> Network:
    """Reads a file of any format in docs/networks.md, and logs what was loaded and changed."""
    chosen = None if columns is None else [str(column) for column in columns]
    loaded = read_network(Path(path), ReadOptions(format, chosen, header, two_mode, text_labels))
    _log.warning("%s", loaded.summary)  # the lowest level that shows without any set-up
    return loaded.network


def as_network(graph: Any) -> Network:
    """From a networkx or igraph graph, a SciPy sparse matrix, an array of edges, or a path."""
    if isinstance(graph, Network):
        return graph
    if isinstance(graph, str | PathLike):
        return load_network(graph)
    network, changes = foreign.convert(graph)
    if changes:
        _log.warning("%s", "; ".join(changes))
    return network


def annealed(degrees: ArrayLike, counts: ArrayLike = 1) -> Network:
    """The annealed network with `counts` vertices of each of these degrees."""
    values, numbers = (np.atleast_1d(array) for array in np.broadcast_arrays(degrees, counts))
    if not all(
        a.ndim == 1 and a.dtype.kind in "iu" and a.min(initial=0) >= 0 for a in (values, numbers)
    ):
        raise InputError("degrees and counts must be lists of whole numbers from 0 up")
    check_size(int(numbers.sum()))
    return Network.annealed(Degrees.from_histogram(np.bincount(values, numbers).astype(np.int64)))


def describe(network: Any) -> dict[str, Any]:
    """Moments, components, k-core and the degree tail, as `sis-hpc describe` gives them."""
    return description.describe(as_network(network))


def theory_thresholds(network: Any) -> dict[str, float]:
    """The mean-field thresholds of standard SIS, as `sis-hpc theory` gives them."""
    return thresholds(as_network(network))


def _plain(value: Any) -> Any:
    is_listing = isinstance(value, np.ndarray | list | tuple | range)
    if is_listing and np.ndim(value):
        return [_plain(item) for item in value]
    return value.item() if isinstance(value, np.generic | np.ndarray) else value


def simulate(
    network: Any,
    rates: ArrayLike | None,
    *,
    method: str = "qs",
    seed: int = 0,
    theory: bool = False,
    **settings: Any,
) -> Results:
    """Runs one value of λ or a sweep, with the same numbers as a study of that network's file.

    `settings` are the keys of a study's [dynamics] and [method], and those of [network] that
    alter a network. As there, a list is a sweep. Ctrl-C interrupts the run.
    """
    document: dict[str, Any] = {"seed": _plain(seed), "theory": theory, "method": {"kind": method}}
    document["network"] = {"kind": "file", "path": "(in memory)"}
    for name, value in (settings | {"lambda": rates}).items():
        in_network = name in schema.ALTERATIONS or name == "samples"
        section = "dynamics" if name in schema.DYNAMICS else "network" if in_network else "method"
        if value is not None:
            document.setdefault(section, {})[name] = _plain(value)
    study, graph = study_from(document, "", Path("simulate")), as_network(network)
    if graph.is_annealed and settings.keys() & schema.ALTERATIONS.keys():
        raise InputError(
            "an annealed network cannot be altered: pass a quenched one, and annealed=True"
        )
    plan = plan_study(
        study, combinations_of_networks(study, lambda own: spec_of_network(graph, own, study.seed))
    )
    contents = Contents([Manifest("", plan.settings, len(plan.tasks), len(plan.tasks))])
    held = None
    for task in sorted(plan.tasks, key=lambda task: task.network.key):
        if held is None or task.network.key not in contents.networks:
            held = task.network.build()
            labels = {} if held.labels is None else {"label": held.labels}
            contents.add("networks", row_in_memory(network_row(task.network, held) | labels))
        contents.add(
            task.recipe.method.table,
            row_in_memory({**task.identity(), **task.start(held).finish()}),
        )
    results = Results.of(contents)
    for warning in results.warnings():
        _log.warning("%s", warning)
    return results
