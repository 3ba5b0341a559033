"""The rows that differ along one axis only."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sis_hpc.analysis.peaks import PeakSearch, Values, find_peaks
from sis_hpc.analysis.switches import Switch, find_switches, unsettled_near
from sis_hpc.errors import InputError
from sis_hpc.formatting import Record
from sis_hpc.methods import DEFAULT
from sis_hpc.methods.base import AnyMethod
from sis_hpc.text import suggestion

DERIVATIVE = "dlog_"
# These flags tell of a bias that neighbouring points share, which can make no false peak.
_SMOOTH_BIASES = {"small-store"}


@dataclass(frozen=True, eq=False)
class Curve:
    """The rows of one network and setting, from `Results.curves` or `Results.ensembles`.

    `curve["chi"]` is a column as an array, by rising `axis`.

    Attributes
    ----------
    parameters : dict
        The settings that all rows share.
    axis : str
        The column in which they differ: "lambda", "t", "degree" or "p".
    rows : list of dict
        As in `Results.table`.
    theory : dict
        The mean-field thresholds, if the run stored them.
    mean_field_phi : float
        ⟨k⟩²/⟨k²⟩, which is Φ if ρ_i ∝ k_i.
    members : tuple of Curve
        The samples, if this is an ensemble's mean.
    method
        Internal: what the method says of its rows.

    Examples
    --------
    >>> import sis_hpc
    >>> (curve,) = sis_hpc.simulate(sis_hpc.star(20), [0.2, 0.3], t_average=1e4).curves
    >>> curve[curve.axis]
    array([0.2, 0.3])
    """

    parameters: Record
    axis: str
    rows: list[Record]
    theory: Record = field(default_factory=dict)
    mean_field_phi: float = np.nan
    members: tuple["Curve", ...] = ()
    method: AnyMethod = DEFAULT

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in self.rows[0]:
            raise InputError(f"there is no column {column}: {suggestion(column, self.rows[0])}")
        return np.array([row[column] for row in self.rows])

    def series(self, quantity: str) -> tuple[Values, Values, Values]:
        """A quantity against the axis, ready to plot or fit.

        Parameters
        ----------
        quantity : str
            A column, or "dlog_rho" or "dlog_phi": d ln ρ/dλ or d ln Φ/dλ, between the points.

        Returns
        -------
        x, y, error : arrays

        Examples
        --------
        >>> import sis_hpc
        >>> (curve,) = sis_hpc.simulate(sis_hpc.star(20), [0.2, 0.3], t_average=1e4).curves
        >>> curve.series("dlog_rho")[0]
        array([0.25])
        """
        name = quantity.removeprefix(DERIVATIVE)
        return self._derived(quantity, self[name], self[f"{name}_err"])

    def _derived(self, quantity: str, y: Values, error: Values) -> tuple[Values, Values, Values]:
        x = self[self.axis].astype(float)
        if not quantity.startswith(DERIVATIVE):
            return x, y, error
        with np.errstate(divide="ignore", invalid="ignore"):
            relative, step = error / y, np.diff(x)
            return (
                x[:-1] + step / 2,
                np.diff(np.log(y)) / step,
                np.hypot(relative[1:], relative[:-1]) / step,
            )

    def noise(self, name: str) -> Values:
        """Internal: the errors by which a peak is judged. A doubtful point must stand out more."""
        if self.members:  # what differs between samples shifts a whole curve, and is no noise
            shared = [m.noise(name)[np.isin(m[self.axis], self[self.axis])] for m in self.members]
            return np.asarray(np.sqrt(np.sum(np.square(shared), axis=0)) / len(shared))
        scattering = self.method.doubtful_flags - _SMOOTH_BIASES
        is_noisy = [not scattering.isdisjoint(row["flags"].split()) for row in self.rows]
        return np.asarray(np.where(is_noisy, 2, 1) * self[f"{name}_err"])

    @property
    def is_doubtful(self) -> list[bool]:
        """For each point, whether a flag says that its errors may be too small."""
        doubtful = self.method.doubtful_flags
        return [not doubtful.isdisjoint(row["flags"].split()) for row in self.rows]

    @cached_property
    def _searches(self) -> dict[str, PeakSearch]:
        return {}

    @cached_property
    def switches(self) -> list[Switch]:
        """Where the QS state passes to another part of the network."""
        return find_switches(self.rows) if self.method.shows_phases and not self.members else []

    def search(self, quantity: str) -> PeakSearch:
        """Internal: the peaks of a quantity. None reaches across a switch."""
        if quantity not in self._searches:
            name = quantity.removeprefix(DERIVATIVE)
            noise = np.where(unsettled_near(self.switches, self.rows), np.inf, self.noise(name))
            x, y, error = self._derived(quantity, self[name], noise)
            starts = [-np.inf, *(switch.above["lambda"] for switch in self.switches)]
            ends = [*(switch.below["lambda"] for switch in self.switches), np.inf]
            stretches = [(x >= a) & (x <= b) for a, b in zip(starts, ends, strict=True)]
            parts = [find_peaks(x[within], y[within], error[within]) for within in stretches]
            peaks = [peak for part in parts for peak in part.peaks]
            outliers = tuple(rate for part in parts for rate in part.outliers)
            edges = parts[0].open_below, parts[-1].open_above
            self._searches[quantity] = PeakSearch(peaks, *edges, outliers)
        return self._searches[quantity]

    def at(self, quantity: str, x: float, x_error: float = 0.0) -> tuple[float, float]:
        """Internal: a positive quantity and its error between points, from its logarithm."""
        axis, y, error = self.series(quantity)
        if len(axis) < 2 or not axis[0] <= x <= axis[-1]:
            return np.nan, np.nan
        i = min(int(np.searchsorted(axis, x, side="right")), len(axis) - 1)
        share = (x - axis[i - 1]) / (axis[i] - axis[i - 1])
        with np.errstate(divide="ignore", invalid="ignore"):
            rise = np.log(y[i] / y[i - 1])
            value = y[i - 1] * np.exp(share * rise)
            terms = [(1 - share) * error[i - 1] / y[i - 1], share * error[i] / y[i]]
            terms.append(rise / (axis[i] - axis[i - 1]) * x_error)
            return float(value), float(value * np.linalg.norm(terms))


def label_of(parameters: Record, names: list[str]) -> str:
    values = {name: parameters[name] for name in names if parameters.get(name) is not None}
    return ", ".join(
        f"{k} = {v:g}" if isinstance(v, float) else f"{k} = {v}" for k, v in values.items()
    )
