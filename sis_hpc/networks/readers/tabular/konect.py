"""What the two comment lines at the top of a KONECT file say about its rows."""

import re
from dataclasses import dataclass

import numpy as np

from sis_hpc.networks.read_options import ROWS, ReadOptions
from sis_hpc.networks.readers.edges import Edges, cut_short, pair_keys
from sis_hpc.networks.readers.tabular.row_values import RowValues
from sis_hpc.networks.readers.tabular.table import Table

_BANNER = re.compile(r"%\s*(sym|asym|bip)(?:\s+(\S+).*)?")
_SIZES = re.compile(r"%\s*(\d{1,18})\s+(\d{1,18})(?:\s+(\d{1,18}))?\s*", re.ASCII)
_WEIGHT_COLUMN, _TIME_COLUMN = 2, 3


@dataclass(frozen=True)
class Banner:
    structure: str
    weighting: str
    n_rows: int | None
    sizes: tuple[int, ...]

    @property
    def is_two_mode(self) -> bool:
        return self.structure == "bip"

    def checked_sizes(self, table: Table) -> tuple[int, ...]:
        """The size line counts rows, or the edges that their multiplicities stand for."""
        found = len(table.widths)
        if self.n_rows is not None and found < self.n_rows:
            multiplicities = np.nan_to_num(table.numbers(_WEIGHT_COLUMN), nan=1)
            if multiplicities.sum() != self.n_rows:
                raise cut_short(2, f"{self.n_rows} edges", f"{found} rows")
        return self.sizes

    def completed(self, edges: Edges, values: RowValues, options: ReadOptions) -> Edges:
        """With directions and weights, which are 1 where a row has none."""
        table = values.table
        edges.directed = None if self.is_two_mode else self.structure == "asym"
        if isinstance(options.tie, str) or options.weight not in (None, False, True, ROWS, "3"):
            values.add_weights(edges)
            return edges
        if table.widths.max() <= _WEIGHT_COLUMN:
            return edges
        weights = np.where(table.widths > _WEIGHT_COLUMN, table.numbers(_WEIGHT_COLUMN), 1.0)
        weights = weights[values.is_used]
        if self.weighting != "dynamic":
            edges.weights = (weights != 0).astype(float) if options.weight == ROWS else weights
            return edges
        if options.tie is False:
            return edges
        keys = pair_keys(edges.pairs, ordered=self.structure != "sym")
        order = np.lexsort((table.numbers(_TIME_COLUMN)[values.is_used], keys))
        is_last = np.zeros(len(keys), bool)
        is_last[order] = np.append(keys[order][1:] != keys[order][:-1], True)
        edges.notes.append(f"the final state, after {np.count_nonzero(weights < 0)} removals")
        return edges.only(is_last & (weights > 0))


def banner_of(table: Table) -> Banner | None:
    lines = dict(table.comments()[:2])
    banner, sizes = _BANNER.fullmatch(lines.get(1, "").strip()), _SIZES.fullmatch(lines.get(2, ""))
    if not banner:
        return None
    counts = [int(count) for count in sizes.groups() if count] if sizes else [None]
    return Banner(banner[1], banner[2] or "", counts[0], tuple(filter(None, counts[1:])))
