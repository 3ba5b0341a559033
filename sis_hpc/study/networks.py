"""One network of a study: its identity, and how any rank can build it."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sis_hpc.errors import InputError
from sis_hpc.methods.load import Size
from sis_hpc.networks import description, rewiring, subgraphs, vertex_values, weight_laws
from sis_hpc.networks.components import components_of
from sis_hpc.networks.network import Network
from sis_hpc.networks.readers import Loaded, ReadOptions, read_network
from sis_hpc.networks.readers.rates import read_rates
from sis_hpc.seeding import canonical_json, fingerprint
from sis_hpc.study.network_kinds import GENERATED, size_of
from sis_hpc.study.schema import ALTERATIONS, READING

_WEIGHTS_SAMPLED = 10**5
# The latest file that planning read, until its first use, so that one process reads it once.
_just_read: dict[str, Network] = {}


class RatesFile(NamedTuple):
    """The study's `healing_rates`, which belong to the network since they follow its vertices."""

    name: str  # as the study gives it
    path: Path
    content: str  # a checksum of the labels and rates

    @classmethod
    def find(cls, name: str, folder: Path) -> "RatesFile":
        path = _located(name, folder)
        return cls(name, path.resolve(), fingerprint(read_rates(path)))

    def read(self) -> dict[str, float]:
        rates = read_rates(self.path)
        if fingerprint(rates) != self.content:
            raise InputError(f"{self.path} changed during the run: put the old file back")
        return rates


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
    strong_components: int = 1  # of such a network, if it is directed
    own_features: tuple[str, ...] = ()  # the `Network.features` of the file or the given network
    typical_weight: float = 1.0
    median_healing: float = 1.0  # of the vertices' own rates, before any alteration
    rates_file: RatesFile | None = None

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
        changes = self.alterations
        if self.rates_file is not None:
            changes = changes | {"healing_rates": self.rates_file.content}
        return fingerprint(self.seed, changes) if changes else self.seed

    @cached_property
    def features(self) -> tuple[str, ...]:
        """Those that the finished network will have."""
        added = ["weights"] * ("random_weights" in self.alterations)
        added += ["healing rates"] * (self.rates_file is not None)
        return tuple(dict.fromkeys([*self.own_features, *added]))

    @property
    def needs_rate_classes(self) -> bool:
        """Whether an epidemic on it takes the slower engine, with tables for each task."""
        return bool(set(self.features) - {"directions"})

    @property
    def is_annealed(self) -> bool:
        return "annealed" in self.alterations or bool(self.given and self.given.is_annealed)

    @property
    def needs_edges(self) -> bool:
        if self.given is not None and self.given.is_annealed:
            return False
        kind = GENERATED.get(self.parameters["kind"])
        return not (kind and kind.wired_in_place and self.alterations == {"annealed": True})

    @property
    def n_bytes(self) -> float:
        """Of the finished network, at most."""
        per_stub = 0 if self.is_annealed else 8 if "weights" in self.features else 4
        per_vertex = 8 if "healing rates" in self.features else 0
        return per_stub * self.size.n_stubs + per_vertex * self.size.n_vertices

    def with_rates_file(self, rates_file: RatesFile) -> "NetworkSpec":
        """Its labels are checked now, so that a fault shows before any computing."""
        if "healing rates" in self.own_features:
            raise InputError("healing_rates: the network has rates of its own. Remove one of them")
        rates = rates_file.read()
        if self.content:
            network = self._draw()
            if self.file is not None:
                _just_read[self.content] = network
            network.with_healing_rates(rates)
        elif len(rates) == self.size.n_vertices:
            vertex_values.healing_rates(rates, np.arange(len(rates)))
        else:
            raise InputError(
                f"healing_rates: {rates_file.name} has {len(rates)} rates: give one for each of "
                f"the vertices 0 to {self.size.n_vertices - 1}"
            )
        median = float(np.median(list(rates.values())))
        return replace(self, rates_file=rates_file, median_healing=median)

    def build(self) -> Network:
        network = self._draw()
        if self.rates_file is not None:
            network = network.with_healing_rates(self.rates_file.read())
        return alter(self._randomized(network), self.alterations)

    def _randomized(self, network: Network) -> Network:
        """Rewire, then draw weights."""
        if "rewire" in self.alterations:
            network = rewiring.rewired(network, seed=int(fingerprint(self.seed, "rewire"), 16))
        if law := self.alterations.get("random_weights"):
            shape, seed = self.alterations["weight_shape"], int(fingerprint(self.seed, law), 16)
            network = weight_laws.random_weights(network, law, shape, seed=seed)
        return network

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
        arguments = {name: self.parameters.get(name) for name in kind.keys}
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
    if law := spec.parameters.get("random_weights"):
        weight_laws.check_law(law, spec.parameters["weight_shape"])
    return spec


def _located(name: str, folder: Path) -> Path:
    file = folder / os.path.expanduser(name)
    if not file.exists() and "\\" in name:  # written on Windows
        return folder / name.replace("\\", "/")
    return file


def spec_of_network(network: Network, parameters: dict[str, Any], study_seed: int) -> NetworkSpec:
    weight, rates = 1.0, network.healing_rates
    if network.weights is not None and network.n_edges and "random_weights" not in parameters:
        weight = float(np.median(network.weights[:: len(network.weights) // _WEIGHTS_SAMPLED + 1]))
    spec = NetworkSpec(
        parameters,
        study_seed,
        size_of(network.degrees),
        content=network.checksum(),
        given=network,
        own_features=network.features,
        typical_weight=weight,
        median_healing=1.0 if rates is None else float(np.median(rates)),
    )
    if components := components_of(network):
        spec = replace(spec, components=(components.number, components.largest))
    if components and network.is_directed:
        count = len(np.unique(subgraphs.strong_component_roots(network)))
        spec = replace(spec, strong_components=count)
    return _checked(spec)


def network_spec(parameters: dict[str, Any], study_seed: int, folder: Path) -> NetworkSpec:
    """Sample 0. A file is read now, so that its faults show before any computing."""
    if parameters["kind"] != "file":
        kind = GENERATED[parameters["kind"]]
        return _checked(
            NetworkSpec(
                parameters, study_seed, kind.size(**{k: parameters.get(k) for k in kind.keys})
            )
        )
    file = _located(parameters["path"], folder)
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
    rates = {"healing_rates": spec.rates_file.name} if spec.rates_file else {}
    row = {
        "key": spec.key,
        "seed": spec.seed,
        "parameters": canonical_json(spec.parameters | rates),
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
    if network.features:
        row["features"] = ", ".join(network.features)
        row["mean_field_phi"] = description.mean_field_phi(network)
    if network.healing_rates is not None:
        row["median_healing"] = spec.median_healing
    return row


def flattened(value: Any) -> Any:
    """As a cell of a table."""
    return " ".join(map(str, value)) if isinstance(value, list) else value


def shown_parameters(parameters: dict[str, Any]) -> dict[str, Any]:
    """As flat columns of a table."""
    flat = {name: flattened(value) for name, value in parameters.items() if name not in READING}
    return {"network": flat.pop("kind"), **flat}
