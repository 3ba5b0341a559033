"""Where a noisy curve rises and where it falls, and which single points belong to neither.

`verification/checks/peaks.py` measures what the constants here lead to.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
Indices = NDArray[np.int64]

# An outlier is judged by a parabola through its neighbours, which leaves three degrees of freedom
# to see whether they are smooth.
_NEIGHBOURS = 6
_OUTLIER_ERRORS = 3.0  # a point that is off by less seldom makes a rise and a fall on its own
# The sag is how far the parabola bends from its tangent. A real peak that is narrower than the grid
# has flanks χ ∝ 1/|λ − λ_c|, whose sag over three steps is 1.1. Half of that counts as gentle.
_GENTLE_SAG = 0.6
# The top of a Lorentzian two steps wide misses the parabola by 0.15 of the sag, and is no outlier.
_LEAST_SHARE_OF_SAG = 0.25
# A smooth curve misses a parabola by about this share of the sag, which precise points would show.
_MISS_PER_SAG = 0.15
_FEWEST_FOR_ROUGHNESS = 2 * _NEIGHBOURS  # so that no single feature decides the median misfit

# A slope over m of n points is significant above √(3 + 3 ln(n/m) + 1.3 ln n) errors: short
# stretches and long curves give noise more chances. The numbers are fitted for n from 7 to 300,
# so that noise makes a peak in under 1% of level curves, and in about 3% at worst, which is a
# steep rise to a level plateau.
_BASE_SCORE, _PER_LOG_STRETCHES, _PER_LOG_POINTS = 3.0, 3.0, 1.3
_LENGTHS = 16  # of stretches, from 2 to n in equal ratios
_STARTS_PER_LENGTH = 8  # long stretches that overlap by more than this say the same


class Trend(NamedTuple):
    """A stretch of points over which the curve has a significant slope."""

    last: int  # comes first, so that trends sort by where they end
    first: int
    rises: bool


class _Parabolas(NamedTuple):
    """For each point, the parabola through its neighbours alone."""

    expected: Values
    variance: Values  # of `expected`
    sag: Values
    misfit: Values  # χ² for each degree of freedom
    misfit_beyond_bends: Values  # the same, but for what a smooth curve would miss too


def _parabolas(x: Values, level: Values, noise: Values) -> _Parabolas:
    n_neighbours = min(_NEIGHBOURS, len(x) - 1)
    own = np.arange(len(x))[:, None]
    first = np.clip(own - n_neighbours // 2, 0, len(x) - 1 - n_neighbours)
    others = first + np.arange(n_neighbours)
    others += others >= own
    offset = x[others] - x[own]
    offset /= np.ptp(offset, axis=1, keepdims=True) / 2
    design = offset[..., None] ** np.arange(3) / noise[others][..., None]
    solver = np.linalg.pinv(design)
    scaled = (level[others] / noise[others])[..., None]
    coefficients = solver @ scaled
    misses = (scaled - design @ coefficients)[..., 0] ** 2 / (n_neighbours - 3)
    expected, _, sag = coefficients[..., 0].T
    allowed = 1 + (_MISS_PER_SAG * sag[:, None] / noise[others]) ** 2
    variance = np.sum(solver[:, 0] ** 2, axis=1)
    return _Parabolas(
        expected, variance, np.abs(sag), misses.sum(axis=1), (misses / allowed).sum(axis=1)
    )


def _outlier_scores(x: Values, level: Values, noise: Values) -> Values:
    """By how many errors each point misses the parabola through its neighbours, or else 0."""
    expected, variance, sag, misfit, _ = _parabolas(x, level, noise)
    miss = np.abs(level - expected)
    is_judged = (sag < _GENTLE_SAG) & (miss > _LEAST_SHARE_OF_SAG * sag)
    is_judged[[0, -1]] = False  # at an end, a new rise may begin
    return np.where(is_judged, miss / np.sqrt((noise**2 + variance) * np.maximum(misfit, 1)), 0)


def roughness(x: Values, level: Values, noise: Values) -> float:
    """By what factor, if any, the gentle parts of a curve scatter more than their errors allow."""
    if len(x) < _FEWEST_FOR_ROUGHNESS:
        return 1.0
    parabolas = _parabolas(x, level, noise)
    misfits = parabolas.misfit_beyond_bends[parabolas.sag < _GENTLE_SAG]
    if len(misfits) < _FEWEST_FOR_ROUGHNESS:
        return 1.0
    return float(np.sqrt(max(1, np.median(misfits))))


def find_outliers(x: Values, level: Values, noise: Values) -> NDArray[np.bool_]:
    """Single points that leave a curve which is smooth and gentle without them, worst first."""
    is_outlier = np.zeros(len(x), bool)
    while len(kept := np.flatnonzero(~is_outlier)) >= _NEIGHBOURS:
        scores = _outlier_scores(x[kept], level[kept], noise[kept])
        if scores.max() < _OUTLIER_ERRORS:
            break
        is_outlier[kept[scores.argmax()]] = True
    # Two in a row that both stand above the rest are a narrow peak.
    is_high = is_outlier & (level > np.interp(x, x[~is_outlier], level[~is_outlier]))
    is_pair = is_high[:-1] & is_high[1:]
    is_outlier[np.append(is_pair, False) | np.append(False, is_pair)] = False
    return is_outlier


def _stretches(n_points: int) -> tuple[Indices, Indices]:
    """The first point and the length of each stretch to be tested."""
    firsts, lengths = [], []
    for length in np.unique(np.geomspace(2, n_points, _LENGTHS).round().astype(int)).tolist():
        last_start, stride = n_points - length, max(1, length // _STARTS_PER_LENGTH)
        starts = [*range(0, last_start, stride), last_start]
        firsts += starts
        lengths += [length] * len(starts)
    return np.array(firsts), np.array(lengths)


def _slope_scores(level: Values, noise: Values, firsts: Indices, lengths: Indices) -> Values:
    """The slope of each stretch, in errors. Ranks serve for x, so that no far point rules."""
    stretch = np.repeat(np.arange(len(firsts)), lengths)  # all stretches, laid end to end
    rank = np.arange(len(stretch)) - (np.cumsum(lengths) - lengths)[stretch]
    point = firsts[stretch] + rank
    weight = noise[point] ** -2.0
    mean_rank = np.bincount(stretch, weight * rank) / np.bincount(stretch, weight)
    lever = rank - mean_rank[stretch]
    rise = np.bincount(stretch, weight * lever * (level[point] - level[firsts][stretch]))
    return np.asarray(rise / np.sqrt(np.bincount(stretch, weight * lever**2)))


def find_trends(level: Values, noise: Values) -> list[Trend]:
    """Significant rises and falls by turns, each ending as early as it can."""
    n_points = len(level)
    firsts, lengths = _stretches(n_points)
    scores = _slope_scores(level, noise, firsts, lengths)
    needed = np.sqrt(
        _BASE_SCORE
        + _PER_LOG_STRETCHES * np.log(n_points / lengths)
        + _PER_LOG_POINTS * np.log(n_points)
    )
    columns = (firsts + lengths - 1, firsts, scores > 0)
    significant = map(Trend, *(column[np.abs(scores) > needed].tolist() for column in columns))
    trends: list[Trend] = []
    for trend in sorted(significant):
        if not trends or (trend.rises != trends[-1].rises and trend.first >= trends[-1].last):
            trends.append(trend)
    return trends
