"""Damage in the result files of the releases that stored no checksums.

Their QS rows hold the same run twice, as a histogram and as blocks, and the two must agree.
"""

from typing import Any

import numpy as np

from sis_hpc.checksums import MismatchError
from sis_hpc.storage.rows import Manifest, Row

_RELEASES_WITHOUT_CHECKSUMS = ("0.1.0", "0.2.0")
_BLOCK_SUMS = ("block_time", "block_mean", "block_variance", "block_time_at_one")
_OTHER_SUMS = ("histogram", "group_healings", "group_overlaps")
_TOLERANCE = 1e-6  # the two differ only by the order of their additions


def is_old(manifest: Manifest) -> bool:
    releases = [run.get("versions", {}).get("sis-hpc") for run in manifest.runs]
    return bool(releases) and releases[-1] in _RELEASES_WITHOUT_CHECKSUMS


def _moments(time: Any, mean: Any, variance: Any) -> tuple[float, float, float]:
    total = time.sum()
    joint_mean = time @ mean / total
    return total, joint_mean, time @ (variance + (mean - joint_mean) ** 2) / total


def _agrees_with_itself(row: Row) -> bool:
    sums = row.arrays()
    if not all(np.all((sums[k] >= 0) & (sums[k] < np.inf)) for k in (*_BLOCK_SUMS, *_OTHER_SUMS)):
        return False
    n = row.fields["histogram_first_n"] + np.arange(len(sums["histogram"]))
    of_histogram = _moments(sums["histogram"], n, 0.0)
    of_blocks = _moments(sums["block_time"], sums["block_mean"], sums["block_variance"])
    rounding_of_variance = (_TOLERANCE * of_blocks[1]) ** 2
    return np.allclose(of_histogram, of_blocks, rtol=_TOLERANCE, atol=rounding_of_variance)


def check_task(row: Row) -> None:
    """Raises one of `checksums.SIGNS_OF_DAMAGE`."""
    if row.shapes.keys() & set(_BLOCK_SUMS):
        with np.errstate(all="ignore"):
            if not _agrees_with_itself(row):
                raise MismatchError(
                    f"the sums in row {row.position} of tasks contradict each other"
                )
