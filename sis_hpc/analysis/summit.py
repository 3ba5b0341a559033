"""Where one peak has its top: the mean over all peak shapes, weighted by how well each fits.

With u = (x − position)/width and v = u/√(1 + u²), the level near a peak is taken to be

    top − amplitude · (½ ln(1 + u²) + c₂v² + … + c₆v⁶ + k v|v|).

The first term is a round top with the power-law flanks that ln χ has at a threshold. The others
make it lopsided, flat or pointed, and none of them moves the top. Position and width lie on a
grid. All else enters linearly with normal priors, and is integrated out exactly.

The constants marked "fitted" were chosen so that errors match the true deviations on exact
curves. `verification/checks/peaks.py` measures that.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sis_hpc.analysis.trends import Values

_HIGHEST_POWER = 6  # fitted: with 4 the errors are too small, and 8 changes little
_SHAPE_SPREAD = 0.3  # fitted: the prior standard deviation of each c
_KINK_SPREAD = 0.08  # fitted: that of k, by which the two sides differ in curvature
_AMPLITUDE_SPREAD = 3.0  # in units of its own least-squares value, so that it is all but free
# Fitted: a point that lies d below the top is trusted to follow the shape to within 0.25 d².
# Neighbours share that misfit, so it must not average out over more than about ten points.
_FLANK_TOLERANCE, _INDEPENDENT_POINTS = 0.25, 10
# Fitted: the prior allows more shapes than exact curves have. With all of the variance that is
# due to the shape, errors are about 1.4 times too large.
_SHAPE_VARIANCE_SHARE = 0.22
# Fitted: the share grows on a coarse grid, and is whole once a neighbour of the top is this deep.
_DEPTH_FOR_WHOLE_SHARE = 1.2

# The grid only has to hold all that is likely, so these hardly affect a result.
_CANDIDATE_ERRORS = 3.0  # a point may be the highest if it is so within this many errors
# A point that says almost nothing must not stretch the grid until it steps over a narrow peak.
_WIDEST_MARGIN = 0.5
_NARROWEST_IN_STEPS, _WIDEST_IN_RANGES = 0.2, 2.0
_POSITIONS, _WIDTHS, _MOST_ZOOMS = 21, 8, 8
_NEGLIGIBLE = 1e-3  # a probability, as a share of the largest


class Summit(NamedTuple):
    position: float
    position_err: float
    level: float
    level_err: float


class _Fits(NamedTuple):
    """Arrays by position and width."""

    probability: Values
    top: Values
    top_variance: Values
    pull: Values  # for each point too: how fast ln(probability) falls as the point is raised


def _shape_terms(u: Values, level: Values, tolerance: Values) -> Values:
    """By position, width, term and point. Each is scaled so that its factor has a unit prior."""
    # The amplitude is the whole peak's, so no two precise points at the top may decide it.
    weight = 1 / (tolerance**2 + np.median(tolerance) ** 2)
    weight /= weight.sum()
    fall = 0.5 * np.log1p(u**2)
    centred = fall - (fall @ weight)[..., None]
    amplitude = np.abs(centred @ (weight * level)) / np.maximum(centred**2 @ weight, 1e-300)
    v = u / np.sqrt(1 + u**2)
    terms, power = [_AMPLITUDE_SPREAD * fall, _KINK_SPREAD * v * np.abs(v)], v
    for _ in range(2, _HIGHEST_POWER + 1):
        power = power * v
        terms.append(_SHAPE_SPREAD * power)
    return np.asarray(np.stack(terms, axis=-2) * amplitude[..., None, None])


def _fit_shapes(
    x: Values, level: Values, tolerance: Values, positions: Values, widths: Values
) -> _Fits:
    """Bayesian linear regression at each position and width. Centring removes the top."""
    mean_variance = 1 / np.sum(tolerance**-2.0)
    weight = mean_variance / tolerance**2
    mean_level = level @ weight
    u = (x - positions[:, None, None]) / widths[:, None]
    terms = _shape_terms(u, level, tolerance)
    mean_terms = terms @ weight
    design = (terms - mean_terms[..., None]) / tolerance
    data = (level - mean_level) / tolerance

    precision = design @ design.swapaxes(-1, -2) + np.eye(design.shape[-2])
    solved = np.linalg.solve(precision, np.stack([design @ data, mean_terms], axis=-1))
    factors, top_spread = solved[..., 0], solved[..., 1]
    residuals = data - np.einsum("pwt,pwtn->pwn", factors, design)
    chi_squared = np.sum(residuals**2, axis=-1) + np.sum(factors**2, axis=-1)
    # If even the best shape fits badly, the errors were too small by this factor in variance.
    misfit = max(1.0, chi_squared.min() / (len(x) - 1))
    log_evidence = -0.5 * (chi_squared / misfit + np.linalg.slogdet(precision)[1])
    is_peak = factors[..., 0] < 0
    if is_peak.any():
        log_evidence[~is_peak] = -np.inf
    probability = np.exp(log_evidence - log_evidence.max())
    return _Fits(
        probability=probability / probability.sum(),
        top=mean_level - np.sum(mean_terms * factors, axis=-1),
        top_variance=misfit * (mean_variance + np.sum(mean_terms * top_spread, axis=-1)),
        pull=residuals / tolerance / np.sqrt(misfit),
    )


def _range_around(grid: Values, is_likely: NDArray[np.bool_]) -> tuple[float, float]:
    """From the value before the first likely one, to that after the last."""
    first, last = np.flatnonzero(is_likely)[[0, -1]]
    return grid[max(first - 1, 0)], grid[min(last + 1, len(grid) - 1)]


def locate_summit(x: Values, level: Values, noise: Values, highest: int) -> Summit:
    """For the points between two valleys, of which the inner one `highest` is near the top."""
    depth = np.maximum(level[highest] - level, 0)
    crowding = np.sqrt(max(1, len(x) / _INDEPENDENT_POINTS))
    tolerance = np.hypot(noise, _FLANK_TOLERANCE * crowding * depth**2)
    margin = np.minimum(_CANDIDATE_ERRORS * noise, _WIDEST_MARGIN)
    position_range = _range_around(x, level + margin >= np.max(level - margin))
    step = (x[highest + 1] - x[highest - 1]) / 2
    width_range = _NARROWEST_IN_STEPS * step, _WIDEST_IN_RANGES * (x[-1] - x[0])

    for zooms in range(_MOST_ZOOMS):
        positions = np.linspace(*position_range, _POSITIONS)
        widths = np.geomspace(*width_range, _WIDTHS)
        fits = _fit_shapes(x, level, tolerance, positions, widths)
        by_position, by_width = fits.probability.sum(axis=1), fits.probability.sum(axis=0)
        position_range = _range_around(positions, by_position > _NEGLIGIBLE * by_position.max())
        width_range = _range_around(widths, by_width > _NEGLIGIBLE * by_width.max())
        if zooms and np.ptp(position_range) >= np.ptp(positions) / 2:
            break

    position = by_position @ positions
    offsets = positions - position
    variance = by_position @ offsets**2 + (positions[1] - positions[0]) ** 2 / 12
    # How far each point's noise moves the position. The rest of the variance is the shape's.
    responses = noise * np.einsum("p,pw,pwn->n", offsets, fits.probability, fits.pull)
    from_noise = responses @ responses
    from_shape = max(variance - from_noise, 0)
    coarseness = max(depth[highest - 1], depth[highest + 1]) / _DEPTH_FOR_WHOLE_SHARE
    share = np.clip(coarseness**2, _SHAPE_VARIANCE_SHARE, 1)
    top = np.sum(fits.probability * fits.top)
    top_variance = np.sum(fits.probability * (fits.top_variance + (fits.top - top) ** 2))
    return Summit(
        position=float(position),
        position_err=float(np.sqrt(from_noise + share * from_shape)),
        level=float(top),
        level_err=float(np.sqrt(top_variance)),
    )
