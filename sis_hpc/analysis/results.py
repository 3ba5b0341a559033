"""The public face of an output: its numbers, and the ways to draw and keep them.

Matplotlib takes a second to load, so what draws is imported when it is first needed.
"""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from sis_hpc.analysis import summary
from sis_hpc.analysis.dataset import Dataset
from sis_hpc.errors import InputError
from sis_hpc.storage.contents import Contents, read_contents
from sis_hpc.storage.saving import save_contents

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PAGE_SUFFIXES = (".html", ".htm")


class Results(Dataset):
    """The outcome of a run. `simulate`, `threshold` and `run` return one; this opens a file.

    `results["chi"]` is a column of the table as an array, and `results["chi_err"]` its standard
    error. Printing it gives a summary.

    Parameters
    ----------
    path : path
        A result file. The run may be unfinished, or still going.

    Attributes
    ----------
    curves : list of Curve
        One for each network and setting.
    ensembles : list of Curve
        The curves averaged over network samples.
    swept : list of str
        The parameters that differ between curves.
    is_partial : bool
        Whether tasks are missing. `n_done` and `n_tasks` count them.
    method, study : str
        The method's name, and the text of the study.
    runs : list of dict
        When and where the results were computed, and with which versions.

    Examples
    --------
    >>> import sis_hpc
    >>> sis_hpc.simulate(sis_hpc.star(20), [0.2, 0.3], t_average=1e4).save("star.h5")
    >>> sis_hpc.Results("star.h5")["lambda"]
    array([0.2, 0.3])
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        super().__init__(read_contents(Path(path)))

    @classmethod
    def of(cls, contents: Contents) -> "Results":
        """Internal: results that are already read, or were never in a file."""
        results = cls.__new__(cls)
        Dataset.__init__(results, contents)
        return results

    def __repr__(self) -> str:
        return summary.as_text(self)

    def _repr_html_(self) -> str:
        return summary.as_html(self)

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Writes a result file, which `Results` and all the commands read.

        Parameters
        ----------
        path : path
            By custom it ends in .h5.
        overwrite : bool, default False
            Whether to replace a file that is there.

        Examples
        --------
        >>> import sis_hpc
        >>> sis_hpc.simulate(sis_hpc.star(20), 0.3, t_average=1e4).save("star.h5")
        """
        save_contents(self._contents, Path(path), overwrite=overwrite)

    def _check_has_curves(self) -> None:
        if self.method_kind.axis is None:
            raise InputError(f"the results hold {self.method} alone, and no curve: use table")
        if not self.curves:
            raise InputError("the results are partial, with no finished point yet: try later")

    def plot(
        self, quantity: str | None = None, ax: "Axes | None" = None, *, ensemble: bool = False
    ) -> "Axes":
        """Draws one quantity of every curve, with its error bars and peaks.

        Parameters
        ----------
        quantity : str, optional
            A column such as "chi" or "rho", or any other panel of `sis-hpc plot`, such as
            "distribution". By default the method's main quantity.
        ax : matplotlib Axes, optional
            By default pyplot's current axes.
        ensemble : bool, default False
            Draw the means over network samples.

        Returns
        -------
        matplotlib Axes

        Examples
        --------
        >>> import sis_hpc
        >>> results = sis_hpc.simulate(sis_hpc.star(20), [0.2, 0.3], t_average=1e4)
        >>> results.plot("rho").figure.savefig("rho.png")
        """
        from sis_hpc.analysis import plots

        self._check_has_curves()
        return plots.plot_onto(self, quantity or self.quantities[0], ax, ensemble)

    def figure(
        self, quantities: str | Sequence[str] = (), *, ensemble: bool | None = None
    ) -> "Figure":
        """The figure of `sis-hpc plot`: a panel for each quantity, and a legend.

        Parameters
        ----------
        quantities : str or list of str, optional
            What `plot` takes. By default the method's own: for qs χ, ρ, τ and Φ.
        ensemble : bool, optional
            Draw the means over network samples. By default, if there are more than 7 curves.

        Returns
        -------
        matplotlib Figure
            A notebook shows it, and its `savefig` writes it.

        Examples
        --------
        >>> import sis_hpc
        >>> results = sis_hpc.simulate(sis_hpc.star(20), [0.2, 0.3], t_average=1e4)
        >>> results.figure(["chi", "rho"]).savefig("star.pdf")
        """
        from sis_hpc.analysis.figures import figure

        self._check_has_curves()
        panels = [quantities] if isinstance(quantities, str) else list(dict.fromkeys(quantities))
        return figure(self, panels, ensemble)

    def report(self, path: str | PathLike[str], *, title: str | None = None) -> None:
        """Writes the page of `sis-hpc report`: peaks, warnings, figures and provenance.

        Parameters
        ----------
        path : path
            It must end in .html. A page that is there is replaced.
        title : str, optional
            By default the page's name.

        Examples
        --------
        >>> import sis_hpc
        >>> sis_hpc.simulate(sis_hpc.star(20), [0.2, 0.3], t_average=1e4).report("star.html")
        """
        from sis_hpc.analysis.report import render_report

        path = Path(path)
        if path.suffix.lower() not in _PAGE_SUFFIXES:  # a slip must not overwrite results
            raise InputError(f"{path} has the wrong ending: use {', '.join(_PAGE_SUFFIXES)}")
        self._check_has_curves()
        page = render_report(self, title or path.stem)
        try:
            path.write_text(page, "utf-8", "backslashreplace")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}. Choose another") from None
