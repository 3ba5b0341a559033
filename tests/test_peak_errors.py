"""Peaks of exact curves under noise. verification/checks/peaks.py has the long form."""

import numpy as np
import pytest
from pytest import approx

from sis_hpc.analysis import Curve, find_peaks
from sis_hpc.errors import InputError
from verification.exact_curves import exact_curve, grid, measure

# The mean of 16 simulations of rrn(10000, 6).
RATES, CHI = np.linspace(0.2, 0.212, 7), np.array([31.9, 42.2, 53.6, 55.3, 45.1, 28.4, 21.4])


@pytest.mark.parametrize("name", ["star of 300", "clique of 1000", "exchange"])
def test_one_error_covers_68_percent_and_two_cover_95(name):
    rng, curve, deviations = np.random.default_rng(0), exact_curve(name), []
    for n_points, refinements, relative, freedom in 50 * [
        (9, 0, 0.05, None),
        (20, 0, 0.01, 4),
        (9, 2, 0.02, 16),
    ]:
        rates = grid(rng, curve, n_points, 1.2, refinements)
        (peak,) = find_peaks(rates, *measure(rng, curve(rates), relative, freedom)).peaks
        deviations.append(abs(peak.position - curve.peaks[0]) / peak.position_err)
    assert np.mean(np.less(deviations, 1)) == approx(0.7, abs=0.13)
    assert np.mean(np.less(deviations, 2)) > 0.9


def test_a_peak_that_no_two_points_show_is_found_from_all_of_them():
    rng = np.random.default_rng(0)
    found = [p for _ in range(100) for p in find_peaks(RATES, *measure(rng, CHI, 0.1)).peaks]
    assert len(found) >= 88
    scatter = np.std([peak.position for peak in found])
    assert np.mean([peak.position_err for peak in found]) == approx(scatter, rel=0.3)


def test_a_bias_does_not_count_as_noise():
    def noise_with(flag):
        return Curve({}, "lambda", [{"chi_err": 0.1, "flags": flag}]).noise("chi")[0]

    assert [noise_with(flag) for flag in ("", "small-store", "correlated")] == [0.1, 0.1, 0.2]


@pytest.mark.parametrize("factor", [0.7, 1.3, 4])
@pytest.mark.parametrize("place", [4, 11, 19])
def test_one_stray_point_neither_makes_a_peak_nor_hides_one(place, factor):
    rng, curve = np.random.default_rng(place), exact_curve("star of 300")
    rates = np.linspace(*curve.span(0.4), 24)
    y, error = measure(rng, curve(rates), 0.02)
    y[place] *= factor
    error[place] /= 10
    search = find_peaks(rates, y, error)
    (peak,) = search.peaks
    assert rates[place] in search.outliers and not (search.open_below or search.open_above)
    assert abs(peak.position - curve.peaks[0]) < 4 * peak.position_err
    assert peak.position_err > 0.1 * (rates[1] - rates[0])
    assert peak.height == approx(curve(curve.peaks[0]), rel=0.04)


def test_errors_that_are_all_too_small_seldom_split_a_broad_peak():
    rng, curve = np.random.default_rng(0), exact_curve("star of 300")
    rates = np.linspace(*curve.span(0.3), 40)
    counts = []
    for _ in range(60):
        y, error = measure(rng, curve(rates), 0.04)
        counts.append(len(find_peaks(rates, y, error / 2.5).peaks))
    assert counts.count(1) >= 50


def test_a_real_peak_that_one_point_shows_is_no_stray_point():
    curve = exact_curve("clique of 100000")
    rates = curve.peaks[0] * np.linspace(0.91, 1.09, 7)
    search = find_peaks(rates, *measure(np.random.default_rng(0), curve(rates), 0.03))
    assert [peak.is_resolved for peak in search.peaks] == [False] and not search.outliers


@pytest.mark.parametrize("factor", [0.1, 0.6])
def test_a_jump_leaves_the_top_anywhere_in_its_step(factor):
    x = np.linspace(0, 1, 21)
    y = np.where(x < 0.52, np.exp(x), factor * np.exp(1.04 - x))
    (peak,) = find_peaks(x, y, 0.002 * y).peaks
    assert peak.position_err >= 0.025
    assert max(abs(peak.position - end) for end in (0.5, 0.55)) < 2 * peak.position_err


def test_the_units_do_not_matter():
    (plain,) = find_peaks(RATES, CHI, 0.05 * CHI).peaks
    (scaled,) = find_peaks(1e-6 * RATES, 1e9 * CHI, 0.05e9 * CHI).peaks
    assert (1e6 * scaled.position, 1e6 * scaled.position_err, 1e-9 * scaled.height) == approx(
        (plain.position, plain.position_err, plain.height)
    )


@pytest.mark.parametrize(
    ("x", "error"), [([1, 2], [0, 0, 0]), ([1, 3, 2], [0, 0, 0]), ([1, 2, 3], [0, -1, 0])]
)
def test_a_malformed_curve_is_refused(x, error):
    with pytest.raises(InputError):
        find_peaks(x, [1, 2, 1], error)


def test_points_that_say_nothing_do_not_blur_a_narrow_peak():
    x = np.append(1 + np.linspace(-0.004, 0.004, 9), [1.015, 1.04, 1.09])
    y = 1 / np.hypot(1, (x - 1) / 0.001)
    y[9:], error = 0.2, np.append(0.1 * y[:9], [0.3] * 3)
    (peak,) = find_peaks(x, y, error).peaks
    assert abs(peak.position - 1) < 2 * peak.position_err < 0.001


def test_two_high_points_in_a_row_are_a_peak_and_no_outliers():
    rates = np.linspace(0.342, 0.366, 7)
    chi = np.array([63.21, 136.14, 71.44, 35.98, 24.05, 17.62, 14.26])
    search = find_peaks(rates, chi, [0.35, 1.7, 1.35, 0.64, 0.66, 0.46, 0.29])
    assert [peak.position for peak in search.peaks] == approx([0.346], abs=0.002)
    assert search.outliers == ()


def test_precise_points_on_one_peak_do_not_hide_a_noisy_one():
    rates = np.append([0.18, 0.2, 0.21, 0.215, 0.22, 0.23, 0.24, 0.27, 0.3], 0.325)
    precise = np.array([4.6, 7.34, 8.71, 9.04, 9.12, 8.0, 5.96, 2.89, 1.94, 1.71])
    more_rates = np.append(np.linspace(0.34, 0.36, 9), [0.37, 0.38])
    noisy = [4.73, 8.64, 61.37, 99.1, 48.78, 33.11, 28.82, 14.67, 18.61, 9.55, 6.58]
    errors = [0.62, 1.3, 14.45, 77.83, 41.11, 12.56, 19.72, 8.9, 4.63, 2.08, 0.52]
    search = find_peaks([*rates, *more_rates], [*precise, *noisy], [*0.003 * precise, *errors])
    assert [peak.position for peak in search.peaks] == approx([0.218, 0.347], abs=0.004)
