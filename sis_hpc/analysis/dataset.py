"""An output, finished or not, as rows of observables, curves and peaks."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sis_hpc.analysis import ensembles, scaling, transitions
from sis_hpc.analysis.curves import Curve, label_of
from sis_hpc.analysis.sweeps import Profile, Sweep, network_rows, sweeps_in
from sis_hpc.errors import InputError
from sis_hpc.formatting import Record
from sis_hpc.methods import METHODS
from sis_hpc.methods.base import Scaling
from sis_hpc.storage.contents import Contents
from sis_hpc.text import suggestion

if TYPE_CHECKING:
    import pandas


class Dataset:
    """The numbers of `Results`. Plots and reports read this, and `Results` calls them."""

    def __init__(self, contents: Contents) -> None:
        self._contents, manifest = contents, contents.manifests[-1]
        self.study: str = manifest.study
        self.runs: list[Record] = manifest.runs
        self.n_done, self.n_tasks = len(contents.finished), manifest.n_tasks
        self.method: str = manifest.settings["method"]["kind"][0]
        self.method_kind = METHODS[self.method]
        self.quantities = tuple(quantity.name for quantity in self.method_kind.quantities)

    @property
    def is_partial(self) -> bool:
        return self.n_done < self.n_tasks

    @property
    def peaking(self) -> str:
        """The quantity whose peaks mark the thresholds."""
        if self.method_kind.peaking is None:
            raise InputError(
                f"the {self.method} method has no peaks in λ: use table, plot or peaks --scaling"
            )
        return self.method_kind.peaking

    @cached_property
    def _sweeps(self) -> list[Sweep]:
        return sweeps_in(self._contents)

    def networks(self) -> list[Record]:
        """One row for each network: its parameters, its size, and any stored theory."""
        return network_rows(self._contents)

    def degree_histogram(self, curve: Curve) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The degrees of the curve's network, falling, and how many vertices have each."""
        degrees = self._sweep_of(curve).degrees
        return degrees.values, degrees.counts

    def _sweep_of(self, curve: Curve) -> Sweep:
        for sweep in self._sweeps:
            if sweep.parameters.items() <= curve.parameters.items():
                return sweep
        raise InputError("that is no single sample's curve: take one from `curves`")

    @cached_property
    def curves(self) -> list[Curve]:
        """One for each network and setting. Where the axis is t or the degree, also for each λ."""
        return [curve for sweep in self._sweeps for curve in sweep.curves()]

    @cached_property
    def ensembles(self) -> list[Curve]:
        """The curves averaged over network samples; `_std` columns give the spread between them."""
        means = (
            ensembles.mean_curve(*group, self.quantities)
            for group in ensembles.ensembles(self.curves)
        )
        return [curve for curve in means if curve.rows]

    @cached_property
    def swept(self) -> list[str]:
        """The parameters that differ between curves."""
        every = [curve.parameters for curve in self.curves]
        names = [
            name for name in (every[0] if every else ()) if name not in ("n_vertices", "n_full")
        ]
        return [name for name in names if any(p[name] != every[0][name] for p in every)]

    @property
    def identity(self) -> list[str]:
        """Internal: the columns that tell one curve's rows from another's."""
        return ["n_vertices", *(name for name in self.swept if name != "n")]

    def table(self, *, ensemble: bool = False) -> list[Record]:
        """One row for each point of each curve, or for each network of a study of theory."""
        if self.method_kind.axis is None:
            return self.networks()
        return [
            row for curve in (self.ensembles if ensemble else self.curves) for row in curve.rows
        ]

    def __getitem__(self, column: str) -> NDArray[Any]:
        """A column of the table."""
        return np.concatenate([curve[column] for curve in self.curves] or [np.zeros(0)])

    def to_dataframe(self, *, ensemble: bool = False) -> "pandas.DataFrame":
        try:
            import pandas
        except ImportError:
            raise ImportError("to_dataframe needs pandas: pip install pandas") from None
        return pandas.DataFrame(self.table(ensemble=ensemble))

    def check_quantity(self, quantity: str) -> None:
        if quantity not in (known := self.method_kind.all_quantities):
            raise InputError(
                f"{self.method} has no quantity {quantity}: {suggestion(quantity, known)}"
            )

    def peaks(self, quantity: str | None = None, *, ensemble: str | None = None) -> list[Record]:
        """One row for each significant peak, by curve and rising λ.

        With `ensemble="curves"`, the peaks of the averaged curves. With `ensemble="peaks"`, the
        averages of the samples' own peaks. For percolation, the threshold p_c of each curve.
        """
        if column := self.method_kind.threshold_column:
            groups = (
                ensembles.ensembles(self.curves)
                if ensemble
                else [(c.parameters, [c]) for c in self.curves]
            )
            return [
                own | ensembles.mean_of([c.rows[0] for c in members], [column])
                for own, members in groups
            ]
        peaking = self.peaking
        self.check_quantity(quantity := quantity or peaking)
        if ensemble == "peaks":
            groups = ensembles.ensembles(self.curves)
            return [row for group in groups for row in ensembles.mean_peaks(*group, quantity)]
        if ensemble == "curves":
            return [
                row
                for c in self.ensembles
                for row in ensembles.peaks_of_mean(c, quantity, self.quantities)
            ]
        if ensemble is not None:
            raise InputError(f"ensemble = {ensemble!r} is unknown: use 'curves' or 'peaks'")
        return [row for curve in self.curves for row in transitions.peak_rows(curve, quantity)]

    def scaling(self, **options: Any) -> list[Record]:
        """One row for each fitted limit or exponent; docs/analysis.md has the options."""
        settings = scaling.ScalingOptions(**options)
        if self.method_kind.scaling is Scaling.DECAY:
            return scaling.decay_scaling(self.curves, settings)
        if column := self.method_kind.threshold_column:
            return scaling.threshold_scaling(self.curves, column, settings)
        return scaling.peak_scaling(self.curves, self.peaking, settings)

    def distribution(
        self, curve: Curve, rate: float
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """n, and P̄(n) over the occupied window, at the point of `curve` with this λ."""
        return self._sweep_of(curve).distribution(rate)

    def profiles(self, by: str) -> list[Profile]:
        """For each QS point: its parameters, and ρ by "degree" or by "vertex" as columns."""
        return [profile for sweep in self._sweeps for profile in sweep.profiles(by)]

    def warnings(self) -> list[str]:
        """What a reader of the table must know."""
        notes = []
        if self.is_partial:
            notes.append(f"the results are partial: {self.n_done} of {self.n_tasks} tasks are done")
        flags = [flag for row in self.table() for flag in row.get("flags", "").split()]
        return notes + [
            f"{flags.count(flag.name)} point(s) flagged {flag.name}: {flag.advice}"
            for flag in self.method_kind.flags
            if flag.name in flags
        ]

    def peak_warnings(self, quantity: str | None = None, *, ensemble: bool = False) -> list[str]:
        """Maxima at the edge of the range, and curves with no peak."""
        if self.method_kind.peaking is None:
            return []
        return [
            note
            for curve in (self.ensembles if ensemble else self.curves)
            for note in transitions.edge_warnings(
                curve, quantity or self.peaking, label_of(curve.parameters, self.swept)
            )
        ]
