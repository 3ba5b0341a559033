"""The significant peaks of a curve with error bars, and their positions between grid points."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sis_hpc.analysis.summit import locate_summit
from sis_hpc.analysis.trends import Trend, Values, find_outliers, find_trends, roughness
from sis_hpc.errors import InputError

__all__ = ["Peak", "PeakSearch", "Values", "find_peaks"]

# An error is itself an estimate. With the 4 to 16 degrees of freedom of a QS point, one far below
# the median of the five nearest is mostly chance, and would give its point too much weight.
_LEAST_SHARE_OF_MEDIAN_NOISE, _NEAREST = 0.75, 5
_LEAST_NOISE = 1e-6  # keeps the fits of exact values well conditioned
# Points down to a fifth below the top say most about its position, unless the noise is so
# large, or so small, that this depth is outside the given numbers of errors.
_WINDOW_DEPTH, _WINDOW_ERRORS = 0.2, (1.5, 6.0)
_UNRESOLVED_FALL = np.log(2)  # a neighbour at half the height: the width is less than a step
# Steps that are so many times as steep as those next to them, by three errors. Beside the top of a
# resolved peak the ratio is below 1. Both are fitted, to catch jumps and spare exact curves.
_ABRUPT, _JUMP, _STEP_ERRORS = 1.3, 2.5, 3.0


@dataclass(frozen=True)
class Peak:
    """One maximum of a curve, as `find_peaks` gives it.

    Attributes
    ----------
    position, position_err : float
        The x of the top. The truth is within one error about 68% of the time, and within two
        about 95%.
    height, height_err : float
        The y of the top, and its error.
    window : (float, float)
        The first and last x of the points around the top. More points there tell most.
    next_valley : float
        The x of the lowest point before the next rise, or before the curve's end.
    is_resolved : bool
        Whether the grid is fine enough to show the peak's shape: both neighbours of the highest
        point reach half its height.

    Examples
    --------
    >>> (peak,) = find_peaks([1, 2, 3, 4, 5], [4, 8, 10, 8, 4], [0.1] * 5).peaks
    >>> round(peak.position, 2), peak.window, peak.is_resolved
    (3.0, (2.0, 4.0), True)
    """

    position: float
    position_err: float
    height: float
    height_err: float
    window: tuple[float, float]
    next_valley: float
    is_resolved: bool


@dataclass(frozen=True)
class PeakSearch:
    """All that `find_peaks` sees in a curve.

    Attributes
    ----------
    peaks : list of Peak
        By rising position.
    open_below, open_above : bool
        Whether a further maximum may lie at or beyond the lower end, and the upper end: the curve
        is at its highest there, or rises significantly towards it.
    outliers : tuple of float
        The x of single points that were set aside, as they leave an otherwise smooth curve.
        Points close by would show whether one is a very narrow peak after all.

    Examples
    --------
    >>> search = find_peaks(range(8), [1, 1.1, 1.2, 3, 1.4, 1.5, 1.6, 1.7], [0.02] * 8)
    >>> search.peaks, search.open_above, search.outliers
    ([], True, (3.0,))
    """

    peaks: list[Peak]
    open_below: bool
    open_above: bool
    outliers: tuple[float, ...] = ()


class _Levels(NamedTuple):
    """A curve on the scale on which it is judged."""

    x: Values
    level: Values
    noise: Values
    y_of: Callable[[float], float]

    def only(self, points: NDArray[np.bool_] | slice) -> "_Levels":
        return _Levels(self.x[points], self.level[points], self.noise[points], self.y_of)


def _levels(x: Values, y: Values, error: Values) -> _Levels:
    """ln y, since the noise of χ or a lifetime is a factor. Where y reaches 0, its asinh."""
    from scipy.ndimage import median_filter  # slow to load, and most commands seek no peak

    y_of: Callable[[float], float]
    if np.all(y > 0):
        level, size, y_of = np.log(y), y, np.exp
    else:
        unit = max(np.median(np.abs(y)), np.median(error), _LEAST_NOISE * np.abs(y).max()) or 1.0
        level, size, y_of = np.arcsinh(y / unit), np.hypot(y, unit), lambda h: unit * np.sinh(h)
    noise = error / np.maximum(size, _LEAST_NOISE * error)  # the cap keeps its square finite
    usual = median_filter(noise, _NEAREST, mode="mirror")
    least = np.maximum(_LEAST_SHARE_OF_MEDIAN_NOISE * usual, _LEAST_NOISE)
    return _Levels(x, level, np.maximum(noise, least), y_of)


def _window(hill: _Levels, highest: int) -> tuple[int, int]:
    """The run of points near the top, and one more on each side."""
    scatter = np.hypot(hill.noise, hill.noise[highest])
    depth = np.clip(_WINDOW_DEPTH, *np.outer(_WINDOW_ERRORS, scatter))
    is_near = hill.level[highest] - hill.level <= depth
    first, last = highest - 1, highest + 1
    while first > 0 and is_near[first]:
        first -= 1
    while last < len(hill.x) - 1 and is_near[last]:
        last += 1
    return first, last


def _blind_steps(curve: _Levels, highest: int, window: range) -> list[int]:
    """The steps of a window in which the top may lie, however well a smooth shape fits.

    These are jumps, and a first step from the highest point that is steeper than the second: a
    narrow peak on a high background. If such a step is deep, the fit sees that by itself.
    """
    widths, rises = np.diff(curve.x), np.abs(np.diff(curve.level))
    noise = np.hypot(curve.noise[1:], curve.noise[:-1])
    least_slope = (rises - _STEP_ERRORS * noise) / widths
    slope = np.pad(np.maximum(rises, noise) / widths, 1, constant_values=np.nan)
    before, after = slope[:-2], slope[2:]
    jumps = [i for i in window if least_slope[i] > _JUMP * np.maximum(before[i], after[i])]
    abrupt = [
        i
        for i, second in ((highest - 1, before), (highest, after))
        if least_slope[i] > _ABRUPT * second[i] and rises[i] < _UNRESOLVED_FALL
    ]
    return jumps + abrupt


def _locate(curve: _Levels, valley: int, next_valley: int, outliers: _Levels) -> Peak:
    hill = curve.only(slice(valley, next_valley + 1))
    highest = 1 + int(np.argmax((hill.level - hill.noise)[1:-1]))  # not merely the noisiest
    summit = locate_summit(hill.x, hill.level, hill.noise, highest)
    first, last = _window(hill, highest)

    errors = [summit.position_err]
    # A jump may end in a valley, so the steps beyond the hill count too.
    for step in _blind_steps(curve, valley + highest, range(valley + first, valley + last)):
        start, end = curve.x[step : step + 2]
        errors.append(np.hypot((start + end) / 2 - summit.position, (end - start) / 2))
    # An outlier next to the highest point, and above the fit, may be the real top.
    is_next = (outliers.x > hill.x[highest - 1]) & (outliers.x < hill.x[highest + 1])
    errors.extend(np.abs(outliers.x - summit.position)[is_next & (outliers.level > summit.level)])

    fall = hill.level[highest] - min(hill.level[highest - 1], hill.level[highest + 1])
    height = curve.y_of(summit.level)
    return Peak(
        position=summit.position,
        position_err=float(max(errors)),
        height=float(height),
        height_err=float(curve.y_of(summit.level + summit.level_err) - height),
        window=(float(hill.x[first]), float(hill.x[last])),
        next_valley=float(hill.x[-1]),
        is_resolved=bool(fall < _UNRESOLVED_FALL),
    )


def _valleys(curve: _Levels, trends: list[Trend]) -> list[int]:
    """The lowest point between each fall and the next rise. The curve's ends count as both."""
    end = len(curve.x)
    if trends and trends[0].rises:
        trends = [Trend(last=0, first=-1, rises=False), *trends]
    if trends and not trends[-1].rises:
        trends = [*trends, Trend(last=end, first=end, rises=True)]
    stretches = [slice(fall.first + 1, rise.last) for fall, rise in pairwise(trends) if rise.rises]
    surely_below = curve.level + curve.noise
    return [stretch.start + int(surely_below[stretch].argmin()) for stretch in stretches]


