"""An output, finished or not, as rows of observables, curves and peaks."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sis_hpc.analysis import ensembles, scaling, transitions
from sis_hpc.analysis.curves import Curve, label_of
from sis_hpc.analysis.sweeps import Profile, Sweep, network_rows, sweeps_in
from sis_hpc.analysis.switches import FALLING, switch_row
from sis_hpc.errors import InputError
from sis_hpc.estimates.qs import TOLERATED_STORE_BIAS
from sis_hpc.formatting import Record
from sis_hpc.methods import METHODS
from sis_hpc.methods.base import RATE_AXIS, Scaling
from sis_hpc.storage.contents import Contents
from sis_hpc.text import suggestion

if TYPE_CHECKING:
    import pandas

# With fewer runs, two standard errors cover under 92% by Student's law alone.
_FEW_RUNS = 10
# Replicas shrink the error but not the store's bias, and the true bias of τ can be three times the
# estimate. So they get a warning from half the bias that is flagged, in errors.
_STORE_BIAS_OF_REPLICAS = TOLERATED_STORE_BIAS / 2


def _has_short_replicas(row: Record) -> bool:
    if row.get("replicas", 1) == 1 or "rho_store_bias" not in row:
        return False
    return bool(row["rho_store_bias"] > _STORE_BIAS_OF_REPLICAS * row["rho_plain_err"])


class Dataset:
    """The numbers of `Results`. Plots and reports read this, and `Results` calls them."""

    def __init__(self, contents: Contents) -> None:
        self._contents, manifest = contents, contents.manifests[-1]
        self.study: str = manifest.study
        self.runs: list[Record] = manifest.runs
        self.n_done, self.n_tasks = len(contents.finished), manifest.n_tasks
        self.method: str = manifest.settings["method"]["kind"][0]
        self.method_kind = METHODS[self.method]
        self.is_search = "search" in manifest.settings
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
        """The networks that were run on.

        Returns
        -------
        list of dict
            One for each network: its parameters, size and degree moments, and any stored theory.

        Examples
        --------
        >>> import sis_hpc
        >>> results = sis_hpc.simulate(sis_hpc.star(20), [0.2, 0.3], t_average=1e4)
        >>> results.networks()[0]["k_max"]
        20
        """
        return network_rows(self._contents)

    def degree_histogram(self, curve: Curve) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The degree distribution of a curve's network.

        Parameters
        ----------
        curve : Curve
            One of `curves`.

        Returns
        -------
        degrees, counts : arrays
            The degrees, falling, and how many vertices have each.

        Examples
        --------
        >>> import sis_hpc
        >>> results = sis_hpc.simulate(sis_hpc.star(20), [0.2, 0.3], t_average=1e4)
        >>> results.degree_histogram(results.curves[0])
        (array([20,  1]), array([ 1, 20]))
        """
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
        """The rows of `sis-hpc table`.

        Parameters
        ----------
        ensemble : bool, default False
            The means over network samples, with the spread between them in `_std` columns.

        Returns
        -------
        list of dict
            One for each point of each curve, or for each network of a study of theory. Each has
            the parameters, each quantity with its `_err`, and `flags`.

        Examples
        --------
        >>> import sis_hpc
        >>> results = sis_hpc.simulate(sis_hpc.star(20), [0.2, 0.3], t_average=1e4)
        >>> [row["lambda"] for row in results.table()]
        [0.2, 0.3]
        """
        if self.method_kind.axis is None:
            return self.networks()
        return [
            row for curve in (self.ensembles if ensemble else self.curves) for row in curve.rows
        ]

    def __getitem__(self, column: str) -> NDArray[Any]:
        """A column of the table."""
        return np.concatenate([curve[column] for curve in self.curves] or [np.zeros(0)])

    def to_dataframe(self, *, ensemble: bool = False) -> "pandas.DataFrame":
        """The table, for pandas.

        Parameters
        ----------
        ensemble : bool, default False
            The means over network samples, with the spread between them in `_std` columns.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> import sis_hpc
        >>> results = sis_hpc.simulate(sis_hpc.star(20), [0.2, 0.3], t_average=1e4)
        >>> results.to_dataframe()[["lambda", "rho", "rho_err"]].shape
        (2, 3)
        """
        try:
            import pandas
        except ImportError:
            raise ImportError("to_dataframe needs pandas: pip install pandas") from None
        return pandas.DataFrame(self.table(ensemble=ensemble))

    def readable_columns(self, rows: list[Record]) -> list[str]:
        """Internal: what a table for people shows of these rows."""
        method = self.method_kind
        if method.axis is None:
            return [name for row in rows for name in row]
        spreads = [f"{name}_std" for name in self.quantities if method.axis != RATE_AXIS]
        has_target = any(row.get("stopped_by") for row in rows)
        return [
            *(*self.identity, "lambda", method.axis.name, "samples"),
            *(*self.quantities, *spreads, *method.also_shown),
            *(["stopped_by"] if has_target else []),
            "flags",
        ]

    def check_quantity(self, quantity: str) -> None:
        """Internal: refuses a name that the method cannot plot."""
        if quantity not in (known := self.method_kind.all_quantities):
            raise InputError(
                f"{self.method} has no quantity {quantity}: {suggestion(quantity, known)}"
            )

    def peaks(self, quantity: str | None = None, *, ensemble: str | None = None) -> list[Record]:
        """The significant peaks, which mark the thresholds. For percolation, p_c.

        Parameters
        ----------
        quantity : str, optional
            By default χ, or the lifetime. "dlog_rho" is d ln ρ/dλ.
        ensemble : "curves" or "peaks", optional
            The peaks of the curves averaged over samples, or the averages of their own peaks.

        Returns
        -------
        list of dict
            One for each peak, by curve and rising λ: `lambda` and `height`, each with its `_err`,
            and `flags`. docs/analysis.md explains the further keys of a QS peak.

        Examples
        --------
        >>> import sis_hpc
        >>> rates = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8]
        >>> results = sis_hpc.simulate(sis_hpc.star(40), rates, t_relax=1e3, t_average=1e5)
        >>> round(results.peaks()[0]["lambda"], 1)
        0.3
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

    def switches(self) -> list[Record]:
        """Where the QS state jumps from one part of the network to another, or takes one in.

        ρ and χ jump there, but it is no threshold, and `peaks` leaves it out.

        Returns
        -------
        list of dict
            One for each switch: `lambda`, `lambda_err`, and `rho`, `most_active` and
            `component_size`, each with the ending `_below` and `_above`.

        Examples
        --------
        >>> import networkx as nx, sis_hpc
        >>> graph = nx.disjoint_union(nx.complete_graph(5), nx.cycle_graph(40))
        >>> (switch,) = sis_hpc.simulate(graph, [0.3, 1.6], t_average=1e5).switches()
        >>> switch["component_size_below"], switch["component_size_above"]
        (5, 40)
        """
        return [c.parameters | switch_row(each) for c in self.curves for each in c.switches]

    def edge_warnings(self) -> list[str]:
        """Internal: the maxima at the edge of the range, without the other `peak_warnings`."""
        return [
            note
            for curve in self.curves
            for note in transitions.edge_warnings(
                curve, self.peaking, label_of(curve.parameters, self.swept)
            )
        ]

    def scaling(self, **options: Any) -> list[Record]:
        """Fits how the peaks move and grow with the size, or how a decay goes on.

        Parameters
        ----------
        **options
            `fit_from` and `fit_to` (no bounds; a decay from 10) limit the sizes or times that
            are fitted. `shift_exponent` (free) fixes b in λ_p(N) = λ_∞ + a N^-b. `distance`
            (0.012) is how far above a peak ρ and Φ are followed.

        Returns
        -------
        list of dict
            One for each fitted limit or exponent: `quantity`, `law`, `value` and `value_err`.

        Examples
        --------
        >>> import sis_hpc
        >>> results = sis_hpc.simulate(sis_hpc.lattice(300, 1), 1.6, method="decay")
        >>> results.scaling(fit_to=100)[0]["law"]
        'rho ~ t^-alpha'
        """
        settings = scaling.ScalingOptions(**options)
        if self.method_kind.scaling is Scaling.DECAY:
            return scaling.decay_scaling(self.curves, settings)
        if column := self.method_kind.threshold_column:
            return scaling.threshold_scaling(self.curves, column, settings)
        return scaling.peak_scaling(self.curves, self.peaking, settings)

    def distribution(
        self, curve: Curve, rate: float, *, log: bool = False
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """P̄(n), the probability that n vertices are infected, at one point.

        Parameters
        ----------
        curve : Curve
            One of `curves`.
        rate : float
            One of its values of λ.
        log : bool, default False
            Give ln P̄(n). The extinction method's P̄(n) can be too small for a float.

        Returns
        -------
        n, probability : arrays
            From the least n that occurred to the greatest.

        Examples
        --------
        >>> import sis_hpc
        >>> results = sis_hpc.simulate(sis_hpc.star(20), [0.2, 0.3], t_average=1e4)
        >>> n, probability = results.distribution(results.curves[0], 0.3)
        >>> print(n[0], probability.sum().round(6))
        1 1.0
        """
        return self._sweep_of(curve).distribution(rate, log)

    def profiles(self, by: str) -> list[Profile]:
        """Where the infection sits. The run needs `by_degree=True` or `by_vertex=True`.

        Parameters
        ----------
        by : "degree" or "vertex"

        Returns
        -------
        list of (dict, dict)
            For each QS point its parameters, and columns as arrays: `rho`, `rho_err`, `degree`,
            and the labels as `vertex` or the number of each degree as `vertices`.

        Examples
        --------
        >>> import sis_hpc
        >>> results = sis_hpc.simulate(sis_hpc.star(20), 0.3, t_average=1e4, by_degree=True)
        >>> parameters, columns = results.profiles("degree")[0]
        >>> columns["degree"]
        array([20,  1])
        """
        if by not in ("degree", "vertex"):
            raise InputError(f"by = {by!r} is unknown: use 'degree' or 'vertex'")
        return [profile for sweep in self._sweeps for profile in sweep.profiles(by)]

    def warnings(self) -> list[str]:
        """What a reader of the table must know: missing tasks, and flagged points.

        Returns
        -------
        list of str
            Each with its remedy.

        Examples
        --------
        >>> import sis_hpc
        >>> results = sis_hpc.simulate(sis_hpc.rrn(10_000, 4), 0.5, t_relax=0, t_average=200)
        >>> results.warnings()[0]
        '1 point(s) flagged unrelaxed: ...'
        """
        notes = []
        if self.is_partial:
            notes.append(f"the results are partial: {self.n_done} of {self.n_tasks} tasks are done")
        rows = self.table()
        flags = [flag for row in rows for flag in row.get("flags", "").split()]
        notes += [
            f"{flags.count(flag.name)} point(s) flagged {flag.name}: {flag.advice}"
            for flag in (*self.method_kind.flags, FALLING)
            if flag.name in flags
        ]
        if n_short := sum(map(_has_short_replicas, rows)):
            notes.append(
                f"{n_short} point(s) have replicas so short that their stores may bias rho and tau "
                "by an error or more: raise t_average, or use fewer replicas"
            )
        # With several samples it is their scatter that gives the errors.
        is_single = not any(row["sample"] for row in rows)
        runs = min((row.get("runs", _FEW_RUNS) for row in rows), default=_FEW_RUNS)
        if is_single and 1 < runs < _FEW_RUNS:
            notes.append(f"errors from only {runs} runs are often too small: raise runs")
        if unknown := sum(np.isfinite(row.get("tau_lower_bound", np.nan)) for row in rows):
            notes.append(
                f"{unknown} point(s) have no tau, since the epidemic never died: "
                "the extinction method gives lifetimes of any length"
            )
        return notes

    def peak_warnings(self, quantity: str | None = None, *, ensemble: bool = False) -> list[str]:
        """Maxima at the edge of the range of λ, curves with no peak, and switches.

        Parameters
        ----------
        quantity : str, optional
            As in `peaks`.
        ensemble : bool, default False
            Of the curves averaged over samples.

        Returns
        -------
        list of str
            Each with its remedy.

        Examples
        --------
        >>> import sis_hpc
        >>> results = sis_hpc.simulate(sis_hpc.star(20), [0.2, 0.3], t_average=1e4)
        >>> results.peak_warnings()[0]
        'chi has a maximum at or near the upper edge ...'
        """
        if self.method_kind.peaking is None:
            return []
        return [
            note
            for curve in (self.ensembles if ensemble else self.curves)
            for note in transitions.peak_warnings(
                curve, quantity or self.peaking, label_of(curve.parameters, self.swept)
            )
        ]
