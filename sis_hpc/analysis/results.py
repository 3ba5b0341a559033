"""The public face of an output: its numbers, and the ways to draw and keep them."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from sis_hpc.analysis.dataset import Dataset
from sis_hpc.storage.contents import Contents, read_contents

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Results(Dataset):
    """Reads the file that `sis-hpc run` wrote, and whatever an unfinished run has added."""

    def __init__(self, path: str | PathLike[str]) -> None:
        super().__init__(read_contents(Path(path)))

    @classmethod
    def of(cls, contents: Contents) -> "Results":
        """Internal: results that are already read, or were never in a file."""
        results = cls.__new__(cls)
        Dataset.__init__(results, contents)
        return results

    def plot(
        self, quantity: str | None = None, ax: "Axes | None" = None, *, ensemble: bool = False
    ) -> "Axes":
        """Draws a quantity onto `ax`, or onto pyplot's current axes."""
        from sis_hpc.analysis import plots  # Matplotlib takes a second to load

        return plots.plot_onto(self, quantity or self.quantities[0], ax, ensemble)