def find_peaks(x: ArrayLike, y: ArrayLike, error: ArrayLike) -> PeakSearch:
    """Finds the significant peaks of a curve, and locates them between its points.

    A peak is a significant rise followed by a significant fall, each over any number of points.
    So it is judged against its own surroundings, and never against the tallest peak. The same
    input always gives the same result.

    Parameters
    ----------
    x : array_like
        Strictly rising. The steps may be uneven.
    y : array_like
        The value at each x. Points whose value or error is not finite are left out.
    error : array_like
        The standard error of each y, or 0 for an exact value. Errors count as independent.

    Returns
    -------
    PeakSearch
        The peaks, whether the range may cut one off, and the points that were set aside.

    Examples
    --------
    >>> rates = [0.200, 0.202, 0.204, 0.206, 0.208, 0.210, 0.212]
    >>> chi = np.array([33, 42, 51, 58, 43, 28, 22])
    >>> (peak,) = find_peaks(rates, chi, 0.1 * chi).peaks
    >>> print(f"{peak.position:.4f} ± {peak.position_err:.4f}")
    0.2054 ± 0.0005
    """
    x, y, error = (np.asarray(values, float) for values in (x, y, error))
    if x.ndim != 1 or not x.shape == y.shape == error.shape:
        raise InputError("x, y and error must be lists of one length")
    usable = np.isfinite(y) & np.isfinite(error)
    x, y, error = x[usable], y[usable], error[usable]
    if not (np.all(np.isfinite(x)) and np.all(np.diff(x) > 0) and np.all(error >= 0)):
        raise InputError("x must rise from each point to the next, and no error may be negative")
    if len(x) < 2:
        return PeakSearch([], False, False)

    curve = _levels(x, y, error)
    is_outlier = find_outliers(curve.x, curve.level, curve.noise)
    curve, outliers = curve.only(~is_outlier), curve.only(is_outlier)
    trends = find_trends(curve.level, curve.noise * roughness(curve.x, curve.level, curve.noise))
    highest = curve.level.argmax()
    return PeakSearch(
        peaks=[_locate(curve, *ends, outliers) for ends in pairwise(_valleys(curve, trends))],
        open_below=bool(highest == 0 or (trends and not trends[0].rises)),
        open_above=bool(highest == len(curve.x) - 1 or (trends and trends[-1].rises)),
        outliers=tuple(outliers.x.tolist()),
    )
