"""Groups stored tasks into sweeps over λ, and turns their raw sums into curves and profiles."""

import json
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sis_hpc.analysis.curves import Curve
from sis_hpc.analysis.switches import flag_falling_density
from sis_hpc.errors import InputError
from sis_hpc.formatting import Record
from sis_hpc.methods import METHODS
from sis_hpc.methods.base import RATE_AXIS, AnyMethod, Point
from sis_hpc.networks import given_labels
from sis_hpc.networks.network import Degrees, label_text
from sis_hpc.storage.contents import Contents
from sis_hpc.storage.rows import Row
from sis_hpc.study.networks import flattened, shown_parameters
from sis_hpc.study.schema import NEUTRAL

Profile = tuple[Record, dict[str, NDArray[Any]]]  # a point's parameters, and its columns


@dataclass(frozen=True, eq=False)
class Sweep:
    """One network with one choice of all settings but λ."""

    parameters: Record
    network: Row
    points: dict[float, list[Row]]  # the replicas at each λ, rising
    theory: Record

    @cached_property
    def degrees(self) -> Degrees:
        return _degrees(self.network)

    @property
    def method(self) -> AnyMethod:
        return METHODS[self.parameters["method"]]

    @cached_property
    def _point(self) -> Point:
        return Point(self.degrees, is_absorbing=not self.parameters.get("epsilon"))

    def _sums(self, rate: float) -> list[Record]:
        return [row.fields | row.arrays() for row in self.points[rate]]

    def _rows(self, own: Record, rate: float) -> list[Record]:
        # Only a target error changes a time that was asked for.
        fixed = () if "target_error" in own else self.method.settings_shown_as_asked
        asked = {name: own[name] for name in fixed if name in own}
        return [own | row | asked for row in self.method.rows(self._sums(rate), self._point)]

    def curves(self) -> list[Curve]:
        """One, or where the axis is not λ, one for each λ."""
        method, pieces = self.method, []
        assert method.axis is not None
        for rate in self.points:
            own = self.parameters | ({"lambda": rate} if method.runs_epidemic else {})
            pieces.append((own, self._rows(own, rate)))
        if method.axis == RATE_AXIS:
            pieces = [(self.parameters, [row for _, rows in pieces for row in rows])]
        if method.shows_phases:
            flag_falling_density(pieces[0][1])
        # The stored thresholds are those of SIS.
        theory = {} if self.parameters.get("model") == "cp" else dict(self.theory)
        if healing := self.parameters.get("healing"):
            from sis_hpc.theory.thresholds import at_healing_rate  # slow to load

            theory = at_healing_rate(theory, healing)
        by_degrees = self.degrees.moment(1) ** 2 / (self.degrees.moment(2) or np.nan)
        mean_field_phi = self.network.fields.get("mean_field_phi", by_degrees)
        return [
            Curve(own, method.axis.name, rows, theory, mean_field_phi, method=method)
            for own, rows in pieces
            if rows
        ]

    def distribution(self, rate: float, log: bool) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        stored_rate = float(f"{rate:.12g}")
        if stored_rate not in self.points:
            raise InputError(f"there is no point at lambda = {rate}: see curve['lambda']")
        read = self.method.log_distribution if log else self.method.distribution
        return read(self._sums(stored_rate))

    def profiles(self, by: str) -> list[Profile]:
        columns: dict[str, Any] = {"degree": self.degrees.values, "vertices": self.degrees.counts}
        if by == "vertex":
            columns = {"vertex": self._labels(), "degree": self.degrees.per_vertex()}
        found = []
        for rate in self.points:
            rho, error = self.method.profile(self._sums(rate), by, self._point)
            point = self.parameters | {"lambda": rate}
            found.append((point, columns | {"rho": rho, "rho_err": error}))
        return found

    def _labels(self) -> NDArray[Any]:
        arrays = self.network.arrays()
        labels = arrays.get("label")
        if len(arrays.get("given_label", ())):
            return given_labels.restored(arrays["given_label"])
        if labels is None or not len(labels):
            return np.arange(self.degrees.n_vertices)
        return np.array(list(map(label_text, labels))) if labels.dtype.kind == "S" else labels


def _longest(rows: list[Row]) -> list[Row]:
    """A search runs a point again for longer, and that run replaces the shorter ones.

    Their `effort` does not rank them: a run may make far fewer state changes than it was allowed.
    """
    searched = [row for row in rows if row.fields.get("effort")]
    return [max(searched, key=lambda row: row.fields["t_average"])] if searched else rows


def sweeps_in(contents: Contents) -> list[Sweep]:
    grouped: dict[tuple[str, str], dict[float, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in sorted(
        contents.tasks.values(), key=lambda row: (row.fields["lambda"], row.fields["replica"])
    ):
        grouped[row.fields["network"], row.fields["parameters"]][row.fields["lambda"]].append(row)
    parameters = {key: _parameters(contents.networks[key[0]], key[1]) for key in grouped}
    # A setting at its neutral value is not stored, and all sweeps need the same columns.
    names = dict.fromkeys(name for own in parameters.values() for name in own)
    theory = _theory_by_network(contents)
    sweeps = [
        Sweep(
            {name: parameters[network, text].get(name, NEUTRAL.get(name)) for name in names},
            contents.networks[network],
            {rate: _longest(rows) for rate, rows in points.items()},
            theory.get(network, {}),
        )
        for (network, text), points in grouped.items()
    ]
    return sorted(sweeps, key=lambda sweep: _sort_key(sweep.parameters))


def network_rows(contents: Contents) -> list[Record]:
    rows, theory = [], _theory_by_network(contents)
    for key, network in contents.networks.items():
        degrees, fields = _degrees(network), network.fields
        rows.append(
            shown_parameters(json.loads(fields["parameters"]))
            | {name: fields[name] for name in ("sample", "n_vertices", "n_edges", "k_max")}
            | _features(network)
            | {"mean_degree": degrees.moment(1), "second_moment": degrees.moment(2)}
            | theory.get(key, {})
        )
    return sorted(rows, key=_sort_key)


def _parameters(network: Row, task_parameters: str) -> Record:
    task = json.loads(task_parameters)
    method = METHODS[task["method"].pop("kind")]
    hidden = ("replicas", *method.hidden_settings)
    return {
        **shown_parameters(json.loads(network.fields["parameters"])),
        **{name: network.fields[name] for name in ("n_vertices", "n_full", "sample")},
        **_features(network),
        **task["dynamics"],
        "method": method.name,
        **{
            method.renamed_settings.get(name, name): flattened(value)
            for name, value in task["method"].items()
            if name not in hidden
        },
    }


def _features(network: Row) -> Record:
    names = ("features", "median_healing")
    return {name: network.fields[name] for name in names if name in network.fields}


def _theory_by_network(contents: Contents) -> dict[str, Record]:
    return {
        row.fields["network"]: {
            k: v for k, v in sorted(row.fields.items()) if k not in ("key", "network")
        }
        for row in contents.theory.values()
    }


def _degrees(network: Row) -> Degrees:
    arrays = network.arrays()
    return Degrees(arrays["degree"], arrays["degree_count"])


def _sort_key(parameters: Record) -> list[tuple[str, bool, Any]]:
    """Samples stay together, though their sizes may differ."""
    ordered = sorted(
        parameters.items(), key=lambda item: (item[0] == "sample") + (item[0] == "n_vertices") * 2
    )
    return [
        (k, isinstance(v, int | float), v if isinstance(v, int | float) else str(v))
        for k, v in ordered
    ]
