"""One network of a study: its identity, and how any rank can build it."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from sis_hpc.errors import InputError
from sis_hpc.methods.load import Size
from sis_hpc.networks import subgraphs
from sis_hpc.networks.components import components_of
from sis_hpc.networks.network import Network
from sis_hpc.networks.readers import Loaded, ReadOptions, read_network
from sis_hpc.seeding import canonical_json, fingerprint
from sis_hpc.study.network_kinds import GENERATED
from sis_hpc.study.schema import ALTERATIONS, READING

# The latest file that planning read, until its first use, so that one process reads it once.
_just_read: dict[str, Network] = {}


@dataclass(frozen=True)
class NetworkSpec:
    parameters: dict[str, Any]
    study_seed: int
    size: Size
    sample: int = 0
    file: Path | None = None
    content: str = ""  # the checksum of a file's network, which stands in for its path
    summary: str = ""  # of what reading the file did
    given: Network | None = None  # in place of a file
    components: tuple[int, int] | None = None  # of such a network: how many, and the largest's size

    def with_sample(self, sample: int) -> "NetworkSpec":
        return replace(self, sample=sample)

    def largest_component(self) -> "NetworkSpec":
        return replace(self, parameters=self.parameters | {"restrict": "largest-component"})

    @cached_property
    def alterations(self) -> dict[str, Any]:
        return {name: value for name, value in self.parameters.items() if name in ALTERATIONS}

    @cached_property
    def seed(self) -> str:
        drawn_by = {k: v for k, v in self.parameters.items() if k not in ALTERATIONS}
        return fingerprint(self.study_seed, self.content or drawn_by, self.sample)

    @cached_property
    def key(self) -> str:
        return fingerprint(self.seed, self.alterations) if self.alterations else self.seed

    @property
    def needs_edges(self) -> bool:
        kind = GENERATED.get(self.parameters["kind"])
        return not (kind and kind.wired_in_place and self.alterations == {"annealed": True})

    @property
    def n_bytes(self) -> float:
        """Of the finished network, at most."""
        return 0 if "annealed" in self.alterations else 4 * self.size.n_stubs

    def build(self) -> Network:
        return alter(self._draw(), self.alterations)

    def _draw(self) -> Network:
        if self.given is not None:
            return self.given
        if self.file is not None:
            if self.content in _just_read:
                return _just_read.pop(self.content)
            network = _read(self.file, self.parameters).network
            if network.checksum() != self.content:
                raise InputError(f"{self.file} changed during the run: put the old file back")
            return network
        kind = GENERATED[self.parameters["kind"]]
        arguments = {name: self.parameters[name] for name in kind.keys}
        if kind.is_random:
            arguments["seed"] = int(self.seed, 16)
        if not self.needs_edges:
            arguments["annealed"] = True
        return kind.build(**arguments)

    def __str__(self) -> str:
        return f"{self.parameters['kind']} of {self.size.n_vertices} vertices, sample {self.sample}"


def alter(network: Network, alterations: dict[str, Any]) -> Network:
    """Immunize, then restrict, then anneal."""
    if "immunize" in alterations or "immunize_vertices" in alterations:
        immune = subgraphs.largest_hubs(network, alterations.get("immunize", 0))
        listed = alterations.get("immunize_vertices", [])
        immune[network.find_vertices(listed, "[network] immunize_vertices")] = True
        network = subgraphs.induced(network, ~immune)
    if "restrict" in alterations:
        network = subgraphs.RESTRICTIONS[alterations["restrict"]](
            network, alterations.get("hubs", 0)
        )
    return (
        Network.annealed(network.degrees, network.labels) if "annealed" in alterations else network
    )


def _read(file: Path, parameters: dict[str, Any]) -> Loaded:
    return read_network(file, ReadOptions(**{name: parameters.get(name) for name in READING}))


def _checked(spec: NetworkSpec) -> NetworkSpec:
    if spec.parameters.get("immunize", 0) >= spec.size.n_vertices:
        raise InputError(f"immunize leaves none of the {spec.size.n_vertices} vertices: lower it")
    return spec


def spec_of_network(network: Network, parameters: dict[str, Any], study_seed: int) -> NetworkSpec:
    degrees = network.degrees
    size = Size(network.n_vertices, degrees.n_stubs, degrees.moment(2) / (degrees.moment(1) or 1))
    spec = NetworkSpec(parameters, study_seed, size, content=network.checksum(), given=network)
    if components := components_of(network):
        spec = replace(spec, components=(components.number, components.largest))
    return _checked(spec)


def network_spec(parameters: dict[str, Any], study_seed: int, folder: Path) -> NetworkSpec:
    """Sample 0. A file is read now, so that its faults show before any computing."""
    if parameters["kind"] != "file":
        kind = GENERATED[parameters["kind"]]
        return _checked(
            NetworkSpec(parameters, study_seed, kind.size(**{k: parameters[k] for k in kind.keys}))
        )
    file = folder / os.path.expanduser(parameters["path"])
    if not file.exists() and "\\" in parameters["path"]:  # written on Windows
        file = folder / parameters["path"].replace("\\", "/")
    loaded = _read(file, parameters)
    spec = spec_of_network(loaded.network, parameters, study_seed)
    _just_read.clear()
    _just_read[spec.content] = loaded.network
    return replace(spec, file=file.resolve(), summary=loaded.summary, given=None)


def what_was_loaded(specs: Iterable[NetworkSpec]) -> list[str]:
    """A line for each network file."""
    return list(dict.fromkeys(spec.summary for spec in specs if spec.summary))


def network_row(spec: NetworkSpec, network: Network) -> dict[str, Any]:
    """What the result file keeps of a network."""
    return {
        "key": spec.key,
        "seed": spec.seed,
        "parameters": canonical_json(spec.parameters),
        "sample": spec.sample,
        "checksum": network.checksum(),
        "n_vertices": network.n_vertices,
        "n_full": spec.size.n_vertices,
        "n_edges": network.n_edges,
        "k_max": network.k_max,
        "annealed": network.is_annealed,
        "degree": network.degrees.values,
        "degree_count": network.degrees.counts,
    }


def shown_parameters(parameters: dict[str, Any]) -> dict[str, Any]:
    """As flat columns of a table."""
    flat = {
        k: " ".join(v) if isinstance(v, list) else v
        for k, v in parameters.items()
        if k not in READING
    }
    return {"network": flat.pop("kind"), **flat}
